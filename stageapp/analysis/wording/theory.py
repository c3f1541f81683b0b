"""Why a theorem says nothing, and what to beware of where it does."""

from collections.abc import Sequence

from stageapp.model.theory import Bound, Condition, Criterion
from stageapp.model.wording import listing, number

NO_VALUE = "The formula has no value here."
NOT_SHARP = (
    "An infimum or supremum over time could not be found exactly. A safe bound stands in "
    "for it, so a condition may be shown as not met although it is."
)


def needs(condition: Condition) -> str:
    return f"It needs {condition}."


def assumes(condition: Condition) -> str:
    return f"This assumes {condition} at all times."


def not_constant(names: Sequence[str]) -> str:
    verb = "varies" if len(names) == 1 else "vary"
    return f"This is for constant values, and {listing(names)} {verb} in time."


def undefined_side(condition: Condition) -> str:
    return f"A side of {condition} is undefined here, or changes with time."


def no_single_equilibrium(count: int | None) -> str:
    """`count` is that of the positive equilibria, or None for a model that changes with time."""
    if count is None:
        return "This refers to an equilibrium, and the model changes with time."
    found = f"{count} were" if count else "none was"
    return f"This refers to the one positive equilibrium, and {found} found."


def equilibrium_missing(criterion: Criterion) -> str:
    return (
        f"“{criterion.name}” promises a positive equilibrium, and none was found. Do not rely on "
        "it here: it may lack a condition."
    )


def bound_fails(bound: Bound, value: float, relation: str, end: float) -> str:
    return (
        f"The published bound fails here: the equilibrium has {bound.of} = {number(value)} "
        f"{relation} {number(end)}. Do not rely on what is marked “as published”."
    )
