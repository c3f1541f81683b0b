"""`bifurcate`: the equilibria, and the cycles, over a range of one parameter."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from stageapp.cli.commands.cycle import plain_cycle
from stageapp.cli.commands.equilibria import AVERAGED
from stageapp.cli.options import Commands, add_model_command, plot, require, scenario_from
from stageapp.cli.output import print_json, print_table, warn

if TYPE_CHECKING:
    from stageapp.analysis.results.cycles import CycleDiagram
    from stageapp.analysis.results.equilibria import Branch, Diagram, LongRun
    from stageapp.charts.spec.description import Chart
    from stageapp.model.model import Model
    from stageapp.model.scenario import Scenario


def register(commands: Commands) -> None:
    parser = add_model_command(commands, "bifurcate", _bifurcate, plot=True)
    parser.add_argument("--parameter", metavar="P", help="by default, the first effort in use")
    parser.add_argument(
        "--range",
        nargs=2,
        type=float,
        metavar=("A", "B"),
        help="by default the slider's, widened to reach the first special point",
    )
    parser.add_argument("--averaged", action="store_true", help="average seasonal coefficients")
    parser.add_argument(
        "--cycles", action="store_true", help="follow the cycles too, and mark irregular runs"
    )


def _bifurcate(options: argparse.Namespace) -> None:
    """Follow every equilibrium over a range of a parameter, and locate its special points.

    For a seasonal model, simulate the long-run minimum, mean and maximum instead.
    """
    from stageapp.analysis.attractors.long_run import scan
    from stageapp.analysis.bifurcation.default_range import bifurcate_by_default, long_run_range
    from stageapp.analysis.bifurcation.diagram import bifurcate
    from stageapp.analysis.cycles.diagram import follow_cycles
    from stageapp.analysis.results.equilibria import Diagram, NoEquilibria
    from stageapp.model.scenario import require_name

    scenario = scenario_from(options)
    model = scenario.model
    name = options.parameter or model.main_parameter or ""
    require(bool(name), "The model has no parameter to vary.")
    require_name(name, model.parameters, "parameter")
    result: Diagram | LongRun
    try:
        if options.range:
            result = bifurcate(scenario, name, *options.range, averaged=options.averaged)
        else:
            result = bifurcate_by_default(scenario, name, averaged=options.averaged)
    except NoEquilibria as error:
        warn([f"{error} Add --averaged for that. These are simulated long-run values."])
        result = scan(scenario, name, *(options.range or long_run_range(scenario, name)))
    cycles = follow_cycles(scenario, result) if options.cycles else None
    averaged = isinstance(result, Diagram) and result.averaged
    warn([*[AVERAGED] * averaged, *result.warnings, *(cycles.warnings if cycles else ())])
    plot(options, lambda: _charts(scenario, result, cycles))
    if options.json:
        plain = _plain(model, result) if isinstance(result, Diagram) else _plain_run(model, result)
        print_json(plain | ({"cycles": _plain_cycles(model, cycles)} if cycles else {}))
        return
    if isinstance(result, Diagram):
        _print_diagram(model, result)
    else:
        _print_long_run(model, result)
    if cycles:
        _print_cycles(model, cycles)


def _charts(
    scenario: Scenario, result: Diagram | LongRun, cycles: CycleDiagram | None
) -> list[Chart]:
    from stageapp.charts.plots.bifurcation import sweep_chart
    from stageapp.charts.plots.cycles import period_chart, with_cycles

    chart = sweep_chart(scenario, result)
    if not (cycles and (cycles.branches or cycles.simulated)):
        return [chart]
    return [with_cycles(chart, scenario.model, cycles), period_chart(scenario, cycles)]


def _print_diagram(model: Model, diagram: Diagram) -> None:
    shown = model.without_tallies
    print_table(
        ("branch", f"from {diagram.parameter}", "to", "stability"),
        [
            (
                branch.name,
                branch.parameter[first],
                branch.parameter[last],
                "stable" if branch.stable[first] else "unstable",
            )
            for branch in diagram.branches
            for first, last in branch.stretches()
        ],
    )
    print()
    print_table(
        ("point", diagram.parameter, *shown(model.states), "meaning"),
        [(p.type, p.parameter, *shown(p.state).values(), p.explanation) for p in diagram.points],
    )


def _print_long_run(model: Model, result: LongRun) -> None:
    parts = _named_parts(model, result)
    columns = {f"{key} {name}": parts[key][name] for name in parts["mean"] for key in parts}
    print_table(
        (result.parameter, *columns), list(zip(result.values, *columns.values(), strict=True))
    )


def _print_cycles(model: Model, cycles: CycleDiagram) -> None:
    from stageapp.charts.plots.cycles import irregular_note

    name = cycles.parameter
    stretches = [
        (
            f"branch {number}",
            *branch.parameter[[first, last]],
            *(branch.cycles[end].period for end in (first, last)),
            "stable" if branch.stable[first] else "unstable",
        )
        for number, branch in enumerate(cycles.branches, 1)
        for first, last in branch.stretches()
    ]
    points = [(p.type, p.parameter, p.cycle.period, p.explanation) for p in cycles.points]
    runs = [
        (value, found.cycle.period, found.mean_yield)
        for value, found in cycles.simulated
        if found.cycle
    ]
    for header, rows in (
        (("cycles", f"from {name}", "to", "period from", "to", "stability"), stretches),
        (("point", name, "period", "meaning"), points),
        ((f"simulated cycle at {name}", "period", "mean yield"), runs),
    ):
        if rows:
            print()
            print_table(header, rows)
    if note := irregular_note(model, cycles):
        print(f"\n{note}")
    elif not (stretches or runs):
        print("\nNo cycle was found in this range.")


def _plain(model: Model, diagram: Diagram) -> dict[str, Any]:
    branches = [_plain_branch(model, branch) for branch in diagram.branches]
    points = [vars(p) | {"state": model.without_tallies(p.state)} for p in diagram.points]
    return vars(diagram) | {"branches": branches, "points": points}


def _plain_branch(model: Model, branch: Branch) -> dict[str, Any]:
    return {
        "name": branch.name,
        "parameter": branch.parameter,
        "state": model.without_tallies(dict(zip(model.states, branch.states.T, strict=True))),
        "catch": branch.catch,
        "stable": branch.stable,
    }


def _named_parts(model: Model, result: LongRun) -> dict[str, dict[str, Any]]:
    names = [*model.states, "(catch)"]
    parts = {"min": result.minimum, "mean": result.mean, "max": result.maximum}
    return {key: dict(zip(names, part.T, strict=False)) for key, part in parts.items()}


def _plain_run(model: Model, result: LongRun) -> dict[str, Any]:
    long_run = {"parameter": result.values, "settled": result.settled} | _named_parts(model, result)
    return {"parameter": result.parameter, "branches": [], "points": [], "long_run": long_run}


def _plain_cycles(model: Model, cycles: CycleDiagram) -> dict[str, Any]:
    return {
        "branches": [
            {
                "parameter": b.parameter,
                "cycles": [plain_cycle(model, each) for each in b.cycles],
                "stable": b.stable,
            }
            for b in cycles.branches
        ],
        "points": [
            vars(point) | {"cycle": plain_cycle(model, point.cycle)} for point in cycles.points
        ],
        "simulated": [
            {
                "parameter": value,
                "fate": found.kind,
                "period": found.cycle and found.cycle.period,
                "min": model.without_tallies(found.minimum),
                "max": model.without_tallies(found.maximum),
                "mean_yield": found.mean_yield,
            }
            for value, found in cycles.simulated
        ],
        "warnings": cycles.warnings,
    }
