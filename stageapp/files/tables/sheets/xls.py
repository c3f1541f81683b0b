"""Hides the stray cells of XLS files, which hold a stream of records in a compound file."""

import struct
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from stageapp.files.tables.sheets.strays import END, START, StrayCells, as_blocks, judge
from stageapp.task import Task

_LAST_SECTOR = 0xFFFFFFFA  # higher numbers end a chain
_SMALL_SECTOR = 64  # bytes; a short stream is kept in such pieces, inside the root's
_ENTRY = 128  # bytes, in the directory

_SHEET, _PASSWORD, _END, _DIMENSIONS, _FORMULA_TEXT, _NUMBERS = 0x85, 0x2F, 0xA, 0x200, 0x207, 0xBD
_CELLS = frozenset((0x6, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E, _NUMBERS))
_UNKNOWN = b"\xff\x7f"  # a kind of record that the parser skips
_RECORDS_AT_ONCE = 5_000


def without_strays(content: bytes, task: Task) -> tuple[bytes, list[StrayCells]]:
    """The file as the parser may see it, and a verdict for each sheet."""
    file = np.frombuffer(content + bytes(4096), dtype=np.uint8).copy()
    places = _stream_places(file)
    stream = bytearray(file[places].tobytes())
    starts = []
    for kind, start, _ in _records(stream, 0, task):
        if kind == _PASSWORD:
            return content, []
        if kind == _SHEET:
            starts.append(struct.unpack_from("<I", stream, start + 4)[0])
    verdicts = [_hide_strays(stream, start, task) for start in starts]
    file[places] = np.frombuffer(stream, dtype=np.uint8)
    return file[: len(content)].tobytes(), verdicts


def _records(stream: bytearray, start: int, task: Task) -> Iterator[tuple[int, int, int]]:
    """The kind, start and end of each, up to the end of the sheet."""
    for count in range(len(stream)):
        if count % _RECORDS_AT_ONCE == 0:
            task.check()
        if start + 4 > len(stream):
            return
        kind, size = struct.unpack_from("<HH", stream, start)
        if kind == _END:
            return
        yield kind, start, start + 4 + size
        start += 4 + size


def _hide_strays(stream: bytearray, first: int, task: Task) -> StrayCells:
    numbers: list[int] = []
    for kind, start, end in _records(stream, first, task):
        if kind == _DIMENSIONS:  # the parser would reserve room for all that they span
            stream[start : start + 2] = _UNKNOWN
        elif kind == _FORMULA_TEXT and numbers:
            numbers[-1] = end
        elif kind in _CELLS:
            row, left = struct.unpack_from("<HH", stream, start + 4)
            right = struct.unpack_from("<H", stream, end - 2)[0] if kind == _NUMBERS else left
            numbers += (row, row, left, right, start, end)
    verdict = judge(as_blocks(numbers))
    for start, end in verdict.erased[:, [START, END]].tolist():
        while start < end:
            stream[start : start + 2] = _UNKNOWN
            start += 4 + struct.unpack_from("<H", stream, start + 2)[0]
    return verdict


def _stream_places(file: NDArray[np.uint8]) -> NDArray[np.intp]:
    """Where each byte of the workbook's stream lies in the file."""
    size = 4096 if file[30] == 12 else 512
    header = file[:512].view("<u4")

    def places(sectors: list[int]) -> NDArray[np.intp]:
        return _bytes_of(sectors, size) + size

    # The table of sectors lies in the sectors that the header lists, and then a chain of lists.
    listed, more = header[19:].tolist(), int(header[17])
    while more < _LAST_SECTOR and len(listed) * size < len(file):
        *others, more = file[places([more])].view("<u4").tolist()
        listed += others
    table = file[places([each for each in listed[: header[11]] if each < _LAST_SECTOR])].view("<u4")
    entries = file[places(_chain(table, int(header[12])))].reshape(-1, _ENTRY)
    streams = {
        entry[:64].tobytes().decode("utf-16-le", "replace").partition("\0")[0].casefold(): entry
        for entry in entries[::-1]
    }
    entry = streams.get("workbook", streams.get("book"))
    if entry is None:
        return np.zeros(0, dtype=np.intp)
    first, length = entry[116:124].view("<u4").tolist()
    if length >= header[14]:
        return places(_chain(table, first))[:length]
    root = places(_chain(table, int(entries[0, 116:120].view("<u4")[0])))
    small_table = file[places(_chain(table, int(header[15])))].view("<u4")
    return root[_bytes_of(_chain(small_table, first), _SMALL_SECTOR)[:length]]


def _bytes_of(sectors: list[int], size: int) -> NDArray[np.intp]:
    return (size * np.array(sectors, dtype=np.intp)[:, None] + np.arange(size)).ravel()


def _chain(table: NDArray[np.uint32], sector: int) -> list[int]:
    sectors: dict[int, None] = {}
    while sector < _LAST_SECTOR and sector not in sectors:
        sectors[sector] = None
        sector = int(table[sector])
    return list(sectors)
