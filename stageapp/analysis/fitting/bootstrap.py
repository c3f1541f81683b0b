"""Refits to surveys made of the fitted curve and resampled residuals (Efron and Tibshirani 1993).

A plain residual bootstrap gives intervals that are too narrow for short surveys, for residuals
that come in runs, and for values that the data do not pin down. Each is corrected here.
"""

import numpy as np

from stageapp.analysis.fitting.polish import ROUGH, LocalFit, polish
from stageapp.analysis.fitting.problem import Problem
from stageapp.analysis.numerics.arrays import Floats
from stageapp.parallel import parallel_map
from stageapp.task import Task

_STRONGEST_CORRELATION = 0.95
_LOOSE = 0.25  # a standard error beyond this share of the box: the data hardly hold the direction


def bootstrap(
    problem: Problem, best: LocalFit, fitted: Floats, slopes: Floats, task: Task
) -> Floats:
    """Points in the unit box, shape (resamples that could be fitted, free)."""
    residuals = problem.targets - fitted
    freedom = len(residuals) - len(best.point)
    variance = best.cost / freedom
    _, strengths, directions = np.linalg.svd(slopes, full_matrices=False)
    loose = directions[strengths * _LOOSE <= np.sqrt(variance) + 1e-4 * strengths[0] * _LOOSE]
    correlations = [run_correlation(residuals[part]) for part in problem.slices]

    def refit(index: int) -> LocalFit:
        random = np.random.default_rng([problem.settings.seed, 1, index])
        noise = [
            _resampled(residuals[part], correlation, random)
            for part, correlation in zip(problem.slices, correlations, strict=True)
        ]
        # Residuals are smaller than the errors, and the errors' size is itself uncertain. With
        # this factor a linear model gets Student's intervals.
        targets = fitted + np.concatenate(noise) * np.sqrt(len(fitted) / random.chisquare(freedom))
        near = polish(problem, best.point, ROUGH, targets)
        if not len(loose):
            return near
        # A descent does not move along a flat valley, so start anywhere in it.
        anywhere = random.random(len(best.point)) - best.point
        far = polish(problem, best.point + anywhere @ loose.T @ loose, ROUGH, targets)
        return far if far.cost <= near.cost + 0.01 * variance + 1e-10 else near

    ends = parallel_map(refit, range(problem.settings.resamples), task)
    points = [each.point for each in ends if each.cost < np.inf]
    return np.reshape(points, (-1, len(best.point)))


def run_correlation(residuals: Floats) -> float:
    """The correlation of each residual with the next; 0 unless it is clearly positive."""
    centred, count = residuals - residuals.mean(), len(residuals)
    spread = float(centred @ centred)
    correlation = float(centred[1:] @ centred[:-1]) / spread if spread else 0.0
    # The estimate is low by about (1 + 3ρ)/n, and more once a curve has been fitted.
    correlation += (2 + 3 * max(correlation, 0)) / count
    is_clear = count >= 10 and correlation > 2 / np.sqrt(count)
    return min(correlation, _STRONGEST_CORRELATION) if is_clear else 0.0


def _resampled(residuals: Floats, correlation: float, random: np.random.Generator) -> Floats:
    """With the same correlation from each to the next, as a first-order autoregression."""
    from scipy.signal import lfilter

    count = len(residuals)
    if count < 5:  # too few to have a shape of their own
        return random.normal(0, np.sqrt(np.mean(residuals**2)), count)
    shocks = residuals[1:] - correlation * residuals[:-1] if correlation else residuals
    drawn = random.choice(shocks - shocks.mean(), count)
    drawn[0] /= np.sqrt(1 - correlation**2)
    return np.asarray(lfilter([1], [1, -correlation], drawn))
