"""Rows that share a time: the parts of a total, or repeated measurements."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from stageapp.analysis.numerics.arrays import Floats
from stageapp.model.table import Column
from stageapp.model.table_groups import (
    could_label,
    first_rows,
    group_count,
    groups_of,
    labels_of,
    telling_apart,
)
from stageapp.model.table_names import TOTAL, time_rank
from stageapp.model.wording import listing, number

_VALUES_NAMED = 4


class SharedTimes:
    """`times` are in order, and `others` are the columns that the study does not use."""

    def __init__(self, times: Floats, others: Sequence[Column]) -> None:
        self._times = times
        self._groups = groups_of(times)
        self.exist = group_count(self._groups) < len(times)
        self._telling: list[Column] = []
        self._says_total = np.zeros(len(times), dtype=bool)
        if self.exist:
            labels = [c for c in others if time_rank(c.name) or could_label(c, self._groups)]
            texts = [c for c in others if not c.holds_numbers]
            self._telling = telling_apart(self._groups, labels) or telling_apart(
                self._groups, texts
            )
        for column in self._telling:
            if column.values.dtype == object:
                words = {text for text in set(column.values) if TOTAL.fullmatch(text)}
                self._says_total |= np.array([text in words for text in column.values])

    def has_several(self, values: Floats) -> bool:
        return bool(self._count(~np.isnan(values)).max() > 1)

    def are_alike(self, values: Floats) -> bool:
        """Whether each time has just one value, however often it is written."""
        known = ~np.isnan(values)
        groups = self._groups[known]
        return group_count(groups_of(groups, values[known])) == len(np.unique(groups))

    def repeats(self, name: str, values: Floats, notes: list[str]) -> NDArray[np.bool_]:
        """Which rows to fit."""
        known = ~np.isnan(values)
        if not self.has_several(values):
            return known
        doubled = known & self._says_total & (self._count(known & ~self._says_total) > 0)
        if doubled.any():
            notes.append(f"In '{name}', the rows marked as totals of the others are left out.")
        if self.has_several(np.where(doubled, np.nan, values)):
            notes.append(
                f"Some rows have the same time. They count as repeated measurements.{self.advice}"
            )
        return known & ~doubled

    def added(self, name: str, values: Floats, notes: list[str]) -> Floats:
        """Each time's total in its first row, and NaN in the others."""
        if not self.exist:
            return values
        known = ~np.isnan(values)
        totals, parts = known & self._says_total, known & ~self._says_total
        is_given = (self._count(totals) == 1) | (self._count(parts) == 0)
        used = np.where(is_given, totals, parts)
        sums = np.bincount(self._groups, np.where(used, values, 0))
        first = first_rows(self._groups)
        result = np.full(len(values), np.nan)
        result[first] = np.where(self._count(used)[first] > 0, sums, np.nan)
        if (totals & is_given).any() and parts.any():
            notes.append(
                f"Where a row is marked as the total of '{name}', it stands for its parts."
            )
        if self._count(used).max() > 1:
            notes.append(
                f"Rows with the same time are parts of the total '{name}', and were added."
                + self.advice
            )
            if self.are_alike(values):
                notes.append(
                    f"The parts of '{name}' are equal at every time. If each row repeats the "
                    "whole, keep one row of each time."
                )
            if (short := ~known & (self._count(parts) > 0) & ~is_given).any():
                at = listing(
                    number(time, 7) for time in np.unique(self._times[short])[:_VALUES_NAMED]
                )
                notes.append(f"A part of '{name}' is missing, so the total may be too low at {at}.")
        return result

    def gaps(self, values: Floats) -> NDArray[np.bool_]:
        """The rows of the times that have no value at all."""
        return self._count(~np.isnan(values)) == 0

    @property
    def advice(self) -> str:
        """Sentences with a space before them."""
        if not self._telling:
            return " No other column tells them apart: check that no row was entered twice."
        differences = listing(f"'{each.name}' ({_some_values(each)})" for each in self._telling)
        first = self._telling[0]
        if time_rank(first.name) or first.holds_dates:
            return f" They differ in {differences}, which could be made a part of the time."
        return (
            f" They differ in {differences}. To use only one, keep its rows (--where), or give "
            "each a column (--spread)."
        )

    def _count(self, rows: NDArray[np.bool_]) -> NDArray[np.intp]:
        """For each row, how many of these rows have its time."""
        return np.bincount(self._groups[rows], minlength=len(rows))[self._groups]


def _some_values(column: Column) -> str:
    labels = labels_of(column, first_rows(groups_of(column.values))[: _VALUES_NAMED + 1])
    return ", ".join(filter(None, labels[:_VALUES_NAMED])) + ", …" * (len(labels) > _VALUES_NAMED)
