"""`simulate`: the populations over time."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

from stageapp.cli.options import Commands, add_model_command, plot, require, scenario_from
from stageapp.cli.output import warn
from stageapp.model.wording import megabytes

if TYPE_CHECKING:
    from stageapp.charts.spec.description import Chart
    from stageapp.solve.solution import Solution

_ROWS_AT_ONCE = 10_000


def register(commands: Commands) -> None:
    parser = add_model_command(commands, "simulate", _simulate, json=False, plot=True)
    parser.add_argument("--from", dest="start", type=float, metavar="T", help="the start time")
    parser.add_argument("--until", type=float, metavar="T", help="the end time")
    parser.add_argument("--points", type=int, default=201, metavar="N", help="rows (201)")
    parser.add_argument("--rtol", type=float, default=1e-6, metavar="R", help="relative (1e-6)")
    parser.add_argument("--atol", type=float, default=1e-9, metavar="A", help="absolute (1e-9)")


def _simulate(options: argparse.Namespace) -> None:
    """Print the states at evenly spaced times, as CSV."""
    from stageapp import limits
    from stageapp.files.csv_out import write_csv
    from stageapp.solve.simulation import simulate

    scenario = scenario_from(options, start=options.start, until=options.until)
    require(options.points >= 2, "--points must be at least 2, since both ends are included.")
    require(
        8 * options.points * (len(scenario.history) + 1) <= limits.RUN_BYTES,
        f"--points {options.points} would pass the limit of {megabytes(limits.RUN_BYTES)} a run.",
    )
    solution = simulate(scenario, rtol=options.rtol, atol=options.atol)
    warn(solution.warnings)
    plot(options, lambda: _chart(solution))
    write_csv(sys.stdout, ("t", *solution.names), _rows(solution, options.points))


def _chart(solution: Solution) -> Chart:
    from stageapp.charts.plots.time_series import time_series

    return time_series(solution)


def _rows(solution: Solution, count: int) -> Iterator[list[float]]:
    import numpy as np

    times = np.linspace(solution.start, solution.end, count)
    for part in np.array_split(times, count // _ROWS_AT_ONCE + 1):
        yield from np.column_stack([part, solution(part)]).tolist()
