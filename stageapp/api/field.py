"""From a table of field data to harvest plans."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from typing import Unpack

from stageapp.analysis.fitting import fit as fitting
from stageapp.analysis.fitting import projection, sustainable
from stageapp.analysis.fitting.survey import map_survey
from stageapp.api.arguments import Changes, Range, Source, public_analysis, scenario_of
from stageapp.files import tables
from stageapp.files.tables import ReadOptions
from stageapp.model.fit_choices import ColumnMap, FitSettings, Free, Outlook, Plan
from stageapp.model.table import Table
from stageapp.task import Task


@public_analysis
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
    per_year: int | None = None,
    residuals: str = FitSettings.residuals,
    resamples: int = FitSettings.resamples,
    seed: int = FitSettings.seed,
    task: Task | None = None,
    **changes: Unpack[Changes],
) -> fitting.Fit:
    """Fit parameters and histories to a table, by least squares between bounds.

    Args:
        table: A result of `read_table`, or a file's path.
        time: The column of times.
        observe: Maps expressions of the model to the columns that measure them.
        force: Maps parameters to the columns that drive them, such as the effort.
        free, free_history: The bounds of each parameter, and of each constant history, to estimate.
        time_unit: "year", "month", "week", "day" or "hour", for a column of dates.
        per_year: Where `time` is a year and a part of it, such as "year+season", how many parts
            make a year. By default that is told from the column's name and range.
        residuals: "log" or "plain".
        resamples: Of the bootstrap that gives the intervals; 0 for none.
        seed: Of the search and the bootstrap.

    Returns:
        `parameters`, `history`, `estimates` (`value`, `interval`), `sum_of_squares`, `aic`, the
        fitted `solution`, the `scenario` for other analyses, and `warnings`.

    Raises:
        AmbiguousTable: The file reads two ways. Settle it with `read_table`.
        StageAppError: A column is missing, or the data cannot be fitted.
        ModelError: The model or a value is faulty.

    Example:
        >>> from pathlib import Path
        >>> rows = "year,stock\\n0,10\\n1,23\\n2,45\\n3,69\\n4,86\\n5,94\\n6,98\\n"
        >>> _ = Path("counts.csv").write_text(rows)
        >>> fit = stageapp.fit(
        ...     "hutchinson", "counts.csv", time="year", observe={"x": "stock"}, resamples=0,
        ...     free={"r": (0.1, 3)}, parameters={"K": 100, "tau": 0, "E": 0}, history={"x": 10},
        ... )
        >>> round(fit.parameters["r"], 1)
        1.0
    """
    scenario = scenario_of(model, **changes)
    observed, forced = tuple(observe.items()), tuple((force or {}).items())
    columns = ColumnMap(time, observed, forced, time_unit, per_year)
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
    """Run harvest plans on from a fitted state, with the fit's uncertainty.

    Args:
        fit: A result of `fit`.
        plans: The `Plan`s to compare.
        start, duration: Of the plans. By default they follow on from the data.
        watch: An expression that should stay above `level`. By default, all the populations
            together.
        level: By default it is chosen from the data.
        task: A `Task`, to follow the progress or to cancel.

    Returns:
        `outcomes`, one for each plan (`times`, `states`, `watched`, `catch`, `mean_catch`, `final`,
        `lowest`, `share_below`, `collapses`, `share_collapsed`, `failure`), and `warnings`. An
        uncertain quantity has `best`, `low` and `high`. A plan whose run fails has NaN from there
        on, and leaves the others as they are.

    Raises:
        StageAppError: A plan names no effort of the model, or the times are wrong.

    Example:
        >>> from pathlib import Path
        >>> rows = "year,stock\\n0,10\\n1,23\\n2,45\\n3,69\\n4,86\\n5,94\\n6,98\\n"
        >>> _ = Path("counts.csv").write_text(rows)
        >>> fit = stageapp.fit(
        ...     "hutchinson", "counts.csv", time="year", observe={"x": "stock"}, resamples=0,
        ...     free={"r": (0.1, 3)}, parameters={"K": 100, "tau": 0, "E": 0}, history={"x": 10},
        ... )
        >>> plan = stageapp.Plan("Half", {"E": 0.5})
        >>> [half] = stageapp.project(fit, [plan], duration=30).outcomes
        >>> round(half.final.best)
        50
    """
    return projection.project(fit, Outlook((*plans,), start, duration, watch, level), task=task)


def fitted_yield(fit: fitting.Fit, *, task: Task | None = None) -> sustainable.FittedYield:
    """The maximum sustainable yield of a fitted model, with the fit's uncertainty.

    It is over the efforts that the table drives, or else the main one.

    Args:
        fit: A result of `fit`.
        task: A `Task`, to follow the progress or to cancel.

    Returns:
        `catch`, and `efforts` by name, each with `best`, `low` and `high`; and `warnings`.

    Raises:
        NoCatch: No state has a catch.
        NoOptimum: No catch lasts, or it grows without limit.

    Example:
        >>> from pathlib import Path
        >>> rows = "year,stock\\n0,10\\n1,23\\n2,45\\n3,69\\n4,86\\n5,94\\n6,98\\n"
        >>> _ = Path("counts.csv").write_text(rows)
        >>> fit = stageapp.fit(
        ...     "hutchinson", "counts.csv", time="year", observe={"x": "stock"}, resamples=0,
        ...     free={"r": (0.1, 3)}, parameters={"K": 100, "tau": 0, "E": 0}, history={"x": 10},
        ... )
        >>> round(float(stageapp.fitted_yield(fit).catch.best))
        25
    """
    return sustainable.fitted_yield(fit, task=task)


def read_table(
    path: str | PathLike[str], options: ReadOptions | None = None, *, task: Task | None = None
) -> Table:
    """Read CSV, TSV, aligned text, XLSX, XLS or ODS, whatever the file's name says.

    Args:
        path: The file's.
        options: `ReadOptions`, for what the reader should not decide for itself.
        task: A `Task`, to follow the progress or to cancel.

    Returns:
        The columns' `names`, and `column(name).values`. What was assumed or skipped is in `notes`
        and `left_out`.

    Raises:
        AmbiguousTable: The file reads two ways. Its `option` and `choices` say how to settle it.
        StageAppError: The file cannot be read as a table.

    Example:
        >>> from pathlib import Path
        >>> rows = "year,stock\\n0,10\\n1,23\\n2,45\\n3,69\\n4,86\\n5,94\\n6,98\\n"
        >>> _ = Path("counts.csv").write_text(rows)
        >>> stageapp.read_table("counts.csv").column("stock").values[:3].tolist()
        [10.0, 23.0, 45.0]
    """
    return tables.read_table(path, options, task=task)
