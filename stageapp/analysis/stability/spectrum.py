"""The rightmost roots of a linear delay system's characteristic equation.

Chebyshev collocation of the generator (Breda, Maset and Vermiglio 2005) proposes roots, one
band of frequencies at a time, and Newton's method on the true equation polishes them. The
search ends when the argument principle counts no more to the right of them than were found.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from stageapp.analysis.numerics.arrays import Complexes, Flags, Floats
from stageapp.analysis.stability.linearisation import Linear
from stageapp.task import Task

WANTED = 8
_MOST_NODES, _FEWEST_NODES = 20, 8
_ROWS = 300  # of the collocation matrix, beyond which it has fewer nodes
_WORK = 4e8  # the cube of the rows, summed over the bands
_MOST_BANDS = 150
_FARTHEST_LEFT = 20.0  # in units of the fastest rate: a short delay has roots far beyond
_SAME = 1e-6
_BESIDE, _MOST_NOISE = 1e-3, 1e-2  # a share of a root, and rounding's share of det Δ there
_FEW_STATES = 4  # too few for a root that rounding scatters so far


@dataclass(frozen=True)
class Spectrum:
    roots: tuple[complex, ...]  # rightmost first, with im ≥ 0
    is_complete: bool  # no root lies to the right of the last one given


def spectrum(linear: Linear, task: Task | None = None) -> Spectrum:
    """Of the first system of `linear`."""
    if not np.isfinite(linear.matrices[0]).all() or not np.isfinite(linear.delays[0]).all():
        return Spectrum((), False)
    roots: list[complex] = []
    cut, is_complete = -np.inf, True
    for block in linear.blocks():
        found, line, is_sure = _block_roots(linear.part(block), task)
        roots += found.tolist()
        cut, is_complete = max(cut, line), is_complete and is_sure
    roots.sort(key=lambda root: (-root.real, root.imag))
    return Spectrum(tuple(root for root in roots if root.real >= cut), is_complete)


def _block_roots(linear: Linear, task: Task | None) -> tuple[Complexes, float, bool]:
    """Roots, the line to the right of which they are all, and whether that was confirmed."""
    matrices, delays = linear.matrices[0], linear.delays[0]
    instant = np.linalg.eigvals(matrices.sum(axis=0)).astype(complex)
    if not delays.any():
        return instant[instant.imag >= 0], -np.inf, True
    fastest = float(np.abs(np.linalg.eigvals(np.abs(matrices).sum(axis=0))).max())
    floor, scale = -_FARTHEST_LEFT * fastest, min(fastest, 1 / delays.max())
    remembered, driven = (np.flatnonzero(matrices[delays > 0].any(axis=(0, k))) for k in (1, 2))
    if len(driven) < len(remembered):  # the transpose has the same roots, and less to remember
        matrices, remembered = matrices.transpose(0, 2, 1), driven
    nodes = int(np.clip(_ROWS // len(remembered), _FEWEST_NODES, _MOST_NODES))
    rows = len(instant) + nodes * len(remembered)
    band_width = 1.6 * nodes / delays.max()

    found = np.empty(0, complex)
    guesses = np.concatenate([instant, np.linalg.eigvals(matrices[0])])
    for band in range(int(np.clip(_WORK / rows**3, 2, _MOST_BANDS))):
        if task:
            task.check()
        proposed = _collocate(matrices, delays, remembered, nodes, band * band_width)
        proposed = proposed[(proposed.imag >= 0) & (proposed.real > 2 * floor)]
        near = np.abs(proposed.imag - band * band_width) < band_width
        proposed = np.sort(proposed[near])[::-1][: 3 * WANTED + len(instant)]
        polished = polish(linear, np.concatenate([guesses, proposed]), scale, task)
        found, guesses = _distinct(np.concatenate([found, polished]), scale), guesses[:0]
        edge = max(floor, _edge_of_noise(linear, found, scale))
        line, expected, bound = _countable_line(linear, found, edge, task)
        right = found[found.real > line]
        repeats = _multiplicities(linear, right, scale)
        if expected == (repeats * np.where(right.imag > 0, 2, 1)).sum():
            return np.repeat(right, repeats), line, True
        if band * band_width > bound:
            break
    return found[:WANTED], min(found[:WANTED].real, default=-np.inf), False


def _edge_of_noise(linear: Linear, found: Complexes, scale: float) -> float:
    """The real part of the first root that rounding has made, if true ones lie to its right.

    Rounding scatters a root of order k, as k like stages have, over a disc of radius ε^(1/k).
    Inside it det Δ is noise: Newton's method stops anywhere, and nothing can be counted.
    """
    roots = found[: 2 * WANTED]
    if linear.matrices.shape[-1] <= _FEW_STATES or len(roots) < 2:
        return -np.inf
    points = roots + _BESIDE * (np.abs(roots) + scale)
    with np.errstate(all="ignore"):
        delta = linear.characteristic(points)[0]
        _make_solvable(delta)
        weights = np.exp(-np.outer(points.real, linear.delays[0]))
        terms = np.tensordot(weights, np.abs(linear.matrices[0]), 1)
        noise = np.finfo(float).eps * np.einsum("rji,rij->r", np.abs(np.linalg.inv(delta)), terms)
    edge = roots.real[noise > _MOST_NOISE].max(initial=-np.inf)
    return float(edge) if edge < roots[0].real else -np.inf


def _countable_line(
    linear: Linear, found: Complexes, floor: float, task: Task | None
) -> tuple[float, int, float]:
    """A line just left of some of the roots, the count to its right, and a bound on frequency."""
    longest = linear.delays[0].max()
    reals = np.append(found.real[found.real > floor], floor)
    for wanted in (WANTED, WANTED // 2, 1):
        last = min(wanted, len(reals) - 1) - 1
        # Equal real parts leave no room for a line between them.
        while 0 <= last < len(reals) - 2 and reals[last] - reals[last + 1] < 1e-9 * abs(
            reals[last]
        ):
            last += 1
        line = (
            floor
            if last < 0
            else reals[last] - min((reals[last] - reals[last + 1]) / 2, 0.3 / longest)
        )
        counts = linear.count(line, task)
        if counts.counts[0] >= 0:
            break
    return float(line), int(counts.counts[0]), float(counts.bounds[0])


def _collocate(
    matrices: Floats, delays: Floats, remembered: NDArray[np.int64], nodes: int, frequency: float
) -> Complexes:
    """Eigenvalues of the generator, which are accurate near i·frequency."""
    size, count = matrices.shape[-1], len(remembered)
    points, weights, derivative = _chebyshev(nodes)
    gaps = (1 - 2 * delays / delays.max())[:, None] - points
    ratios = weights / np.where(gaps == 0, 1e-200, gaps)
    lagrange = ratios / ratios.sum(axis=1, keepdims=True)
    if frequency:
        lagrange = lagrange * np.exp(-1j * frequency * delays)[:, None]
    at_nodes = np.einsum("tk,tij->ikj", lagrange, matrices)
    generator = np.zeros((size + nodes * count,) * 2, at_nodes.dtype)
    generator[:size, :size] = at_nodes[:, 0]
    if frequency:
        generator[:size, :size] -= 1j * frequency * np.eye(size)
    generator[:size, size:] = at_nodes[:, 1:, remembered].reshape(size, -1)
    slopes = np.kron(derivative[1:] * 2 / delays.max(), np.eye(count))
    generator[size:, remembered] = slopes[:, :count]
    generator[size:, size:] = slopes[:, count:]
    return np.asarray(np.linalg.eigvals(generator) + 1j * frequency, complex)


@cache
def _chebyshev(nodes: int) -> tuple[Floats, Floats, Floats]:
    """Points from 1 to −1, their barycentric weights, and the differentiation matrix."""
    points = np.cos(np.pi * np.arange(nodes + 1) / nodes)
    weights: Floats = np.resize([1.0, -1.0], nodes + 1)
    weights[[0, -1]] /= 2
    derivative = weights / weights[:, None] / (points[:, None] - points + np.eye(nodes + 1))
    return points, weights, derivative - np.diag(derivative.sum(axis=1))


def _make_solvable(delta: Complexes) -> tuple[Flags, Flags]:
    """Which matrices are finite, and which singular. The identity replaces any with no inverse."""
    usable = np.asarray(np.isfinite(delta).all(axis=(1, 2)))
    delta[~usable] = np.eye(delta.shape[-1])
    singular = np.linalg.slogdet(delta).sign == 0
    delta[singular] = np.eye(delta.shape[-1])
    return usable, singular


def _log_slope(linear: Linear, points: Complexes) -> Complexes:
    """The derivative of log det Δ; infinite at a root."""
    with np.errstate(all="ignore"):
        delta, slope = (linear.characteristic(points, order)[0] for order in (False, True))
        usable, singular = _make_solvable(delta)
        traces = np.trace(np.linalg.solve(delta, slope), axis1=1, axis2=2)
    return np.where(singular, np.inf, np.where(usable, traces, np.nan))


def polish(linear: Linear, guesses: Complexes, scale: float, task: Task | None = None) -> Complexes:
    roots, done = guesses.copy(), np.zeros(len(guesses), bool)
    active = np.arange(len(roots))
    for iteration in range(60):
        if task:
            task.check()
        with np.errstate(all="ignore"):
            steps = 1 / _log_slope(linear, roots[active])
            roots[active] -= steps
            sizes = np.abs(steps) / (np.abs(roots[active]) + scale)
        # A multiple root is approached slowly, and rounding stops it short.
        done[active] = sizes < (1e-13 if iteration < 40 else 1e-7)
        active = active[~done[active] & (sizes < (np.inf if iteration < 8 else 1e-2))]
        if not len(active):
            break
    roots = roots[done]
    imag = np.abs(roots.imag)
    return np.asarray(roots.real + 1j * np.where(imag < _radius(roots, scale) / 4, 0, imag))


def _radius(roots: Complexes, scale: float) -> Floats:
    return np.asarray(_SAME * (np.abs(roots) + scale))


def _distinct(roots: Complexes, scale: float) -> Complexes:
    roots = np.sort(roots)[::-1]
    close = np.abs(roots[:, None] - roots) < _radius(roots, scale)
    return roots[~np.tril(close, -1).any(axis=1)]


def _multiplicities(linear: Linear, roots: Complexes, scale: float) -> NDArray[np.int64]:
    """By the argument principle, on a small circle round each."""
    around = _radius(roots, scale)[:, None] * np.exp(2j * np.pi * (np.arange(6) + 0.25) / 6)
    slopes = _log_slope(linear, (roots[:, None] + around).ravel()).reshape(around.shape)
    turns = np.nan_to_num((slopes * around).mean(axis=1).real, nan=1, posinf=1, neginf=1)
    return np.rint(turns).clip(1, 100).astype(np.int64)
