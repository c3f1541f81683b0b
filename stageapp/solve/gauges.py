"""What the kernel must know of each switch's watched quantity, to slide along its threshold."""

import math
from collections.abc import Sequence

from stageapp.kernel.layout import Gauge, Watch
from stageapp.model.derivative import directional
from stageapp.model.expression import ONE, TIME, Expr, apply, const, node, slot, walk
from stageapp.model.native import INPUTS, MODES, SLOPE_LAG
from stageapp.solve.lowering import Watched, reads_in, spread


def gauges(
    quantities: Sequence[Expr], rates: Sequence[Expr], watches: Sequence[Watched]
) -> list[Expr]:
    """The rows of `Gauge`, one after another. All the expressions are lowered."""
    speeds = _along_the_run(quantities, rates, watches)
    rows = {
        Gauge.VALUE: quantities,
        Gauge.SPEED: speeds,
        Gauge.ACCELERATION: _along_the_run(speeds, rates, watches),
        Gauge.SIZE: [spread(each, lambda read: apply("abs", read)) for each in quantities],
        Gauge.FIRST_BEARING: _bearings(quantities, 1.0),
        Gauge.SECOND_BEARING: _bearings(quantities, math.sqrt(2)),
    }
    return [each for row in Gauge for each in rows[row]]


def pinned_state(quantity: Expr) -> int:
    """The state whose present value alone decides the quantity, or −1."""
    reads = reads_in([quantity])
    is_alone = len(reads) == 1 and TIME not in walk([quantity])
    return int(reads[0].data[1]) if is_alone else -1


def _along_the_run(
    quantities: Sequence[Expr], rates: Sequence[Expr], watches: Sequence[Watched]
) -> list[Expr]:
    """Their derivatives by time."""
    breaks = {w.quantity: slot(MODES, i) for i, w in enumerate(watches) if w.kind is Watch.LAG}
    direction = {TIME: ONE} | {slot(INPUTS, i): rate for i, rate in enumerate(rates)}
    for read in walk(quantities):
        if read.op == "past" and read.data[0] != SLOPE_LAG:
            time, index = read.args[0], read.data[1]
            recorded = node("past", (time, breaks[time]), (SLOPE_LAG, index))
            slope = apply("if_zero", TIME - time, rates[index], recorded)
            direction[read] = slope * directional([time], direction)[0]
    return directional(quantities, direction)


def _bearings(quantities: Sequence[Expr], seed: float) -> list[Expr]:
    def arbitrary(number: int) -> Expr:
        return const(2 + math.sin(seed * (number + 2) ** 2))

    direction = {TIME: arbitrary(-1)}
    for number, read in enumerate(reads_in(quantities)):
        direction[read] = present = arbitrary(2 * read.data[1])
        if read.op == "past":
            past = arbitrary(2 * number + 1)
            direction[read] = apply("if_zero", TIME - read.args[0], present, past)
    return directional(quantities, direction)
