"""The tables and sentences of a study, as the window, the report and the command show them."""

import calendar
import math

from stageapp.analysis.fitting.fit import Fit
from stageapp.analysis.fitting.projection import PlanOutcome, Projection, Spread, default_watched
from stageapp.analysis.fitting.survey import CATCH_RATE, CATCH_TOTAL
from stageapp.analysis.fitting.sustainable import FittedYield
from stageapp.charts.spec.wording import number, short_title, symbol, title
from stageapp.model.fit_choices import Free, Plan
from stageapp.model.model import Model
from stageapp.model.table import Table
from stageapp.model.wording import listing, percent, rounded, typeset

CATCH_NAMES = {CATCH_RATE: "Catch per unit of time", CATCH_TOTAL: "Catch until the next row"}
Rows = tuple[list[str], list[list[str]]]  # a header, and rows


def table_size(table: Table) -> str:
    sheet = f", sheet {table.sheet}" if table.sheet else ""
    kept = "".join(f", {value}" for _, value in table.where)
    rows, columns = len(table), len(table.columns)
    return (
        f"{table.name}{sheet}{kept}: {rows:,} row{'s' * (rows > 1)}, "
        f"{columns:,} column{'s' * (columns > 1)}"
    )


def cell_text(cell: float | str) -> str:
    """In full, and empty if it is missing."""
    if isinstance(cell, str):
        return cell
    return "" if math.isnan(cell) else f"{cell:.15g}"


def free_title(model: Model, free: Free) -> str:
    if free.is_history:
        return f"{title(model.states[free.name])}, at the start"
    return title(model.parameters[free.name])


def quantity_name(model: Model, text: str) -> str:
    if text in model.states:
        return short_title(model.states[text])
    return CATCH_NAMES.get(text, text)


def quantity_choices(model: Model, with_catch: bool = False) -> dict[str, str]:
    """What is usually counted, as expressions with their names."""
    choices = {name: title(state) for name, state in model.states.items()}
    for text in (*map(" + ".join, model.species.values()), default_watched(model)):
        choices.setdefault(text, f"Sum of {model.with_symbols(text)}")
    return choices | CATCH_NAMES if with_catch and model.catch else choices


def estimate_rows(fit: Fit) -> Rows:
    rows = [
        [
            free_title(fit.scenario.model, each.free),
            estimate_text(each.value, 4),
            between(*each.interval) if each.interval else "not computed",
        ]
        for each in fit.estimates
    ]
    return ["Fitted value", "Estimate", "95% interval"], rows


def fit_quality(fit: Fit) -> str:
    return (
        f"{fit.observations:,} observations. Sum of squared {fit.settings.residuals} residuals "
        f"{number(fit.sum_of_squares, 5)}. AIC {fit.aic:.1f}."
    )


def outcome_rows(projection: Projection) -> Rows:
    watched = quantity_name(projection.fit.scenario.model, projection.watched)
    header = ["Plan", f"Mean catch {_per_time(projection.fit)}", f"{watched} at the end"]
    rows = [
        [each.plan.name, with_interval(each.mean_catch), with_interval(each.final)]
        for each in projection.outcomes
    ]
    if projection.level is None:
        header.append(f"{watched} at the lowest")
    else:
        header.append(f"Runs below {estimate_text(projection.level, 6)}")
    for row, each in zip(rows, projection.outcomes, strict=True):
        if projection.level is None:
            row.append(with_interval(each.lowest))
        else:
            row.append("needs intervals" if each.share_below is None else share(each.share_below))
    if any(each.collapses or each.share_collapsed for each in projection.outcomes):
        header.append("Collapses")
        for row, each in zip(rows, projection.outcomes, strict=True):
            row.append(_collapse_text(each))
    return header, rows


def _collapse_text(outcome: PlanOutcome) -> str:
    runs = f"in {share(outcome.share_collapsed)} of runs" if outcome.share_collapsed else ""
    if not outcome.collapses:
        return runs or ("unknown" if outcome.failure else "no")
    when = f"at {number(min(outcome.collapses.values()), 6)}"
    return f"{when} ({runs})" if runs else when


def plans_heading(projection: Projection) -> str:
    start, end = number(projection.start, 6), number(projection.end, 6)
    has_intervals = len(projection.fit.samples) > 0
    return f"Plans from {start} to {end}" + ", with 95% intervals" * has_intervals


def yield_sentence(fit: Fit, found: FittedYield) -> str:
    parameters = fit.scenario.model.parameters
    efforts = listing(
        f"{symbol(parameters[name])} = {with_interval(each)}"
        for name, each in found.efforts.items()
    )
    place = "nearly reached at" if found.best.unbounded else "at"
    best = f"{with_interval(found.catch)} {_per_time(fit)}, {place} {efforts}"
    if fit.misses_the_data:
        return f"The fit misses the data, so do not act on its plans or its best yield, {best}."
    return f"Best sustainable yield: {best}."


def _per_time(fit: Fit) -> str:
    return f"per {fit.survey.time_unit or 'unit of time'}"


def plan_text(plan: Plan) -> str:
    parts = [f"{name} = {', '.join(map(number, values))}" for name, values in plan.efforts.items()]
    if plan.closed:
        first, last = closed_months(plan.closed)
        parts.append(f"closed from {calendar.month_name[first]} to {calendar.month_name[last]}")
    return "; ".join(parts) or "as before"


def closed_months(closed: tuple[float, float]) -> tuple[int, int]:
    """The first and the last month, from 1."""
    return round(12 * closed[0]) % 12 + 1, (round(12 * closed[1]) - 1) % 12 + 1


def share(fraction: float) -> str:
    """Rounding never hides that some runs did, or that some did not."""
    return "<1%" if 0 < fraction < 0.01 else ">99%" if 0.99 < fraction < 1 else percent(fraction, 1)


def estimate_text(value: float, digits: int = 3) -> str:
    """A large estimate shows no more digits than a small one: they would not be known."""
    value = rounded(value, digits)
    return typeset(f"{value:,.0f}") if 1e4 <= abs(value) < 1e9 else number(value, digits)


def between(low: float, high: float) -> str:
    return f"{estimate_text(low)} to {estimate_text(high)}"


def with_interval(spread: Spread) -> str:
    best, low, high = float(spread.best), float(spread.low), float(spread.high)
    if math.isnan(best):
        return "run failed"
    return (
        estimate_text(best) if math.isnan(low) else f"{estimate_text(best)} ({between(low, high)})"
    )
