"""The equations that a curve of bifurcations satisfies in a plane of two parameters.

All hold the rates per head at zero, and det Δ(λ) of one block of the linearisation at zero:
λ = 0 for a fold or an invasion threshold, and λ = iω for a Hopf point. Where two equilibria
cross with nobody absent those equations are singular, and Moore's (1980) system is used.

A point is the two parameters as shares of their ranges, the free states (logarithms of
populations, inverse hyperbolic sines of the rest), and then log ω or Moore's unfolding.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from stageapp.analysis.equilibria.problem import SteadyProblem
from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.results.equilibria import SpecialPoint
from stageapp.analysis.stability.linearisation import Linear
from stageapp.kernel.calls import tabulate

_NUDGE = 1e-7
_SAME_DIRECTION = 1e-6  # the unfolding, beyond which the crossing has opened into a gap


@dataclass(frozen=True, eq=False)
class ParameterPlane:
    steady: SteadyProblem
    names: tuple[str, str]
    spans: tuple[tuple[float, float], tuple[float, float]]

    def parameters(self, shares: Floats) -> Floats:
        low, high = np.array(self.spans).T
        return np.asarray(low * (1 - shares) + high * shares)

    def shares(self, parameters: Floats) -> Floats:
        low, high = np.array(self.spans).T
        return np.asarray((parameters - low) / (high - low))

    def values(self, shares: Floats) -> Floats:
        rows = np.empty((len(shares), len(self.steady.values)))
        rows[:] = self.steady.values
        slots = self.steady.equations.binding.parameter_index
        rows[:, [slots[name] for name in self.names]] = self.parameters(shares)
        return rows


class DefiningSystem:
    """Of the curve through `seed`, which was found at `shares` by varying parameter `axis`."""

    def __init__(
        self, plane: ParameterPlane, seed: SpecialPoint, shares: Floats, axis: int
    ) -> None:
        self.plane, self.type, self._axis = plane, seed.type, axis
        self._equations = equations = plane.steady.equations
        state = np.array(list(seed.state.values()))
        self.free = (state != 0) | equations.signed
        self._indices = indices = np.flatnonzero(self.free)
        self._is_population = ~equations.signed[indices]
        self._scales = plane.steady.scales[indices]
        self._block = self._critical_block(state, shares, seed.frequency or 0.0)
        is_inside = self.free[self._block[self._block < equations.n]].any()
        self._is_crossing = is_inside and seed.type not in ("fold", "hopf")

        sizes = state[indices] / self._scales
        logs = np.log(np.where(self._is_population, sizes, 1.0))
        extra = [np.log(seed.frequency)] if seed.frequency else [0.0] * int(self._is_crossing)
        self.seed = np.array(
            [*shares, *np.where(self._is_population, logs, np.arcsinh(sizes)), *extra]
        )
        if self._is_crossing:
            self.recentre(self.seed)

    @property
    def key(self) -> Hashable:
        """Systems with the same key have the same curves."""
        return self.type, self.free.tobytes(), self._block.tobytes()

    def states(self, points: Floats) -> Floats:
        coordinates = points[:, 2 : 2 + len(self._indices)]
        states = np.zeros((len(points), len(self.free)))
        states[:, self._indices] = self._scales * np.where(
            self._is_population, np.exp(coordinates), np.sinh(coordinates)
        )
        return states

    def linear(self, points: Floats) -> Linear:
        return self._equations.linearise(self.states(points), self.plane.values(points[:, :2]))

    def holds_at(self, point: Floats) -> bool:
        return not self._is_crossing or abs(point[-1]) < _SAME_DIRECTION

    def linearised(self, point: Floats) -> tuple[Floats, Floats]:
        """The residuals and their Jacobian, by differences that stay inside the plane."""
        nudges = np.full(len(point), _NUDGE)
        nudges[:2] *= np.where(point[:2] > 0.5, -1, 1)
        residuals = self._residuals(np.vstack([point, point + np.diag(nudges)]))
        jacobian = (residuals[1:] - residuals[0]).T / nudges
        sizes = np.abs(jacobian).max(axis=1) + 1e-300
        return residuals[0] / sizes, jacobian / sizes[:, None]

    def recentre(self, point: Floats) -> None:
        """Takes the null vectors at this point as the borders of Moore's system."""
        if self._is_crossing:
            at = point[None, :]
            slopes = self._slopes(self.states(at), self.plane.values(at[:, :2]))
            left, _, right = np.linalg.svd(slopes[0])
            self._borders = left[:, -1], right[-1]

    def _residuals(self, points: Floats) -> Floats:
        states, values = self.states(points), self.plane.values(points[:, :2])
        rates = tabulate(self._equations.rates_only, states, values)[:, self._indices]
        if self._is_crossing:
            return self._moore(rates / self._scales, states, values, points[:, -1])
        rates /= np.where(self._is_population, states[:, self._indices], self._scales)
        roots = 1j * np.exp(points[:, -1]) if self.type == "hopf" else np.zeros(len(points))
        part = self._equations.linearise(states, values).part(self._block)
        signs, logs = np.linalg.slogdet(part.characteristic(roots[:, None])[:, 0])
        determinants = signs * np.exp(logs - logs.max())
        if self.type != "hopf":
            return np.column_stack([rates, determinants])
        # The imaginary part is odd in ω, so without this every fold would be a solution.
        return np.column_stack([rates, determinants.real, determinants.imag / roots.imag])

    def _moore(self, rates: Floats, states: Floats, values: Floats, unfolding: Floats) -> Floats:
        (left, right), size = self._borders, len(self._indices)
        bordered = np.zeros((len(states), size + 1, size + 1))
        bordered[:, :size, :size] = self._slopes(states, values).transpose(0, 2, 1)
        bordered[:, :size, size], bordered[:, size, :size] = right, left
        solved = np.linalg.solve(bordered, np.eye(size + 1)[-1])
        by_parameter = self._equations.by_parameter(self.plane.names[self._axis])
        pushes = tabulate(by_parameter, states, values)[:, self._indices] / self._scales
        return np.column_stack(
            [
                rates + unfolding[:, None] * left,
                solved[:, -1],
                (solved[:, :-1] * pushes).sum(axis=1),
            ]
        )

    def _slopes(self, states: Floats, values: Floats) -> Floats:
        n, free = self._equations.n, self._indices
        slopes = tabulate(self._equations.newton, states, values)[:, 2 * n :].reshape(-1, n, n)
        return np.asarray(slopes[:, free[:, None], free] * self._scales / self._scales[:, None])

    def _critical_block(self, state: Floats, shares: Floats, frequency: float) -> np.ndarray:
        """The block with a root nearest to i·frequency."""
        # A term that happens to vanish at the seed must not split a block.
        beside = np.array([shares, shares + 1e-3 * (0.4321 - shares)])
        moved = state * 1.001 + np.where(self._equations.signed, 1e-3, 0) * self.plane.steady.scales
        linear = self._equations.linearise(np.array([state, moved]), self.plane.values(beside))

        def distance(block: np.ndarray) -> float:
            delta = linear.part(block).characteristic(np.array([1j * frequency]))[0, 0]
            return float(np.abs(np.linalg.eigvals(delta)).min())

        return min(linear.blocks(), key=distance)
