"""What is doubtful about a map."""

from collections.abc import Mapping

from stageapp.model.wording import assignments

UNDECIDED_CELLS = (
    "Where the map is undecided, a root lies too near the imaginary axis (as it does when the "
    "equilibria form a curve), or runs failed or did not settle."
)
UNMARKED_SWITCH = "At the model's switch the outcome can change with no curve to mark it."
CURVES_LEFT_OUT = "Some curves of equilibria that are unstable anyway are left out."


def refused_cells(refusal: str) -> str:
    return f"Part of the map is undecided. {refusal}"


def refused_curves(refusal: str) -> str:
    return f"Some curves may be missing. {refusal}"


def lost_curve(type: str, place: Mapping[str, float]) -> str:
    name = "Hopf" if type == "hopf" else type
    return f"A {name} curve could not be followed beyond {assignments(place)}."
