"""Equilibria at a bifurcation, where rounding moves a root far and splits it into several."""

from dataclasses import replace

import numpy as np

from stageapp.analysis.equilibria.problem import SteadyProblem
from stageapp.analysis.equilibria.search import SteadyStates
from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.numerics.tolerances import are_same
from stageapp.kernel.calls import tabulate

_ROUNDING = 128 * np.finfo(float).eps  # of a rate's terms: a few times what the search accepts


def with_multiple_roots_merged(steady: SteadyProblem, found: SteadyStates) -> SteadyStates:
    """For a search at the scenario's own values. Such roots are marked as not isolated."""
    isolated = found.isolated & ~np.array([_is_multiple(steady, x) for x in found.states], bool)
    sizes = np.abs(found.states) / steady.scales
    kept: list[int] = []
    for i in np.lexsort((sizes.sum(axis=1), (sizes > 0).sum(axis=1))).tolist():
        twins = np.array(kept, int)[are_same(found.states[kept], found.states[i], steady.scales)]
        if isolated[i] or not len(twins):
            kept.append(i)
        else:
            isolated[twins] = False
    return replace(found, rows=found.rows[kept], states=found.states[kept], isolated=isolated[kept])


def _is_multiple(steady: SteadyProblem, state: Floats) -> bool:
    """Whether the Jacobian changes much over the distance that rounding could move the root."""
    n = steady.equations.n
    free = np.flatnonzero((state != 0) | steady.equations.signed)

    def terms_and_slopes(point: Floats) -> tuple[Floats, Floats]:
        out = tabulate(steady.equations.newton, point[None, :], steady.values)[0]
        return out[n : 2 * n][free], out[2 * n :].reshape(n, n)[np.ix_(free, free)]

    terms, slopes = terms_and_slopes(state)
    if not terms.any() or not np.isfinite(slopes).all():
        return False
    try:
        moves = np.linalg.solve(slopes, np.diag(_ROUNDING * terms))
        move = np.zeros(n)
        move[free] = moves[:, np.argmax((np.abs(moves.T) / steady.scales[free]).max(axis=1))]
        beside = np.array([terms_and_slopes(state + way * move)[1] for way in (1, -1)])
        with np.errstate(all="ignore"):
            changes = np.linalg.det(np.linalg.solve(slopes, beside))
    except np.linalg.LinAlgError:
        return True
    return bool((np.abs(changes - 1) > 0.5).any())
