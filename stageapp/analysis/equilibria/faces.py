"""The faces that populations cannot leave: some of them at zero, or the inside."""

from __future__ import annotations

import numpy as np

from stageapp.analysis.equilibria.equations import SteadyEquations
from stageapp.analysis.numerics.arrays import Flags, Floats
from stageapp.analysis.numerics.sampling import spread_points
from stageapp.kernel.calls import tabulate

_MOST_FACES = 1024
_WORK_OF_FACES = 2e5  # faces × n²


def faces_of(equations: SteadyEquations, values: Floats, scales: Floats) -> tuple[Flags, bool]:
    """Which states are free on each face, and whether these are all the faces."""
    signed, n, inside = equations.signed, equations.n, ~equations.is_tally
    values = equations.as_written(values)
    # Rows differ in their faces only where a parameter is zero, or the like: look at a few.
    zeros = values == 0
    patterns = (
        np.unique(zeros, axis=0, return_index=True)[1] if np.ptp(zeros * 1, axis=0).any() else [0]
    )
    samples = scales * (0.5 + spread_points(3, n)) * np.array([[1e-3], [1.0], [30.0]])
    faces: dict[bytes, Flags] = {}
    is_complete, most = True, min(_MOST_FACES, int(_WORK_OF_FACES / n**2))
    for row in {*map(int, patterns[:8]), len(values) // 2, len(values) - 1}:
        seen: dict[bytes, Flags] = {}
        frontier = signed[None, :]
        while len(frontier) and len(seen) <= most:
            closed = _distinct(_closures(equations, values[row], samples, frontier))
            fresh = [face for face in closed if face.tobytes() not in seen][:most]
            seen |= {face.tobytes(): face for face in fresh}
            larger = np.array(fresh, bool).reshape(-1, 1, n) | np.diag(inside)
            frontier = np.array(_distinct(larger.reshape(-1, n))[: 4 * most])
        is_complete &= not len(frontier)
        faces |= seen
    return np.array(list((faces | {inside.tobytes(): inside}).values())), is_complete


def _closures(equations: SteadyEquations, values: Floats, samples: Floats, present: Flags) -> Flags:
    """Adds the populations that those present give rise to."""
    n = equations.n
    while True:
        points = (present[:, None, :] * samples).reshape(-1, n)
        rates = tabulate(equations.rates_only, points, values).reshape(-1, 3, n)
        grown = present | ((np.abs(rates) > 0).all(axis=1) & ~equations.can_be_held)
        if np.array_equal(grown, present):
            return present
        present = grown


def _distinct(faces: Flags) -> list[Flags]:
    """In order. NumPy's `unique` takes ten times as long on so few rows."""
    by_bytes = {face.tobytes(): face for face in faces}
    return [by_bytes[key] for key in sorted(by_bytes)]
