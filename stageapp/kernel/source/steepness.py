"""Tightens the tolerance for a rule that turns within it, such as a steep ramp or tanh.

Steps would otherwise jump to and fro across the rule for ever, each with an error that passes.
Once the rule is resolved the model is merely stiff.
"""

from stageapp.kernel.layout import Run
from stageapp.kernel.source.control import WORTH_SWITCHING
from stageapp.kernel.source.record import piece_at, quartic, rates
from stageapp.kernel.source.support import copy, native, offset, out_of_line

STEPS_BETWEEN_PROBES = 40
VOTES = 25  # more steps than a run takes to pass through such a rule
REACH = 300.0  # in tolerances: how far such steps jump
LONGEST_REACH = 1e-3  # as a share of the state; smooth rates bend little within that
STRONG = 0.03  # step × the change of slope
TIGHTENING = 0.03
TIGHTEST = 1e-14


@native
def probe_steepness(run: Run) -> None:
    """Call it after a step, when `steps_to_probe` has run out."""
    out_of_line()
    if _is_caught(run):
        run.steep_votes += 1
    else:
        run.steep_votes = max(run.steep_votes - 2, 0)
    if run.steep_votes >= VOTES:
        run.tightening = min(max(run.tightening * TIGHTENING, TIGHTEST / run.rtol), 1.0)
        run.steep_votes = 0
    run.steps_to_probe = 1 if run.steep_votes else STEPS_BETWEEN_PROBES


@native
def _is_caught(run: Run) -> bool:
    """Whether the state that limits the step hardly moves, and its rate bends close beside it."""
    i, n = run.culprit, run.n
    if i >= run.first_share or run.until - run.t < WORTH_SWITCHING * run.h:
        return False
    reach = run.tolerance[i] * min(REACH, LONGEST_REACH / (run.rtol * run.tightening))
    if abs(run.y[i] - quartic(piece_at(run, run.piece_count - 1), i)[0]) > 3 * reach:
        return False
    copy(run.y, run.stage, n)
    out, least, most = offset(run.k, n), 0.0, 0.0
    for probe, move in enumerate((reach / REACH, reach, -reach)):
        run.stage[i] = run.y[i] + move
        rates(run, run.t, run.stage, out)
        slope = (out[i] - run.k[i]) / move
        least, most = (min(least, slope), max(most, slope)) if probe else (slope, slope)
    return most - least > max(max(most, -least) / 2, STRONG / run.h)
