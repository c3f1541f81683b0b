"""Reads the cells of XLSX, XLS and ODS workbooks."""

import io
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date, datetime
from typing import Any
from xml.etree.ElementTree import ParseError

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetMetadata,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from stageapp.errors import StageAppError, did_you_mean
from stageapp.files.tables import limits
from stageapp.files.tables.cells import Cell, Grid, is_value
from stageapp.files.tables.delimited import collect
from stageapp.files.tables.sheets import archives, xls
from stageapp.files.tables.sheets.strays import StrayCells
from stageapp.task import Task

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SIGNS_OF_DAMAGE = (
    *(CalamineError, zipfile.BadZipFile, zlib.error, ParseError, struct.error),
    *(EOFError, IndexError, OSError, RuntimeError),
)
_DAMAGED = "This workbook is damaged, or is not a spreadsheet. Save it again as XLSX or CSV."


def is_workbook(content: bytes) -> bool:
    return content.startswith(_SIGNATURES)


def read_sheet(
    content: bytes, chosen: str | None, notes: list[str], task: Task
) -> tuple[Grid, str, tuple[str, ...]]:
    """The cells of one sheet, its name, and the names of all."""
    with _refusing_damage():
        book, verdicts = _open(content, notes, task)
        sheets = _worksheets(book)
        names = tuple(each.name for each in sheets)
        if chosen is not None and chosen not in names:
            hint = did_you_mean(chosen, names) or f" It has: {', '.join(names)}."
            raise StageAppError(f"The workbook has no sheet '{chosen}'.{hint}")
        visible = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
        sheet = _first_with_data(book, verdicts, [chosen] if chosen else visible or list(names))
        if chosen is None and len(names) > 1:
            others = ", ".join(name for name in names if name != sheet.name)
            notes.append(f"The sheet '{sheet.name}' was read. The workbook also has: {others}.")
        if sheet.name in verdicts and (strays := verdicts[sheet.name].strays):
            notes.append(
                f"In the sheet '{sheet.name}', cells far from the table were left out: {strays}."
            )
        return collect(_rows(sheet, task), None), sheet.name, names


def sheet_names(content: bytes) -> tuple[str, ...]:
    """Empty if the workbook cannot be read."""
    with suppress(StageAppError), _refusing_damage():
        book, _ = _open(content, [], Task())
        return tuple(each.name for each in _worksheets(book))
    return ()


def _worksheets(book: CalamineWorkbook) -> list[SheetMetadata]:
    return [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except PasswordError:
        raise StageAppError("This workbook has a password. Save a copy without one.") from None
    except _SIGNS_OF_DAMAGE:
        raise StageAppError(_DAMAGED) from None
    except BaseException as error:
        if type(error).__name__ == "PanicException":  # the parser's own, which cannot be imported
            raise StageAppError(_DAMAGED) from None
        raise


def _open(
    content: bytes, notes: list[str], task: Task
) -> tuple[CalamineWorkbook, dict[str, StrayCells]]:
    if content.startswith(b"PK"):
        content, verdicts = archives.without_strays(content, notes, task)
    else:
        content, verdicts = xls.without_strays(content, task)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return book, dict(zip(book.sheet_names, verdicts, strict=False))


def _first_with_data(
    book: CalamineWorkbook, verdicts: dict[str, StrayCells], names: list[str]
) -> CalamineSheet:
    """The first sheet with two rows of two numbers, or else the one that comes nearest."""
    best, most = None, -1
    for name in names:
        if name in verdicts and (cell := verdicts[name].too_far):
            raise StageAppError(
                f"The sheet '{name}' has cells as far out as {cell}, so it spans more than the "
                f"limit of {limits.TABLE_CELLS:,} cells. Delete what is not a part of the table."
            )
        sheet = book.get_sheet_by_name(name)
        counts = [sum(is_value(_cell(each)) for each in row) for row in sheet.to_python(nrows=100)]
        if sum(count >= 2 for count in counts) >= 2:
            return sheet
        if sum(counts) > most:
            best, most = sheet, sum(counts)
    if best is None:
        raise StageAppError("This workbook has no sheet of cells.")
    return best


def _rows(sheet: CalamineSheet, task: Task) -> Iterator[tuple[int, tuple[Cell, ...]]]:
    if sheet.start is None or sheet.end is None:
        return
    # A year merged down its rows belongs to each of them. A merged count does not.
    merged = {
        top: bottom
        for (top, left), (bottom, right) in sheet.merged_cell_ranges or ()
        if left == right == sheet.start[1]
    }
    carried: Cell = ""
    carried_until = -1
    for index, values in enumerate(sheet.iter_rows()):
        if index % 5000 == 0:
            task.report(0.4 * index / (sheet.end[0] + 1))
        row = tuple(map(_cell, values))
        if index in merged:
            carried, carried_until = row[0], merged[index]
        elif index <= carried_until and is_value(carried):
            row = (carried, *row[1:])
        yield index + 1, row


def _cell(value: Any) -> Cell:
    if type(value) in (float, int):
        return float(value)
    if isinstance(value, date):
        return value if isinstance(value, datetime) else datetime(*value.timetuple()[:3])
    return str(value).strip()
