"""Hides the stray cells of XLSX and ODS files, which are archives of XML."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator, Mapping
from functools import cache
from xml.etree import ElementTree

from stageapp.files.tables.delimited import too_large
from stageapp.files.tables.sheets.strays import (
    END,
    START,
    Blocks,
    StrayCells,
    as_blocks,
    judge,
    may_have_strays,
)
from stageapp.task import Task

_UNPACKED_BYTES = 2_000_000_000
_BYTES_AT_ONCE = 500_000
_MATCHES_AT_ONCE = 5_000
_FURTHEST = 10**9  # rows or columns; keeps a damaged count within an integer

_XLSX_START = rb"""<(?:\w+:)?c\s(?:[^>]*?\s)?r=["']([A-Z]{1,3})(\d{1,9})["'][^>]*(?<!/)>(?!</)"""
_XLSX_POSITION = re.compile(_XLSX_START)
_XLSX_CELL = re.compile(_XLSX_START + rb".*?</(?:\w+:)?c>", re.DOTALL)
_NO_RESULT = re.compile(rb'</f>(?:<v ?/>|<v></v>)?</c>| t="e"')

_ODS_TAG = re.compile(
    rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])((?:[^>\"]+|\"[^\"]*\")*+)>"
)
_ODS_REPEATS = re.compile(rb"""number-(?:rows|columns)-repeated=["'](\d{1,30})""")
_ODS_FILLED = re.compile(rb"office:(?:\w+-)?value|table:formula")


def without_strays(content: bytes, notes: list[str], task: Task) -> tuple[bytes, list[StrayCells]]:
    """The file as the parser may see it, and a verdict for each sheet."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(each.file_size for each in archive.infolist()) > _UNPACKED_BYTES:
            raise too_large()
        is_ods = "content.xml" in archive.namelist()
        changed, verdicts = _ods(archive, task) if is_ods else _xlsx(archive, notes, task)
        return _rewritten(archive, changed) if changed else content, verdicts


def _rewritten(archive: zipfile.ZipFile, changed: Mapping[str, bytes]) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, changed.get(name) or archive.read(name))
    return stream.getvalue()


def _xlsx(
    archive: zipfile.ZipFile, notes: list[str], task: Task
) -> tuple[dict[str, bytes], list[StrayCells]]:
    changed, verdicts, lacks_results = {}, [], False
    for name in _xlsx_sheets(archive):
        height = width = filled = 0
        for piece in _pieces(archive, name, task):
            lacks_results = lacks_results or bool(_NO_RESULT.search(piece))
            if cells := _XLSX_POSITION.findall(piece):
                letters, rows = zip(*cells, strict=True)
                width = max(width, *map(_column_number, set(letters)))
                height = max(height, *map(int, set(rows)))
                filled += len(cells)
        xml = archive.read(name) if may_have_strays(height, width, filled) else b""
        verdicts.append(judge(_xlsx_blocks(xml, task)))
        if len(erased := verdicts[-1].erased):
            starts, ends = [0, *erased[:, END].tolist()], [*erased[:, START].tolist(), len(xml)]
            changed[name] = b"".join(xml[a:b] for a, b in zip(starts, ends, strict=True))
    if lacks_results:
        notes.append(
            "The workbook has formulas that show an error or were never calculated. Any of them "
            "in the table count as missing values."
        )
    return changed, verdicts


def _xlsx_sheets(archive: zipfile.ZipFile) -> list[str]:
    """Their files, in the workbook's order."""
    files = {name.lower(): name for name in archive.namelist()}
    if "xl/workbook.xml" not in files or "xl/_rels/workbook.xml.rels" not in files:
        return []
    book, links = (
        ElementTree.fromstring(archive.read(files[name]).strip())
        for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    )
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    names = []
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        target = targets.get(link, "").lower()
        path = posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")
        names.append(files.get(path) or files.get(target, ""))
    return names


def _pieces(archive: zipfile.ZipFile, name: str, task: Task) -> Iterator[bytes]:
    """Each ends after a cell or a row, so that no cell's tag is cut in two."""
    if not name:
        return
    rest = b""
    with archive.open(name) as stream:
        while more := stream.read(_BYTES_AT_ONCE):
            task.check()
            piece = rest + more
            end = max(piece.rfind(b"c>"), len(piece) - _BYTES_AT_ONCE, 0)
            yield piece[: end + 2]
            rest = piece[end + 2 :]
    yield rest


def _xlsx_blocks(xml: bytes, task: Task) -> Blocks:
    numbers: list[int] = []
    for count, cell in enumerate(_XLSX_CELL.finditer(xml)):
        if count % _MATCHES_AT_ONCE == 0:
            task.check()
        row, column = int(cell[2]) - 1, _column_number(cell[1]) - 1
        numbers += (row, row, column, column, *cell.span())
    return as_blocks(numbers)


@cache
def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _ods(archive: zipfile.ZipFile, task: Task) -> tuple[dict[str, bytes], list[StrayCells]]:
    xml = archive.read("content.xml")
    verdicts = [judge(as_blocks(numbers)) for numbers in _ods_sheets(xml, task)]
    spans = [span for each in verdicts for span in each.erased[:, START:].tolist()]
    if not spans:
        return {}, verdicts
    # A cell without its attributes is empty, and still keeps the later ones in their places.
    pieces, done = [], 0
    for start, end in spans:
        tag = xml[start:end]
        kept = b' table:number-columns-repeated="%d"' % _repeats(tag)
        pieces += [xml[done:start], kept, b"/" * tag.endswith(b"/")]
        done = end
    return {"content.xml": b"".join([*pieces, xml[done:]])}, verdicts


def _ods_sheets(xml: bytes, task: Task) -> list[list[int]]:
    """The blocks of each sheet. Their spans are those of the cells' attributes."""
    sheets: list[list[int]] = []
    row = height = column = 0
    for count, tag in enumerate(_ODS_TAG.finditer(xml)):
        if count % _MATCHES_AT_ONCE == 0:
            task.check()
        kind, attributes = tag.groups()
        if kind == b"table":
            sheets.append([])
            row = height = 0
        elif kind == b"table-row":
            row, height, column = row + height, _repeats(attributes), 0
        else:
            width = _repeats(attributes)
            if sheets and _ODS_FILLED.search(attributes):
                sheets[-1] += (row, row + height - 1, column, column + width - 1, *tag.span(2))
            column += width
    return sheets


def _repeats(attributes: bytes) -> int:
    found = _ODS_REPEATS.search(attributes)
    return min(int(found[1]), _FURTHEST) if found else 1
