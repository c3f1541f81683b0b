"""Counts characteristic roots to the right of a line, by the argument principle.

With Δ(λ) = λI − Σ A_j exp(−λ τ_j), it follows arg det Δ up the line. Beyond a bound on the
frequency the diagonal of λI − A_0 dominates, and the rest of the turn is known.
"""

import math

from stageapp.kernel.layout import Complexes, Doubles, RootCount
from stageapp.kernel.source.linear import factorise, is_m_matrix, list_entries, size, solve_sparse
from stageapp.kernel.source.support import EPSILON, native, offset

MOST_POINTS = 100_000
STRIDE = 0.5  # as a share of the distance to the nearest root
AGREEMENT = 0.15  # radians, between the turn seen and the turn foreseen
TOO_SHORT_TO_TURN = 1e-4  # of the distance to the nearest root: such a turn is rounding
FAINT = 0.05  # delayed terms weaker than this cannot turn the argument
CANCELLING = 16.0  # a sum this far below the sizes of its terms has cancelled
LEAST_DETERMINANT = 0.05  # above exp(−π): see `_diagonal_dominates`
PAUSED = -2


@native
def count_roots(job: RootCount) -> int:
    """1 if it has paused, and the next call goes on from there; 0 when all are counted."""
    job.looks_left = job.looks_per_call
    for system in range(job.system, job.system_count):
        matrices = offset(job.matrices, system * job.term_count * job.n * job.n)
        delays = offset(job.delays, system * job.term_count)
        if job.points == 0:
            job.margins[system] = job.frequencies[system] = 0.0
            job.sizes[system] = job.sharpness[system] = 0.0
            job.bounds[system] = _frequency_bound(job, matrices, delays)
            job.omega = job.turn = job.sharpest = job.nearest = 0.0
            job.stride = job.bounds[system] / 16
        job.counts[system] = _count(job, system, matrices, delays)
        if job.counts[system] == PAUSED:
            job.system = system
            return 1
        job.points = 0
    job.system = 0
    return 0


@native
def _count(job: RootCount, system: int, matrices: Doubles, delays: Doubles) -> int:
    bound, longest = job.bounds[system], 0.0
    for term in range(job.term_count):
        longest = max(longest, delays[term])
    omega, turn, stride = job.omega, job.turn, job.stride
    phase, slope, nearness, strength = _look(job, matrices, delays, omega)
    job.looks_left -= 1
    if not (bound < math.inf and nearness < math.inf):
        return -1
    job.nearest = max(job.nearest, nearness)
    first = job.points
    for point in range(first, MOST_POINTS):
        if job.looks_per_call > 0 and job.looks_left <= 0 and point > first:
            job.points, job.omega, job.turn, job.stride = point, omega, turn, stride
            return PAUSED
        job.looks_left -= 1
        stride = min(2 * stride, STRIDE / nearness, bound / 4)
        if strength > FAINT and longest > 0:
            stride = min(stride, 0.7 / longest)
        if stride < 1e-14 * omega:
            return -1
        ahead = min(omega + stride, bound)
        new_phase, new_slope, new_nearness, new_strength = _look(job, matrices, delays, ahead)
        seen = _angle(new_phase * phase.conjugate())
        foreseen = (slope + new_slope) / 2 * (ahead - omega)
        if not (abs(seen - foreseen) < AGREEMENT and new_nearness * (ahead - omega) < 3 * STRIDE):
            if max(nearness, new_nearness) * (ahead - omega) < TOO_SHORT_TO_TURN:
                return -1
            stride /= 4
            continue
        omega, turn = ahead, turn + seen
        phase, slope, nearness, strength = new_phase, new_slope, new_nearness, new_strength
        if nearness > job.nearest:
            job.nearest, job.frequencies[system] = nearness, omega
        job.sharpness[system] = max(job.sharpness[system], abs(slope) * omega)
        # Only roots to the right turn the argument backwards, and fastest at about their size.
        if -slope * omega > job.sharpest:
            job.sharpest, job.sizes[system] = -slope * omega, omega
        if omega >= bound:
            job.margins[system] = 1 / job.nearest
            diagonal = 0.0
            for i in range(job.n):
                diagonal += math.atan2(bound, job.line - matrices[i * job.n + i])
            rest = _angle(phase * complex(math.cos(diagonal), -math.sin(diagonal)))
            return int((diagonal + rest - turn) / math.pi + 0.5)
    return -1


@native
def _angle(z: complex) -> float:
    return math.atan2(z.imag, z.real)


@native
def _look(
    job: RootCount, matrices: Doubles, delays: Doubles, omega: float
) -> tuple[complex, float, float, float]:
    """At λ = line + iω: the direction of det Δ, its rate of turning, about 1/(the distance to
    the nearest root), and the weight of the delayed terms."""
    n = job.n
    delta, slopes = job.complex_work, offset(job.complex_work, n * n)  # Δ, and Δ′ transposed
    for entry in range(n * n):
        delta[entry], slopes[entry] = -matrices[entry], 0.0
    for i in range(n):
        delta[i * n + i] += complex(job.line, omega)
        slopes[i * n + i] = 1.0
    for term in range(1, job.term_count):
        tau = delays[term]
        factor = math.exp(-job.line * tau) * complex(math.cos(omega * tau), -math.sin(omega * tau))
        for i in range(n):
            for j in range(n):
                a = matrices[(term * n + i) * n + j]
                if a != 0:
                    delta[i * n + j] -= a * factor
                    slopes[j * n + i] += (a * tau) * factor
    if not factorise(delta, n, job.pivots):
        return 1.0 + 0j, 0.0, math.inf, 0.0
    columns = offset(job.pivots, n)
    list_entries(delta, n, columns)
    phase, strength = 1.0 + 0j, 0.0
    for j in range(n):
        pivot = delta[j * n + j].conjugate()
        phase *= pivot * ((1.0 if job.pivots[j] == j else -1.0) / size(pivot))
        phase *= 1.0 / size(phase)
        solve_sparse(delta, n, job.pivots, columns, offset(slopes, j * n))
        strength += _delayed_weight(job, j)
    trace, nearness = _nearness(slopes, n)
    return phase, trace.real, nearness, strength


@native
def _nearness(s: Complexes, n: int) -> tuple[complex, float]:
    """The trace of S = Δ⁻¹Δ′, and about the size of its eigenvalues, 1/(λ − root), together.

    Adding the sizes of the terms of tr S² keeps roots from hiding each other. But along a chain
    of stages those terms can be vast and cancel with no root near. The traces then serve, less
    what rounding has left of those terms.
    """
    trace, square, sizes = 0j, 0j, 0.0
    for i in range(n):
        trace += s[i * n + i]
        for j in range(i + 1):
            term = s[i * n + j] * s[j * n + i] * (2.0 if j < i else 1.0)
            square, sizes = square + term, sizes + size(term)
    first = (trace * trace.conjugate()).real
    by_traces = first + CANCELLING * max(size(square) - n * EPSILON * sizes, 0.0)
    if sizes > CANCELLING * by_traces > 0:
        return trace, math.sqrt(by_traces)
    return trace, math.sqrt(max(sizes, first))


@native
def _delayed_weight(job: RootCount, i: int) -> float:
    """Σ_j |Δ⁻¹|_ji B_ij, where B holds the sizes of the delayed terms."""
    n, column = job.n, offset(job.complex_work, 2 * job.n * job.n)
    weight, is_solved = 0.0, False
    for j in range(n):
        if job.work[i * n + j] > 0:
            if not is_solved:
                for row in range(n):
                    column[row] = 1.0 if row == i else 0.0
                solve_sparse(job.complex_work, n, job.pivots, offset(job.pivots, n), column)
                is_solved = True
            weight += size(column[j]) * job.work[i * n + j]
    return weight


@native
def _frequency_bound(job: RootCount, matrices: Doubles, delays: Doubles) -> float:
    """Also leaves the sizes of the delayed terms at the start of `work`."""
    n, smallest = job.n, math.inf
    for entry in range(n * n):
        job.work[entry] = 0.0
        for term in range(1, job.term_count):
            if matrices[term * n * n + entry] != 0:
                growth = math.exp(-job.line * delays[term])
                job.work[entry] += abs(matrices[term * n * n + entry]) * growth
        total = job.work[entry] + abs(matrices[entry])
        if not total < math.inf:
            return math.inf
        if total > 0:
            smallest = min(smallest, total)
    bound = smallest if smallest < math.inf else 1.0
    for i in range(n):  # so that a fast real root is passed, and its size seen
        bound = max(bound, matrices[i * n + i] - job.line)
    while not _diagonal_dominates(job, matrices, bound):
        bound *= 2
        if bound > 1e300:
            return math.inf
    return bound


@native
def _diagonal_dominates(job: RootCount, matrices: Doubles, omega: float) -> bool:
    """Whether, from `omega` up, Δ has no root on or right of the line, and turns as its diagonal.

    With D the diagonal of λI − A_0, write Δ = D(I − M), and let P bound the sizes of M's entries.
    If I − P is an M-matrix, |log det(I − M)| = |Σ tr Mᵏ/k| ≤ Σ tr Pᵏ/k = −log det(I − P). While
    that is below π, the rest of Δ adds less than half a turn. Units do not matter to it.
    """
    n, m = job.n, offset(job.work, job.n * job.n)
    for i in range(n):
        shrink = 1 / math.hypot(max(job.line - matrices[i * n + i], 0.0), omega)
        for j in range(n):
            rest = job.work[i * n + j] + (abs(matrices[i * n + j]) if i != j else 0.0)
            m[i * n + j] = -rest * shrink
        m[i * n + i] += 1.0
    if not is_m_matrix(m, n):
        return False
    determinant = 1.0
    for i in range(n):
        determinant *= m[i * n + i]
    return determinant > LEAST_DETERMINANT
