"""The first Lyapunov coefficient of a Hopf point, which says how the cycles begin.

Put x = x* + εu(t) + ε²h(t)/2 into the rates, with u the critical oscillation. The second
derivative by ε fixes h, and the part of the third that resonates with u is 6c₁. A delay that
depends on the state is expanded in ε with everything else.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from stageapp.analysis.equilibria.equations import SteadyEquations
from stageapp.analysis.numerics.arrays import Complexes, Floats
from stageapp.analysis.numerics.delay_form import reads_in
from stageapp.kernel.calls import tabulate
from stageapp.model.derivative import directional
from stageapp.model.expression import ZERO, Expr, evaluate, node, substitute, walk
from stageapp.model.rounding import term_sizes

_ANGLES = 2 * np.pi * np.arange(8) / 8  # enough to tell apart the harmonics up to the third
_HARMONICS: Complexes = np.array([0, 1j, 2j])
_WAVES = np.exp(np.outer(_HARMONICS, _ANGLES))
_SINGULAR = 1e-9
_CANCELLED = 1e-8  # of the terms that make up the coefficient
_NEGLIGIBLE = 1e-12  # for an oscillation as large as the states themselves


@dataclass(frozen=True)
class Onset:
    criticality: str  # "supercritical", "subcritical" or "undecided"
    lyapunov: float | None


class Expansion:
    """The second and third derivatives of the rates by ε, at ε = 0.

    A `jet` node (read, a, b) is that read's state, differentiated a times by t and b by ε.
    """

    def __init__(self, equations: SteadyEquations) -> None:
        form = equations.form
        reads = reads_in(equations.motion)
        self.columns = [form.keys.index(read.data) for read in reads]
        as_jets = {read: _jet(k, 0, 0) for k, read in enumerate(reads)}
        self.delays = substitute([read.args[0] for read in reads], as_jets)
        slopes: dict[Expr, Expr] = {}
        for k, delay in enumerate(self.delays):  # a read comes after those in its delay
            [drift] = directional([delay], slopes)
            for a, b in ((0, 0), (0, 1), (1, 0), (0, 2), (1, 1), (2, 0)):
                slopes[_jet(k, a, b)] = _jet(k, a, b + 1) - _jet(k, a + 1, b) * drift
        first = directional(substitute(equations.motion, as_jets), slopes)
        second = directional(first, slopes)
        third = directional(second, slopes)
        vanishing = {
            _jet(k, a, b): ZERO
            for k in range(len(reads))
            for a, b in ((1, 0), (2, 0), (3, 0), (0, 3))
        }
        self.second, self.third = substitute(second, vanishing), substitute(third, vanishing)
        self.third_sizes = term_sizes(self.third)
        self.switches = [e.args[0] for e in walk(first) if e.op == "step" and _has_jet(e)]


def _jet(read: int, by_time: int, by_size: int) -> Expr:
    return node("jet", data=(read, by_time, by_size))


def _has_jet(expression: Expr) -> bool:
    return any(each.op == "jet" for each in walk([expression]))


_expansion_of = lru_cache(maxsize=64)(Expansion)


class Hopf:
    """An equilibrium with roots ±iω. `mode` is q, of length 1 over the model's own states."""

    def __init__(
        self,
        equations: SteadyEquations,
        state: Floats,
        values: Floats,
        frequency: float,
        scales: Floats,
    ) -> None:
        self._equations, self._values, self._frequency = equations, values.ravel(), frequency
        self._state = tabulate(equations.all_states, state[None, :], self._values)[0]
        # States are measured in their own sizes, so that units cannot make a matrix singular.
        usual = np.concatenate([scales, np.full(len(self._state) - len(scales), scales.max())])
        sizes = np.abs(self._state)
        self._sizes = sizes = np.where(sizes > 1e-9 * usual, sizes, usual)
        linear = equations.linearise(state[None, :], self._values)
        speeds = frequency * _HARMONICS
        delta, slope = (linear.characteristic(speeds, order)[0] for order in (False, True))
        self._delta = delta * sizes / sizes[:, None]
        left, _, right = np.linalg.svd(self._delta[1])
        mode, adjoint = right[-1].conj() * sizes, left[:, -1].conj() / sizes
        self.mode: Complexes = mode / np.linalg.norm(mode[: equations.n])
        with np.errstate(all="ignore"):
            self._adjoint = adjoint / (adjoint @ slope[1] @ self.mode)

    def onset(self) -> Onset:
        expansion = _expansion_of(self._equations)
        still = np.zeros((3, len(self._state)), complex)
        switches = self._along([*expansion.switches, *term_sizes(expansion.switches)], still)
        gaps, gap_sizes = np.split(switches[:, 0], 2)
        forcing = self._along(expansion.second, still) @ _WAVES.conj().T / len(_ANGLES)
        if (np.abs(gaps) <= 1e-9 * gap_sizes).any() or not np.isfinite(forcing).all():
            return Onset("undecided", None)  # the rates are not smooth here

        bend, slack = still.copy(), still.copy()
        for harmonic in (0, 2):
            matrix, given = self._delta[harmonic], forcing[:, harmonic] / self._sizes
            left, singular, right = np.linalg.svd(matrix)
            kept = singular > _SINGULAR * self._frequency
            parts = left.conj().T @ given
            bend[harmonic] = (parts[kept] / singular[kept]) @ right[kept].conj() * self._sizes
            slack[harmonic] = right[~kept].conj().sum(axis=0) * self._sizes
        coefficient, doubt = self._resonant(expansion, bend)
        if slack.any():
            # With another root at 0 or 2iω, h is not unique. That may or may not matter.
            other, _ = self._resonant(expansion, np.add(bend, slack / self._reach**2))
            if not abs(other - coefficient) <= doubt:
                return Onset("undecided", None)
        if not np.isfinite(coefficient):
            return Onset("undecided", None)
        lyapunov = coefficient.real / self._frequency
        if abs(coefficient.real) <= doubt:
            return Onset("undecided", lyapunov)
        return Onset("supercritical" if lyapunov < 0 else "subcritical", lyapunov)

    @property
    def _reach(self) -> float:
        """The ε at which the oscillation is as large as some state."""
        return float(1 / np.abs(self.mode / self._sizes).max())

    def _resonant(self, expansion: Expansion, bend: Complexes) -> tuple[complex, float]:
        """c₁, and the size below which it means nothing."""
        third, sizes = np.split(self._along([*expansion.third, *expansion.third_sizes], bend), 2)
        coefficient = self._adjoint @ third @ _WAVES[1].conj() / len(_ANGLES) / 6
        doubt = _CANCELLED * np.abs(self._adjoint) @ sizes.mean(axis=1) / 6
        return complex(coefficient), doubt + _NEGLIGIBLE * self._frequency / self._reach**2

    def _along(self, expressions: list[Expr], bend: Complexes) -> Floats:
        """Values of shape (expressions, angles). `bend` has the harmonics of h in its rows."""
        expansion = _expansion_of(self._equations)
        speeds = self._frequency * _HARMONICS
        harmonics = {1: np.outer([0, 2, 0], self.mode), 2: bend * [[1], [0], [2]]}

        def leaf(each: Expr) -> Floats | float:
            if each.op == "slot":
                return self._values[each.data[1]]
            read, by_time, by_size = each.data
            column = expansion.columns[read]
            if by_size == 0:
                return self._state[column]
            factors = speeds**by_time * np.exp(-speeds * delays[read])
            return ((harmonics[by_size][:, column] * factors) @ _WAVES).real

        delays = evaluate(expansion.delays, leaf)
        rows = [value + 0 * _ANGLES for value in evaluate(expressions, leaf)]
        return np.reshape(rows, (len(expressions), len(_ANGLES)))
