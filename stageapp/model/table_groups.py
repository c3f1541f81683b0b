"""Groups a table's rows by their values, and finds the columns that tell rows apart."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stageapp.model.table import Column
from stageapp.model.table_names import CODE_NAME, FLAG_NAME, LABEL_NAME

Groups: TypeAlias = NDArray[np.intp]  # each row's group, numbered in order of appearance

_MOST_VARIED = 0.75  # distinct values for each row; with more, a column holds remarks or numbers


def groups_of(*keys: NDArray[Any]) -> Groups:
    """Rows are in one group if they agree in every key. Missing values agree."""
    groups = _numbered(keys[0])
    for key in keys[1:]:
        groups = _numbered(groups * len(groups) + _numbered(key))
    return groups


def _numbered(values: NDArray[Any]) -> Groups:
    if values.dtype == object:
        numbers = {each: number for number, each in enumerate(dict.fromkeys(values))}
        return np.fromiter(map(numbers.__getitem__, values), np.intp, len(values))
    _, first, inverse = np.unique(values, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[inverse]


def group_count(groups: Groups) -> int:
    return int(groups.max(initial=-1)) + 1


def first_rows(groups: Groups) -> NDArray[np.intp]:
    return np.unique(groups, return_index=True)[1]


def places_in(groups: Groups) -> NDArray[np.intp]:
    """How many earlier rows are in each row's group."""
    order = np.argsort(groups, kind="stable")
    places = np.empty_like(groups)
    places[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
    return places


def is_constant_in(groups: Groups, column: Column) -> bool:
    return group_count(groups_of(groups, column.values)) == group_count(groups)


def could_label(column: Column, groups: Groups) -> bool:
    """Whether its values recur from group to group, as those of a species or an area do."""
    if column.holds_dates or FLAG_NAME.fullmatch(column.name):
        return False
    if column.holds_numbers and not LABEL_NAME.fullmatch(column.name):
        is_whole = (column.values == np.round(column.values)).all()
        if not is_whole or len(np.unique(column.values)) > np.bincount(groups).max():
            return False
    variety = len(np.unique(column.values) if column.holds_numbers else set(column.values))
    return variety <= _MOST_VARIED * len(groups)


def telling_apart(groups: Groups, candidates: Iterable[Column]) -> list[Column]:
    """A few columns that part the rows of each group as far as all of them would."""
    # Of equals, names come before codes.
    ordered = sorted(candidates, key=lambda c: (c.holds_numbers, bool(CODE_NAME.search(c.name))))
    left = {column: groups_of(column.values) for column in ordered}
    chosen: list[Column] = []
    while left and group_count(groups) < len(groups):
        parted = {column: groups_of(groups, own) for column, own in left.items()}
        best = max(parted, key=lambda column: group_count(parted[column]))
        if group_count(parted[best]) == group_count(groups):
            break
        chosen.append(best)
        groups = parted[best]
        del left[best]
    return chosen


def labels_of(column: Column, rows: Sequence[int] | NDArray[np.intp]) -> list[str]:
    """Some of its values, as text."""
    cells = Column(column.name, column.values[np.asarray(rows, dtype=np.intp)]).cells(0, len(rows))
    return [
        cell if isinstance(cell, str) else "" if cell != cell else repr(cell).removesuffix(".0")
        for cell in cells
    ]
