"""Saves charts as figures or as numbers, by the ending of the file's name."""

from collections.abc import Sequence
from pathlib import Path

from stageapp.charts.output.numbers import charts_csv
from stageapp.charts.spec.description import Chart
from stageapp.errors import StageAppError
from stageapp.files.atomic import write_atomically

FORMATS = ("pdf", "svg", "png", "csv")


def format_of(path: Path) -> str:
    format = path.suffix.lower().removeprefix(".")
    if format not in FORMATS:
        raise StageAppError(
            f"A chart's file name ends in .pdf, .svg, .png or .csv, and '{path.name}' does not."
        )
    return format


def save_charts(charts: Chart | Sequence[Chart], path: Path) -> None:
    """Several charts become the panels of one figure."""
    panels = [charts] if isinstance(charts, Chart) else list(charts)
    format = format_of(path)
    if not panels:
        raise StageAppError("There is no chart to save.")
    if format == "csv":
        # Without the mark, Excel garbles Greek letters.
        content = charts_csv(panels).encode("utf-8-sig", errors="replace")
    else:
        from stageapp.charts.output.figure import render

        content = render(panels, format)
    write_atomically(path, content)
