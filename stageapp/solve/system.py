"""A system of delay equations, compiled for the kernel."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from stageapp.kernel.layout import STAGES, Gauge, Run, Watch, address_of
from stageapp.kernel.library import kernel
from stageapp.model.derivative import directional
from stageapp.model.expression import ONE, VALUES, Expr, rewrite, slot, substitute, walk
from stageapp.model.native import INPUTS, MODES, WINDOW, Routine
from stageapp.solve.gauges import gauges, pinned_state
from stageapp.solve.lowering import Lowering, reads_in

FIRST_BREAKS = 64  # in the workspace; more than that get memory of their own
_PATIENCE = 15
_PER_SWITCH = (
    *("lower_modes", "leaders", "senses", "degrees", "shares", "former_regimes", "arrivals"),
    *("sliders", "pull_pivots", "share_changes", "fallbacks"),
)
_FIRST_TIMES = ("negative_times", "emptied_times", "underflow_times")


class Role(NamedTuple):
    """Of one state. `Run` says what they mean."""

    is_sum: bool
    is_population: bool
    sources: Sequence[int]


class System:
    """`value_count` slots of values are given; constants worked out from them follow.

    `rates` are lowered. Those beyond the `roles` record shares, and the first of them belong to
    the `switches`, which are the slots of modes.
    """

    def __init__(
        self,
        lowering: Lowering,
        rates: Sequence[Expr],
        value_count: int,
        roles: Sequence[Role],
        switches: Sequence[Expr] = (),
    ) -> None:
        self.n = n = len(rates)
        moved, self.watches, slopes = lowering.finish([*rates, *switches])
        rates, self.switches = moved[:n], [mode.data[1] for mode in moved[n:]]
        self.lag_count = len(lowering.lags)
        count = len(self.watches)
        scanned = count - len(slopes)
        asides = [each.aside for each in self.watches[:scanned]]
        watched = [*(each.quantity for each in self.watches), *asides, *slopes]
        sliding = [self.watches[index] for index in self.switches]
        gauged = gauges([each.quantity for each in sliding], rates, self.watches) if sliding else []
        self._lowered_rates = rates
        self.first_constant = value_count

        rates = rewrite(rates, _without_constant_divisor)
        constants = _constants_in([*rates, *watched, *gauged])
        named = {each: slot(VALUES, value_count + i) for i, each in enumerate(constants)}
        self.prepare = Routine(constants) if constants else None
        self._rates = Routine(substitute(rates, named))
        self._watch = Routine(substitute(watched, named)) if count else None
        self._gauge = Routine(substitute(gauged, named)) if gauged else None

        sources = [each.sources for each in roles]
        tables: dict[str, Any] = {
            "is_sum": [each.is_sum for each in roles],
            "is_population": [each.is_population for each in roles],
            "can_fade": [each.is_population or bool(each.sources) for each in roles],
            "source_offsets": np.cumsum([0, *map(len, sources)]),
            "sources": [index for group in sources for index in group],
            "watch_kinds": [each.kind for each in self.watches],
            "watch_details": [each.detail for each in self.watches],
            "switch_watches": self.switches,
            "pinned_states": [pinned_state(each.quantity) for each in sliding],
            "level_offsets": [each.kind is Watch.FLOOR for each in sliding],
        }
        self._tables = {name: np.array([*row, 0], np.int64) for name, row in tables.items()}
        self.template = Run(
            read_past=kernel().read_past_address,
            rates=self._rates.address,
            watch=self._watch.address if self._watch else 0,
            gauge=self._gauge.address if self._gauge else 0,
            count_roots=kernel().count_roots_address,
            break_capacity=FIRST_BREAKS,
            tightening=1.0,
            contraction=1e100,
            patience=_PATIENCE,
            counted_step=np.inf,
            last_count=-np.inf,
            n=n,
            first_share=len(roles),
            switch_count=len(sliding),
            lag_count=self.lag_count,
            watch_count=count,
            scanned_count=scanned,
            **{name: address_of(table) for name, table in self._tables.items()},
        )
        lags = self.lag_count + 1
        sizes = {
            "values": value_count + len(constants),
            **dict.fromkeys(("y", "y_next", "stage", "tolerance", "peaks", *_FIRST_TIMES), n),
            "k": STAGES * n,
            **dict.fromkeys(("cursors", "delays"), lags),
            **{"modes": count, "is_short": lags, "lows": count, "highs": count},
            "windows": WINDOW * lags,
            "samples": 10 * count,
            **dict.fromkeys(("break_times", "break_orders"), FIRST_BREAKS),
        }
        if m := len(sliding):
            sizes |= dict.fromkeys(_PER_SWITCH, m) | {"pulls": m * m}
            sizes |= dict.fromkeys(("crossing_speeds", "crossing_times", "crossing_periods"), 2 * m)
            sizes |= dict.fromkeys(("gauges", "nudged_gauges"), len(Gauge) * m)
        ends = np.cumsum(list(sizes.values())).tolist()
        self.parts = {
            name: slice(end - sizes[name], end) for name, end in zip(sizes, ends, strict=True)
        }
        # Which word of a `Run` points to each part, and how many bytes into the workspace.
        self.pointers = [(getattr(Run, k).offset // 8, 8 * v.start) for k, v in self.parts.items()]
        self.breaks = slice(self.parts["break_times"].start, self.parts["break_orders"].stop)
        self.workspace = np.zeros(ends[-1] + 1)
        for name in _FIRST_TIMES:
            self.workspace[self.parts[name]] = np.inf

    @cached_property
    def jacobian(self) -> Routine:
        """By the present states, and by those read so recently that they move with them."""
        reads = [each for each in reads_in(self._lowered_rates) if each.op == "past"]
        columns = []
        for j in range(self.n):
            direction = {slot(INPUTS, j): ONE}
            for read in reads:
                if read.data[1] == j:
                    direction[read] = slot(MODES, len(self.watches) + read.data[0])
            columns.append(directional(self._lowered_rates, direction))
        return Routine([column[i] for i in range(self.n) for column in columns])


def _without_constant_divisor(each: Expr) -> Expr | None:
    """A product takes a quarter of the time of a quotient."""
    if each.op == "div" and each.varies and not each.args[1].varies:
        return each.args[0] * (1 / each.args[1])
    return None


def _constants_in(expressions: Sequence[Expr]) -> list[Expr]:
    """The largest parts that stay fixed through a run and take work to compute."""
    parts = walk(expressions, lambda each: each.args if each.varies else ())
    return [each for each in parts if not each.varies and each.args]
