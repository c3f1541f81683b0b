"""Says in words what is doubtful about a run."""

import math

from stageapp.model.wording import number
from stageapp.solve.integration import Integration
from stageapp.solve.program import Program


def warnings_of(integration: Integration, program: Program) -> tuple[str, ...]:
    times = integration.part("negative_times").tolist()
    if min(times) == math.inf:
        return program.standing_warnings
    return program.standing_warnings + tuple(
        f"{name} goes negative near t = {number(time)}. The run is not clipped, so from there "
        "on it describes no real population."
        for name, time in zip(program.names, times, strict=False)
        if time < math.inf
    )
