"""What a chart shows, as plain data. The window and the exported figures both draw from this.

All text is plain: a renderer never reads it as markup. Colours are names from `palette`, so one
description serves every theme. NaN leaves a gap. Arrays are never changed once they are here.
"""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, replace
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from stageapp.charts.spec.palette import INK, MUTED, Colour

Floats = NDArray[np.float64]


class Dash(StrEnum):
    SOLID = "solid"  # stable
    DASHED = "dashed"  # unstable
    DOTTED = "dotted"
    DASH_DOT = "dash-dot"


class Shape(StrEnum):
    CIRCLE = "circle"
    SQUARE = "square"
    DIAMOND = "diamond"
    TRIANGLE = "triangle"
    STAR = "star"
    CROSS = "cross"


@dataclass(frozen=True)
class Axis:
    label: str
    log: bool = False  # values that are not positive are then left out
    range: tuple[float, float] | None = None  # None: fit the data
    from_zero: bool = False  # a fitted linear range includes 0


@dataclass(frozen=True, eq=False)
class Line:
    x: Floats
    y: Floats
    _: KW_ONLY
    colour: Colour = INK
    label: str = ""  # in the legend, once for each distinct label
    name: str = ""  # under the pointer and in CSV, where `label` is empty or says too little
    dash: Dash = Dash.SOLID
    width: float = 1.0  # times the renderer's usual width
    opacity: float = 1.0


@dataclass(frozen=True, eq=False)
class Markers:
    x: Floats
    y: Floats
    _: KW_ONLY
    colour: Colour = INK
    label: str = ""
    name: str = ""
    shape: Shape = Shape.CIRCLE
    filled: bool = True  # stable is filled, unstable is hollow
    size: float = 1.0  # times the renderer's usual size
    opacity: float = 1.0
    notes: tuple[str, ...] = ()  # one for each marker, shown under the pointer
    key: str = ""  # if given, the window reports a click as (key, index of the marker)


@dataclass(frozen=True, eq=False)
class Band:
    """The area between two curves."""

    x: Floats
    low: Floats
    high: Floats
    _: KW_ONLY
    colour: Colour = MUTED
    label: str = ""
    name: str = ""
    opacity: float = 0.18


@dataclass(frozen=True)
class Rule:
    """A line across the whole chart. It does not widen a fitted range."""

    at: float
    _: KW_ONLY
    vertical: bool = True
    colour: Colour = MUTED
    text: str = ""  # written beside it
    label: str = ""
    dash: Dash = Dash.SOLID
    width: float = 0.7
    key: str = ""  # if given, it can be dragged in the window


@dataclass(frozen=True)
class Span:
    """A shaded strip across the whole chart. An end may be infinite. It widens no range."""

    low: float
    high: float
    _: KW_ONLY
    vertical: bool = True  # between two values of x
    colour: Colour = MUTED
    label: str = ""
    opacity: float = 0.1


@dataclass(frozen=True)
class Handle:
    """A point that can be dragged in the window. In a figure it is a ringed marker."""

    x: float
    y: float
    key: str
    _: KW_ONLY
    colour: Colour = INK
    label: str = ""


@dataclass(frozen=True)
class Text:
    x: float
    y: float
    text: str
    _: KW_ONLY
    colour: Colour = INK
    anchor: tuple[float, float] = (0.5, 0.5)  # its point at (x, y): (0, 0) is its bottom left


@dataclass(frozen=True, eq=False)
class Arrows:
    """Arrows centred on (x, y). Only the direction of (dx, dy) counts: all are drawn as long."""

    x: Floats
    y: Floats
    dx: Floats
    dy: Floats
    _: KW_ONLY
    colour: Colour = MUTED
    label: str = ""
    opacity: float = 0.6


@dataclass(frozen=True, eq=False)
class HeatMap:
    """Values on an even grid, in the colours of `palette.HEAT`, with a colour bar."""

    x: Floats  # (columns,), the centres of the cells, increasing
    y: Floats  # (rows,)
    values: Floats  # (rows, columns); NaN is left blank
    _: KW_ONLY
    name: str = ""  # the colour bar's label
    range: tuple[float, float] | None = None
    contours: tuple[float, ...] = ()


@dataclass(frozen=True)
class Category:
    label: str
    colour: Colour


@dataclass(frozen=True, eq=False)
class CategoryMap:
    """Outcomes on an even grid. Those that occur are in the legend."""

    x: Floats
    y: Floats
    codes: NDArray[np.integer]  # (rows, columns), indices into `categories`; negative is blank
    categories: tuple[Category, ...]
    _: KW_ONLY
    name: str = ""


@dataclass(frozen=True, eq=False)
class Hatch:
    """A hatched region on an even grid."""

    x: Floats
    y: Floats
    inside: NDArray[np.bool_]  # (rows, columns)
    _: KW_ONLY
    pattern: str = "/"  # one of / \ x - | + .
    colour: Colour = INK
    label: str = ""


Layer = Line | Markers | Band | Rule | Span | Handle | Text | Arrows | HeatMap | CategoryMap | Hatch
EMPTY: Floats = np.empty(0)


@dataclass(frozen=True, eq=False)
class Chart:
    """Layers are drawn in order, the last on top.

    A layer with a label and `EMPTY` arrays is a legend entry and nothing else.
    """

    title: str
    x: Axis
    y: Axis
    layers: tuple[Layer, ...] = ()
    message: str = ""  # written across the middle, as when there is nothing to draw
    same_scale: bool = False  # a unit is as long on x as on y, so that a circle is round

    def plus(self, *layers: Layer) -> Chart:
        return replace(self, layers=(*self.layers, *layers))

    @property
    def needs_headroom(self) -> bool:
        """A line that can be dragged has its value at the top, where the data should not be."""
        return any(isinstance(each, Rule) and each.key and each.vertical for each in self.layers)

    def legend(self) -> tuple[tuple[str, Layer | Category], ...]:
        """Each distinct label, with the first thing that has it."""
        entries: dict[str, Layer | Category] = {}
        for layer in self.layers:
            if isinstance(layer, CategoryMap):
                for code in np.unique(layer.codes[layer.codes >= 0]):
                    entries.setdefault(layer.categories[code].label, layer.categories[code])
            elif not isinstance(layer, Text | HeatMap) and layer.label:
                entries.setdefault(layer.label, layer)
        return tuple(entries.items())


def edges(centres: Floats) -> tuple[float, float]:
    """The outer edges of a row of even cells."""
    half = (centres[-1] - centres[0]) / (2 * (len(centres) - 1)) if len(centres) > 1 else 0.5
    return float(centres[0] - half), float(centres[-1] + half)
