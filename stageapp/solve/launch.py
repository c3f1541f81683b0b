"""Brings a run to its start: the prelude, the computed starts and the first break."""

import math
from typing import cast

import numpy as np

from stageapp.errors import ModelError
from stageapp.kernel.layout import Status, address_of
from stageapp.model.binding import numbers_of
from stageapp.model.scenario import Scenario
from stageapp.model.values import Schedule
from stageapp.model.wording import in_full, listing, number
from stageapp.solve.failure import SimulationError, why_stopped
from stageapp.solve.fixed_point import fixed_point
from stageapp.solve.integration import Integration
from stageapp.solve.program import Program
from stageapp.task import Task

_TIGHTEST = 1e-14
_PRELUDE_TIGHTENING = 0.02
_MOST_REACH_TRIES = 12
# The fewest steps in a run. Forcing needs more, or a quiet spell could hide a smooth pulse.
_FEWEST_STEPS, _FEWEST_FORCED_STEPS = 10, 200


class Launch:
    """`begin` gives the integration. After `TOO_EARLY`, call `reach_further` and begin again."""

    def __init__(
        self, program: Program, scenario: Scenario, rtol: float, atol: float, task: Task | None
    ) -> None:
        if not (0 < rtol < 1 and 0 <= atol < math.inf):
            raise ModelError(
                f"rtol must lie between 0 and 1, and atol must not be negative; they are "
                f"{in_full(rtol)} and {in_full(atol)}."
            )
        self._program, self._scenario, self._task = program, scenario, task
        self._tolerances = max(rtol, _TIGHTEST), max(atol, 1e-300)
        rounding = 1e-13 * max(abs(scenario.start), abs(scenario.until))
        self._values = [*numbers_of(scenario), *self._tolerances, rounding]
        scheduled = program.binding.schedules
        self._schedules = cast("list[Schedule]", [scenario.parameters[name] for name in scheduled])
        self._stretch = 1.0
        self._prelude: Integration | None = None

    def reach_further(self) -> bool:
        self._stretch *= 3
        self._prelude = None
        return self._program.prelude is not None and self._stretch < 3**_MOST_REACH_TRIES

    def begin(self) -> Integration:
        program, scenario = self._program, self._scenario
        span = scenario.start, scenario.until
        self._main = main = Integration(
            program.main, self._values, self._schedules, program.width, span, self._tolerances
        )
        run = main.run
        self._slots = [len(scenario.parameters) + index for index in program.computed]
        if program.is_implicit:
            self._solve_for_starts()
        y = self._starts()
        for slot, index in zip(self._slots, program.computed, strict=True):
            main.workspace[slot] = y[index]
        if not all(map(math.isfinite, y)):
            self._refuse_starts(y)
        if self._prelude:
            self._continue_from(self._prelude)
        run.first_memory = program.first_memory
        run.checks_early_reads = 1
        run.highest_order = program.highest_order
        fewest = _FEWEST_FORCED_STEPS if program.follows_the_clock else _FEWEST_STEPS
        run.longest_step = (span[1] - span[0]) / fewest
        main.add_break(0 if program.has_jump else 1)
        main.prepare()
        return main

    def _starts(self) -> list[float]:
        """Fills the main run's `y` from the values in its workspace."""
        program, main = self._program, self._main
        context = main
        while True:
            if program.prelude:
                if self._prelude is None or program.prelude_needs_starts:
                    self._prelude = self._run_prelude()
                context = self._prelude
            run = context.run
            run.read_too_early = 0
            program.starts.call(
                context.address, run.t, run.y, main.run.values, run.modes, main.run.y
            )
            if not (run.read_too_early and self.reach_further()):
                return main.part("y").tolist()

    def _solve_for_starts(self) -> None:
        program, workspace = self._program, self._main.workspace

        def update(guesses: list[float]) -> list[float]:
            for slot, guess in zip(self._slots, guesses, strict=True):
                workspace[slot] = guess
            y = self._starts()
            return [y[index] for index in program.computed]

        noisy = program.prelude is not None and program.prelude_needs_starts
        solved = fixed_point(
            update, len(self._slots), self._tolerances[0] * (0.1 if noisy else 1e-3) + 1e-15
        )
        if solved is None:
            raise SimulationError(
                f"The start of {listing(program.binding.computed)} depends on itself, and no "
                "consistent value was found. Give a history for it."
            )
        workspace[self._slots] = solved

    def _refuse_starts(self, y: list[float]) -> None:
        names = self._program.names
        faulty = [name for name, value in zip(names, y, strict=False) if not math.isfinite(value)]
        raise SimulationError(
            f"At t = {number(self._scenario.start)} the start of "
            f"{listing(faulty) or 'a sum over the past'} is not a finite number. "
            "Check the history and the parameters."
        )

    def _run_prelude(self) -> Integration:
        program, main, start = self._program, self._main, self._scenario.start
        assert program.prelude
        spans = np.zeros(program.spans.output_count)
        run = main.run
        program.spans.call(main.address, start, run.y, run.values, run.modes, address_of(spans))
        spans[~np.isfinite(spans)] = 0.0
        least = 1e-9 * max(abs(start), self._scenario.until - start)
        reach = max(spans[: program.reach_count].max() * (1 + 1e-9), least) * self._stretch
        length = program.nesting * (reach + spans[program.reach_count :].max())
        self._sound_from = start - reach

        rtol, atol = (_PRELUDE_TIGHTENING * each for each in self._tolerances)
        values = main.workspace[: program.value_count].tolist()
        span, tolerances = (start - length, start), (max(rtol, _TIGHTEST), atol)
        prelude = Integration(
            program.prelude, values, self._schedules, program.width, span, tolerances
        )
        prelude.run.highest_order = program.highest_order
        prelude.run.longest_step = length / (2 * _FEWEST_STEPS)
        prelude.prepare()
        while (status := prelude.advance()) is Status.PAUSED:
            if self._task:
                self._task.check()
        if status is not Status.DONE:
            reason = why_stopped(status, prelude, program, with_state=False)
            raise SimulationError(f"The history cannot be summed. {reason}")
        prelude.run.checks_early_reads = 1
        return prelude

    def _continue_from(self, prelude: Integration) -> None:
        """Takes over the part of the prelude's record that has warmed up."""
        main, first_extra = self._main, len(self._program.names)
        pieces = prelude.pieces
        first = max(int(np.searchsorted(pieces[:, 0], self._sound_from, side="right")) - 1, 0)
        breaks = prelude.breaks
        main.restart_record(pieces[first:], breaks[:, breaks[0] < self._scenario.start])
        main.part("y")[first_extra:] = prelude.part("y")[first_extra : main.system.n]
