"""Descends to the nearest optimum."""

from dataclasses import dataclass

import numpy as np

from stageapp.analysis.fitting.problem import Problem
from stageapp.analysis.numerics.arrays import Floats


@dataclass(frozen=True)
class Precision:
    rtol: float  # of the integrator
    step: float  # of the differences, in the unit box: well above the integrator's noise
    gain: float  # the relative fall in the sum of squares that is not worth another step
    most_steps: int


ROUGH = Precision(rtol=1e-6, step=1e-4, gain=1e-5, most_steps=40)
FINE = Precision(rtol=1e-9, step=1e-6, gain=1e-11, most_steps=200)


@dataclass(frozen=True, eq=False)
class LocalFit:
    point: Floats
    cost: float  # infinite if the model cannot be run there


def polish(
    problem: Problem, start: Floats, precision: Precision, targets: Floats | None = None
) -> LocalFit:
    """By a trust region within the bounds. `targets` stand in for the observations."""
    from scipy.optimize import least_squares

    observed = problem.targets if targets is None else targets
    # The method's tolerances and first radius are relative: keep residuals and points near 1.
    scale = 1.0 if problem.is_log else float(np.abs(observed).max()) or 1.0
    latest: dict[bytes, Floats | None] = {}

    def predicted(shifted: Floats) -> Floats | None:
        if (key := shifted.tobytes()) not in latest:
            latest.clear()
            latest[key] = problem.predicted(shifted - 1, precision.rtol)
        return latest[key]

    def residuals(shifted: Floats) -> Floats:
        values = predicted(shifted)
        return np.full_like(observed, np.inf) if values is None else (values - observed) / scale

    def derivatives(shifted: Floats) -> Floats:
        centre = predicted(shifted)
        assert centre is not None  # they are asked for only at accepted points
        return jacobian(problem, shifted - 1, centre, precision) / scale

    first = 1 + np.clip(start, 1e-9, 1 - 1e-9)
    if predicted(first) is None:
        return LocalFit(start, np.inf)
    with np.errstate(all="ignore"):
        found = least_squares(
            residuals,
            first,
            derivatives,
            bounds=(1, 2),
            ftol=precision.gain,
            xtol=precision.step / 1000,
            gtol=1e-14,
            max_nfev=precision.most_steps,
        )
    return LocalFit(found.x - 1, 2 * float(found.cost) * scale**2)


def jacobian(problem: Problem, point: Floats, centre: Floats, precision: Precision) -> Floats:
    """Of the predictions, shape (observations, free). A difference never leaves the box."""
    columns = np.zeros((len(centre), len(point)))
    for index in range(len(point)):
        for step in (precision.step, -precision.step):
            moved = point.copy()
            moved[index] += step
            if 0 <= moved[index] <= 1:
                values = problem.predicted(moved, precision.rtol)
                if values is not None:
                    columns[:, index] = (values - centre) / step
                    break
    return columns
