"""Whether an equilibrium has a positive real root, and how near it is to having one.

det Δ(λ) is positive for large λ, so there is no such root while it stays so down to λ = 0.
"""

import numpy as np

from stageapp.analysis.numerics.arrays import Flags, Floats, Indices
from stageapp.analysis.stability.linearisation import Linear
from stageapp.task import Task

_ROUNDING = 1e-12
_NEAR_AXIS = 1e-7  # of the pace
_ALONG_THE_AXIS = np.concatenate([[0], np.geomspace(1e-9, 1, 90)])


def classify(linear: Linear, task: Task) -> tuple[Flags, Flags]:
    """For each system: whether it has a positive real root, and if not, whether it cycles."""
    real, cycles = np.zeros((2, len(linear.pace)), bool)
    for block in linear.blocks():
        part = linear.part(block)
        sign, size = np.linalg.slogdet(-part.matrices.sum(axis=1))
        terms = np.abs(np.einsum("stii->sti", part.matrices)).sum(axis=1)
        real |= (sign < 0) & (size > np.log(_ROUNDING) + np.log(terms).sum(axis=1))
        real |= np.isnan(part.matrices).any(axis=(1, 2, 3))  # nothing says that it lasts
        rest = np.flatnonzero(~real)
        if len(rest):
            real[rest], grows = _growing(_some(part, rest), task)
            cycles[rest] |= grows
    return real, cycles & ~real


def _growing(part: Linear, task: Task) -> tuple[Flags, Flags]:
    """For each system: whether a real root grows, and whether any root does."""
    if not part.delays.any() and np.isfinite(part.matrices).all():
        roots = np.linalg.eigvals(part.matrices.sum(axis=1))
        grows = roots.real > part.zero[:, None]
        return (grows & (roots.imag == 0)).sum(axis=1) > 0, grows.sum(axis=1) > 0
    counts = part.count(task=task).counts
    # A root at zero, as at a fold, leaves the count in doubt: look just beside it.
    for i in np.flatnonzero((counts < 0) | (counts % 2 == 1)):
        one = _some(part, np.array([i]))
        counts[i] = one.count(_NEAR_AXIS * min(one.pace[0], 1), task).counts[0]
    return part.has_real_among(counts), counts > 0


def _some(linear: Linear, rows: Indices) -> Linear:
    return Linear(linear.matrices[rows], linear.delays[rows], linear.pace[rows], linear.visible)


def weakest_point(part: Linear) -> float:
    """The λ ≥ 0 at which det Δ(λ) of the first system is least."""
    first = _some(part, np.array([0]))
    if not np.isfinite(first.matrices).all():
        return 0.0
    points = _ALONG_THE_AXIS * np.abs(first.matrices).sum(axis=(0, 1, 3)).max()
    for _ in range(7):
        values = np.linalg.det(_delta(first, points))[0]
        i = int(np.argmin(values))
        if points[0] == 0 and values[i] >= values[0] - _ROUNDING * abs(values[0]):
            return 0.0
        points = np.linspace(points[max(i - 1, 0)], points[min(i + 1, len(points) - 1)], 21)
    return float(points[10])


def clearance(part: Linear, point: float) -> Floats:
    """det Δ at one real λ, for each system."""
    return np.asarray(np.linalg.det(_delta(part, np.array([point])))[:, 0])


def _delta(part: Linear, points: Floats) -> Floats:
    factors = np.exp(-points[:, None] * part.delays[:, None, :])
    identity = points[:, None, None] * np.eye(part.matrices.shape[-1])
    return np.asarray(identity - np.einsum("spt,stij->spij", factors, part.matrices))
