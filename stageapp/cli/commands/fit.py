"""`fit`: a model's parameters from field data, and harvest plans from there."""

from __future__ import annotations

import argparse
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from stageapp.cli.fit_options import add_fit_options, columns_from, outlook_from, settings_from
from stageapp.cli.options import Commands, add_model_command, plot, scenario_from
from stageapp.cli.output import print_json, print_table, warn
from stageapp.cli.table_options import add_table_options, table_from
from stageapp.errors import StageAppError

if TYPE_CHECKING:
    from stageapp.analysis.fitting.fit import Fit
    from stageapp.analysis.fitting.projection import Projection, Spread
    from stageapp.analysis.fitting.sustainable import FittedYield


def register(commands: Commands) -> None:
    parser = add_model_command(commands, "fit", _fit, plot=True)
    add_fit_options(parser)
    add_table_options(parser)


def _fit(options: argparse.Namespace) -> None:
    """Fit a model to a table of field data, and compare harvest plans."""
    from stageapp.analysis.fitting import saved
    from stageapp.analysis.fitting.fit import fit
    from stageapp.analysis.fitting.projection import check_outlook, project
    from stageapp.analysis.fitting.saved_table import table_to_plain
    from stageapp.analysis.fitting.survey import map_survey
    from stageapp.charts.plots.field.plans import plan_charts
    from stageapp.charts.plots.field.survey import fit_charts

    scenario = scenario_from(options)
    columns, settings, outlook = (
        columns_from(options),
        settings_from(options),
        outlook_from(options),
    )
    table = table_from(options)
    survey = map_survey(scenario.model, table, columns)
    check_outlook(scenario.model, survey, outlook)
    result = fit(scenario, survey, settings)
    warn(result.warnings)
    projection = project(result, outlook) if outlook.plans else None
    warn(projection.warnings if projection else ())
    most = _best_yield(result) if projection else None
    if options.save:
        data = {
            "table": table_to_plain(table),
            "columns": saved.to_plain(columns),
            "settings": saved.to_plain(settings),
            "fit": saved.fit_to_plain(result),
            "outlook": saved.to_plain(outlook),
        }
        options.document = replace(options.document, scenario=result.scenario, data=data)
    plot(options, lambda: fit_charts(result) + (plan_charts(projection) if projection else []))
    if options.json:
        print_json(_fit_json(result) | (_plans_json(projection, most) if projection else {}))
    else:
        _print_tables(result, projection, most)


def _best_yield(result: Fit) -> FittedYield | None:
    from stageapp.analysis.fitting.sustainable import fitted_yield

    try:
        found = fitted_yield(result)
    except StageAppError as error:
        warn([f"There is no best yield. {error}"])
        return None
    warn(found.warnings)
    return found


def _print_tables(result: Fit, projection: Projection | None, most: FittedYield | None) -> None:
    from stageapp.analysis.fitting.projection import CAVEAT
    from stageapp.charts.plots.field import summary

    print_table(*summary.estimate_rows(result))
    print(f"\n{summary.fit_quality(result)}")
    if projection:
        print(f"\n{summary.plans_heading(projection)}:")
        print_table(*summary.outcome_rows(projection))
        if most:
            print(f"\n{summary.yield_sentence(result, most)}")
        print(f"\n{CAVEAT}")


def _fit_json(result: Fit) -> dict[str, Any]:
    intervals = {
        key: {e.free.name: e.interval for e in result.estimates if e.free.is_history == is_history}
        for key, is_history in (("parameters", False), ("history", True))
    }
    return {
        "parameters": result.parameters,
        "history": result.history,
        "sum_of_squares": result.sum_of_squares,
        "intervals": intervals,
        "aic": result.aic,
        "observations": result.observations,
        "warnings": result.warnings,
    }


def _plans_json(projection: Projection, most: FittedYield | None) -> dict[str, Any]:
    plans = [
        {
            "name": each.plan.name,
            "mean_catch": _spread(each.mean_catch),
            "final": _spread(each.final),
            "lowest": _spread(each.lowest),
            "share_below": each.share_below,
            "collapses": each.collapses,
            "share_collapsed": each.share_collapsed,
            "failure": each.failure or None,
        }
        for each in projection.outcomes
    ]
    msy = most and {
        "yield": _spread(most.catch),
        "effort": {name: _spread(each) for name, each in most.efforts.items()},
        "stable": most.best.stable,
    }
    return {"plans": plans, "from": projection.start, "until": projection.end, "msy": msy}


def _spread(spread: Spread) -> dict[str, Any]:
    return {"value": spread.best, "interval": [spread.low, spread.high]}
