"""The options of `fit`: what the columns mean, what is free, and which plans to compare."""

from __future__ import annotations

import argparse
import re

from stageapp.cli.options import add_assignments
from stageapp.errors import StageAppError
from stageapp.model.fit_choices import (
    RESIDUALS,
    TIME_UNITS,
    ColumnMap,
    FitSettings,
    Free,
    Outlook,
    Plan,
    closure,
)


def add_fit_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--time",
        metavar="COLUMN",
        required=True,
        help="the column of times or dates, or a year and a part of it, as in year+quarter",
    )
    add("--per-year", metavar="N", type=int, help="how many of that part make a year, if in doubt")
    add("--time-unit", choices=TIME_UNITS, help="of the times (default: the model's unit)")
    add_assignments(
        parser,
        "--observe",
        "EXPRESSION=COLUMN",
        "what a column measures: a state, an expression, catch or total_catch",
    )
    add_assignments(parser, "--force", "P=COLUMN", "let a column drive a parameter")
    add_assignments(parser, "--free", "P=LO:HI", "fit a parameter between bounds")
    add_assignments(parser, "--free-history", "STATE=LO:HI", "fit a state's constant history")
    add("--residuals", choices=RESIDUALS, default=FitSettings.residuals, help="default: log")
    add(
        "--resamples",
        metavar="N",
        type=int,
        default=FitSettings.resamples,
        help="of the bootstrap (default: %(default)s; 0 for no intervals)",
    )
    add("--seed", metavar="N", type=int, default=FitSettings.seed, help="default: %(default)s")
    add = parser.add_argument_group("harvest plans").add_argument
    add(
        "--plan",
        action="append",
        default=[],
        help="such as 'E=0.3', 'E=0.5,0.4,0.3' (by year) or 'E=0.5 closed=4-6' (months)",
    )
    add("--plan-start", metavar="T", type=float, help="default: the season after the survey")
    add("--plan-duration", metavar="T", type=float, help="in model time")
    add("--watch", metavar="EXPRESSION", help="default: the sum of the populations")
    add("--level", metavar="X", type=float, help="count the runs in which that falls below X")


def columns_from(options: argparse.Namespace) -> ColumnMap:
    observed, forced = tuple(options.observe), tuple(options.force)
    return ColumnMap(options.time, observed, forced, options.time_unit, options.per_year)


def settings_from(options: argparse.Namespace) -> FitSettings:
    free = [Free(name, *_bounds(name, text)) for name, text in options.free]
    free += [Free(name, *_bounds(name, text), True) for name, text in options.free_history]
    return FitSettings(tuple(free), options.residuals, options.resamples, options.seed)


def outlook_from(options: argparse.Namespace) -> Outlook:
    rest = (options.plan_start, options.plan_duration, options.watch, options.level)
    if not options.plan and any(each is not None for each in rest):
        raise StageAppError("Give at least one --plan to project.")
    return Outlook(tuple(map(_plan, options.plan)), *rest)


def _bounds(name: str, text: str) -> tuple[float, float]:
    try:
        low, high = map(float, text.split(":"))
    except ValueError:
        raise StageAppError(
            f"The bounds of {name} should be two numbers, as in {name}=0.1:5, not '{text}'."
        ) from None
    return low, high


def _plan(text: str) -> Plan:
    efforts, closed = {}, None
    for part in re.sub(r"\s*([=,])\s*", r"\1", text).split():
        name, _, values = part.partition("=")
        try:
            if name == "closed":
                first, last = map(int, values.split("-") if "-" in values else [values] * 2)
                closed = closure(first, last)
            elif re.search(r"(^|,)0,\d+($|,)", values) and "." not in values:
                raise ValueError  # 0,5 is far more likely a decimal comma than two years
            else:
                efforts[name] = tuple(map(float, values.split(",")))
        except ValueError:
            raise StageAppError(
                f"Cannot read '{part}' in a plan. Write an effort as E=0.3, efforts by year as "
                "E=0.0,0.2,0.3, and closed months as closed=4-6."
            ) from None
    return Plan(text.strip() or "As before", efforts, closed)
