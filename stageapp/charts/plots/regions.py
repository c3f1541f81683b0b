"""Colours and labels for a plane that is divided by outcome."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

import numpy as np

from stageapp.analysis.maps.grid import on_boundaries
from stageapp.analysis.numerics.arrays import Codes
from stageapp.analysis.results.attractors import AttractorClass, AttractorKind
from stageapp.charts.spec.description import Category, CategoryMap, Floats, Text
from stageapp.charts.spec.palette import PAPER, REGIONS, Colour
from stageapp.model.model import Model

Pair = tuple[float, float]

UNDECIDED = Category("undecided", PAPER)
_OF_SPECIES = ("pale blue", "pale orange")  # the hues of the first two species' own lines
_SPARE = ("pale indigo", "pale cyan", *REGIONS[:0:-1])
_LABEL_WIDTH = 17  # characters
_SEARCHED = 50  # cells along a side
_LEAST_DEPTH = 4  # of those: a thinner region is named in the legend alone


def categories(
    model: Model, outcomes: Sequence[tuple[str, Sequence[AttractorClass]]]
) -> list[Category]:
    """For each name and its attractors. A kind of outcome keeps its colour from map to map."""
    usual = [_usual_colour(model, attractors) for _, attractors in outcomes]
    spare = [each for each in dict.fromkeys(_SPARE) if each not in usual] or list(_SPARE)
    found, taken = [], 0
    for index, (name, _) in enumerate(outcomes):
        colour = usual[index]
        if colour is None or colour in usual[:index]:
            colour, taken = spare[taken % len(spare)], taken + 1
        found.append(Category(name, colour))
    return found


def _usual_colour(model: Model, attractors: Sequence[AttractorClass]) -> Colour | None:
    if len(attractors) != 1:
        return "pale pink" if attractors else UNDECIDED.colour
    kind, present = attractors[0]
    if kind is AttractorKind.CYCLING:
        return "pale yellow"
    if kind is not AttractorKind.STEADY:
        return "pale grey" if kind is AttractorKind.BELOW_ZERO else None
    if len(present) == len(model.species):
        return "pale green"
    if len(present) == 1:
        return dict(zip(model.species, _OF_SPECIES, strict=False)).get(present[0])
    return None if present else "pale grey"


class Regions:
    """The coloured cells of a map, which can be labelled again and again at little cost."""

    def __init__(self, x: Floats, y: Floats, codes: Codes, kinds: Sequence[Category]) -> None:
        self.cells = CategoryMap(x, y, codes, tuple(kinds), name="Outcome")
        rows, columns = (np.linspace(0, n - 1, _SEARCHED).round().astype(int) for n in codes.shape)
        self._x, self._y, self._codes = x[columns], y[rows], codes[rows[:, None], columns]
        self._depths = _depths(self._codes)

    def labels(self, clear_of: Sequence[Pair], clearance: Pair = (0.2, 0.09)) -> list[Text]:
        """At the innermost point of each region that is not by one of these points.

        `clearance` is in shares of the width and the height.
        """
        depths, labels = self._depths, []
        for x, y in clear_of:
            across = np.abs(self._x - x) < clearance[0] * np.ptp(self._x)
            up = np.abs(self._y - y) < clearance[1] * np.ptp(self._y)
            depths = np.where(up[:, None] & across, 0, depths)
        for code in np.unique(self._codes).tolist():
            own = np.where(self._codes == code, depths, 0)
            if own.max() >= _LEAST_DEPTH:
                deepest = np.argwhere(own == own.max())
                row, column = deepest[len(deepest) // 2]
                name = self.cells.categories[code].label
                text = textwrap.fill(name, _LABEL_WIDTH, break_long_words=False)
                labels.append(Text(float(self._x[column]), float(self._y[row]), text))
        return labels


def _depths(codes: Codes) -> Codes:
    """How many cells lie between each cell and another region, or the edge."""
    inner = ~on_boundaries(np.pad(codes, 1, constant_values=-2))
    depths = np.ones(inner.shape, np.int64)
    while inner.any():
        depths += inner
        inner &= ~on_boundaries(inner.astype(np.int64))
    return depths[1:-1, 1:-1]
