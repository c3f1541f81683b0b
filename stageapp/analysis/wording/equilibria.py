"""The doubts that go with a list of equilibria, or with their diagram."""

from enum import StrEnum

from stageapp.model.model import Model
from stageapp.model.wording import listing, number

MAY_BE_INCOMPLETE = "The search for equilibria was cut short, so some may be missing."
FROM_HISTORY = "A quantity is conserved, so these are the equilibria that the history selects."
MEAN_OVER_THE_RUN = "A coefficient does not repeat, so its mean is taken over the run."
NO_ORIGIN = "The rates are undefined when every state is zero, so extinction is not listed."
FAMILIES = (
    "Some equilibria form whole curves at each value of the parameter, and no conserved total "
    "was found that picks one. They are not drawn."
)
UNDECIDED_STRETCH = (
    "Along part of a branch, stability could not be decided. It is drawn as unstable."
)


class Doubt(StrEnum):
    INFINITE_GROWTH = "growth per head is infinite, so there are no roots to list"
    NO_DERIVATIVE = "the rates have no derivative, so stability cannot be decided"
    RATIOS = (
        "the rates depend on a ratio of populations or a square root, so the roots hold for each "
        "on its own. Together they may behave otherwise"
    )
    MISSED_ROOTS = "the search for roots may have missed some"
    ON_THE_AXIS = "a root lies too near the imaginary axis to decide stability"
    NOT_ISOLATED = "the equilibrium is at a bifurcation, or is one of a whole curve of them"
    TOO_FAST = "the roots oscillate too fast for the rule that sums integral(…)"


def doubt_at(model: Model, name: str, doubt: Doubt) -> str:
    return f"{'Where' if model.species else 'At the'} {name}, {doubt}."


def unmarked_hopfs(oscillations: int) -> str:
    return (
        f"Where more than {oscillations} oscillations grow already, further Hopf points are "
        "not marked."
    )


def lost_branch(name: str, parameter: str, value: float) -> str:
    return f"A branch ({name}) could not be followed beyond {parameter} = {number(value)}."


def negative_delay(causes: list[str]) -> str:
    return (
        f"A delay{f' that depends on {listing(causes)}' if causes else ''} is negative at an "
        "equilibrium, so the model asks for a time in the future."
    )


def cut_by_a_delay(name: str, parameter: str, edges: list[float]) -> str:
    """`edges` are the values at which the delay is zero."""
    if not edges:
        return f"A branch ({name}) is not drawn, because a delay is negative all along it."
    where = listing(number(edge) for edge in edges)
    return f"A branch ({name}) ends at {parameter} = {where}, beyond which a delay is negative."


def constant_here(parameter: str) -> str:
    return f"{parameter} varies in time in the run, but is constant here."
