"""Fits a model to a survey."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from stageapp.analysis.fitting.bootstrap import bootstrap
from stageapp.analysis.fitting.diagnostics import doubts, doubts_about_search, is_missed
from stageapp.analysis.fitting.polish import FINE, LocalFit, jacobian, polish
from stageapp.analysis.fitting.problem import Problem, with_values
from stageapp.analysis.fitting.progress import stage
from stageapp.analysis.fitting.search import search
from stageapp.analysis.fitting.survey import Series, Survey
from stageapp.analysis.numerics.arrays import Floats
from stageapp.errors import StageAppError
from stageapp.model.fit_choices import FitSettings, Free
from stageapp.model.scenario import Scenario
from stageapp.solve.simulation import simulate
from stageapp.solve.solution import Solution
from stageapp.task import Task

INTERVAL = (0.025, 0.975)
_POINTS_IN_SEARCH = 2000  # of each column; the polish and the bootstrap use them all
_FINALISTS = 3


@dataclass(frozen=True)
class Estimate:
    free: Free
    value: float
    interval: tuple[float, float] | None  # 95%; None without a bootstrap


@dataclass(frozen=True, eq=False)
class Residuals:
    series: Series  # the points that were used
    values: Floats  # observed less fitted, on the fit's scale


@dataclass(frozen=True, eq=False)
class BestSoFar:
    """What `fit` publishes to its task while it searches."""

    solution: Solution
    sum_of_squares: float
    is_final: bool  # the search is over, and only the intervals are to come


@dataclass(frozen=True, eq=False)
class Fit:
    survey: Survey
    settings: FitSettings
    solution: Solution  # at the estimates, over the survey's span
    estimates: tuple[Estimate, ...]
    samples: Floats  # the bootstrap's values, shape (resamples, free)
    residuals: tuple[Residuals, ...]
    sum_of_squares: float
    observations: int
    aic: float
    warnings: tuple[str, ...]

    @property
    def scenario(self) -> Scenario:
        return self.solution.scenario

    @property
    def parameters(self) -> Mapping[str, float]:
        return {each.free.name: each.value for each in self.estimates if not each.free.is_history}

    @property
    def history(self) -> Mapping[str, float]:
        return {each.free.name: each.value for each in self.estimates if each.free.is_history}

    @property
    def misses_the_data(self) -> bool:
        scale = np.log if self.settings.residuals == "log" else np.asarray
        return any(is_missed(scale(each.series.values), each.values) for each in self.residuals)

    def resampled_scenarios(self) -> list[Scenario]:
        return [with_values(self.scenario, self.settings.free, row) for row in self.samples]


def fit(
    scenario: Scenario, survey: Survey, settings: FitSettings, *, task: Task | None = None
) -> Fit:
    """Least squares within the bounds: a global search, a polish, and a bootstrap."""
    task = task or Task()
    problem = Problem(scenario, survey, settings, task.quiet())
    thinned = Problem(scenario, survey, settings, task.quiet(), _POINTS_IN_SEARCH)

    def publish(found: LocalFit, is_final: bool = False) -> None:
        values = problem.box.values(found.point)
        try:
            task.publish(lambda: BestSoFar(_solve(problem, values), found.cost, is_final))
        except StageAppError:  # it ran only at the search's looser tolerance
            return

    share = 0.5 if settings.resamples else 0.95
    ends = search(thinned, stage(task, 0, share), publish)
    finalists = [polish(problem, each.point, FINE) for each in ends[:_FINALISTS]]
    best = min(finalists, key=lambda each: each.cost, default=None)
    fitted = problem.predicted(best.point, FINE.rtol) if best else None
    if best is None or fitted is None:
        cause = problem.last_failure or thinned.last_failure
        raise StageAppError(f"The model could not be run anywhere within the bounds. {cause}")
    publish(best, is_final=True)
    slopes = jacobian(problem, best.point, fitted, FINE)
    points = np.empty((0, len(settings.free)))
    if settings.resamples:
        points = bootstrap(problem, best, fitted, slopes, stage(task, share, 1))
    warnings = (
        *doubts(problem, best, fitted, slopes, points),
        *doubts_about_search(thinned, ends, points),
    )
    values = problem.box.values(best.point)
    return fit_at(problem, values, problem.box.values(points), warnings)


def fit_at(problem: Problem, values: Floats, samples: Floats, warnings: tuple[str, ...]) -> Fit:
    """The fit with these estimates, as when they are read back from a file."""
    solution = _solve(problem, values)
    fitted = problem.predicted(problem.box.points(values), FINE.rtol)
    if fitted is None:
        raise StageAppError(problem.last_failure)
    residuals = problem.targets - fitted
    total = float(residuals @ residuals)
    ends = np.quantile(samples, INTERVAL, axis=0).T.tolist() if len(samples) else None
    return Fit(
        problem.survey,
        problem.settings,
        solution,
        tuple(
            Estimate(free, float(values[i]), (ends[i][0], ends[i][1]) if ends else None)
            for i, free in enumerate(problem.free)
        ),
        samples,
        tuple(map(Residuals, problem.series, (residuals[part] for part in problem.slices))),
        total,
        len(residuals),
        _aic(problem, total),
        tuple(dict.fromkeys((*warnings, *problem.survey.notes, *solution.warnings))),
    )


def _solve(problem: Problem, values: Floats) -> Solution:
    return simulate(problem.scenario_at(values), rtol=FINE.rtol, atol=1e-14, task=problem.task)


def _aic(problem: Problem, sum_of_squares: float) -> float:
    """For normal errors of one unknown size, which counts as a parameter.

    The likelihood is that of the observations themselves, so log and plain fits compare.
    """
    count = len(problem.targets)
    if sum_of_squares == 0:
        return -math.inf
    deviance = count * (math.log(2 * math.pi * sum_of_squares / count) + 1)
    if problem.is_log:
        deviance += 2 * float(problem.targets.sum())
    return deviance + 2 * (len(problem.free) + 1)
