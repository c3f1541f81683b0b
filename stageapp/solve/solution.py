"""The result of a run: a function of time."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stageapp.errors import StageAppError
from stageapp.kernel.layout import Sampling, address_of
from stageapp.kernel.library import kernel
from stageapp.model.binding import binding_of
from stageapp.model.expression import Expr
from stageapp.model.scenario import Scenario
from stageapp.model.wording import number
from stageapp.solve.cautions import at_zero, warnings_of
from stageapp.solve.integration import Integration
from stageapp.solve.observation import Observation
from stageapp.solve.program import Program, program_of
from stageapp.solve.stage_starts import start_warnings

_BRIEF = 10_000  # values


class Solution:
    """A finished run, as a function of time. `simulate` makes one, and it can be pickled.

    Attributes:
        names: The states, in the order of the columns.
        start, end: The times that it covers.
        steps: The times between which the integrator stepped.
        warnings: Sentences on what is doubtful. Read them: nothing is printed.
        emptied_at: For each population that its catch emptied, the first time that it did.
        underflowed_at: For each that fell too close to zero to follow, the first time that it
            did. It is shown as zero there, which does not mean that it is extinct.
        scenario: The model and the values that were run.

    Example:
        >>> solution = stageapp.simulate("hutchinson", until=50)
        >>> solution([0, 25, 50]).shape
        (3, 1)
    """

    def __init__(
        self, scenario: Scenario, program: Program, integration: Integration, start: float
    ) -> None:
        self.scenario = scenario
        self.names = program.names
        self.start = start
        self.end: float = integration.run.t
        self.negative_at: dict[str, float] = {}
        self.emptied_at: dict[str, float] = {}
        self.underflowed_at: dict[str, float] = {}
        self._cautions = program.standing_warnings
        if integration.run.has_met_zero:
            events = at_zero(integration, program)
            self.negative_at, self.emptied_at, self.underflowed_at = events
            self._cautions += warnings_of(events)
        self._program = program
        self._values = integration.workspace  # its first part, which no run changes
        self._pieces = integration.pieces
        self._record_address = integration.run.record
        self._evaluations: int = integration.run.evaluations

    def __repr__(self) -> str:
        start, end = number(self.start, 6), number(self.end, 6)
        return f"<Solution of {self.scenario.model.id}, t from {start} to {end}>"

    def __getstate__(self) -> dict[str, Any]:
        # Native code and addresses mean nothing in another process.
        return {k: v for k, v in vars(self).items() if k not in ("_program", "_record_address")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._program = program_of(binding_of(self.scenario))
        self._record_address = address_of(self._pieces)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Sentences on what is doubtful."""
        return start_warnings(self.scenario, self._values) + self._cautions

    @property
    def steps(self) -> NDArray[np.float64]:
        """The times between which the integrator stepped, from `start` to `end`."""
        times = self._pieces[:, 0]
        return np.concatenate([[self.start], times[times > self.start], [self.end]])

    def __call__(self, times: ArrayLike) -> NDArray[np.float64]:
        """The states at any times, as accurate between the integrator's steps as on them.

        Args:
            times: A number or an array. Times before the start give the history.

        Returns:
            An array of the shape of `times`, with one more axis for the states in `names`.

        Raises:
            StageAppError: A time lies beyond `end`.
        """
        times = np.asarray(times, dtype=np.float64)
        if times.ndim != 1:
            return self(times.ravel()).reshape(*times.shape, len(self.names))
        out, earliest, latest = self._sample(times, 0, len(self.names))
        if latest > self.end:
            self._refuse_if_beyond_end(latest)
        if earliest < self.scenario.start:
            early = times < self.scenario.start
            out[early] = self._observation().histories(times[early])
        return out

    def evaluate(self, expressions: Sequence[Expr | str], times: ArrayLike) -> NDArray[np.float64]:
        """Any quantities along the run.

        Args:
            expressions: A list of expressions in the model's language. They may read its states,
                parameters and definitions, at present or in the past. "catch" is the total catch
                per unit of time, cut to what could be taken.
            times: A number or a list of times.

        Returns:
            An array with a row for each time and a column for each expression.

        Raises:
            ModelError: An expression cannot be read.
            StageAppError: A time lies beyond `end`.

        Example:
            >>> solution = stageapp.simulate("hutchinson", until=50)
            >>> solution.evaluate(["x/K", "x - x(t - tau)"], [10, 20, 30]).shape
            (3, 2)
        """
        times = np.atleast_1d(np.asarray(times, dtype=np.float64))
        self._refuse_if_beyond_end(times.max(initial=self.end))
        return self._observation().values(tuple(expressions), times)

    def _observation(self) -> Observation:
        return Observation(
            self._program,
            self.scenario,
            self._values,
            self._pieces,
            self._recorded,
            lambda: self.steps,
        )

    def _recorded(self, index: int, times: NDArray[np.float64]) -> NDArray[np.float64]:
        return self._sample(np.minimum(times, self.end), index, 1)[0][:, 0]

    def _sample(
        self, times: NDArray[np.float64], first: int, columns: int
    ) -> tuple[NDArray[np.float64], float, float]:
        times = np.ascontiguousarray(times)
        out = np.empty((len(times), columns))
        job = self.sampling(times, out, first)
        sample = kernel().sample if out.size > _BRIEF else kernel().sample_holding_gil
        sample(address_of(job))
        return out, job.earliest, job.latest

    def sampling(
        self, times: NDArray[np.float64], out: NDArray[np.float64], first: int = 0
    ) -> Sampling:
        """The kernel's job of filling `out`. Both arrays must be contiguous, and kept alive."""
        return Sampling(
            self._record_address,
            len(self._pieces),
            self._program.width,
            first,
            out.shape[1],
            len(times),
            address_of(times),
            address_of(out),
        )

    def _refuse_if_beyond_end(self, time: float) -> None:
        if time > self.end + 1e-12 * max(abs(self.end), self.end - self.start):
            raise StageAppError(
                f"The run ends at t = {number(self.end)}, so it has no value at {number(time)}."
            )
