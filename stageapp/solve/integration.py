"""One run of the kernel, with the memory that it works in."""

import ctypes
import struct
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from stageapp import limits
from stageapp.kernel.calls import Counting
from stageapp.kernel.layout import Run, Status, address_of
from stageapp.kernel.library import kernel
from stageapp.model.native import COEFFICIENTS, PIECE_HEADER
from stageapp.model.values import Schedule
from stageapp.solve.system import FIRST_BREAKS, System

_FIRST_RECORD_NUMBERS = 12_000  # small enough for the allocator to reuse its memory
_GROWTH = 3
_STEPS_TIMES_STATES_PER_CALL = 40_000  # some milliseconds, between looks at the task
_STATUSES = list(Status)


class Integration:
    """Set `y`, then call `advance` until it is done."""

    def __init__(
        self,
        system: System,
        values: Sequence[float],
        schedules: Sequence[Schedule],
        width: int,
        span: tuple[float, float],
        tolerances: tuple[float, float],
    ) -> None:
        self.system = system
        self.workspace = system.workspace.copy()
        struct.pack_into(f"{len(values)}d", self.workspace.data, 0, *values)
        self.run = run = Run.from_buffer_copy(system.template)
        self.address = ctypes.addressof(run)
        base, words = address_of(self.workspace), memoryview(run).cast("B").cast("q")
        for word, offset in system.pointers:  # quicker than by name
            words[word] = base + offset
        run.width = width
        run.start, run.until = span
        run.t = span[0]
        run.rtol, run.atol = tolerances
        run.scan_length = (span[1] - span[0]) * 1e-6
        run.budget = _STEPS_TIMES_STATES_PER_CALL // (width + 3) + 1
        stride = PIECE_HEADER + COEFFICIENTS * width
        self._use_record(np.empty((_FIRST_RECORD_NUMBERS // stride + 8, stride)))
        self._breaks = self.workspace[system.breaks]  # the times, and then the orders
        if schedules:
            self.use_schedules(schedules)

    def part(self, name: str) -> NDArray[np.float64]:
        return self.workspace[self.system.parts[name]]

    @property
    def pieces(self) -> NDArray[np.float64]:
        """The record so far. These rows are never written again."""
        return self._record[: self.run.piece_count]

    @property
    def breaks(self) -> NDArray[np.float64]:
        """A row of times, and a row of orders."""
        return self._breaks.reshape(2, -1)[:, : self.run.break_count]

    def prepare(self) -> None:
        """Work out the constants, once the values are final."""
        system, run = self.system, self.run
        if system.prepare:
            out = run.values + 8 * system.first_constant
            system.prepare.call(self.address, run.t, run.y, run.values, run.modes, out)

    def use_schedules(self, schedules: Sequence[Schedule]) -> None:
        tables = [(len(each.times), *each.times, *each.values) for each in schedules]
        offsets = np.cumsum([len(tables), *map(len, tables)])[:-1]
        self._schedules = np.concatenate([offsets, *tables], dtype=np.float64)
        self.run.schedules = address_of(self._schedules)
        self.run.is_settled = 0

    def restart_record(self, pieces: NDArray[np.float64], breaks: NDArray[np.float64]) -> None:
        """Go on from these pieces and breaks, in new memory."""
        self._copy_record(pieces, 2 * len(pieces) + 256)
        self._copy_breaks(breaks)
        self.part("cursors")[:] = 0

    def add_break(self, order: int) -> None:
        run = self.run
        count = run.break_count
        self._breaks[count], self._breaks[run.break_capacity + count] = run.t, order
        run.break_count = count + 1

    def advance(self, reply: int | None = None) -> Status:
        """Go on for a few milliseconds. `RECORD_FULL` means that the limit on memory is reached.

        A caller that has called the kernel for this run itself passes on its `reply`.
        """
        while True:
            status = _STATUSES[kernel().advance(self.address) if reply is None else reply]
            reply = None
            if status is Status.RECORD_FULL:
                # While the record is copied, the old one counts too.
                count = self.run.piece_count
                most = limits.RUN_BYTES // self._record[0].nbytes - count
                if most < 1.1 * count:
                    return status
                self._copy_record(self.pieces, min(self._expected_pieces(), most))
            elif status is Status.BREAKS_FULL:
                self._copy_breaks(self.breaks)
            elif status is Status.NEEDS_JACOBIAN:
                self._allow_implicit_steps()
            elif status is Status.NEEDS_ROOT_COUNT:
                self._allow_root_counts()
            else:
                return status

    def _expected_pieces(self) -> int:
        run = self.run
        done = (run.t - run.start) / (run.until - run.start)
        return int(run.piece_count * min(max(1.2 / max(done, 1e-3), 1.5), 4 * _GROWTH))

    def _allow_implicit_steps(self) -> None:
        run, n = self.run, self.run.n
        self._implicit = (
            np.zeros(n * n),
            np.zeros(2 * n * (n + 1), complex),
            np.zeros(2 * n, np.int64),
        )
        run.matrices, run.factors, run.pivots = map(address_of, self._implicit)
        run.jacobian = self.system.jacobian.address
        self._terms = np.zeros((2, (run.lag_count + 1) * (n * n + 1)))
        run.terms = address_of(self._terms)
        run.counted_terms = run.terms + self._terms.nbytes // 2

    def _allow_root_counts(self) -> None:
        run, terms = self.run, self._terms
        n, count = run.n, run.lag_count + 1
        matrices = terms[0, :-count].reshape(1, count, n, n)
        self._counting = counting = Counting(matrices, terms[0, -count:], 0.0)
        run.root_count = address_of(counting.job)
        run.unstable_count, run.unstable_size = counting.job.counts, counting.job.sizes
        run.sharpness = counting.job.sharpness

    def _copy_record(self, pieces: NDArray[np.float64], capacity: int) -> None:
        record = np.empty((capacity, pieces.shape[1]))
        record[: len(pieces)] = pieces
        self._use_record(record)
        self.run.piece_count = len(pieces)
        self.part("windows")[:] = 0

    def _use_record(self, record: NDArray[np.float64]) -> None:
        self._record = record
        self.run.record = address_of(record)
        self.run.piece_capacity = len(record) - 1  # the step being tried has a piece too

    def _copy_breaks(self, breaks: NDArray[np.float64]) -> None:
        count = breaks.shape[1]
        grown = np.empty((2, _GROWTH * count + FIRST_BREAKS))
        grown[:, :count] = breaks
        self._breaks, run = grown.ravel(), self.run
        run.break_count = count
        run.break_capacity = capacity = grown.shape[1]
        run.break_times = address = address_of(grown)
        run.break_orders = address + 8 * capacity
