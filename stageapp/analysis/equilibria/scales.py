"""The usual size of each state, around which the search for equilibria starts.

The history is the first guess, but an invasion begins many decades below where it ends. So a few
equilibria are looked for at every size, and they overrule a history that is far from them.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from stageapp.analysis.equilibria.equations import SteadyEquations
from stageapp.analysis.equilibria.faces import faces_of
from stageapp.analysis.numerics.arrays import Flags, Floats
from stageapp.analysis.numerics.sampling import spread_points
from stageapp.analysis.seasons.periods import with_numbers
from stageapp.kernel.calls import Roots, tabulate
from stageapp.model.binding import binding_of
from stageapp.model.expression import TIME, evaluate
from stageapp.model.scenario import Scenario
from stageapp.model.wording import rounded

_CLOSE = 1.5  # decades
_TOGETHER = 14.0  # decades by which starts stray, all states alike
_APART = (4.0, 8.0, 10.0)  # and each alone, in rounds until every population has been seen
_STARTS = 48
_LARGEST_FACES = 6
_WORK = 2e5  # starts × n², for each row of values
_FIRM = 1e-9
_NEIGHBOURS = 4  # rows of other values, since at these ones the population may happen to be absent


def history_sizes(scenario: Scenario) -> Floats:
    histories = with_numbers(list(binding_of(scenario).history.values()), scenario)
    at_start = evaluate(histories, lambda each, *_: scenario.start if each is TIME else 1.0)
    sizes = np.abs(np.array(at_start, float))
    known = (sizes > 1e-12) & (sizes < 1e100)
    return np.where(known, sizes, sizes[known].max() if known.any() else 1.0)


def usual_sizes(equations: SteadyEquations, values: Floats, guess: Floats) -> Floats:
    found = _sizes_at_rest(equations, _rounded(values), _rounded(guess))
    return np.where(np.abs(np.log10(found / guess)) > _CLOSE, found, guess)


def _rounded(numbers: Floats) -> tuple[float, ...]:
    """So that most moves of a slider find their answer in the cache."""
    return tuple(rounded(each, 1) for each in numbers.tolist())


@lru_cache(maxsize=256)
def _sizes_at_rest(
    equations: SteadyEquations, values: tuple[float, ...], guess: tuple[float, ...]
) -> Floats:
    """The median size of each state where it is present, or else the guess."""
    n, sizes = equations.n, np.array(guess)
    factors = 3 ** (2 * spread_points(_NEIGHBOURS, len(values)) - 1)
    rows = np.array(values) * np.vstack([np.ones(len(values)), factors])
    efforts = [equations.binding.parameter_index[name] for name in equations.binding.model.efforts]
    rows[-1] = rows[0]
    rows[-1, efforts] = 0.0

    faces = faces_of(equations, rows[:1], sizes)[0]
    faces = faces[np.argsort(-faces.sum(axis=1), kind="stable")][:_LARGEST_FACES]
    faces = faces[faces.any(axis=1)]
    count = int(np.clip(_WORK / (len(faces) * n * n), 4, _STARTS))
    roots = Roots(rows, n, 4 * len(faces))
    for turn, apart in enumerate(_APART):
        spread = 2 * spread_points(count, 2 * n + 1, turn * count) - 1
        points = sizes * 10 ** (_TOGETHER * spread[:, :1] + apart * spread[:, 1 : n + 1])
        points = np.where(equations.signed, points * spread[:, n + 1 :], points)
        starts = (faces[:, None, :] * points).reshape(-1, n)
        equations.search(roots, sizes, starts, slice(None))
        row, column = np.nonzero(np.arange(roots.points.shape[1]) < roots.counts[:, None])
        states = roots.points[row, column]
        found = np.abs(states[_are_firm(equations, states, rows[row])])
        if (found.any(axis=0) | equations.signed).all():
            break
    return np.array(
        [
            np.sort(own[own > 0])[np.count_nonzero(own) // 2] if own.any() else size
            for own, size in zip(found.T, sizes, strict=True)
        ]
    )


def _are_firm(equations: SteadyEquations, states: Floats, values: Floats) -> Flags:
    """At a bifurcation, rounding makes false roots of any small size."""
    n, present = equations.n, states != 0
    out = tabulate(equations.newton, states, values)
    with np.errstate(all="ignore"):
        slopes = out[:, 2 * n :].reshape(-1, n, n) * states[:, None, :] / out[:, n : 2 * n, None]
    slopes = np.where(present[:, :, None] & present[:, None, :], slopes, np.eye(n))
    return np.asarray(np.linalg.svd(np.nan_to_num(slopes, posinf=0, neginf=0)).S[:, -1] > _FIRM)
