"""The tolerances that carry a meaning. Those that only tune a method stay beside it."""

import numpy as np

from stageapp.analysis.numerics.arrays import Flags, Floats

# Two states are the same when they differ by no more than this share of their size.
SAME = 1e-4

# A root is on the axis when its real part is within this share of the pace of the rates.
ON_THE_AXIS = 1e-8
# Likewise at a bifurcation, where the equilibrium itself is less exact, and so are its roots.
NEAR_THE_AXIS = 1e-6

# A population is rare below this share of its usual size. It is gone if it does not grow then.
RARE = 1e-6

# A stock has collapsed when it jumps below this share of what it was.
COLLAPSED = 0.75

# A sum has cancelled, but for rounding, when it is below this share of its terms.
CANCELLED = 1e-12


def are_same(states: Floats, other: Floats, scales: Floats) -> Flags:
    """For each row of `states`. `scales` are the usual sizes, which count near zero."""
    return np.asarray((np.abs(states - other) <= SAME * (np.abs(other) + scales)).all(axis=-1))
