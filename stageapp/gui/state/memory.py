"""Frees memory at moments, and on a thread, of the window's choosing."""

import ctypes
import gc
import sys

from PySide6.QtCore import QObject, QTimer

_COLLECT_EVERY = 500  # ms
_TRIM_EVERY = 5000  # ms
_LARGE_IMPORT = 50  # modules
_M_ARENA_MAX = -8  # an option of mallopt


def look_after_memory(app: QObject) -> None:
    # A worker that collected a cycle of widgets would destroy them on the wrong thread.
    gc.disable()
    # With a heap of its own, each worker would hold on to the memory of its largest job.
    _call_glibc("mallopt", _M_ARENA_MAX, 1)
    for interval, chore in ((_COLLECT_EVERY, _Collector()), (_TRIM_EVERY, trim)):
        timer = QTimer(app, interval=interval)
        timer.timeout.connect(chore)
        timer.start()


class _Collector:
    def __init__(self) -> None:
        self._modules = 0

    def __call__(self) -> None:
        if len(sys.modules) > self._modules + _LARGE_IMPORT:
            # Libraries stay for good, and searching them for garbage would hold the window.
            self._modules = len(sys.modules)
            gc.freeze()
        counts, limits = gc.get_count(), gc.get_threshold()
        due = [generation for generation in range(3) if counts[generation] > limits[generation]]
        if due:
            gc.collect(due[-1])


def trim() -> None:
    """Hand freed memory back to the system, which glibc does only when asked."""
    _call_glibc("malloc_trim", 0)


def _call_glibc(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)
