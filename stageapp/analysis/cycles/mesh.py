"""Continuous piecewise polynomials over one period, whose phase runs from 0 to 1.

Each interval has a node at its left edge and at its Radau points, the last of which is its
right edge. Collocation at those points damps fast decay properly, as Gauss points do not.
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre, polynomial

from stageapp.analysis.numerics.arrays import Floats, Indices

DEGREE = 6
FEWEST_INTERVALS = 12

_RADAU = np.sort(legendre.legroots([0] * (DEGREE - 1) + [-1, 1]))
_NODES = np.concatenate([[-1], _RADAU[:-1], [1]])  # in an interval that runs from -1 to 1
_POWERS = np.arange(DEGREE + 1)
_TO_COEFFICIENTS = np.linalg.inv(_NODES[:, None] ** _POWERS)
_TO_SLOPE = _POWERS[1:, None] * _TO_COEFFICIENTS[1:]
_QUADRATURE = ((1 + (-1) ** _POWERS) / (_POWERS + 1) @ _TO_COEFFICIENTS)[1:] / 2
_GRID = np.linspace(-1, 1, 17)
_DEFECT = polynomial.Polynomial.fromroots(_RADAU)

# The slope at each Radau point from the values at the nodes, for an interval of width 1.
DIFFERENCES = 2 * _NODES[1:, None] ** _POWERS[:-1] @ _TO_SLOPE
# The largest error in an interval, for each unit of width × the defect at its left edge.
ERROR_PER_DEFECT = float(np.abs(_DEFECT.integ(lbnd=-1)(_GRID)).max() / abs(_DEFECT(-1)) / 2)


class Stencil(NamedTuple):
    """How to read a function at some phases from its values at the nodes."""

    nodes: Indices  # (phases, DEGREE + 1)
    turns: Indices  # (phases,): the whole periods that were taken off each phase
    weights: Floats  # (phases, DEGREE + 1)
    slopes: Floats  # likewise, for the derivative by phase


class Mesh:
    def __init__(self, edges: Floats) -> None:
        self.edges, self.widths = edges, np.diff(edges)
        inner = edges[:-1, None] + self.widths[:, None] * (_NODES[1:] + 1) / 2
        inner[:, -1] = edges[1:]
        self.phases = np.concatenate([[0.0], inner.ravel()])
        self.weights = np.concatenate([[0.0], np.outer(self.widths, _QUADRATURE).ravel()])
        self.nodes = DEGREE * np.arange(len(self.widths))[:, None] + _POWERS  # of each interval

    @classmethod
    def even(cls, count: int = FEWEST_INTERVALS) -> Mesh:
        return cls(np.linspace(0, 1, count + 1))

    @classmethod
    def spread(cls, edges: Floats, shares: Floats, corners: Floats) -> Mesh:
        """With about `shares[i]` intervals from edge i to the next, and an edge at each corner."""
        total = np.concatenate([[0], np.cumsum(shares)])
        pieces = [np.zeros(1)]
        for low, high in pairwise([0.0, *corners.tolist(), 1.0]):
            first, last = np.interp([low, high], edges, total)
            count = max(int(np.ceil(last - first - 1e-6)), 1)
            inner = np.interp(np.linspace(first, last, count + 1)[1:-1], total, edges)
            pieces += [inner, np.array([high])]
        return cls(np.concatenate(pieces))

    def __len__(self) -> int:
        return len(self.widths)

    def split(self, parts: Indices | int) -> Mesh:
        """With each interval cut into so many equal parts."""
        total = np.concatenate([[0], np.cumsum(np.broadcast_to(parts, len(self)))])
        return Mesh(np.interp(np.arange(total[-1] + 1), total, self.edges))

    def adapted(self, excess: Floats, corners: Floats) -> Mesh:
        """A mesh for errors of 1, where this one has errors of `excess`."""
        # An estimate can vanish by chance, so an interval heeds its neighbours too.
        density = np.clip(excess ** (1 / (DEGREE + 1)), 0.5, 4) / self.widths
        beside = np.sqrt(np.roll(density, 1) * np.roll(density, -1))
        density = np.maximum(density, np.minimum(0.8 * beside, 2 * density))
        return Mesh.spread(self.edges, np.maximum(density, FEWEST_INTERVALS) * self.widths, corners)

    def stencil(self, phases: Floats) -> Stencil:
        """An edge belongs to the interval on its left."""
        turns = np.ceil(phases) - 1
        within = phases - turns
        interval = np.searchsorted(self.edges[1:-1], within)
        stretch = 2 / self.widths[interval]
        powers = np.vander((within - self.edges[interval]) * stretch - 1, DEGREE + 1, True)
        slopes = powers[:, :-1] @ _TO_SLOPE * stretch[:, None]
        return Stencil(
            self.nodes[interval], turns.astype(np.int64), powers @ _TO_COEFFICIENTS, slopes
        )

    def read(self, values: Floats, phases: Floats) -> Floats:
        """Columns that end higher than they start go on rising by as much in each period."""
        stencil = self.stencil(phases)
        inside = np.einsum("pk,pks->ps", stencil.weights, values[stencil.nodes])
        return inside + stencil.turns[:, None] * (values[-1] - values[0])

    def slopes(self, values: Floats) -> Floats:
        """The derivative by phase at each node but the first."""
        slopes = DIFFERENCES @ values[self.nodes] / self.widths[:, None, None]
        return slopes.reshape(-1, values.shape[1])

    def largest(self, values: Floats) -> Floats:
        """The maximum of each column, between the nodes too."""
        series = np.moveaxis(_TO_COEFFICIENTS @ values[self.nodes], 1, 0)
        samples = polynomial.polyval(_GRID, series)
        at = _GRID[samples.argmax(axis=-1)]
        slope = series[1:] * _POWERS[1:, None, None]
        bend = slope[1:] * _POWERS[1:-1, None, None]
        for _ in range(2):
            top, bottom = (polynomial.polyval(at, each, tensor=False) for each in (slope, bend))
            at = np.clip(at - top / np.where(bottom < 0, bottom, np.inf), -1, 1)
        polished = polynomial.polyval(at, series, tensor=False)
        return np.asarray(np.maximum(polished, samples.max(axis=-1)).max(axis=0))
