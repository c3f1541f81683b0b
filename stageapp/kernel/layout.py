"""The structures that Python fills in and the kernel works on."""

from __future__ import annotations

import ctypes
from enum import IntEnum
from typing import Any, TypeAlias

# A pointer: Python stores an address in it, and the kernel indexes it.
Doubles: TypeAlias = Any
Complexes: TypeAlias = Any
Ints: TypeAlias = Any

STAGES = 7
NO_BREAK = 99  # the order of a change that leaves the solution smooth
HELD = 0.5  # the mode of a quota whose population is held at zero
# The rate of a state that records a share is this plus the share, or zero while nothing is held.
SHARE_OFFSET = 2.0


def address_of(memory: Any) -> int:
    """Of a structure or a contiguous array, which the caller must keep alive."""
    try:
        return ctypes.addressof(ctypes.c_char.from_buffer(memory))
    except (TypeError, ValueError):  # read-only or empty; this way is slower
        return int(memory.ctypes.data)


def _structure(cls: Any) -> Any:
    """Takes a structure's fields from its annotations, so that they are written once."""
    numbers = {"float": ctypes.c_double, "int": ctypes.c_int64}
    cls._fields_ = [
        (name, numbers.get(kind, ctypes.c_void_p)) for name, kind in cls.__annotations__.items()
    ]
    return cls


class Status(IntEnum):
    """Why the kernel handed control back."""

    RUNNING = 0
    DONE = 1
    PAUSED = 2
    RECORD_FULL = 3
    BREAKS_FULL = 4
    NEEDS_JACOBIAN = 5
    TOO_EARLY = 6
    BLOW_UP = 7
    NOT_A_NUMBER = 8
    FUTURE = 9
    CHATTER = 10
    STALLED = 11
    NEEDS_ROOT_COUNT = 12


class Watch(IntEnum):
    """A watched quantity has a mode, which stays fixed until it leaves its present interval."""

    SIGN = 0  # the mode is 1 from zero upwards, and 0 below
    FLOOR = 1  # the mode is the whole part
    SCHEDULE = 2  # a time; the mode is the schedule's value then
    LAG = 3  # a delayed time, which passes from one break in the record to the next
    GUARD = 4  # a delay, which must not become negative
    KINK = 5  # as SIGN, where only a slope jumps, so that a pass within the tolerance is none
    QUOTA = 6  # a population; while it is held at zero, the share of its catch that flows in


class Gauge(IntEnum):
    """The rows that `Run.gauge` writes. Each has an entry for every switch's watched quantity."""

    VALUE = 0
    SPEED = 1
    ACCELERATION = 2
    SIZE = 3  # of its terms
    FIRST_BEARING = 4  # its slopes in two arbitrary directions, which tell thresholds apart
    SECOND_BEARING = 5


class Root(IntEnum):
    """How firmly Newton's method found a root."""

    NONE = 0
    ISOLATED = 1
    DEGENERATE = 2


@_structure
class Run(ctypes.Structure):
    """One integration."""

    # These three come first, where compiled models look for them.
    read_past: int
    windows: Doubles  # an empty one makes the model call `read_past`
    delays: Doubles  # as last seen

    rates: int
    watch: int  # writes each watched quantity, then its slope if it is timed, or its tolerance
    gauge: int
    jacobian: int
    n: int  # states being integrated
    width: int  # states in the record
    first_memory: int  # states from here on have a record before the start
    values: Doubles
    schedules: Doubles  # each one's offset; at that offset its length, times and values

    start: float
    until: float
    rtol: float
    atol: float
    tightening: float  # of both, where a rule is steeper than they resolve
    steps_to_probe: int
    steep_votes: int
    longest_step: float
    is_sum: Ints  # running sums, of which only differences matter
    source_offsets: Ints  # into `sources`, for each state
    sources: Ints  # the states without which a population has no growth
    is_population: Ints
    can_fade: Ints  # populations, and the states that remember them
    first_share: int  # states from here on record shares: the switches', then the quotas'

    t: float
    h: float  # the length proposed for the next step
    y: Doubles
    y_next: Doubles
    stage: Doubles
    k: Doubles  # STAGES rows of rates; the first is the rate at (t, y)
    tolerance: Doubles
    last_error: float  # of the last try
    log_last_error: float  # of the last success
    step: float  # the length of the step being tried
    has_guess: int  # the step being tried has a piece
    overlapped: float  # the longest delay that it has read from that piece, or 0
    contraction: float  # how fast repeating an overlapped step converges, per unit of delay

    record: Doubles
    piece_count: int
    piece_capacity: int
    read_too_early: int
    checks_early_reads: int
    lag_count: int
    cursors: Ints
    is_short: Doubles  # the end of `modes`, where the Jacobian can read it

    break_times: Doubles
    break_orders: Doubles  # the lowest derivative that jumps
    break_count: int
    break_capacity: int
    highest_order: int

    watch_count: int
    scanned_count: int  # the first watches; the rest are timed: linear in t while modes hold
    watch_kinds: Ints
    watch_details: Ints  # the order of its break, or which schedule or population it is
    modes: Doubles
    lows: Doubles
    highs: Doubles
    samples: Doubles  # five rows, each as `watch` writes it; the first is at (t, y)
    is_settled: int
    has_held: int  # a switch or a quota has recorded a share
    has_stepped: int  # since the modes were set, so that the state got where it is by itself
    next_timed_event: float
    scan_length: float
    last_event: float
    rapid_events: int
    missed_aims: int  # steps in a row that were aimed at a crossing and fell short
    switched: int  # the watch that changed last

    switch_count: int  # of the watches that read states and make rates jump, and so may slide
    switch_watches: Ints
    level_offsets: Ints  # from the lower of its two modes to the threshold between them
    pinned_states: Ints  # the state that stands still on its threshold, or −1
    lower_modes: Doubles
    leaders: Ints
    senses: Doubles  # −1 if it is on while its leader is off
    degrees: Ints  # which derivative of its quantity is held at zero; 0 if it does not slide
    shares: Doubles
    former_regimes: Doubles
    fallbacks: Doubles  # while slides are tried: the side that it had, or minus its degree
    arrivals: Doubles
    crossing_speeds: Doubles  # of the last ones, downwards and upwards
    crossing_times: Doubles
    crossing_periods: Doubles  # from the ones before
    gauges: Doubles
    nudged_gauges: Doubles
    sliding_count: int
    sliders: Ints  # the leaders that slide
    pulls: Doubles
    pull_pivots: Ints
    share_changes: Doubles

    is_implicit: int
    stiff_votes: int
    patience: int  # the votes needed to change method
    stiffness: float  # step length times the fastest rate, in the last step
    matrices: Doubles  # for the implicit method: the Jacobian
    factors: Complexes
    pivots: Ints

    resolving_step: float  # the longest implicit step that follows the unstable roots
    steps_to_look: int
    last_look: float
    terms: Doubles  # the frozen linearisation, on which `root_count` works
    count_roots: int  # the kernel's entry point
    root_count: int  # the address of a `RootCount`, of which the next three are results
    unstable_count: Ints
    unstable_size: Doubles
    sharpness: Doubles
    last_count: float  # its time, its terms and its result
    counted_terms: Doubles
    counted_step: float

    peaks: Doubles
    negative_times: Doubles  # each state's first, as in the next two
    emptied_times: Doubles
    underflow_times: Doubles
    has_met_zero: int  # any of those is finite
    budget: int
    culprit: int
    evaluations: int


@_structure
class Sampling(ctypes.Structure):
    """Values of a record at some times."""

    record: Doubles
    piece_count: int
    width: int
    first: int
    columns: int
    count: int
    times: Doubles
    out: Doubles
    earliest: float  # of the times, as found
    latest: float


@_structure
class Batch(ctypes.Structure):
    """A compiled routine at many points. A stride of zero repeats one row."""

    routine: int
    count: int
    times: Doubles
    time_stride: int
    inputs: Doubles
    input_stride: int
    values: Doubles
    value_stride: int
    out: Doubles
    out_stride: int


@_structure
class Calls(ctypes.Structure):
    """One of the kernel's entry points, for each of several structures."""

    entry: int
    count: int
    jobs: Ints  # their addresses, each replaced by its result


@_structure
class RootSearch(ctypes.Structure):
    """Newton's method from the same starts, for each of some rows of values."""

    routine: int  # writes F, the sizes of its terms, and its Jacobian
    n: int
    is_signed: Ints
    scales: Doubles
    start_count: int
    starts: Doubles  # a population that starts at zero stays there
    row_count: int
    values: Doubles
    value_stride: int
    capacity: int
    found: Doubles  # (rows, capacity, n); may hold roots already
    found_kinds: Ints
    found_counts: Ints
    work: Doubles
    indices: Ints
    follows_flow: int


@_structure
class RootCount(ctypes.Structure):
    """Roots of det(λI − Σ A_j exp(−λ τ_j)) to the right of a line, for several systems."""

    n: int
    term_count: int  # the first term has no delay
    system_count: int
    matrices: Doubles
    delays: Doubles
    line: float
    looks_per_call: int  # at det Δ, after which it pauses; 0 for no limit
    looks_left: int
    system: int  # this and the next six say where it has paused
    points: int
    omega: float
    turn: float
    stride: float
    nearest: float
    sharpest: float
    counts: Ints  # −1 where no sure count was reached
    margins: Doubles  # roughly how near a root comes to the line
    frequencies: Doubles  # and where
    bounds: Doubles  # the frequency beyond which the line is clear of roots
    sizes: Doubles  # roughly |λ| for the sharpest root to the right; 0 if none stands out
    sharpness: Doubles  # roughly the largest |λ| over distance from the line, on either side
    work: Doubles
    complex_work: Complexes
    pivots: Ints


class CurveEnd(IntEnum):
    RANGE = 1
    FACE = 2  # some populations reach zero
    INFINITY = 3
    FUTURE = 4  # a delay turns negative
    LOOP = 5
    STALLED = 6


class Question(IntEnum):
    """What the arclength stepper needs to know of its curve next."""

    DONE = 0
    PAUSED = 1
    CORRECT = 2  # this and the next are orders, with which a job starts
    FOLLOW = 3
    LINEARISE = 4  # at `new`: the residuals go in `step`, and their Jacobian in `matrix`
    IS_SOLVED = 5  # 1 if `new` is on the curve, −1 to give up, 0 to go on
    LONGEST_STEP = 6  # from the last vertex
    ACCEPTS = 7  # whether `new` may follow the last vertex
    END = 8  # the `CurveEnd` at the last vertex, or 0


STEP_OVER_BRANCH_POINT = 1e-5  # longer ones may be jumping a narrow gap between two curves
VANISHING = -0.02  # in a tangent, the entry of a population that is on its way to zero


@_structure
class Continuation(ctypes.Structure):
    """A curve of size − 1 equations. A vertex is a point, its tangent, and an orientation."""

    question: int
    answer: float
    size: int
    first_parameter: int  # the parameters are the coordinates that stay between 0 and 1
    parameter_count: int
    shortest_step: float
    drift: float

    guess: Doubles
    normal: Doubles
    new: Doubles  # the vertex being corrected
    step: Doubles
    matrix: Doubles
    pivots: Ints
    tries_left: int
    move: float  # the size of Newton's step; infinite if the matrix is singular
    last_move: float
    is_found: int

    vertices: Doubles
    vertex_count: int  # 0 while only one point is wanted
    capacity: int
    length: float  # proposed for the next step
    tried_length: float  # less, if the step was cut at the end of a range
    bend: Doubles
    end: int

    # With these, the curve is one of equilibria and the kernel answers its own questions.
    rates: int  # as the routine of a `RootSearch`
    by_parameter: int
    n: int
    indices: Ints  # the free states, then the absent ones
    is_population: Ints  # of the free states, as the next
    typical: Doubles
    states: Doubles
    values: Doubles
    slot: int  # of the parameter, in `values`
    low: float
    high: float
    longest_parameter_step: float
    out: Doubles
    residual: float  # of the last point linearised, beside the rates' terms
    budget: int  # questions between pauses
