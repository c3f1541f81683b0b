"""What a single cell looks like, before its column decides how to read it."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple, TypeAlias, TypeVar

from stageapp.files.tables.dates import date_parts
from stageapp.files.tables.flags import flagged
from stageapp.files.tables.numbers import PLAIN_NUMBER, readings
from stageapp.task import Task

Cell: TypeAlias = str | float | datetime  # text has no spaces at its ends
Item = TypeVar("Item")

_ROWS_AT_ONCE = 5_000
_EXAMPLES = 5
_MISSING = re.compile(
    r"[-–—−.?*/_…]*|n[./]?[ad]\.?|nan|null|none|missing|no data|<na>|k\.\s?a\.|s/d"
    r"|:(?: ?[a-z]{1,2})?"
    r"|#(n/a|nv|div/0!|value!|ref!|name\?|num!|null!|wert!|valeur!)",
    re.IGNORECASE,
)


class Grid(NamedTuple):
    """The rows of a file that are not blank, and the line on which each starts."""

    rows: list[tuple[Cell, ...]]
    lines: list[int]
    separator: str | None  # None in a workbook


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and _MISSING.fullmatch(cell) is not None


def is_value(cell: Cell) -> bool:
    """Whether it could be a number or a date."""
    if not isinstance(cell, str) or PLAIN_NUMBER.fullmatch(cell):
        return True
    if date_parts(cell) is not None or readings(cell) != (None, None):
        return True
    return (found := flagged(cell)) is not None and found.is_clear


def is_text(cell: Cell) -> bool:
    return not is_missing(cell) and not is_value(cell)


def cell_at(row: Sequence[Cell], index: int) -> Cell:
    return row[index] if index < len(row) else ""


def as_text(cell: Cell) -> str:
    if isinstance(cell, datetime):
        return cell.isoformat().removesuffix("T00:00:00")
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def shown(*cells: Cell) -> str:
    """Short enough for a message, and without characters that would steer a terminal."""
    text = " | ".join(as_text(cell) for cell in cells if cell != "")
    return "".join(c if c.isprintable() else " " for c in text[:80]) + "…" * (len(text) > 80)


def examples(indices: Sequence[int], cells: Sequence[Cell], lines: Sequence[int]) -> str:
    """The first few of some cells, each with its row."""
    named = ", ".join(f"'{shown(cells[i])}' in row {lines[i]}" for i in indices[:_EXAMPLES])
    return named + f", and {len(indices) - _EXAMPLES:,} more" * (len(indices) > _EXAMPLES)


def in_chunks(items: Sequence[Item], task: Task) -> Iterator[Sequence[Item]]:
    """Short pieces, so that no single call holds the interpreter for long."""
    for start in range(0, len(items), _ROWS_AT_ONCE):
        task.check()
        yield items[start : start + _ROWS_AT_ONCE]
