"""`cycle`: the periodic solution that the history leads to."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from stageapp.cli.options import Commands, add_model_command, plot, scenario_from
from stageapp.cli.output import print_json, print_table, warn

if TYPE_CHECKING:
    from stageapp.analysis.results.cycles import Cycle
    from stageapp.model.model import Model


def register(commands: Commands) -> None:
    add_model_command(commands, "cycle", _cycle, plot=True)


def _cycle(options: argparse.Namespace) -> None:
    """Find the cycle that the history leads to: its period, extremes, mean yield and multipliers.

    A run that comes to rest, or is irregular, is refused with a description of what it does.
    """
    from stageapp.analysis.cycles.attractor import find_cycle
    from stageapp.charts.plots.cycle import multipliers_chart, profile_chart

    scenario = scenario_from(options)
    cycle = find_cycle(scenario)
    warn(cycle.warnings)
    plot(options, lambda: [profile_chart(scenario.model, cycle), multipliers_chart(cycle)])
    if options.json:
        print_json(plain_cycle(scenario.model, cycle))
        return
    stability = "stable" if cycle.stable else "not stable"
    print_table(
        ("period", "mean yield", "stability"), [(cycle.period, cycle.mean_yield, stability)]
    )
    print()
    print_table(
        ("state", "minimum", "mean", "maximum"),
        [
            (name, low, cycle.mean[name], cycle.maximum[name])
            for name, low in scenario.model.without_tallies(cycle.minimum).items()
        ],
    )
    if cycle.multipliers:
        print()
        print_table(
            ("multiplier", "size", ""),
            [
                (each, abs(each), "a shift in time" if index == cycle.trivial else "")
                for index, each in enumerate(cycle.multipliers)
            ],
        )


def plain_cycle(model: Model, cycle: Cycle) -> dict[str, Any]:
    return {
        "period": cycle.period,
        "min": model.without_tallies(cycle.minimum),
        "max": model.without_tallies(cycle.maximum),
        "mean": model.without_tallies(cycle.mean),
        "mean_yield": cycle.mean_yield,
        "stable": cycle.stable,
        "multipliers": cycle.multipliers,
        "warnings": cycle.warnings,
    }
