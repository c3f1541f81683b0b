"""Splits text whose columns are set apart by spaces."""

import re
from collections.abc import Iterable, Iterator

from stageapp.files.tables.cells import is_value
from stageapp.files.tables.years import are_times_across, is_time

_WORD = re.compile(r'"[^"]*"|[^ \t\n]+')
_RULE = re.compile(r"[-=+_ \t]{3,}\n?")
Span = tuple[int, int]


def split_aligned(lines: Iterable[str], sample: list[str]) -> Iterator[tuple[str, ...]]:
    """By words, or by position where cells are blank or hold several words."""
    spans = _column_spans([line.expandtabs() for line in sample if not _RULE.fullmatch(line)])
    for line in lines:
        if _RULE.fullmatch(line):
            yield ()
        elif line.startswith("#"):  # the mark is no cell: the line may be the header
            first, *rest = _words(line.lstrip("# ")) or ("",)
            yield (f"# {first}", *rest)
        else:
            yield _by_position(line.expandtabs(), spans) if spans else _words(line)


def _words(line: str) -> tuple[str, ...]:
    return tuple(word.strip('"') for word in _WORD.findall(line))


def _is_data(line: str) -> bool:
    words = _words(line)
    return not line.startswith("#") and 3 * sum(map(is_value, words)) >= max(len(words), 1)


def _column_spans(sample: list[str]) -> list[Span]:
    """Where the columns stand; none if words alone tell, or if nothing is aligned."""
    body = [i for i, line in enumerate(sample) if _is_data(line)]
    padded = [i for i in body if "  " in sample[i].strip()]
    if not padded:
        return []
    first = padded[0]
    while first - 1 in body and len(_words(sample[first - 1])) >= len(_words(sample[first])):
        first -= 1
    header = sample[first - 1] if first and not sample[first - 1].startswith("#") else ""
    later = [i for i in body if i > first]
    if (
        later
        and are_times_across(_words(sample[first]))
        and not is_time(_words(sample[later[0]])[0])
    ):
        header, first = sample[first], later[0]
    rows = [sample[i] for i in body if i >= first and _leads_like(sample[i], sample[first])]
    if len({len(_words(line)) for line in [*rows, header] if line}) == 1 and " (" not in header:
        return []
    inked = {i for line in [*rows, header] for i, letter in enumerate(line) if letter != " "}
    mask = "".join("x" if i in inked else " " for i in range(max(inked) + 1))
    spans: list[Span] = []
    for run in re.finditer("x+", mask):
        start, end = run.span()
        # After a single space, a word with no name or no data of its own is part of a cell.
        if spans and start == spans[-1][1] + 1:
            parts = (slice(start, end), slice(*spans[-1]))
            named = not header or all(header[part].strip() for part in parts)
            named = named and not header[start:].startswith(("(", "["))  # a unit
            if not (named and all(any(row[part].strip() for row in rows) for part in parts)):
                start = spans.pop()[0]
        spans.append((start, end))
    return spans


def _leads_like(line: str, first: str) -> bool:
    """False for a note such as "Source: survey 2020" under rows that start with a number."""
    return is_value(_words(line)[0]) or not is_value(_words(first)[0]) or "  " in line.strip()


def _by_position(line: str, spans: list[Span]) -> tuple[str, ...]:
    cells = [""] * len(spans)
    ends = [0] * len(spans)
    for word in _WORD.finditer(line):
        overlaps = [min(end, word.end()) - max(start, word.start()) for start, end in spans]
        column = overlaps.index(max(overlaps))
        # The gap is kept, so that two numbers far apart cannot be read as one.
        gap = " " * (word.start() - ends[column]) if cells[column] else ""
        cells[column] += gap + word[0].strip('"')
        ends[column] = word.end()
    return tuple(cells)
