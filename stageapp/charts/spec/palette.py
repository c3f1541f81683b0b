"""Colours by name, and what each name is in the light and the dark theme.

The series are Okabe and Ito's colour-blind safe set, with Paul Tol's wine and indigo, each
shifted where it would be faint on the theme's background.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from stageapp.model.model import Model

Colour = str  # a name below, or "#rrggbb" for the same colour in every theme

INK = "ink"
MUTED = "muted"
GRID = "grid"
PAPER = "paper"
ACCENT = "accent"  # the current value, and what can be dragged
WARNING = "warning"
GOOD = "good"
CATCH = "catch"

# Each is (light, dark).
_NAMED = {
    INK: ("#1c2430", "#e8ecf2"),
    MUTED: ("#5f6b7a", "#9ba7b7"),
    GRID: ("#e6eaef", "#2c3440"),
    PAPER: ("#ffffff", "#1a2029"),
    ACCENT: ("#0b6e75", "#4fd0d0"),
    WARNING: ("#b3341b", "#ff9478"),
    GOOD: ("#00795a", "#4fd3a5"),
    CATCH: ("#6b4fa8", "#bba4f5"),
    "blue": ("#0067a8", "#4a9df0"),
    "sky": ("#45a9e3", "#a3dcff"),
    "vermilion": ("#cf4f00", "#ff7d3d"),
    "orange": ("#e69f00", "#ffc95c"),
    "green": ("#008a64", "#2fc497"),
    "mint": ("#5dbfa3", "#a5ebd2"),
    "wine": ("#882255", "#e06c9f"),
    "pink": ("#cc79a7", "#f3b8da"),
    "indigo": ("#332288", "#9d92f0"),
    "olive": ("#8f8f24", "#d6d65c"),
    # Fills for maps, under which ink stays readable.
    "pale grey": ("#dddddd", "#414852"),
    "pale blue": ("#a9cdec", "#25537f"),
    "pale orange": ("#f6c699", "#8a4c1c"),
    "pale green": ("#a8dcc5", "#1f6650"),
    "pale yellow": ("#f3eca0", "#756d1f"),
    "pale pink": ("#e9bcd6", "#7c3c60"),
    "pale indigo": ("#c3bbe8", "#4a4090"),
    "pale cyan": ("#c9f0f5", "#2a6b75"),
}

_SERIES = ("blue", "vermilion", "green", "pink", "orange", "sky", "indigo", "olive", "wine", "mint")
_FAMILIES = (("sky", "blue"), ("orange", "vermilion"), ("mint", "green"), ("pink", "wine"))
REGIONS = tuple(name for name in _NAMED if name.startswith("pale "))

# Viridis, by van der Walt and Smith, at even steps from low to high.
HEAT = (
    *("#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c"),
    *("#28ae80", "#5ec962", "#addc30", "#fde725"),
)


@dataclass(frozen=True)
class Palette:
    dark: bool

    def __call__(self, colour: Colour) -> str:
        """The colour as "#rrggbb"."""
        return colour if colour.startswith("#") else _NAMED[colour][self.dark]


LIGHT = Palette(dark=False)
DARK = Palette(dark=True)


def series(index: int) -> Colour:
    """For things that are not populations, such as harvest plans."""
    return _SERIES[index % len(_SERIES)]


def state_colours(model: Model) -> Mapping[str, Colour]:
    """Each state's colour, on every chart. Where species meet, two stages share a hue."""
    groups = list(model.species.values())
    in_families = (
        1 < len(groups) <= len(_FAMILIES)
        and all(len(group) <= 2 for group in groups)
        and sum(map(len, groups)) == len(model.states)
    )
    if not in_families:
        return {name: series(index) for index, name in enumerate(model.states)}
    return {
        name: colour
        for group, family in zip(groups, _FAMILIES, strict=False)
        for name, colour in zip(group, family[-len(group) :], strict=True)
    }
