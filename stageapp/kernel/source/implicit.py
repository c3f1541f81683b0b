"""One step of the four-stage Radau IIA method, of order 7, for stiff stretches.

Its collocation polynomial is a quartic, like the explicit method's dense output. The step is
chosen from that polynomial's defect between the nodes, because delayed terms read it there.
Hairer and Wanner, Solving Ordinary Differential Equations II, sections IV.5 and IV.8.
"""

import math

import numpy as np

from stageapp.kernel.layout import Doubles, Run
from stageapp.kernel.source.linear import factorise, size, solve
from stageapp.kernel.source.record import guess_piece, piece_at, quartic, rates
from stageapp.kernel.source.support import call_routine, copy, native, offset, out_of_line
from stageapp.kernel.source.tolerance import in_tolerances, set_tolerances

NODES = 4
PAIRS = NODES // 2
C = (np.polynomial.Legendre([0, 0, 0, -1, 1]).roots().astype(float) + 1) / 2
C[-1] = 1.0
_POWERS = np.arange(1, NODES + 1)
_TO_COEFFICIENTS = np.linalg.inv(C[:, None] ** _POWERS)
# The inverse of the Runge–Kutta matrix has two conjugate pairs of eigenvalues, so Newton's
# system falls into two complex ones of the model's own size.
_eigenvalues, _vectors = np.linalg.eig(_POWERS * C[:, None] ** (_POWERS - 1) @ _TO_COEFFICIENTS)
_upper = _eigenvalues.imag > 0
SHIFTS = _eigenvalues[_upper].copy()
FROM_DEFECTS = np.linalg.inv(_vectors)[_upper].copy()
TO_COEFFICIENTS = 2 * (_TO_COEFFICIENTS @ _vectors)[:, _upper].copy()

CHECKPOINT = 0.6  # near the largest error between nodes
MOST_ITERATIONS = 12
NEWTON_TOLERANCE = 0.02
NUDGE = 1e-7  # for a derivative by differences


@native
def implicit_step(run: Run) -> float:
    """Fills the step's piece and `y_next`. Returns the error in tolerances."""
    out_of_line()
    guess_piece(run)
    if not _factorise(run):
        return math.inf
    last_change = math.inf
    for iteration in range(MOST_ITERATIONS):
        change = _improve(run)
        if change != change:
            return change
        rate = change / last_change
        if change < 1e-3 or (iteration > 0 and change * rate < NEWTON_TOLERANCE * (1 - rate)):
            return _error(run)
        if iteration > 1 and rate >= 1:
            return _error(run) if change < NEWTON_TOLERANCE * 10 else math.inf  # only rounding
        last_change = change
    return math.inf


@native
def fill_jacobian(run: Run, out: Doubles) -> None:
    """By the present states, and by those that are read through the lags marked as short."""
    out_of_line()
    n = run.n
    if run.sliding_count:
        # The shares move with the states, which the compiled Jacobian does not know.
        plain, nudged, time = offset(run.k, n), offset(run.k, 2 * n), run.t + NUDGE * run.step
        copy(run.y, run.stage, n)
        rates(run, time, run.stage, plain)
        for j in range(n):
            run.stage[j] += NUDGE * max(abs(run.y[j]), run.tolerance[j] / run.rtol)
            rates(run, time, run.stage, nudged)
            for i in range(n):
                out[i * n + j] = (nudged[i] - plain[i]) / (run.stage[j] - run.y[j])
            run.stage[j] = run.y[j]
    else:
        call_routine(run.jacobian, run, run.t, run.y, run.values, run.modes, out)
    for entry in range(n * n):
        if not math.isfinite(out[entry]):
            out[entry] = 0.0


@native
def _factorise(run: Run) -> bool:
    n, jacobian = run.n, run.matrices
    fill_jacobian(run, jacobian)
    fastest = 0.0
    for i in range(n):
        row = 0.0
        for j in range(n):
            row += math.sqrt(abs(jacobian[i * n + j] * jacobian[j * n + i]))
        fastest = max(fastest, row)
    run.stiffness = run.step * fastest
    for pair in range(PAIRS):
        factors = offset(run.factors, pair * n * n)
        for entry in range(n * n):
            factors[entry] = -jacobian[entry]
        for i in range(n):
            factors[i * n + i] += SHIFTS[pair] * (1.0 / run.step)
        if not factorise(factors, n, offset(run.pivots, pair * n)):
            return False
    return True


@native
def _defect(run: Run, s: float, out: Doubles) -> None:
    """The model's rate less the piece's slope, a share `s` of the way through the step."""
    piece = piece_at(run, run.piece_count)
    for i in range(run.n):
        c = quartic(piece, i)
        run.stage[i] = c[0] + s * (c[1] + s * (c[2] + s * (c[3] + s * c[4])))
    rates(run, run.t + s * run.step, run.stage, out)
    for i in range(run.n):
        c = quartic(piece, i)
        out[i] -= (c[1] + s * (2 * c[2] + s * (3 * c[3] + s * 4 * c[4]))) * piece[1]


@native
def _improve(run: Run) -> float:
    """One Newton step on the piece. Returns its size in tolerances."""
    n = run.n
    defects, solved = offset(run.k, n), offset(run.factors, PAIRS * n * n)
    for node in range(NODES):
        _defect(run, C[node], offset(defects, node * n))
    for pair in range(PAIRS):
        part = offset(solved, pair * n)
        for i in range(n):
            part[i] = 0.0
            for node in range(NODES):
                part[i] += FROM_DEFECTS[pair, node] * defects[node * n + i]
        solve(offset(run.factors, pair * n * n), n, offset(run.pivots, pair * n), part)
    piece = piece_at(run, run.piece_count)
    for i in range(n):
        c = quartic(piece, i)
        at_end = at_middle = 0.0
        # Pivoting would lend an absent population the rounding of the others.
        for power in range(0 if c[0] == 0 and _is_still(run, c, i) else NODES, 0, -1):
            change = 0.0
            for pair in range(PAIRS):
                change += (TO_COEFFICIENTS[power - 1, pair] * solved[pair * n + i]).real
            c[power] += change
            at_end += change
            at_middle = (at_middle + change) / 2
        run.stage[i] = abs(at_end) + abs(at_middle)
        run.y_next[i] = c[0] + (c[1] + c[2] + c[3] + c[4])
    set_tolerances(run)
    return in_tolerances(run, run.stage)


@native
def _is_still(run: Run, c: Doubles, state: int) -> bool:
    for node in range(1, NODES + 1):
        if c[node] != 0 or run.k[node * run.n + state] != 0:
            return False
    return True


@native
def _error(run: Run) -> float:
    n = run.n
    defect, solved = offset(run.k, n), offset(run.factors, PAIRS * n * n)
    _defect(run, CHECKPOINT, defect)
    for i in range(n):
        solved[i] = defect[i]
    solve(run.factors, n, run.pivots, solved)
    for i in range(n):
        run.stage[i] = size(solved[i])
    return in_tolerances(run, run.stage)
