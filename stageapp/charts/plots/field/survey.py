"""A survey's points, the model's curve through them, and the residuals."""

from collections.abc import Sequence

import numpy as np

from stageapp.analysis.fitting.fit import Fit
from stageapp.analysis.fitting.survey import CATCH_RATE, Series, Survey
from stageapp.charts.plots.field.summary import quantity_name
from stageapp.charts.spec.description import Axis, Chart, Floats, Layer, Line, Markers, Rule, Shape
from stageapp.charts.spec.palette import CATCH, Colour, state_colours
from stageapp.charts.spec.palette import series as series_colour
from stageapp.charts.spec.wording import axis_label
from stageapp.model.model import Model
from stageapp.solve.solution import Solution

_MOST_MARKERS = 3000
_CURVE_POINTS = 1200
_SHAPES = (Shape.CIRCLE, Shape.SQUARE, Shape.TRIANGLE, Shape.DIAMOND, Shape.CROSS, Shape.STAR)


def survey_chart(
    model: Model,
    survey: Survey,
    solution: Solution | None,
    shown: Sequence[int] | None = None,
    heading: str = "Data and model",
) -> Chart:
    """`shown` are indices of the survey's series; by default all."""
    shown = range(len(survey.series)) if shown is None else shown
    chosen = [survey.series[index] for index in shown]
    curves = [curve(model, survey, index, solution) for index in shown] if solution else []
    layers: tuple[Layer, ...] = (*curves, *(points(model, survey, index) for index in shown))
    if not chosen:
        return Chart(
            heading,
            Axis(survey.time_label),
            Axis("Observed"),
            (),
            "Say what at least one column measures.",
        )
    y = Axis(_axis_label(model, chosen[0]), from_zero=True)
    if len(chosen) > 1:
        sizes = [np.abs(each.values).mean() for each in chosen]
        least = min(float(each.values.min()) for each in chosen)
        y = Axis("Observed", from_zero=True)
        if max(sizes) > 10 * min(sizes) and least > 0:
            # A curve that dies out would otherwise stretch the axis far below the data.
            most = max(float(each.values.max()) for each in chosen)
            y = Axis("Observed", log=True, range=(least / 10, 10 * most))
    if len(chosen) < len(survey.series) or len(chosen) == 1:
        heading = f"{heading}: {', '.join(each.column for each in chosen)}"
    return Chart(heading, Axis(survey.time_label), y, layers)


def fit_charts(fit: Fit) -> list[Chart]:
    """One for each column, then the residuals."""
    model, survey = fit.scenario.model, fit.survey
    indices = range(len(survey.series))
    charts = [survey_chart(model, survey, fit.solution, [i], "Fit") for i in indices]
    return [*charts, residual_chart(fit)]


def residual_chart(fit: Fit, shown: Sequence[int] | None = None) -> Chart:
    layers: list[Layer] = [Rule(0.0, vertical=False)]
    for index, each in enumerate(fit.residuals):
        if shown is None or index in shown:
            label = each.series.column if len(fit.residuals) > 1 else ""
            colour = _colour(fit.scenario.model, fit.survey, index)
            layers.append(_markers(each.series.times, each.values, index, colour, label))
    y = "ln(observed/fitted)" if fit.settings.residuals == "log" else "Observed − fitted"
    return Chart("Residuals", Axis(fit.survey.time_label), Axis(y), tuple(layers))


def points(model: Model, survey: Survey, index: int) -> Markers:
    series = survey.series[index]
    label = f"{series.column} (data)"
    return _markers(series.times, series.values, index, _colour(model, survey, index), label)


def curve(model: Model, survey: Survey, index: int, solution: Solution) -> Line:
    """As far as the solution goes."""
    series = survey.series[index]
    if series.periods is None:
        times = np.linspace(solution.start, solution.end, _CURVE_POINTS)
        values = solution.evaluate([series.expression], times)[:, 0]
    else:
        ends = series.times + series.periods
        covered = series.part((series.times >= solution.start) & (ends <= solution.end))
        covered = covered.part(slice(None, None, len(covered.times) // _CURVE_POINTS + 1))
        times, values = covered.times, covered.predicted(solution)
    label = f"{quantity_name(model, series.text)} (model)"
    return Line(times, values, colour=_colour(model, survey, index), label=label)


def _axis_label(model: Model, series: Series) -> str:
    return axis_label(model.states[series.text]) if series.text in model.states else series.column


def _colour(model: Model, survey: Survey, index: int) -> Colour:
    series, states = survey.series[index], state_colours(model)
    if series.text in states:
        return states[series.text]
    if series.text == CATCH_RATE or series.periods is not None:
        return CATCH
    spare = [each for each in map(series_colour, range(10)) if each not in states.values()]
    return spare[index % len(spare)] if spare else series_colour(index)


def _markers(x: Floats, y: Floats, index: int, colour: Colour, label: str) -> Markers:
    if len(x) > _MOST_MARKERS:
        # An even sample, and the extremes between its points, so that no outlier is hidden.
        stride = 3 * len(x) // _MOST_MARKERS + 1
        starts = np.arange(0, len(x), stride)
        groups = np.pad(y, (0, -len(y) % stride), "edge").reshape(-1, stride)
        kept = np.unique([starts, starts + groups.argmin(axis=1), starts + groups.argmax(axis=1)])
        label = label and f"{label}, {len(kept):,} of {len(x):,} points"
        x, y = x[kept], y[kept]
    size = 0.75 if len(x) < 100 else 0.5 if len(x) < 1000 else 0.3
    shape = _SHAPES[index % len(_SHAPES)]
    return Markers(
        x, y, colour=colour, label=label, name=label or "Residual", shape=shape, size=size
    )
