"""Draws one line of LaTeX from `model.typeset` as a picture. Any thread may call this.

What cannot be drawn raises `StageAppError`; show the equation's plain text then.
"""

from __future__ import annotations

import html
import io
import math
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from stageapp.errors import StageAppError

if TYPE_CHECKING:
    from matplotlib.path import Path

_FONT = "stix"
_MARGIN = 0.08  # in ems, so that smoothing clips no stroke
_CLOSE = 79  # this and the keys below are matplotlib's path codes
_SVG_COMMANDS = {1: "M", 2: "L", 3: "Q", 4: "C", _CLOSE: "Z"}


@dataclass(frozen=True)
class Picture:
    content: bytes
    width: int  # in the units of `size`, whatever the PNG's scale
    height: int


def formula_png(latex: str, colour: str = "#000000", size: float = 16, scale: float = 1) -> Picture:
    """`size` is the height of the type. The image has `scale` pixels to each of its units."""
    return _png(latex, colour, size, scale)


def formula_svg(latex: str, colour: str = "#000000", size: float = 16) -> Picture:
    """The letters are outlines, so the picture needs no font."""
    from matplotlib.transforms import Affine2D

    path, width, height = _placed(latex, size)
    downwards = Affine2D().scale(1, -1).translate(0, height)
    steps = "".join(
        _SVG_COMMANDS[int(code)] + " ".join(f"{each:.2f}" for each in points if code != _CLOSE)
        for points, code in path.iter_segments(downwards, simplify=False)
    )
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}"><path fill="{html.escape(colour)}" d="{steps}"/></svg>'
    )
    return Picture(svg.encode(), width, height)


@lru_cache(maxsize=512)
def _png(latex: str, colour: str, size: float, scale: float) -> Picture:
    from matplotlib.backends.backend_agg import RendererAgg
    from matplotlib.colors import to_rgba
    from matplotlib.image import imsave
    from matplotlib.transforms import Affine2D

    path, width, height = _placed(latex, size)
    renderer = RendererAgg(round(width * scale), round(height * scale), 72)
    pen = renderer.new_gc()
    pen.set_linewidth(0)
    pen.set_snap(False)
    renderer.draw_path(pen, path, Affine2D().scale(scale), to_rgba(colour))
    content = io.BytesIO()
    pixels = np.asarray(renderer.buffer_rgba())
    imsave(content, pixels, format="png", origin="upper", metadata={"Software": "StageApp"})
    return Picture(content.getvalue(), width, height)


def _placed(latex: str, size: float) -> tuple[Path, int, int]:
    from matplotlib.transforms import Affine2D

    outline = _outline(latex)
    # Every line is at least as tall as its type, so that plain lines share a baseline.
    drawn = np.asarray(outline.vertices)[np.asarray(outline.codes) != _CLOSE]
    points = np.vstack([drawn, [(0, -0.25), (0, 0.75)]])
    low, high = points.min(axis=0) - _MARGIN, points.max(axis=0) + _MARGIN
    left, bottom = (math.floor(each * size) for each in low)
    right, top = (math.ceil(each * size) for each in high)
    placed = outline.transformed(Affine2D().scale(size).translate(-left, -bottom))
    return placed, right - left, top - bottom


@lru_cache(maxsize=1024)
def _outline(latex: str) -> Path:
    """In ems, from the left end of the baseline."""
    from matplotlib.font_manager import FontProperties, findfont, get_font
    from matplotlib.path import Path
    from matplotlib.textpath import text_to_path

    from stageapp.charts.output.figure import print_style

    # mathtext has one parser for all threads, and this holds the lock that guards it.
    with print_style():
        font = FontProperties(family=["STIXGeneral"], math_fontfamily=_FONT)
        if not set(map(ord, latex)) <= get_font(findfont(font)).get_charmap().keys():
            raise StageAppError("This formula cannot be typeset: the font lacks a letter in it.")
        try:
            points, codes = text_to_path.get_text_path(font, f"${latex}$", ismath=True)
        except (ValueError, RecursionError):
            raise StageAppError("This formula cannot be typeset.") from None
    return Path(np.reshape(points, (-1, 2)) / text_to_path.FONT_SCALE, codes)
