"""From a table of field data to harvest plans."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from typing import Unpack

from stageapp.analysis.fitting import fit as fitting
from stageapp.analysis.fitting import projection
from stageapp.analysis.fitting.survey import map_survey
from stageapp.api.arguments import Changes, Range, Source, scenario_of
from stageapp.files.tables import read_table
from stageapp.model.fit_choices import ColumnMap, FitSettings, Free, Outlook, Plan
from stageapp.model.table import Table
from stageapp.task import Task


def fit(
    model: Source,
    table: Table | str | PathLike[str],
    *,
    time: str,
    observe: Mapping[str, str],
    force: Mapping[str, str] | None = None,
    free: Mapping[str, Range] | None = None,
    free_history: Mapping[str, Range] | None = None,
    time_unit: str | None = None,
    residuals: str = FitSettings.residuals,
    resamples: int = FitSettings.resamples,
    seed: int = FitSettings.seed,
    task: Task | None = None,
    **changes: Unpack[Changes],
) -> fitting.Fit:
    """Least squares between bounds. `observe` maps expressions to columns, `force` parameters."""
    scenario = scenario_of(model, **changes)
    columns = ColumnMap(time, tuple(observe.items()), tuple((force or {}).items()), time_unit)
    unknowns = [Free(name, *bounds) for name, bounds in (free or {}).items()]
    unknowns += [Free(name, *bounds, True) for name, bounds in (free_history or {}).items()]
    settings = FitSettings(tuple(unknowns), residuals, resamples, seed)
    if isinstance(table, Table):
        survey = map_survey(scenario.model, table, columns)
    else:
        table = read_table(table)
        survey = map_survey(scenario.model, table, columns)
        # The caller never sees this table, so the fit's warnings must say how it was read.
        survey = replace(survey, notes=(*table.notes, *map(str, table.left_out), *survey.notes))
    return fitting.fit(scenario, survey, settings, task=task)


def project(
    fit: fitting.Fit,
    plans: Iterable[Plan],
    *,
    start: float | None = None,
    duration: float | None = None,
    watch: str | None = None,
    level: float | None = None,
    task: Task | None = None,
) -> projection.Projection:
    """Run each plan on from the fitted state, and count the runs with `watch` below `level`."""
    return projection.project(fit, Outlook((*plans,), start, duration, watch, level), task=task)
