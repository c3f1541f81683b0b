"""Says in plain words what is doubtful about a fit."""

from collections.abc import Iterator, Sequence

import numpy as np

from stageapp.analysis.fitting.bootstrap import run_correlation
from stageapp.analysis.fitting.polish import FINE, LocalFit
from stageapp.analysis.fitting.problem import Problem
from stageapp.analysis.numerics.arrays import Floats
from stageapp.model.wording import listing, number, sentence

_ON_BOUND = 1e-3  # of the unit box
_NEAR_BOUND = 0.01
_CONFOUNDED = 0.98  # correlation between two estimates
_NO_EFFECT = 1e-6  # of the predictions' size, from one bound to the other
_INFLATED = 1000  # how many times the others multiply an estimate's variance
_VAGUE = 0.02  # a standard error, as a share of the unit box
_FAR_WORSE = 3  # times a flat line's sum of squares
_CLOSE_ENOUGH = 0.01  # of the data's size: data that hardly vary are not missed by so little
_SAME_COST = 1e-3
_ELSEWHERE = 0.1  # of the unit box


def doubts(
    problem: Problem, best: LocalFit, fitted: Floats, slopes: Floats, samples: Floats
) -> Iterator[str]:
    yield from _about_misses(problem, fitted)
    yield from _about_bounds(problem, best, samples)
    yield from _about_confounding(problem, fitted, slopes)
    yield from _about_residuals(problem, fitted)
    if failed := problem.settings.resamples - len(samples):
        yield f"{failed} of the bootstrap's resamples could not be fitted, and are left out."


def doubts_about_search(
    problem: Problem, ends: Sequence[LocalFit], samples: Floats
) -> Iterator[str]:
    """`ends` are where the search's attempts ended, the best first."""
    from scipy.special import stdtrit

    best = ends[0]
    exact = 1e-8 * float(problem.targets @ problem.targets)
    if sum(each.cost <= best.cost * (1 + _SAME_COST) + exact for each in ends) < 2:
        yield (
            "Only one of the search's attempts reached this fit, so a better one may exist. "
            "Try another seed, or narrower bounds."
        )
    if not len(samples):
        return
    freedom = len(problem.targets) - len(best.point)
    as_good = best.cost * (1 + stdtrit(freedom, 0.975) ** 2 / freedom)
    low, high = np.quantile(samples, [0.025, 0.975], axis=0)
    for rival in ends:
        outside = np.maximum(low - rival.point, rival.point - high) > _ELSEWHERE
        if rival.cost <= as_good and outside.any():
            values = problem.box.values(rival.point)
            shown = (
                f"{problem.name_of(problem.free[i])} = {number(values[i])}"
                for i in np.flatnonzero(outside)
            )
            yield (
                f"A quite different fit, with {listing(shown)}, is about as good. The intervals "
                "do not cover it."
            )
            return


def is_missed(observed: Floats, residuals: Floats) -> bool:
    """Whether a flat line would do far better than the curve. Both are on the fit's scale."""
    flat = np.var(observed) + (_CLOSE_ENOUGH * np.abs(observed).max()) ** 2
    return bool(np.mean(residuals**2) > _FAR_WORSE * flat)


def _about_misses(problem: Problem, fitted: Floats) -> Iterator[str]:
    for series, part in zip(problem.series, problem.slices, strict=True):
        residuals = problem.targets[part] - fitted[part]
        if is_missed(problem.targets[part], residuals):
            yield (
                f"The curve misses '{series.column}': it lies mostly "
                f"{'below' if np.median(residuals) > 0 else 'above'} the data, and a flat line "
                "would do far better. Check that the bounds and the fixed values suit the data's "
                "units."
            )


def _is_on_bound(problem: Problem, best: LocalFit, index: int) -> bool:
    """Wide bounds put a small estimate near one. It is on it only if the bound fits as well."""
    at = best.point[index]
    if min(at, 1 - at) > _ON_BOUND:
        return False
    moved = best.point.copy()
    moved[index] = round(at)
    freedom = max(len(problem.targets) - len(moved), 1)
    return min(at, 1 - at) < 1e-7 or problem.cost(moved, FINE.rtol) <= best.cost * (1 + 1 / freedom)


def _about_bounds(problem: Problem, best: LocalFit, samples: Floats) -> Iterator[str]:
    point = best.point
    ends = np.quantile(samples, [0.025, 0.975], axis=0) if len(samples) else [point, point]
    reaching = []
    for index, (free, at, low, high) in enumerate(zip(problem.free, point, *ends, strict=True)):
        if _is_on_bound(problem, best, index):
            side, bound = ("lower", free.low) if at < 0.5 else ("upper", free.high)
            yield (
                f"The estimate of {problem.name_of(free)} sits on its {side} bound, "
                f"{number(bound)}, so the bound sets it and not the data. Widen the bound, or fix "
                "the value."
            )
        elif min(low, 1 - high) < min(_NEAR_BOUND, 0.1 * (high - low)):
            reaching.append(problem.name_of(free))
    if reaching:
        yield sentence(
            f"the bounds cut short the interval of {listing(reaching)}: the data alone would "
            "allow more"
        )


def _about_confounding(problem: Problem, fitted: Floats, slopes: Floats) -> Iterator[str]:
    from scipy.sparse.csgraph import connected_components

    sizes = np.linalg.norm(slopes, axis=0)
    size = np.sqrt(len(fitted)) if problem.is_log else np.linalg.norm(fitted)
    matters = sizes > max(_NO_EFFECT * size, 1e-4 * sizes.max())
    for index in np.flatnonzero(~matters):
        name = problem.name_of(problem.free[index])
        yield f"The data say nothing about {name}: it hardly changes the curve."
    names = [problem.name_of(problem.free[index]) for index in np.flatnonzero(matters)]
    if len(names) < 2:
        return
    unit = slopes[:, matters] / sizes[matters]
    covariance = np.linalg.inv(unit.T @ unit + 1e-10 * np.eye(len(names)))
    inflation = np.diag(covariance)
    linked = np.abs(covariance) > _CONFOUNDED * np.sqrt(np.outer(inflation, inflation))
    # Three or more can trade off against each other with no two closely correlated.
    linked |= np.outer(inflation > _INFLATED, inflation > _INFLATED)
    # Closely correlated estimates do no harm while each is precise.
    variance = np.square(problem.targets - fitted).sum() / (len(fitted) - len(sizes))
    errors = np.sqrt(variance * inflation) / sizes[matters]
    is_vague = (errors > _VAGUE) | (inflation > _INFLATED**2)
    linked &= np.outer(is_vague, is_vague)
    count, labels = connected_components(linked)
    for group in range(count):
        members = [name for name, label in zip(names, labels, strict=True) if label == group]
        if len(members) > 1:
            yield (
                f"The data cannot tell {listing(members)} apart: a change in one is nearly made "
                "up by the rest. Trust their combination more than each, or fix one from other "
                "knowledge."
            )


def _about_residuals(problem: Problem, fitted: Floats) -> Iterator[str]:
    residuals = problem.targets - fitted
    parts = zip(problem.survey.series, problem.series, problem.slices, problem.floors, strict=True)
    for whole, used, part, floor in parts:
        name = whole.column
        if dropped := len(whole.values) - len(used.values):
            yield (
                f"'{name}' is zero or negative {_times(dropped)}. Such values have no logarithm "
                "and are left out, which biases the fit upwards. Plain residuals would use them."
            )
        if problem.is_log and (vanished := int((fitted[part] <= np.log(floor)).sum())):
            yield f"The model gives zero or less {_times(vanished)} where '{name}' is positive."
        is_exact = np.abs(residuals[part]).max() < 1e-4 * np.abs(problem.targets[part]).max()
        if (correlation := run_correlation(residuals[part])) and not is_exact:
            yield (
                f"The residuals of '{name}' come in runs (correlation {number(correlation, 2)}), "
                "so the model misses something. The intervals allow for that roughly; the AIC "
                "does not."
            )
    spreads = [np.sqrt(np.mean(residuals[part] ** 2)) for part in problem.slices]
    if not problem.is_log and max(spreads) > 10 * min(spreads):
        yield (
            f"'{problem.series[int(np.argmax(spreads))].column}' has far larger residuals than "
            "another column, and so rules the fit. Log residuals weigh columns alike."
        )


def _times(count: int) -> str:
    return "once" if count == 1 else f"{count:,} times"
