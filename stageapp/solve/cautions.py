"""What befell the populations of a run at zero, as data and in words."""

import math
from typing import NamedTuple

from stageapp.model.wording import listing, number
from stageapp.solve.integration import Integration
from stageapp.solve.program import Program


class AtZero(NamedTuple):
    """Each holds the first time at which it happened, by the population's name."""

    negative_at: dict[str, float]
    emptied_at: dict[str, float]  # by its catch
    underflowed_at: dict[str, float]  # it fell below what a float can hold


def at_zero(integration: Integration, program: Program) -> AtZero:
    if not integration.run.has_met_zero:
        return AtZero({}, {}, {})

    def finite(part: str) -> dict[str, float]:
        times = zip(program.names, integration.part(part).tolist(), strict=False)
        return {name: time for name, time in times if time < math.inf}

    return AtZero(finite("negative_times"), finite("emptied_times"), finite("underflow_times"))


def warnings_of(events: AtZero) -> tuple[str, ...]:
    warnings = [
        f"{name} goes negative near t = {number(time)}. The run is not clipped, so from there "
        "on it describes no real population."
        for name, time in events.negative_at.items()
    ]
    warnings += [emptied_sentence(name, time) for name, time in events.emptied_at.items()]
    if lost := events.underflowed_at:
        it, is_ = ("it", "is") if len(lost) == 1 else ("they", "are")
        warnings.append(
            f"{listing(list(lost))} came too close to zero to follow, from t = "
            f"{number(min(lost.values()))}. There {it} {is_} shown as zero, but in the model "
            f"{it} may recover."
        )
    return tuple(warnings)


def emptied_sentence(name: str, time: float) -> str:
    return (
        f"{name} collapses at t = {number(time, 6)}: its catch empties it. While it is empty, the "
        "catch is cut to what flows in."
    )
