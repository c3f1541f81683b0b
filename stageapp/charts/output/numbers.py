"""The numbers behind a chart, as a table."""

from __future__ import annotations

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np

from stageapp.charts.spec.description import (
    Arrows,
    Band,
    CategoryMap,
    Chart,
    Dash,
    Handle,
    Hatch,
    HeatMap,
    Layer,
    Line,
    Markers,
    Rule,
    Span,
)
from stageapp.files.csv_out import write_csv

_SERIES, _STYLE, _VALUE, _NOTE = "series", "style", "value", "note"


@dataclass(frozen=True)
class _Series:
    name: str
    style: str  # dashes and hollow markers mean "unstable", so they are data
    x: Sequence[Any]
    y: Sequence[Any]
    more: tuple[tuple[str, Sequence[Any]], ...] = ()


def charts_csv(charts: Sequence[Chart]) -> str:
    """One table for each chart, with an empty line between them."""
    tables = []
    for chart in charts:
        tables.append(io.StringIO())
        write_csv(tables[-1], *chart_table(chart))
    return "\n".join(table.getvalue() for table in tables)


def chart_table(chart: Chart) -> tuple[list[str], Iterator[Sequence[Any]]]:
    """The header and the rows.

    Curves over the same x stand side by side, and rules and shading are then left out.
    Otherwise each row is one point, and names its series.
    """
    series = [each for layer in chart.layers for each in _series(layer) if len(each.x)]
    x, y = chart.x.label or "x", chart.y.label or "y"
    if _side_by_side(chart):
        curves = [each for layer in _data_layers(chart) for each in _series(layer) if len(each.x)]
        names = [each.name or y for each in curves]
        if len(set(names)) == len(names):
            return [x, *names], zip(curves[0].x, *(each.y for each in curves), strict=True)
    extras = list(dict.fromkeys(name for each in series for name, _ in each.more))
    return [_SERIES, _STYLE, x, y, *extras], _rows(series, extras)


def _data_layers(
    chart: Chart,
) -> list[Line | Band | Markers | Arrows | HeatMap | CategoryMap | Hatch]:
    kinds = Line | Band | Markers | Arrows | HeatMap | CategoryMap | Hatch
    return [layer for layer in chart.layers if isinstance(layer, kinds) and len(layer.x)]


def _side_by_side(chart: Chart) -> bool:
    layers = _data_layers(chart)
    return bool(layers) and all(
        isinstance(layer, Line | Band) and np.array_equal(layer.x, layers[0].x) for layer in layers
    )


def _rows(series: list[_Series], extras: list[str]) -> Iterator[Sequence[Any]]:
    for each in series:
        more = dict(each.more)
        columns = (more.get(name, repeat(None)) for name in extras)
        yield from zip(repeat(each.name), repeat(each.style), each.x, each.y, *columns)


def _series(layer: Layer) -> list[_Series]:
    name = getattr(layer, "name", "") or getattr(layer, "label", "")
    match layer:
        case Line():
            return [_Series(name, Dash(layer.dash).value, _list(layer.x), _list(layer.y))]
        case Markers():
            style = f"{'filled' if layer.filled else 'hollow'} {layer.shape}"
            notes = ((_NOTE, layer.notes),) if len(layer.notes) == len(layer.x) else ()
            return [_Series(name, style, _list(layer.x), _list(layer.y), notes)]
        case Band():
            return [
                _Series(f"{name} ({edge})".strip(), "band", _list(layer.x), _list(values))
                for edge, values in (("low", layer.low), ("high", layer.high))
            ]
        case Handle():
            return [_Series(name, "point", [layer.x], [layer.y])]
        case Rule():
            return [_across(name or layer.text, "rule", [layer.at], layer.vertical)]
        case Span():
            return [_across(name, "strip", [layer.low, layer.high], layer.vertical)]
        case Arrows():
            change = (("dx", _list(layer.dx)), ("dy", _list(layer.dy)))
            return [_Series(name, "arrow", _list(layer.x), _list(layer.y), change)]
        case HeatMap():
            return [_on_grid(name, layer, _list(layer.values))]
        case CategoryMap():
            labels = [layer.categories[c].label if c >= 0 else None for c in _list(layer.codes)]
            return [_on_grid(name, layer, labels)]
        case Hatch():
            return [_on_grid(name, layer, [int(each) for each in _list(layer.inside)])]
    return []


def _across(name: str, style: str, places: list[float], vertical: bool) -> _Series:
    blank = [None] * len(places)
    return _Series(name, style, places, blank) if vertical else _Series(name, style, blank, places)


def _on_grid(name: str, layer: HeatMap | CategoryMap | Hatch, values: list[Any]) -> _Series:
    x, y = np.meshgrid(layer.x, layer.y)
    return _Series(name, "map", _list(x), _list(y), ((_VALUE, values),))


def _list(values: Any) -> list[Any]:
    return np.ravel(values).tolist()
