"""Names the column that each row of a turned table becomes, from the labels beside it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from stageapp.files.tables.headings import Top
from stageapp.model.table import Column, Table
from stageapp.model.table_groups import (
    group_count,
    groups_of,
    labels_of,
    telling_apart,
)
from stageapp.model.table_names import (
    CODE_NAME,
    STOCK_NAME,
    SUMMARY,
    TOTAL,
    UNIT_NAME,
)


def total_rows(labels: Sequence[Column], count: int) -> NDArray[np.bool_]:
    is_total = np.zeros(count, dtype=bool)
    for column in labels:
        if column.values.dtype == object:
            words = {t for t in set(column.values) if TOTAL.fullmatch(t) or SUMMARY.fullmatch(t)}
            says = np.array([text in words for text in column.values])
            is_total |= says & (not says.all())
    return is_total


def likeliest_names(labels: Sequence[Column]) -> list[Column]:
    """Those that may name a row, the likeliest first."""
    return sorted(
        labels,
        key=lambda each: (
            each.holds_numbers,
            bool(CODE_NAME.search(each.name) or UNIT_NAME.fullmatch(each.name)),
            not STOCK_NAME.search(each.name),
        ),
    )


def row_names(
    table: Table, clocks: Sequence[str], spread: str | None, tops: Sequence[Top], notes: list[str]
) -> tuple[list[str], list[Column]]:
    """The column that each row becomes, and the labels that stay as columns beside the time."""
    keys = [table.column(name) for name in clocks]
    naming = likeliest_names([each for each in table.columns if each not in keys])
    # Rows under other years may have the same name: they go on with the same series.
    spans = np.array([f"{top.headings[0].time} {top.headings[-1].time}" for top in tops], object)
    apart = groups_of(spans, *(key.values for key in keys))
    is_total = total_rows(naming, len(table))
    if spread:
        chosen = [table.column(spread)]
        others = [each for each in naming if each not in chosen]
        keys += telling_apart(groups_of(apart, chosen[0].values), others)
        apart = groups_of(apart, *(key.values for key in keys))
    else:
        parts = {replace(each, values=each.values[~is_total]): each for each in naming}
        telling = [parts[each] for each in telling_apart(groups_of(apart[~is_total]), parts)]
        picked = [each for each in naming if each.name in dict(table.where)]
        stocks = [each for each in naming[:1] if STOCK_NAME.search(each.name)]
        chosen = telling or stocks or picked[:1] or naming[:1]
    every = range(len(table))
    texts = {each: labels_of(each, every) for each in table.columns if each not in keys}
    wordy = [] if spread else [each for each in texts if not each.holds_numbers]
    names, seen = [], Counter[tuple[int, str]]()
    for i in every:
        named = [each for each in texts if each in chosen or (is_total[i] and each in wordy)]
        name = " ".join(filter(None, (texts[each][i] for each in named)))
        name = name or (f"row {table.lines[i]}" if group_count(apart) < len(table) else "")
        seen[apart[i], name] += 1
        if (count := seen[apart[i], name]) > 1:
            notes.append(
                f"Row {table.lines[i]} is also named '{name}', and is now '{name} ({count})'."
            )
            name = f"{name} ({count})"
        names.append(name)
    return names, keys
