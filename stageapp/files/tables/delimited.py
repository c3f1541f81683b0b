"""Splits text into rows and cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from stageapp.errors import StageAppError
from stageapp.files.tables import limits
from stageapp.files.tables.aligned import split_aligned
from stageapp.files.tables.cells import Cell, Grid, is_value
from stageapp.files.tables.options import SEPARATORS
from stageapp.files.tables.years import are_times_across
from stageapp.task import Task

_SAMPLE_LINES = 300
_CHARACTERS_AT_ONCE = 200_000
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table)", re.IGNORECASE)
_NO_SEPARATOR = "\0"  # decoding has removed it, so a line stays whole


def split_text(text: str, chosen: str | None, task: Task) -> Grid:
    if _MARKUP.match(text):
        raise StageAppError(
            "This is a web page or XML, whatever its name says. Open it in a spreadsheet and "
            "save it as CSV or XLSX."
        )
    separator = SEPARATORS[chosen] if chosen else None
    if declared := _SEP_LINE.match(text):
        separator = separator or declared[1]
        text = text[declared.end() - 1 :]
    sample = [line for line in text[:_CHARACTERS_AT_ONCE].split("\n") if line.strip()]
    sample = sample[:_SAMPLE_LINES]
    separator = separator or _likeliest_separator(sample)
    return collect(_split(_lines(text, task), separator, sample), separator)


def collect(rows: Iterable[tuple[int, tuple[Cell, ...]]], separator: str | None) -> Grid:
    """Keep the numbered rows that are not blank. Stops early at a table far too large."""
    grid = Grid([], [], separator)
    cells = 0
    for line, row in rows:
        if row.count("") < len(row):
            grid.rows.append(row)
            grid.lines.append(line)
            cells += len(row)
            # Titles and notes do not count, so the exact limit is applied later.
            if len(grid.rows) > 1.01 * limits.TABLE_ROWS or cells > limits.TABLE_CELLS:
                raise too_large()
    return grid


def too_large() -> StageAppError:
    return StageAppError(
        f"The table is larger than the limit of {limits.TABLE_ROWS:,} rows or "
        f"{limits.TABLE_CELLS:,} cells. Keep only the rows and columns you need."
    )


def _lines(text: str, task: Task) -> Iterator[str]:
    start = 0
    while start < len(text):
        task.report(0.4 * start / len(text))
        end = text.find("\n", start + _CHARACTERS_AT_ONCE)
        end = len(text) if end < 0 else end
        for line in text[start:end].split("\n"):
            yield line + "\n"
        start = end + 1


def _split(
    lines: Iterable[str], separator: str, sample: list[str]
) -> Iterator[tuple[int, tuple[str, ...]]]:
    if separator == " ":
        yield from enumerate(split_aligned(lines, sample), 1)
        return
    # A quote in a comment must not swallow the lines after it.
    lines = (
        line.replace('"', "'") if line[0] == "#" and line.count('"') % 2 else line for line in lines
    )
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if reader.line_num > line and _swallows_rows(row, separator):
                raise csv.Error
            yield line, tuple(map(str.strip, row))
            line = reader.line_num + 1
    except csv.Error:
        raise StageAppError(
            f'Row {line} has a quotation mark (") that is never closed, or a cell that is far '
            "too long."
        ) from None


def _swallows_rows(row: list[str], separator: str) -> bool:
    """Whether a cell of several lines holds what look like rows of the table."""
    inner = [line.split(separator) for cell in row for line in cell.split("\n")[1:]]
    return any(
        len(cells) >= max(len(row), 2) and any(is_value(cell.strip()) for cell in cells)
        for cells in inner
    )


def _likeliest_separator(sample: list[str]) -> str:
    """The one that leaves most digits in numbers and dates, under a header of the same width."""
    trials = {each: _trial(sample, each) for each in (*SEPARATORS.values(), _NO_SEPARATOR)}
    most = max(digits for digits, _ in trials.values())

    def merit(separator: str) -> tuple[bool, bool, bool, bool, int]:
        digits, has_header = trials[separator]
        explicit = separator not in (" ", _NO_SEPARATOR)
        is_enough = digits > most / 2
        # Spaces would find more digits in "2020 spring,5", but no header to go with them.
        return has_header and (is_enough or explicit), is_enough, has_header, explicit, digits

    return max(trials, key=merit)


def _trial(sample: list[str], separator: str) -> tuple[int, bool]:
    digits, widths, header_widths = 0, Counter[int](), set()
    for line in sample:
        try:
            _, row = next(_split([line], separator, sample[:0]))
        except StageAppError:
            continue
        if len(row) < 2 and separator != _NO_SEPARATOR:
            continue
        if not widths and are_times_across(row):
            header_widths.add(len(row))
            digits += sum(map(str.isdigit, line))
        elif values := [cell for cell in row if is_value(cell)]:
            digits += sum(map(str.isdigit, "".join(values)))
            widths[len(row)] += 1
        elif not widths and not (separator == _NO_SEPARATOR and re.search("[,;\t|]", line)):
            header_widths.add(len(row))
    if separator == _NO_SEPARATOR:  # any title would pass for the header of a single column
        return digits, bool(header_widths) and _first_value_follows_one_word(sample)
    return digits, bool(widths) and widths.most_common(1)[0][0] in header_widths


def _first_value_follows_one_word(sample: list[str]) -> bool:
    first = next((i for i, line in enumerate(sample) if is_value(line.strip())), 0)
    return first > 0 and not re.search(r"[,;|\s]", sample[first - 1].strip())
