"""Draws each kind of layer with matplotlib, and the sample that stands for it in the legend."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text as Label
from matplotlib.transforms import Bbox, offset_copy

from stageapp.charts.spec import description as d
from stageapp.charts.spec.palette import HEAT, LIGHT, PAPER

# In points.
_LINE_WIDTH = 1.4
_MARKER_SIZE = 5.5
_ARROW_LENGTH = 8.0
_NOTE_SIZE = 7.5
_NOTE_GAP = 3.0

_DASHES: dict[d.Dash, Any] = {
    d.Dash.SOLID: "-",
    d.Dash.DASHED: (0, (4, 2.5)),
    d.Dash.DOTTED: (0, (1, 1.8)),
    d.Dash.DASH_DOT: (0, (5, 2, 1, 2)),
}
_SHAPES = {
    d.Shape.CIRCLE: ("o", 1.0),
    d.Shape.SQUARE: ("s", 0.9),
    d.Shape.DIAMOND: ("D", 0.85),
    d.Shape.TRIANGLE: ("^", 1.1),
    d.Shape.STAR: ("*", 1.6),
    d.Shape.CROSS: ("X", 1.1),
}


def draw_layer(axes: Axes, layer: d.Layer, order: int) -> None:
    """The axes' limits are set already. A layer of higher `order` lies on top."""
    match layer:
        case d.Line():
            axes.plot(layer.x, layer.y, zorder=order, **_line_style(layer))
        case d.Markers():
            _draw_markers(axes, layer.x, layer.y, order, _marker_style(layer))
        case d.Handle():
            _draw_markers(axes, [layer.x], [layer.y], order, _ring_style(layer))
            dot = _ring_style(layer) | {"markersize": 3, "markerfacecolor": LIGHT(layer.colour)}
            _draw_markers(axes, [layer.x], [layer.y], order, dot)
        case d.Band():
            axes.fill_between(layer.x, layer.low, layer.high, zorder=order, **_fill_style(layer))
        case d.Rule():
            _draw_rule(axes, layer, order)
        case d.Span():
            _draw_span(axes, layer, order)
        case d.Text():
            _draw_text(axes, layer)
        case _ if len(layer.x) == 0:
            pass
        case d.Arrows():
            _draw_arrows(axes, layer, order)
        case d.HeatMap():
            _draw_heat_map(axes, layer, order)
        case d.CategoryMap():
            colours = ListedColormap([LIGHT(each.colour) for each in layer.categories] or ["w"])
            codes = np.ma.masked_less(layer.codes, 0)
            _draw_cells(axes, layer, codes, order, cmap=colours, vmin=-0.5, vmax=colours.N - 0.5)
        case d.Hatch():
            _draw_hatch(axes, layer, order)


def legend_sample(entry: d.Layer | d.Category) -> Artist:
    match entry:
        case d.Line() | d.Rule():
            return Line2D([], [], **_line_style(entry))
        case d.Markers():
            return Line2D([], [], **_marker_style(entry))
        case d.Handle():
            return Line2D([], [], **_ring_style(entry))
        case d.Arrows():
            return Line2D(
                [], [], color=LIGHT(entry.colour), marker=">", markersize=3, linewidth=0.7
            )
        case d.Band() | d.Span():
            return Patch(**_fill_style(entry))
        case d.Hatch():
            return Patch(**_hatch_style(entry))
        case d.Category():
            return Patch(facecolor=LIGHT(entry.colour), linewidth=0)
    raise TypeError(f"A {type(entry).__name__} has no place in a legend.")


def _line_style(line: d.Line | d.Rule) -> dict[str, Any]:
    return {
        "color": LIGHT(line.colour),
        "linestyle": _DASHES[line.dash],
        "linewidth": _LINE_WIDTH * line.width,
        "alpha": line.opacity if isinstance(line, d.Line) else 1.0,
    }


def _marker_style(markers: d.Markers) -> dict[str, Any]:
    symbol, scale = _SHAPES[markers.shape]
    return {
        "linestyle": "none",
        "marker": symbol,
        "markersize": _MARKER_SIZE * scale * markers.size,
        "markeredgecolor": LIGHT(markers.colour),
        "markerfacecolor": LIGHT(markers.colour if markers.filled else PAPER),
        "markeredgewidth": min(1.0, markers.size),
        "alpha": markers.opacity,
    }


def _ring_style(handle: d.Handle) -> dict[str, Any]:
    ring = d.Markers(d.EMPTY, d.EMPTY, colour=handle.colour, filled=False, size=1.5)
    return _marker_style(ring)


def _fill_style(area: d.Band | d.Span) -> dict[str, Any]:
    return {"facecolor": LIGHT(area.colour), "alpha": area.opacity, "linewidth": 0}


def _hatch_style(hatch: d.Hatch) -> dict[str, Any]:
    colour = LIGHT(hatch.colour)
    return {"facecolor": "none", "edgecolor": colour, "hatch": hatch.pattern * 3, "linewidth": 0}


def _within(values: Any, limits: tuple[float, float]) -> Any:
    return (np.asarray(values) >= min(limits)) & (np.asarray(values) <= max(limits))


def _draw_markers(axes: Axes, x: Any, y: Any, order: int, style: dict[str, Any]) -> None:
    # Not clipped, so that an equilibrium on an axis is a whole disc.
    shown = _within(x, axes.get_xlim()) & _within(y, axes.get_ylim())
    x, y = np.asarray(x)[shown], np.asarray(y)[shown]
    axes.plot(x, y, zorder=order, clip_on=False, in_layout=False, **style)


def _draw_rule(axes: Axes, rule: d.Rule, order: int) -> None:
    if not _within(rule.at, axes.get_xlim() if rule.vertical else axes.get_ylim()):
        return
    (axes.axvline if rule.vertical else axes.axhline)(rule.at, zorder=order, **_line_style(rule))
    if not rule.text:
        return
    if rule.vertical:
        x = (axes.transScale + axes.transLimits).transform((rule.at, axes.get_ylim()[1]))[0]
        place, anchor = (x, 1.0), (float(x > 0.7), 1.0)
    else:
        y = (axes.transScale + axes.transLimits).transform((axes.get_xlim()[1], rule.at))[1]
        place, anchor = (1.0, y), (1.0, float(y > 0.9))
    _write(axes, rule.text, place, anchor, rule.colour, axes.transAxes)


def _draw_text(axes: Axes, text: d.Text) -> None:
    if _within(text.x, axes.get_xlim()) and _within(text.y, axes.get_ylim()):
        _write(axes, text.text, (text.x, text.y), text.anchor, text.colour, axes.transData)


def _write(
    axes: Axes,
    text: str,
    place: tuple[float, float],
    anchor: tuple[float, float],
    colour: str,
    transform: Any,
) -> None:
    across, up = (min(max(round(2 * each), 0), 2) for each in anchor)
    gap = {"x": _NOTE_GAP * (1 - across), "y": _NOTE_GAP * (1 - up)}
    axes.text(
        *place,
        text,
        color=LIGHT(colour),
        fontsize=_NOTE_SIZE,
        horizontalalignment=("left", "center", "right")[across],
        verticalalignment=("bottom", "center", "top")[up],
        transform=offset_copy(transform, axes.get_figure(root=True), units="points", **gap),
        bbox={"facecolor": LIGHT(PAPER), "alpha": 0.7, "linewidth": 0, "pad": 0.5},
        zorder=10_000,
        in_layout=False,
    )


def separate_notes(axes: Axes) -> None:
    """Move texts inside the frame and clear of each other. The layout must be final."""
    frame = axes.get_window_extent()
    taken: list[Bbox] = []
    for note in axes.texts:
        box = note.get_window_extent().padded(0.02 * note.get_window_extent().width, 0)
        across = max(frame.x0 - box.x0, 0) or min(frame.x1 - box.x1, 0)
        up = max(frame.y0 - box.y0, 0) or min(frame.y1 - box.y1, 0)
        for rows in (0, -1, 1, -2, 2, -3, 3, -4, 4):
            moved = box.translated(across, up + rows * 1.15 * box.height)
            inside = frame.y0 - 1 <= moved.y0 and moved.y1 <= frame.y1 + 1
            if inside and not any(moved.overlaps(other) for other in taken):
                _shift(note, moved.x0 - box.x0, moved.y0 - box.y0)
                box = moved
                break
        taken.append(box)


def _shift(note: Label, across: float, up: float) -> None:
    transform = note.get_transform()
    place = transform.transform(note.get_position()) + np.array([across, up])
    note.set_position(tuple(transform.inverted().transform(place)))


def _draw_span(axes: Axes, span: d.Span, order: int) -> None:
    first, last = sorted(axes.get_xlim() if span.vertical else axes.get_ylim())
    low, high = max(span.low, first), min(span.high, last)
    if low < high:
        draw = axes.axvspan if span.vertical else axes.axhspan
        draw(low, high, zorder=order, **_fill_style(span))


def _draw_arrows(axes: Axes, arrows: d.Arrows, order: int) -> None:
    x, y, dx, dy = (np.ravel(each) for each in (arrows.x, arrows.y, arrows.dx, arrows.dy))
    frame = axes.get_window_extent()
    with np.errstate(all="ignore"):
        across = frame.width * _share_of_axis(dx, x, axes.get_xlim(), axes.get_xscale())
        up = frame.height * _share_of_axis(dy, y, axes.get_ylim(), axes.get_yscale())
        length = np.hypot(across, up)
    shown = np.isfinite(length) & (length > 0)
    axes.quiver(
        *(x[shown], y[shown], (across[shown] / length[shown]), (up[shown] / length[shown])),
        angles="uv",
        pivot="middle",
        units="inches",
        scale_units="inches",
        scale=72 / _ARROW_LENGTH,
        width=0.009,
        headwidth=4,
        color=LIGHT(arrows.colour),
        alpha=arrows.opacity,
        zorder=order,
    )


def _share_of_axis(change: Any, at: Any, limits: tuple[float, float], scale: str) -> Any:
    if scale == "log":
        return np.where(at > 0, change / at, np.nan) / np.log(limits[1] / limits[0])
    return change / (limits[1] - limits[0])


def _borders(centres: d.Floats) -> d.Floats:
    return np.linspace(*d.edges(centres), len(centres) + 1)


def _draw_cells(
    axes: Axes, layer: d.HeatMap | d.CategoryMap, values: Any, order: int, **colours: Any
) -> Any:
    # As pixels: a PDF viewer draws seams between thousands of vector cells.
    x, y = _borders(layer.x), _borders(layer.y)
    return axes.pcolormesh(x, y, values, zorder=order, rasterized=True, **colours)


def _draw_heat_map(axes: Axes, heat: d.HeatMap, order: int) -> None:
    values = np.ma.masked_invalid(heat.values)
    low, high = heat.range or (None, None)
    colours = LinearSegmentedColormap.from_list("heat", HEAT)
    cells = _draw_cells(axes, heat, values, order, cmap=colours, vmin=low, vmax=high)
    bar = axes.figure.colorbar(cells, ax=axes, label=heat.name, pad=0.02)
    bar.ax.grid(False)
    if heat.contours and values.count() and min(values.shape) > 1:
        levels = sorted(set(heat.contours))
        axes.contour(
            heat.x,
            heat.y,
            values,
            levels,
            colors="w",
            linewidths=0.6,
            linestyles="solid",
            zorder=order,
        )


def _draw_hatch(axes: Axes, hatch: d.Hatch, order: int) -> None:
    if not hatch.inside.any():
        return
    # A rim of cells outside the region closes it along the edges of the grid.
    x, y = (_with_rim(centres) for centres in (hatch.x, hatch.y))
    inside = np.pad(hatch.inside.astype(float), 1)
    region = axes.contourf(
        x, y, inside, [0.5, 1.5], colors="none", hatches=[hatch.pattern * 3], zorder=order
    )
    region.set(edgecolor=LIGHT(hatch.colour), linewidth=0)


def _with_rim(centres: d.Floats) -> d.Floats:
    low, high = d.edges(centres)
    return np.concatenate([[2 * low - centres[0]], centres, [2 * high - centres[-1]]])
