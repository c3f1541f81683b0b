"""`yield`: the maximum sustainable yield."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from stageapp.cli.options import Commands, add_model_command, plot, require, scenario_from
from stageapp.cli.output import print_json, print_table, warn
from stageapp.errors import StageAppError

if TYPE_CHECKING:
    from stageapp.analysis.results.harvest import Harvest, Optimum, Prices


def register(commands: Commands) -> None:
    parser = add_model_command(commands, "yield", _yield, plot=True)
    parser.add_argument(
        "--effort",
        metavar="P",
        action="append",
        help="an effort to vary; repeat it for more. By default, the first effort in use",
    )
    parser.add_argument("--price", type=float, help="what a unit of catch sells for")
    parser.add_argument(
        "--cost",
        metavar="[P=]COST",
        action="append",
        default=[],
        help="what a unit of effort costs per unit of time: of every effort, or of P",
    )
    parser.add_argument("--averaged", action="store_true", help="average seasonal coefficients")


def _yield(options: argparse.Namespace) -> None:
    """Find the maximum sustainable yield, and the margin from there to collapse.

    With a price and a cost, also the maximum economic yield and the open-access effort.
    """
    from stageapp.analysis.harvest.best_yield import analyse_harvest
    from stageapp.analysis.harvest.current_yield import cycles_along
    from stageapp.charts.plots.harvest import summary
    from stageapp.charts.plots.harvest.chart import yield_chart

    harvest = analyse_harvest(
        scenario_from(options),
        options.effort,
        prices=_prices(options.price, options.cost),
        curves=bool(options.plot),
        averaged=options.averaged,
    )
    if harvest.best is None:
        raise StageAppError(harvest.problem)
    plot(options, lambda: yield_chart(harvest, cycles=cycles_along(harvest)))
    warn([*harvest.warnings, *summary.cautions(harvest)])
    if options.json:
        print_json(_plain(harvest, harvest.best))
        return
    sentences = [summary.headline(harvest), *summary.details(harvest), summary.closed_form(harvest)]
    print("\n".join(filter(None, sentences)))
    if landmarks := summary.landmarks(harvest):
        print()
        header = ["point", *harvest.efforts, "catch", *["profit"] * bool(harvest.economics)]
        rows = [[each.name, *each.efforts.values(), each.catch, each.profit] for each in landmarks]
        print_table(header, [row[: len(header)] for row in rows])


def _prices(price: float | None, costs: list[str]) -> Prices | None:
    from stageapp.analysis.results.harvest import Prices

    require((price is None) == (not costs), "--price and --cost are needed together.")
    if price is None:
        return None
    named = {}
    for text in costs:
        name, _, amount = text.rpartition("=")
        try:
            named[name.strip()] = float(amount)
        except ValueError:
            raise StageAppError(f"--cost takes a number or P=NUMBER, not '{text}'.") from None
    require(
        "" not in named or len(costs) == 1,
        "Give one --cost for every effort, or name each one, as in --cost E=2.",
    )
    return Prices(price, named.get("", named))


def _plain(harvest: Harvest, best: Optimum) -> dict[str, Any]:
    closed, economics, swings = harvest.closed_form, harvest.economics, harvest.swings
    free = economics.open_access if economics else None
    mean_yield = swings.mean_yield if swings else best.catch if best.stable else None
    return {
        "msy": _plain_optimum(harvest, best) | {"mean_yield": mean_yield},
        "seasonal": harvest.seasonal,
        "collapse": {name: each and vars(each) for name, each in harvest.collapses.items()},
        "closed_form": closed
        and {
            "source": closed.optimum.source,
            "holds": closed.holds,
            "yield": closed.catch if closed.holds else None,
            "effort": closed.efforts if closed.holds else None,
        },
        "mey": economics and _plain_optimum(harvest, economics.best) | {"profit": economics.profit},
        "open_access": free
        and {"yield": free.catch, "effort": free.efforts, "collapses": free.collapses},
        "cautions": harvest.cautions,
        "warnings": harvest.warnings,
    }


def _plain_optimum(harvest: Harvest, best: Optimum) -> dict[str, Any]:
    return {
        "yield": best.catch,
        "effort": best.efforts,
        "state": harvest.scenario.model.without_tallies(best.state),
        "stable": best.stable,
        "ties": best.ties,
        "unbounded": best.unbounded,
    }
