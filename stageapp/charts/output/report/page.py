"""Puts the report together."""

from __future__ import annotations

from collections.abc import Callable
from html import escape
from pathlib import Path

from stageapp.charts.output.report import (
    cycle_section,
    field_section,
    harvest_section,
    model_sections,
    result_sections,
)
from stageapp.charts.output.report.blocks import Caution, ReportSection, block_html
from stageapp.charts.output.report.subject import Subject
from stageapp.errors import StageAppError
from stageapp.files.atomic import write_atomically
from stageapp.files.scenario_file import document_text
from stageapp.model.document import Document
from stageapp.paths import bundled
from stageapp.task import Task
from stageapp.version import __version__

# In the order shown. Each gives None where it has nothing to say. If it refuses, the report
# gives the reason under the title that stands here.
SECTIONS: dict[str, Callable[[Subject], ReportSection | None]] = {
    "Verdict": result_sections.summary,
    "Equations": model_sections.equations,
    "Values": model_sections.values,
    "Over time": result_sections.over_time,
    "Equilibria": result_sections.equilibria,
    "Bifurcations": result_sections.bifurcations,
    "Cycles": cycle_section.cycles,
    "Yield": harvest_section.best_harvest,
    "Field study": field_section.field_study,
    "Criteria": model_sections.criteria,
    "Source": model_sections.source,
}

# A second guard, should any text ever go unescaped: nothing may run, or be fetched.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def save_report(document: Document, path: Path, task: Task | None = None) -> None:
    write_atomically(path, report_html(document, task).encode(errors="replace"))


def report_html(document: Document, task: Task | None = None) -> str:
    task = task or Task()
    subject, model = Subject(document, task.quiet()), document.scenario.model
    links: list[str] = []
    body: list[str] = []
    for index, (title, make) in enumerate(SECTIONS.items()):
        task.report(index / len(SECTIONS))
        try:
            section = make(subject)
        except StageAppError as error:
            section = ReportSection(title, [Caution(str(error))])
        if section:
            links.append(f'<a href="#part-{index}">{escape(section.title)}</a>')
            body.append(f'<h2 id="part-{index}">{escape(section.title)}</h2>')
            body += map(block_html, section.blocks)
    task.check()
    style = (bundled("resources") / "report.css").read_text(encoding="utf-8")
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(model.name)}</title>\n<style>\n{style}</style>\n</head>\n<body>",
        f"<h1>{escape(model.name)}</h1>",
        block_html(model.description),
        f"<nav>{' '.join(links)}</nav>",
        *body,
        "<details><summary>To repeat this, save the text below in a file whose name ends in "
        ".stage, and open it in StageApp.</summary>",
        f"<pre>{escape(document_text(Document(document.scenario)))}</pre></details>",
        f"<footer>Made with StageApp {__version__}.</footer>\n</body>\n</html>\n",
    ]
    return "\n".join(filter(None, lines))
