"""What a section of the report is made of. All text is plain, and is escaped here."""

from __future__ import annotations

import base64
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

from stageapp.charts.output.formulas import formula_svg
from stageapp.charts.spec.description import Chart
from stageapp.charts.spec.wording import number
from stageapp.errors import StageAppError
from stageapp.model.symbols import html_symbol

if TYPE_CHECKING:
    from stageapp.model.typeset import Equation

_DIGITS = 6
_FORMULA_SIZE = 17


@dataclass(frozen=True)
class Symbol:
    text: str  # as in "tau_u"


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Caution:
    """A warning, set apart from the text around it."""

    text: str


@dataclass(frozen=True)
class ReportTable:
    """A cell is text, a number, None, a `Symbol` or an `Equation`. Empty columns are left out."""

    header: Sequence[str | Symbol]
    rows: Sequence[Sequence[Cell]]
    caption: str = ""


@dataclass(frozen=True)
class Formulas:
    equations: Sequence[Equation]
    caption: str = ""


@dataclass(frozen=True)
class ReportSection:
    title: str
    blocks: Sequence[Block]


if TYPE_CHECKING:
    Cell = str | float | Symbol | Equation | None
Block = str | Heading | Caution | ReportTable | Formulas | Chart  # text is a paragraph


def cautions(sentences: Iterable[str]) -> list[Block]:
    return [Caution(sentence) for sentence in sentences]


def block_html(block: Block) -> str:
    match block:
        case Heading():
            return f"<h3>{escape(block.text)}</h3>"
        case Caution():
            return f'<p class="caution">{escape(block.text)}</p>'
        case ReportTable():
            return _table(block)
        case Formulas():
            rows = [(each, each.label) for each in block.equations]
            return _table(ReportTable(("", ""), rows, block.caption), "formulas")
        case Chart():
            from stageapp.charts.output.figure import render

            return f"<figure>{_image(render([block], 'svg', 200), block.title)}</figure>"
    return f"<p>{escape(block)}</p>" if block else ""


def _table(table: ReportTable, kind: str = "values") -> str:
    columns = [
        index
        for index in range(len(table.header))
        if any(row[index] not in ("", None) for row in table.rows)
    ]
    if not columns:
        return ""
    lines = [f'<div class="wide"><table class="{kind}">']
    if table.caption:
        lines.append(f"<caption>{escape(table.caption)}</caption>")
    if any(table.header):
        names = "".join(f'<th scope="col">{_cell(table.header[index])}</th>' for index in columns)
        lines.append(f"<thead><tr>{names}</tr></thead>")
    for row in table.rows:
        lines.append(f"<tr>{''.join(f'<td>{_cell(row[index])}</td>' for index in columns)}</tr>")
    return "\n".join([*lines, "</table></div>"])


def _cell(cell: Cell) -> str:
    if cell is None or isinstance(cell, str):
        return escape(cell or "")
    if isinstance(cell, Symbol):
        return f"<var>{html_symbol(cell.text)}</var>"
    if isinstance(cell, int | float):
        return f'<span class="number">{number(cell, _DIGITS)}</span>'
    try:
        pictures = [formula_svg(line, size=_FORMULA_SIZE) for line in cell.lines]
    except StageAppError:
        pictures = []
    if not pictures:
        return f"<code>{escape(cell.text)}</code>"
    images = (_image(each.content, "" if i else cell.text) for i, each in enumerate(pictures))
    return f'<span class="formula">{"".join(images)}</span>'


def _image(svg: bytes, description: str) -> str:
    # As an image, an SVG can run nothing, and its ids cannot clash with another's.
    source = "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
    return f'<img alt="{escape(description)}" src="{source}">'
