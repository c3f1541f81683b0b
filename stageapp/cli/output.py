"""Prints results to standard output, and warnings to standard error."""

import errno
import json
import math
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from enum import Enum
from typing import Any, TextIO


def print_json(result: Mapping[str, Any]) -> None:
    print(json.dumps(_plain(result), ensure_ascii=False, allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    cells = [[_cell(value) for value in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def warn(sentences: Iterable[str]) -> None:
    for sentence in sentences:
        try:
            print(f"warning: {sentence}", file=sys.stderr)
        except OSError as error:
            if not is_closed_pipe(error):
                raise
            silence(sys.stderr)  # the work, and the files that it writes, are still wanted


def is_closed_pipe(error: OSError) -> bool:
    """Whether the reader has gone, as `head` does. Windows calls that an invalid argument."""
    on_windows = sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
    return on_windows or isinstance(error, BrokenPipeError)


def silence(stream: TextIO) -> None:
    """After its pipe has closed. Without this, the exit's flush fails too."""
    with suppress(OSError), open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def _cell(value: object) -> str:
    if isinstance(value, complex):
        return f"{value.real:.6g}" + (f" ± {abs(value.imag):.6g}i" if value.imag else "")
    if isinstance(value, float):
        return f"{value:.8g}"
    return "" if value is None else str(value)


def _plain(value: Any) -> Any:
    """As JSON has it: a complex number is [re, im], and what is not finite is null."""
    if isinstance(value, Enum):
        return value.value
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, complex):
        return _plain([value.real, value.imag])
    return None if isinstance(value, float) and not math.isfinite(value) else value
