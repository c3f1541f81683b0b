"""Says in words why a run stopped."""

from stageapp import limits
from stageapp.errors import StageAppError
from stageapp.kernel.layout import Status
from stageapp.model.expression import walk
from stageapp.model.native import INPUTS
from stageapp.model.wording import assignments, listing, number
from stageapp.solve.integration import Integration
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
            causes = _names_in_watch(integration, program, run.switched)
            cause = (
                f"a switch{f' on {causes}' if causes else ''} chatters: it turns on and off "
                "without end at its threshold. A smooth rule (tanh) or a delayed one avoids that"
            )
        case Status.RECORD_FULL:
            cause = (
                f"the run reached the limit of {limits.RUN_BYTES / 1e6:g} MB. Shorten it, or "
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
