"""`basins`, `critical-loss` and `ramp`: how a population is tipped from one state to another."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from stageapp.cli.commands.maps import add_plane, plain_class, share_of
from stageapp.cli.options import Commands, add_model_command, plot, require, scenario_from
from stageapp.cli.output import print_json, print_table, warn
from stageapp.model.wording import number

if TYPE_CHECKING:
    from stageapp.analysis.results.attractors import NamedAttractor
    from stageapp.analysis.tipping.ramp import Leg, Ramp
    from stageapp.charts.spec.description import Chart
    from stageapp.model.model import Model
    from stageapp.model.scenario import Scenario

_EVERY = 10  # levels of a ramp, between the rows of its table


def register(commands: Commands) -> None:
    parser = add_model_command(commands, "basins", _basins, plot=True)
    add_plane(parser, "STATE", "by default, the adults", "by default, past every equilibrium")

    parser = add_model_command(commands, "critical-loss", _critical_loss, plot=True)
    parser.add_argument(
        "--state",
        action="append",
        help="a state that suffers the loss (may be repeated); by default, each species' adults",
    )

    parser = add_model_command(commands, "ramp", _ramp, plot=True)
    parser.add_argument("--parameter", metavar="P", help="by default, the first effort in use")
    parser.add_argument(
        "--range", nargs=2, type=float, metavar=("A", "B"), help="by default, the slider's ends"
    )
    parser.add_argument("--duration", metavar="T", type=float, help="the time taken each way")


def _basins(options: argparse.Namespace) -> None:
    """Find where each constant history of two populations leads."""
    from stageapp.analysis.tipping.basins import find_basins
    from stageapp.charts.plots.tipping import basins_chart

    scenario = scenario_from(options)
    found = find_basins(
        scenario, options.x, options.y, options.x_range, options.y_range, size=options.size
    )
    plot(options, lambda: basins_chart(scenario, found))
    warn(found.warnings)
    if options.json:
        print_json(vars(found) | {"destinations": [*map(_plain, found.destinations)]})
        return
    states = scenario.model.states
    rows = [
        (each.name, share_of(found.codes == code), *(_extent(each, name) for name in states))
        for code, each in enumerate(found.destinations)
    ]
    if (found.codes < 0).any():
        rows.append(("undecided", share_of(found.codes < 0), *[""] * len(states)))
    print_table(("outcome", "share of the histories", *states), rows)


def _extent(destination: NamedAttractor, state: str) -> str:
    low, high = destination.minimum[state], destination.maximum[state]
    return f"{number(low)} to {number(high)}" if low < high else f"{low:.8g}" if low == high else ""


def _plain(destination: NamedAttractor | None) -> dict[str, Any] | None:
    if destination is None:
        return None
    bounds = {"min": destination.minimum, "max": destination.maximum}
    return {"name": destination.name, **plain_class(destination.type), **bounds}


def _critical_loss(options: argparse.Namespace) -> None:
    """Find the smallest sudden loss of adults from which the population does not recover."""
    from stageapp.analysis.tipping.loss import critical_losses
    from stageapp.charts.plots.tipping import loss_chart

    scenario = scenario_from(options)
    found = critical_losses(scenario, options.state)
    plot(options, lambda: loss_chart(scenario, found))
    warn(found.warnings)
    if options.json:
        losses = [
            {key: value for key, value in vars(each).items() if key != "runs"}
            | {"before": _plain(each.before), "after": _plain(each.after)}
            for each in found.losses
        ]
        print_json({"losses": losses, "warnings": found.warnings})
    elif found.losses:
        print_table(
            ("loss of", "critical share", "meaning"),
            [("+".join(each.states), each.share, each.explanation) for each in found.losses],
        )
    else:
        print("No lasting population was found.")


def _ramp(options: argparse.Namespace) -> None:
    """Raise a parameter slowly and lower it again, to show hysteresis."""
    from stageapp.analysis.tipping.ramp import ramp
    from stageapp.model.scenario import require_name

    scenario = scenario_from(options)
    model = scenario.model
    name = options.parameter or model.main_parameter or ""
    require(bool(name), "The model has no parameter to vary.")
    require_name(name, model.parameters, "parameter")
    low, high = options.range or (model.parameters[name].minimum, model.parameters[name].maximum)
    found = ramp(scenario, name, low, high, duration=options.duration)
    plot(options, lambda: _ramp_chart(scenario, found))
    warn(found.warnings)
    if options.json:
        legs = {"up": _plain_leg(model, found.up), "down": _plain_leg(model, found.down)}
        print_json(vars(found) | legs)
        return
    columns = {
        f"{state} {way}": leg.mean[::_EVERY, index]
        for index, state in enumerate(model.states)
        for way, leg in (("going up", found.up), ("coming back", found.down))
    }
    print_table((name, *columns), zip(found.values[::_EVERY], *columns.values(), strict=True))
    print(f"\n{found.explanation}")


def _plain_leg(model: Model, leg: Leg) -> dict[str, Any]:
    parts = {"min": leg.minimum, "mean": leg.mean, "max": leg.maximum}
    names = [*model.states, "(catch)"]
    return {key: dict(zip(names, part.T, strict=False)) for key, part in parts.items()}


def _ramp_chart(scenario: Scenario, found: Ramp) -> Chart:
    from stageapp.analysis.bifurcation.diagram import bifurcate
    from stageapp.charts.plots.bifurcation import bifurcation_chart
    from stageapp.charts.plots.phase_plane import leading_states
    from stageapp.charts.plots.tipping import with_ramp

    diagram = bifurcate(scenario, found.parameter, *found.values[[0, -1]], averaged=True)
    model = scenario.model
    return with_ramp(bifurcation_chart(scenario, diagram), model, found, leading_states(model))
