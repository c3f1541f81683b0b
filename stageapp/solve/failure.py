"""Says in words why a run stopped."""

from stageapp import limits
from stageapp.errors import StageAppError
from stageapp.kernel.layout import Status, Watch
from stageapp.model.expression import walk
from stageapp.model.native import INPUTS
from stageapp.model.wording import assignments, listing, megabytes, number
from stageapp.solve.integration import Integration
from stageapp.solve.lowering import reads_in
from stageapp.solve.program import Program
from stageapp.solve.solution import Solution

_MOST_STATES_SHOWN = 6


class SimulationError(StageAppError):
    """The run stopped early. `solution` is the part before that, if there is one."""

    def __init__(self, message: str, solution: Solution | None = None) -> None:
        super().__init__(message)
        self.solution = solution


def why_stopped(
    status: Status, integration: Integration, program: Program, with_state: bool = True
) -> str:
    run, names = integration.run, program.names
    culprit = names[run.culprit] if run.culprit < len(names) else "a sum over the past"
    match status:
        case Status.BLOW_UP:
            cause = f"{culprit} blows up: it grows without bound"
        case Status.NOT_A_NUMBER:
            cause = (
                f"the rate of {culprit} is not a number (NaN), as after a division by zero or "
                "the root or logarithm of a negative value"
            )
        case Status.FUTURE:
            causes = _names_in_watch(integration, program, run.culprit)
            cause = (
                f"a delay{f' that depends on {causes}' if causes else ''} is negative, so the "
                "model asks for a time in the future"
            )
        case Status.CHATTER:
            cause = _why_events_pile_up(integration, program)
        case Status.RECORD_FULL:
            cause = (
                f"the run reached the limit of {megabytes(limits.RUN_BYTES)}. Shorten it, or "
                "loosen the tolerances"
            )
        case Status.TOO_EARLY:
            cause = "a delay reaches further back than the past that was kept"
        case _:
            cause = f"{culprit} changes too abruptly for any step to follow, as at a singularity"
    state = dict(zip(names, integration.part("y").tolist(), strict=False))
    if len(state) > _MOST_STATES_SHOWN:
        state = {name: state[name] for name in state if name in (culprit, *names[:3])}
    where = f" ({assignments(state)})" if with_state else ""
    return f"The run stopped at t = {number(run.t)}{where}, because {cause}."


def _why_events_pile_up(integration: Integration, program: Program) -> str:
    watch = integration.run.switched
    causes = _names_in_watch(integration, program, watch)
    delayed_times = (w.quantity for w in integration.system.watches if w.kind is Watch.LAG)
    parts = set(walk([integration.system.watches[watch].quantity]))
    moves_a_delay = any(time in parts and reads_in([time]) for time in delayed_times)
    if moves_a_delay and watch not in integration.system.switches:
        return (
            f"the ordinary solution ends there: a delayed time that depends on {causes} has "
            "reached a jump in the past, and is pushed back to it from both sides"
        )
    return (
        f"a switch{f' on {causes}' if causes else ''} chatters: it turns on and off without end, "
        "and no value in between holds the run on its threshold. A smooth rule (tanh) avoids that"
    )


def _names_in_watch(integration: Integration, program: Program, watch: int) -> str:
    quantity = integration.system.watches[watch].quantity
    indices = {
        each.data[1]
        for each in walk([quantity])
        if each.op == "past" or (each.op == "slot" and each.data[0] == INPUTS)
    }
    states = [name for i, name in enumerate(program.names) if i in indices]
    parameters = program.binding.parameters_in([quantity])
    return listing([*parameters, *states])
