"""Climbs from one equilibrium to the nearest best one on its face.

Newton's method on the conditions of an optimum settles a plain peak. Otherwise sequential
quadratic programming finds which limits bind, and Newton's method then sharpens its answer.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable

import numpy as np

from stageapp.analysis.harvest.local_problem import LocalProblem, Values
from stageapp.analysis.harvest.yield_surface import Samples, YieldSurface
from stageapp.analysis.numerics.arrays import Flags, Floats

_STRIDES = (0.7, 1.5, 3.0, 6.0, 6.0, 6.0, 6.0, 6.0)  # each run stays in a box this wide
_MOST_NEWTON_STEPS = 12
_LONGEST_NEWTON_STEP = 0.7
_BINDING = 1e-6
_CLEAR = 2e-12  # aimed for, so that rounding leaves an optimum on the sustainable side
_FLAT = 1e-9
SAME_WORTH = 1e-10


def local_optimum(
    surface: YieldSurface, start: Samples, scales: Floats, held: Flags | None = None
) -> Samples:
    """The best sustainable equilibrium that was reached, or none. `held` efforts stay."""
    held = np.zeros(len(scales), bool) if held is None else held
    with np.errstate(all="ignore"):
        problem = _problem(surface, start, scales, held)
        reached = [start]
        if (peak := _newton(problem, np.zeros(problem.size), guarded=False)) is not None:
            reached.append(problem.sample(peak))
            if reached[-1].sustainable[0] and _best_of(surface, reached) is reached[-1]:
                return reached[-1]
        for stride in _STRIDES:
            point = _quadratic_programme(problem, stride)
            if not np.isfinite(point).all():
                break
            reached.append(problem.sample(point))
            if np.abs(point).max() < 0.99 * stride:
                if (peak := _newton(problem, point, guarded=True)) is not None:
                    reached.append(problem.sample(peak))
                break
            if not np.isfinite(reached[-1].catch[0]):
                break
            problem = _problem(surface, reached[-1], scales, held)
    best = _best_of(surface, reached)
    return best[best.sustainable]


def _problem(surface: YieldSurface, start: Samples, scales: Floats, held: Flags) -> LocalProblem:
    problem = LocalProblem(surface, start, scales)
    fixed = problem.state_count + np.flatnonzero(held)
    problem.lower[fixed] = problem.upper[fixed] = 0.0
    return problem


def _best_of(surface: YieldSurface, reached: list[Samples]) -> Samples:
    """Among those that rounding cannot tell apart, the last is the sharpest."""
    worths = np.array([surface.worth(s)[0] if s.sustainable[0] else -np.inf for s in reached])
    return reached[np.flatnonzero(worths >= worths.max() - SAME_WORTH * abs(worths.max()))[-1]]


def _quadratic_programme(problem: LocalProblem, stride: float) -> Floats:
    from scipy.optimize import Bounds, minimize

    lower, upper = np.maximum(problem.lower, -stride), np.minimum(problem.upper, stride)

    def remembered(function: Callable[[Floats], Values]) -> Callable[[Floats], Values]:
        known: dict[bytes, Values] = {}

        def at(point: Floats) -> Values:
            if point.tobytes() not in known:
                problem.surface.task.check()
                known[point.tobytes()] = function(point.clip(lower, upper))
            return known[point.tobytes()]

        return at

    smooth = remembered(lambda point: Values(*(a[0] for a in problem.smooth(point[None, :]))))
    clear = remembered(problem.clearances)
    origin = np.zeros(problem.size)
    rates = {"fun": lambda p: smooth(p).levels[1:], "jac": lambda p: smooth(p).slopes[1:]}
    roots = {"fun": lambda p: clear(p).levels - _CLEAR, "jac": lambda p: clear(p).slopes}
    constraints = [rates | {"type": "eq"}] * (problem.state_count > 0)
    constraints += [roots | {"type": "ineq"}] * (len(clear(origin).levels) > 0)
    # Older releases of SciPy announce each step that rounding takes past a bound.
    warnings.filterwarnings("ignore", "Values in x were outside bounds", RuntimeWarning)
    result = minimize(
        lambda p: -smooth(p).levels[0],
        origin,
        jac=lambda p: -smooth(p).slopes[0],
        method="SLSQP",
        bounds=Bounds(lower, upper),
        constraints=constraints,
        options={"ftol": 1e-13, "maxiter": 80},
    )
    return np.asarray(result.x.clip(lower, upper))


def _newton(problem: LocalProblem, point: Floats, guarded: bool) -> Floats | None:
    """A local maximum, with the efforts that are at an end kept there. If `guarded`, so are the
    roots that are at zero."""
    at_lower, at_upper = point <= problem.lower + 1e-9, point >= problem.upper - 1e-9
    point = np.where(at_lower, problem.lower, np.where(at_upper, problem.upper, point))
    moving = np.flatnonzero(~at_lower & ~at_upper)
    binding = np.flatnonzero(guarded and problem.clearances(point).levels < _BINDING)
    for _ in range(_MOST_NEWTON_STEPS):
        levels, slopes = problem.smooth(problem.stencil(point))
        gradient, gaps, normals = slopes[0, 0], levels[0, 1:], slopes[0, 1:]
        bends = problem.differences(slopes)
        if len(binding):
            around = [problem.clearances(each) for each in problem.stencil(point)]
            gaps = np.append(gaps, around[0].levels[binding] - _CLEAR)
            normals = np.vstack([normals, around[0].slopes[binding]])
            turning = problem.differences(np.array([each.slopes[binding] for each in around]))
            bends = np.concatenate([bends, turning], axis=1)
        if not (np.isfinite(gaps).all() and np.isfinite(bends[moving][:, :, moving]).all()):
            return None
        inverse = np.linalg.pinv(normals[:, moving], rcond=1e-10)
        prices = -gradient[moving] @ inverse
        hessian = (np.append(1, prices) @ bends)[np.ix_(moving, moving)]
        along = np.eye(len(moving)) - inverse @ normals[:, moving]
        curvatures, directions = np.linalg.eigh(along @ (hessian + hessian.T) @ along / 2)
        step = -inverse @ gaps
        pull = directions.T @ along @ (gradient[moving] + hessian @ step)
        curved = curvatures < -_FLAT
        if (np.abs(pull[~curved]) > 1e-7).any() or curvatures.max(initial=0) > 1e-6:
            return None
        step -= directions[:, curved] @ (pull[curved] / curvatures[curved])
        point[moving] += step
        length = np.abs(step).max(initial=0)
        if length > _LONGEST_NEWTON_STEP or (point < problem.lower).any():
            return None
        if length < 1e-9:
            inward = (gradient + prices @ normals)[at_lower & ~at_upper]
            return point if (inward < 1e-9).all() else None
    return None
