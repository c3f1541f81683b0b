"""The section on field data: the table, its matching, the fit and the plans."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from stageapp.analysis.fitting import saved
from stageapp.analysis.fitting.fit import Fit
from stageapp.analysis.fitting.projection import CAVEAT, project
from stageapp.analysis.fitting.saved_table import table_from_plain
from stageapp.analysis.fitting.survey import map_survey
from stageapp.analysis.fitting.sustainable import fitted_yield
from stageapp.charts.output.report.blocks import (
    Block,
    Caution,
    Heading,
    ReportSection,
    ReportTable,
    cautions,
)
from stageapp.charts.output.report.subject import Subject
from stageapp.charts.plots.field import summary
from stageapp.charts.plots.field.plans import plan_charts
from stageapp.charts.plots.field.survey import fit_charts, survey_chart
from stageapp.charts.plots.trace import trace
from stageapp.charts.spec import wording
from stageapp.errors import StageAppError
from stageapp.model.fit_choices import Outlook
from stageapp.model.table import Table as DataTable
from stageapp.task import Task

_MOST_ROWS = 200
_MOST_COLUMNS = 12


def field_study(subject: Subject) -> ReportSection | None:
    """As far as the study has come. A step that is refused ends it, with the reason."""
    if "table" not in subject.document.data:
        return None
    table = table_from_plain(subject.document.data["table"])
    blocks: list[Block] = [f"{summary.table_size(table)}."]
    try:
        for block in _study(subject, table):
            blocks.append(block)
    except StageAppError as error:
        blocks.append(Caution(str(error)))
    return ReportSection("Field study", [*blocks, *_table(table)])


def _study(subject: Subject, table: DataTable) -> Iterator[Block]:
    data, model, task = subject.document.data, subject.scenario.model, subject.task
    if "columns" not in data:
        return
    columns = saved.columns_from_plain(data["columns"])
    survey = map_survey(model, table, columns)
    unit = f", in {survey.time_unit}s" if survey.time_unit else ""
    meanings = [
        (columns.time, f"is the time{unit}"),
        *((name, f"measures {summary.quantity_name(model, q)}") for q, name in columns.observed),
        *((name, f"drives {wording.title(model.parameters[p])}") for p, name in columns.forced),
    ]
    yield ReportTable(("Column", "Meaning"), meanings)
    if "fit" not in data:
        yield from cautions(survey.notes)
        yield "No fit has been made. The curves are of the values in this report."
        yield survey_chart(model, survey, trace(survey.applied_to(subject.scenario), task).solution)
        return
    fit = saved.fit_from_plain(data["fit"], model, survey, task)
    yield from _fit(subject, fit)
    yield from _plans(fit, saved.outlook_from_plain(data.get("outlook", {})), task)


def _fit(subject: Subject, fit: Fit) -> Iterator[Block]:
    yield Heading("The fit")
    if moved := wording.differences(fit.scenario, subject.scenario):
        yield Caution(f"The fit and the plans have {moved}, unlike the rest of this report.")
    header, rows = summary.estimate_rows(fit)
    bounds = [summary.between(each.low, each.high) for each in fit.settings.free]
    yield ReportTable(
        [*header, "Bounds"], [[*row, each] for row, each in zip(rows, bounds, strict=True)]
    )
    yield (
        f"{summary.fit_quality(fit)} The bootstrap has {len(fit.samples)} resamples, and the "
        f"seed is {fit.settings.seed}."
    )
    yield from cautions(fit.warnings)
    yield from fit_charts(fit)


def _plans(fit: Fit, outlook: Outlook, task: Task) -> Iterator[Block]:
    yield Heading("Harvest")
    try:
        found = fitted_yield(fit, task=task)
    except StageAppError as error:
        yield f"There is no best yield. {error}"
    else:
        yield summary.yield_sentence(fit, found)
        yield from cautions(found.warnings)
    yield Caution(CAVEAT)
    if outlook.plans:
        yield ReportTable(
            ("Plan", "Effort"), [(p.name, summary.plan_text(p)) for p in outlook.plans]
        )
        projection = project(fit, outlook, task=task)
        yield ReportTable(*summary.outcome_rows(projection), summary.plans_heading(projection))
        yield from cautions(projection.warnings)
        yield from plan_charts(projection)


def _table(table: DataTable) -> Iterator[Block]:
    yield Heading("The table as it was read")
    yield from cautions(table.notes)
    if left_out := table.left_out:
        rows = [(str(each.line), each.reason, each.text) for each in left_out[:_MOST_ROWS]]
        yield ReportTable(("Row", "Why", "Text"), rows, f"Rows left out: {_part(len(left_out))}")
    shown = [
        [*map(summary.cell_text, row[:_MOST_COLUMNS])] for row in islice(table.rows(), _MOST_ROWS)
    ]
    columns = f"; the first {_MOST_COLUMNS} columns" * (len(table.columns) > _MOST_COLUMNS)
    yield ReportTable(
        table.names[:_MOST_COLUMNS], shown, f"Rows of data: {_part(len(table))}{columns}"
    )


def _part(count: int) -> str:
    return f"{count:,}" if count <= _MOST_ROWS else f"the first {_MOST_ROWS} of {count:,}"
