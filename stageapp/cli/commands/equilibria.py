"""`equilibria`: the steady states and their stability."""

from __future__ import annotations

import argparse
from dataclasses import replace
from typing import TYPE_CHECKING

from stageapp.cli.options import Commands, add_model_command, plot, scenario_from
from stageapp.cli.output import print_json, print_table, warn

if TYPE_CHECKING:
    from stageapp.analysis.results.equilibria import Equilibria
    from stageapp.charts.spec.description import Chart

AVERAGED = "These results are for the model with averaged coefficients, not the seasonal one."
_MOST_PANELS = 12


def register(commands: Commands) -> None:
    parser = add_model_command(commands, "equilibria", _equilibria, plot=True)
    parser.add_argument("--averaged", action="store_true", help="average seasonal coefficients")


def _equilibria(options: argparse.Namespace) -> None:
    """List every non-negative equilibrium, with its stability and its rightmost roots."""
    from stageapp.analysis.equilibria.find import find_equilibria
    from stageapp.analysis.results.equilibria import NoEquilibria
    from stageapp.analysis.wording.equilibria import FROM_HISTORY

    scenario = scenario_from(options)
    try:
        result = find_equilibria(scenario, averaged=options.averaged)
    except NoEquilibria as error:
        raise NoEquilibria(f"{error} Add --averaged for that.") from None
    warn([AVERAGED] * result.averaged + list(result.warnings))
    plot(options, lambda: _charts(result))
    shown = scenario.model.without_tallies
    if options.json:
        equilibria = [vars(each) | {"state": shown(each.state)} for each in result.equilibria]
        print_json(vars(result) | {"equilibria": equilibria})
        return
    print_table(
        ("equilibrium", *shown(scenario.model.states), "kind", "rightmost root"),
        [
            (each.name, *shown(each.state).values(), each.kind, next(iter(each.roots), None))
            for each in result.equilibria
        ],
    )
    if result.from_history:
        print(f"\n{FROM_HISTORY}")


def _charts(result: Equilibria) -> list[Chart]:
    """The roots of each equilibrium, the stable ones first."""
    from stageapp.charts.plots.roots import roots_chart

    shown = sorted(result.equilibria, key=lambda each: not each.stable)[:_MOST_PANELS]
    if len(shown) < len(result.equilibria):
        warn([f"The figure shows {len(shown)} of the {len(result.equilibria)} equilibria."])
    charts = map(roots_chart, shown)
    return [replace(c, title=f"{c.title} (averaged)") if result.averaged else c for c in charts]
