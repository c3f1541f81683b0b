"""`map`: the outcome over a plane of two parameters."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from stageapp.cli.commands.equilibria import AVERAGED
from stageapp.cli.options import Commands, add_model_command, plot, require, scenario_from
from stageapp.cli.output import print_json, print_table, warn
from stageapp.model.wording import number, percent

if TYPE_CHECKING:
    from stageapp.analysis.maps.curves import Boundary
    from stageapp.analysis.maps.outcome_map import OutcomeMap
    from stageapp.analysis.numerics.arrays import Flags
    from stageapp.analysis.results.attractors import AttractorClass
    from stageapp.model.model import Model


def register(commands: Commands) -> None:
    parser = add_model_command(commands, "map", _map, plot=True)
    add_plane(parser, "P", "by default, an effort or a delay", "by default, the slider's ends")
    parser.add_argument(
        "--criteria",
        nargs="*",
        metavar="ID",
        help="add the regions where these criteria hold, or all of them if none is named",
    )


def add_plane(parser: argparse.ArgumentParser, metavar: str, axis: str, span: str) -> None:
    """The two axes of a map, with the help for each and for its range."""
    for side, way in (("x", "across"), ("y", "up")):
        parser.add_argument(f"--{side}", metavar=metavar, help=f"what runs {way}; {axis}")
        parser.add_argument(f"--{side}-range", nargs=2, type=float, metavar=("A", "B"), help=span)
    parser.add_argument("--size", metavar="N", type=int, default=100, help="cells along a side")


def _map(options: argparse.Namespace) -> None:
    """Map the outcome over two parameters, with the fold, transcritical and Hopf curves."""
    from stageapp.analysis.maps.outcome_map import map_criteria, map_outcomes
    from stageapp.charts.plots.maps import outcome_chart
    from stageapp.model.scenario import require_name

    scenario = scenario_from(options)
    model, ids = scenario.model, options.criteria
    require(ids is None or bool(model.theory.criteria), "The model has no criteria.")
    for id in ids or ():
        require_name(id, model.theory.criteria, "criterion")
    found = map_outcomes(
        scenario, options.x, options.y, options.x_range, options.y_range, size=options.size
    )
    regions = {} if ids is None else map_criteria(scenario, found)
    regions = {id: regions[id] for id in ids or regions}
    plot(options, lambda: outcome_chart(scenario, found, regions))
    warn([AVERAGED] * found.averaged + list(found.warnings))
    if options.json:
        outcomes = [
            {"name": each.name, "kind": each.kind, "endings": [*map(plain_class, each.attractors)]}
            for each in found.outcomes
        ]
        curves = [_plain_curve(model, curve) for curve in found.curves]
        print_json(vars(found) | {"outcomes": outcomes, "curves": curves, "criteria": regions})
    else:
        _print_tables(found, regions)


def _plain_curve(model: Model, curve: Boundary) -> dict[str, Any]:
    plain = vars(curve) | {
        "state": model.without_tallies(dict(zip(model.states, curve.states.T, strict=True)))
    }
    del plain["states"]
    return plain


def share_of(cells: Flags) -> str:
    return percent(cells.mean())


def _print_tables(found: OutcomeMap, regions: dict[str, Flags]) -> None:
    x, y = found.x_parameter, found.y_parameter
    print(f"{x} from {number(found.x_range[0], 6)} to {number(found.x_range[1], 6)}, ", end="")
    print(f"{y} from {number(found.y_range[0], 6)} to {number(found.y_range[1], 6)}\n")
    print_table(
        ("outcome", "share of the map", *(f"{id} holds in" for id in regions)),
        [
            (each.name, share_of(cells), *(share_of(holds[cells]) for holds in regions.values()))
            for code, each in enumerate(found.outcomes)
            for cells in [found.codes == code]
        ],
    )
    if found.curves:
        print()
        print_table(
            ("curve", f"from {x}", y, f"to {x}", y, "changes the outcome"),
            [
                (
                    *(curve.type, curve.x[first], curve.y[first], curve.x[last], curve.y[last]),
                    "yes" if curve.changes_stability[first] else "no",
                )
                for curve in found.curves
                for first, last in curve.stretches()
            ],
        )


def plain_class(attractor: AttractorClass) -> dict[str, Any]:
    return {"way": attractor.kind, "present": attractor.present}
