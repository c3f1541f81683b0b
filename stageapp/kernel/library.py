"""Loads the kernel: from beside this file, from the user's cache, or by compiling it.

The saved form is plain object code, so a normal start does not import Numba at all.
"""

import contextlib
import ctypes
import hashlib
import os
import re
import threading
from functools import cache
from pathlib import Path

from stageapp.model.machine import LoadedCode, platform_name
from stageapp.model.native import COEFFICIENTS, PIECE_HEADER, WINDOW
from stageapp.paths import cache_folder

_HERE = Path(__file__).resolve().parent
_DIGEST_BYTES = hashlib.sha256().digest_size
_lock = threading.Lock()


class Kernel:
    """The entry points. Each takes a structure from `layout`, and releases the GIL."""

    def __init__(self, code: bytes) -> None:
        self._code = LoadedCode(code)
        entry = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)
        self.advance = entry(self._code.address("advance"))
        self.sample = entry(self._code.address("sample"))
        # Handing over the GIL would cost more than a short job does.
        self.sample_holding_gil = ctypes.PYFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)(
            self._code.address("sample")
        )
        self.tabulate = entry(self._code.address("tabulate"))
        self.call_each = entry(self._code.address("call_each"))
        self.search_roots = entry(self._code.address("search_roots"))
        self.count_roots = entry(self._code.address("count_roots"))
        self.count_roots_address = self._code.address("count_roots")
        self.read_past_address = self._code.address("read_past")
        self.continue_curve = entry(self._code.address("continue_curve"))
        self.continue_curve_holding_gil = ctypes.PYFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)(
            self._code.address("continue_curve")
        )


_kernel: Kernel | None = None


def kernel() -> Kernel:
    global _kernel
    if _kernel is None:
        with _lock:
            _kernel = _kernel or Kernel(object_code())
    return _kernel


def is_ready() -> bool:
    """False if `kernel()` would first have to compile, which takes some seconds."""
    return _kernel is not None or _saved() is not None


def object_code() -> bytes:
    code = _saved()
    if code is None:
        from stageapp.kernel.source.build import compile_kernel

        code = compile_kernel()
        with contextlib.suppress(OSError):  # without a cache, the next start compiles again
            save(code, cache_folder())
    return code


def save(code: bytes, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    unfinished = folder / f"{_file_name()}.{os.getpid()}"
    try:
        unfinished.write_bytes(hashlib.sha256(code).digest() + code)
        unfinished.replace(folder / _file_name())
    finally:
        unfinished.unlink(missing_ok=True)


def _saved() -> bytes | None:
    for folder in (_HERE, cache_folder()):
        with contextlib.suppress(OSError):
            content = (folder / _file_name()).read_bytes()
            digest, code = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
            if hashlib.sha256(code).digest() == digest:
                return code
    return None


@cache
def _file_name() -> str:
    """Changes with the kernel's source and the platform, so stale code is never loaded."""
    # On macOS the name holds the system's release, and an installer's copy serves them all.
    platform = re.sub(r"(?<=-darwin)[\d.]+", "", platform_name())
    digest = hashlib.sha256(f"{platform} {PIECE_HEADER} {COEFFICIENTS} {WINDOW}".encode())
    for path in (_HERE / "layout.py", *sorted((_HERE / "source").glob("*.py"))):
        digest.update(path.read_bytes())
    return f"kernel-{digest.hexdigest()[:16]}.bin"
