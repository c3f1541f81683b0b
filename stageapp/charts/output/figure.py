"""Renders charts for print with matplotlib. Importing this takes half a second."""

from __future__ import annotations

import io
import math
import re
import textwrap
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import FigureCanvasPdf
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter
from matplotlib.transforms import offset_copy

from stageapp.charts.output.figure_fonts import families_for
from stageapp.charts.output.figure_layers import draw_layer, legend_sample, separate_notes
from stageapp.charts.spec import description as d
from stageapp.charts.spec.palette import GRID, INK, LIGHT, MUTED, PAPER
from stageapp.version import __version__

# In inches: one panel fills the width of a page's text.
PANEL_WIDTH = 6.5
PANEL_HEIGHT = 3.9
DOTS_PER_INCH = 300

_FIRST_LAYER = 3  # above the grid and the frame
_MARGIN = 0.04  # of the data's range, on each side
_LEGEND_ROW = 0.17
_LETTERS_PER_INCH = 15
_CANVASES = {"png": FigureCanvasAgg, "pdf": FigureCanvasPdf, "svg": FigureCanvasSVG}
_NO_DATE: dict[str, dict[str, Any]] = {
    "png": {},
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.7,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 9),
    "grid.color": LIGHT(GRID),
    "grid.linewidth": 0.5,
    "hatch.linewidth": 0.5,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "legend.handlelength": 2.4,
    **dict.fromkeys(("text.color", "axes.labelcolor", "axes.edgecolor"), LIGHT(INK)),
    **dict.fromkeys(("xtick.color", "ytick.color"), LIGHT(INK)),
    "agg.path.chunksize": 10_000,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.hashsalt": "stageapp",  # the same chart gives the same file
}
# matplotlib's settings and fonts are shared by all threads.
_ONE_AT_A_TIME = threading.RLock()


def render(charts: Sequence[d.Chart], format: str, dots_per_inch: int = DOTS_PER_INCH) -> bytes:
    """The charts as the panels of one figure. `format` is "pdf", "svg" or "png"."""
    with print_style(charts):
        figure = make_figure(charts)
        content = io.BytesIO()
        maker = {"Software" if format == "png" else "Creator": f"StageApp {__version__}"}
        _CANVASES[format](figure).print_figure(
            content, format=format, dpi=dots_per_inch, metadata=maker | _NO_DATE[format]
        )
        return content.getvalue()


@contextmanager
def print_style(charts: Sequence[d.Chart] = ()) -> Iterator[None]:
    """Our settings, whatever the user's own matplotlibrc says."""
    with _ONE_AT_A_TIME, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|overflow encountered")
        matplotlib.rcParams["font.family"] = families_for("".join(_texts(charts)))
        yield


def make_figure(charts: Sequence[d.Chart]) -> Figure:
    """Call this, and use the figure, inside `print_style`."""
    columns = 1 if len(charts) <= 3 else 2
    width = PANEL_WIDTH if columns == 1 else 0.8 * PANEL_WIDTH
    rows = math.ceil(len(charts) / columns)
    legend_rows = max(_legend_shape(chart, width)[1] for chart in charts)
    height = (PANEL_HEIGHT if len(charts) == 1 else 0.8 * PANEL_HEIGHT) + _LEGEND_ROW * legend_rows
    figure = Figure((columns * width, rows * height), layout="constrained")
    FigureCanvasAgg(figure)
    panels = [(figure.add_subplot(rows, columns, i + 1), chart) for i, chart in enumerate(charts)]
    for axes, chart in panels:
        _draw_frame(axes, chart, width)
        for order, layer in enumerate(chart.layers, start=_FIRST_LAYER):
            if not isinstance(layer, d.Arrows):
                draw_layer(axes, layer, order)
    for text in figure.findobj(Text):
        text.set_text(_UNPRINTABLE.sub(" ", text.get_text()))
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    # These depend on the frame's final shape.
    for axes, chart in panels:
        separate_notes(axes)
        for order, layer in enumerate(chart.layers, start=_FIRST_LAYER):
            if isinstance(layer, d.Arrows):
                draw_layer(axes, layer, order)
    return figure


def _draw_frame(axes: Axes, chart: d.Chart, width: float) -> None:
    letters = int(width * _LETTERS_PER_INCH)
    axes.set_title(_wrapped(chart.title, 0.8 * letters))
    if chart.same_scale and not (chart.x.log or chart.y.log):
        axes.set_aspect("equal")
    axes.set_xlabel(_wrapped(chart.x.label, 0.85 * letters))
    axes.set_ylabel(_wrapped(chart.y.label, 0.45 * letters))
    for name, axis, drawn in (("x", chart.x, axes.xaxis), ("y", chart.y, axes.yaxis)):
        low, high = _limits(chart, name)
        if axis.log:
            getattr(axes, f"set_{name}scale")("log", nonpositive="mask")
            # matplotlib's own labels are mathtext, which is switched off.
            drawn.set_major_formatter(
                FuncFormatter(_plain_label if low >= 1e-4 and high <= 1e5 else _power_label)
            )
            drawn.set_minor_formatter(NullFormatter())
            if high < 100 * low:
                drawn.set_major_locator(LogLocator(subs=(1, 2, 5)))
        elif low > 1000 and 3 < high - low < 30:  # calendar years are not cut in halves
            drawn.set_major_locator(MaxNLocator("auto", steps=(1, 2, 5, 10), integer=True))
        axes.set(**{f"{name}lim": (low, high)})
    if _is_map(chart):
        axes.spines[:].set(visible=True, zorder=_FIRST_LAYER + len(chart.layers))
    if chart.message:
        axes.text(
            *(0.5, 0.5, _wrapped(chart.message, 0.65 * letters)),
            transform=axes.transAxes,
            horizontalalignment="center",
            verticalalignment="center",
            color=LIGHT(MUTED),
            bbox={"facecolor": LIGHT(PAPER), "alpha": 0.85, "linewidth": 0},
            zorder=10_000,
        )
        if not chart.layers:
            axes.set(xticks=[], yticks=[])
            axes.minorticks_off()
    if entries := chart.legend():
        # Under the axis's label, where it hides no data.
        below = (0.47 + 0.15 * axes.get_xlabel().count("\n")) * 72
        axes.legend(
            [legend_sample(entry) for _, entry in entries],
            [_wrapped(label, 0.85 * letters) for label, _ in entries],
            ncols=_legend_shape(chart, width)[0],
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=offset_copy(
                axes.transAxes, axes.get_figure(root=True), y=-below, units="points"
            ),
            borderaxespad=0,
        )


def _legend_shape(chart: d.Chart, width: float) -> tuple[int, int]:
    """Its columns and rows."""
    labels = [label for label, _ in chart.legend()]
    if not labels:
        return 1, 0
    room = (width - 1) * _LETTERS_PER_INCH * 1.1
    rows = math.ceil(len(labels) / max(1, int(room / (max(map(len, labels)) + 9))))
    return math.ceil(len(labels) / rows), rows


def _wrapped(text: str, letters: float) -> str:
    lines = (textwrap.fill(line, int(letters), max_lines=6) for line in text.split("\n")[:6])
    return "\n".join(lines)


def _plain_label(value: float, _position: int | None = None) -> str:
    return f"{value:g}"


def _power_label(value: float, _position: int | None = None) -> str:
    if math.isinf(value):  # a tick beyond the end of the axis
        return ""
    digits, exponent = f"{value:.3e}".split("e")
    power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    return power if float(digits) == 1 else f"{float(digits):g}×{power}"


def _limits(chart: d.Chart, name: str) -> tuple[float, float]:
    axis: d.Axis = getattr(chart, name)
    if axis.range and axis.range[0] != axis.range[1] and not (axis.log and min(axis.range) <= 0):
        return axis.range
    values = np.concatenate([d.EMPTY, *(_extent(layer, name) for layer in chart.layers)])
    values = values[np.isfinite(values)]
    values = np.log10(values[values > 0]) if axis.log else values
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    from_zero = axis.from_zero and not axis.log
    if from_zero:
        low, high = min(low, 0.0), max(high, 0.0)
    margin = 0.0 if _is_map(chart) else _MARGIN * (high - low)
    if high - low <= 1e-9 * abs(high):
        margin = 0.5 if axis.log else 0.1 * abs(high) or 1.0
    low, high = low - margin, high + (3 if chart.needs_headroom and name == "y" else 1) * margin
    return (10.0 ** max(low, -307), 10.0 ** min(high, 307)) if axis.log else (low, high)


def _is_map(chart: d.Chart) -> bool:
    return any(isinstance(layer, d.HeatMap | d.CategoryMap) for layer in chart.layers)


def _extent(layer: d.Layer, name: str) -> d.Floats:
    """The values along one axis that a fitted range must hold."""
    if isinstance(layer, d.Rule | d.Span):
        return d.EMPTY
    if isinstance(layer, d.Band) and name == "y":
        return np.concatenate([layer.low, layer.high])
    values = np.ravel(getattr(layer, name)).astype(float)
    if isinstance(layer, d.HeatMap | d.CategoryMap | d.Hatch) and len(values):
        return np.array(d.edges(values))
    return values


def _texts(charts: Sequence[d.Chart]) -> Iterator[str]:
    for chart in charts:
        yield from (chart.title, chart.x.label, chart.y.label, chart.message)
        yield from (label for label, _ in chart.legend())
        for layer in chart.layers:
            yield getattr(layer, "text", "") + getattr(layer, "name", "")
