"""Harvest plans side by side."""

from collections.abc import Sequence

import numpy as np

from stageapp.analysis.fitting.plan_run import mean_catches
from stageapp.analysis.fitting.projection import Projection, Spread, year_length
from stageapp.analysis.fitting.survey import read_quantity
from stageapp.charts.plots.field.summary import quantity_name
from stageapp.charts.spec.description import Axis, Band, Chart, Dash, Floats, Layer, Line, Rule
from stageapp.charts.spec.palette import INK, WARNING, series
from stageapp.charts.spec.wording import catch_label, quantities_label
from stageapp.model.expression import ZERO, Expr

_PAST_POINTS = 600
_MOST_STATES = 6
_DASHES = tuple(Dash)  # so that colour is not all that tells plans apart


def population_chart(projection: Projection, state: str | None = None) -> Chart:
    """Of one state, or by default of the watched quantity."""
    model, text = projection.fit.scenario.model, state or projection.watched
    terms = [term.strip() for term in text.split("+")]
    chart = _chart(
        projection,
        f"{quantity_name(model, text)} under each plan",
        quantities_label(model, terms) if set(terms) <= set(model.states) else text,
        _past(projection, read_quantity(model, text)),
        [
            (each.times, each.states[state] if state else each.watched)
            for each in projection.outcomes
        ],
    )
    if projection.level is None or text != projection.watched:
        return chart
    level = Rule(projection.level, vertical=False, colour=WARNING, label="Level", dash=Dash.DOTTED)
    return chart.plus(level)


def catch_chart(projection: Projection) -> Chart:
    """Year by year where there are several, since a closure makes the catch jump within each."""
    model = projection.fit.scenario.model
    catch, label, outcomes = model.catch or ZERO, catch_label(model), projection.outcomes
    if len(projection.years) <= 3:
        futures = [(each.times, each.catch) for each in outcomes]
        return _chart(projection, "Catch under each plan", label, _past(projection, catch), futures)
    year = year_length(projection.fit.survey)
    count = int((projection.start - _first_shown(projection)) / year + 1e-9)
    edges = projection.start - year * np.arange(count, -1, -1)
    means = mean_catches(projection.past, catch, edges) if count else np.empty(0)
    times = np.repeat(projection.years, 2)[1:-1]
    futures = [(times, _as_steps(each.yearly_catch)) for each in outcomes]
    past = np.repeat(edges, 2)[1:-1], np.repeat(means, 2)
    return _chart(projection, "Catch, as the mean of each year", label, past, futures)


def plan_charts(projection: Projection) -> list[Chart]:
    states = [name for name in projection.fit.scenario.model.states if name != projection.watched]
    populations = [population_chart(projection, name) for name in (None, *states[:_MOST_STATES])]
    return [*populations, catch_chart(projection)]


def _as_steps(spread: Spread) -> Spread:
    return Spread(*(np.repeat(each, 2) for each in (spread.best, spread.low, spread.high)))


def _first_shown(projection: Projection) -> float:
    return max(projection.past.start, projection.start - (projection.end - projection.start))


def _past(projection: Projection, quantity: Expr) -> tuple[Floats, Floats]:
    times = np.linspace(_first_shown(projection), projection.start, _PAST_POINTS, endpoint=False)
    return times, projection.past.evaluate([quantity], times)[:, 0]


def _chart(
    projection: Projection,
    title: str,
    label: str,
    past: tuple[Floats, Floats],
    futures: Sequence[tuple[Floats, Spread]],
) -> Chart:
    bands: list[Layer] = []
    lines: list[Layer] = [Line(*past, colour=INK, label="Fitted"), Rule(projection.start)]
    for index, (times, spread) in enumerate(futures):
        colour, name = series(index), projection.outcomes[index].plan.name
        if not np.isnan(spread.low).all():
            bands.append(Band(times, spread.low, spread.high, colour=colour, name=f"{name}, 95%"))
        dash = _DASHES[index % len(_DASHES)]
        lines.append(Line(times, spread.best, colour=colour, label=name, dash=dash))
    time = Axis(projection.fit.survey.time_label)
    return Chart(title, time, Axis(label, from_zero=True), (*bands, *lines))
