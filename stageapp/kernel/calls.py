"""The kernel's entry points for analyses, as functions of arrays."""

import ctypes
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stageapp.kernel.layout import Batch, Calls, RootCount, RootSearch, address_of
from stageapp.kernel.library import kernel
from stageapp.model.native import Routine

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_COUNTING_PER_CALL = 4_000_000  # multiplications, about: some milliseconds


def call_each(entry: Any, jobs: Sequence[ctypes.Structure]) -> list[int]:
    """`entry` of each job. The GIL is released once, since that costs as much as a short job."""
    addresses = np.array([ctypes.addressof(job) for job in jobs], np.int64)
    calls = Calls(ctypes.cast(entry, ctypes.c_void_p).value, len(jobs), address_of(addresses))
    kernel().call_each(address_of(calls))
    return list(addresses.tolist())


def tabulate(
    routine: Routine, inputs: ArrayLike, values: ArrayLike, times: ArrayLike = 0.0
) -> Floats:
    """One row of outputs for each row of inputs. One row of values, or one time, serves all."""
    inputs = np.ascontiguousarray(inputs, np.float64)
    values = np.ascontiguousarray(values, np.float64)
    times = np.ascontiguousarray(times, np.float64)
    out = np.empty((len(inputs), routine.output_count))
    job = Batch(
        routine.address,
        len(inputs),
        address_of(times),
        times.size > 1,
        address_of(inputs),
        inputs.shape[1],
        address_of(values),
        values.shape[1] if values.ndim > 1 else 0,
        address_of(out),
        routine.output_count,
    )
    kernel().tabulate(address_of(job))
    return out


class Roots:
    """The roots found so far for each of some rows of values."""

    def __init__(self, values: Floats, n: int, capacity: int) -> None:
        self.values = np.ascontiguousarray(values)
        self.points = np.zeros((len(values), capacity, n))
        self.kinds = np.zeros((len(values), capacity), np.int64)
        self.counts = np.zeros(len(values), np.int64)

    def search(
        self,
        routine: Routine,
        signed: ArrayLike,
        scales: Floats,
        starts: Floats,
        rows: slice,
        flows: bool = False,
    ) -> None:
        """Newton's method from each start, for these rows. Threads may search different rows.

        With `flows` it goes the way that the rates point, which is slower but leaps no steep rule.
        """
        _, capacity, n = self.points.shape
        signed, starts = np.array(signed, np.int64), np.ascontiguousarray(starts)
        work, indices = np.zeros(8 * n + 2 * n * n), np.zeros(2 * n, np.int64)
        job = RootSearch(
            routine=routine.address,
            n=n,
            is_signed=address_of(signed),
            scales=address_of(scales),
            start_count=len(starts),
            starts=address_of(starts),
            row_count=len(self.counts[rows]),
            values=address_of(self.values[rows]),
            value_stride=self.values.shape[1],
            capacity=capacity,
            found=address_of(self.points[rows]),
            found_kinds=address_of(self.kinds[rows]),
            found_counts=address_of(self.counts[rows]),
            work=address_of(work),
            indices=address_of(indices),
            follows_flow=flows,
        )
        kernel().search_roots(address_of(job))


class Counts(NamedTuple):
    """For each system; `RootCount` says what they mean."""

    counts: Ints
    margins: Floats
    frequencies: Floats
    bounds: Floats


class Counting:
    """A `RootCount` with its memory. Both arrays must be contiguous; it reads them when called."""

    def __init__(self, matrices: Floats, delays: Floats, line: float) -> None:
        systems, terms, n, _ = matrices.shape
        self.counts, self.reals = np.empty(systems, np.int64), np.empty((5, systems))
        self._kept = matrices, delays, (work := np.empty(7 * n * n + 4 * n))
        first, scratch = address_of(self.reals), address_of(work)
        self.job = RootCount(
            n=n,
            term_count=terms,
            system_count=systems,
            matrices=address_of(matrices),
            delays=address_of(delays),
            line=line,
            counts=address_of(self.counts),
            margins=first,
            frequencies=first + 8 * systems,
            bounds=first + 16 * systems,
            sizes=first + 24 * systems,
            sharpness=first + 32 * systems,
            complex_work=scratch,
            work=scratch + 8 * (4 * n * n + 2 * n),
            pivots=scratch + 8 * (6 * n * n + 2 * n),
        )


def count_roots(
    matrices: Floats, delays: Floats, line: float = 0.0, check: Callable[[], None] | None = None
) -> Counts:
    """Of systems with matrices (systems, terms, n, n) and delays (systems, terms), the first 0.

    It pauses often, even within a system, for Ctrl-C and to call `check`, which may raise.
    """
    counting = Counting(np.ascontiguousarray(matrices), np.ascontiguousarray(delays), line)
    _, terms, n, _ = matrices.shape
    counting.job.looks_per_call = max(_COUNTING_PER_CALL // ((n + terms) * n * n + 20 * terms), 4)
    while kernel().count_roots(address_of(counting.job)):
        if check:
            check()
    reals = counting.reals
    return Counts(counting.counts, reals[0], reals[1], reals[2])
