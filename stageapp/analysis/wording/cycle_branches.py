"""What is said about the special points and the ends of a branch of cycles."""

from stageapp.analysis.cycles.branch import BranchEnd
from stageapp.analysis.cycles.orbit import Orbit
from stageapp.analysis.cycles.stepping import Event
from stageapp.analysis.results.cycles import Change
from stageapp.model.wording import number

_ENDS = {
    BranchEnd.ENDLESS: (
        "The period of a cycle grows without bound near {where}, where its branch ends."
    ),
    BranchEnd.TOO_DEEP: (
        "Beyond {where} a cycle's trough is under 1e-100 of its peak, so it is followed no further."
    ),
    BranchEnd.JUMP: (
        "Near {where} a cycle meets a switch where a rate jumps. Beyond, it is simulated."
    ),
    BranchEnd.FAMILY: "At {where} there is a whole family of cycles. Only its smallest are drawn.",
    BranchEnd.FUTURE: "Beyond {where} a cycle would need a negative delay, so its branch ends.",
    BranchEnd.VERY_UNSTABLE: "A very unstable branch of cycles is not drawn beyond {where}.",
    BranchEnd.STALLED: "A branch of cycles could not be followed beyond {where}.",
}


def _where(symbol: str, orbit: Orbit) -> str:
    return f"{symbol} = {number(orbit.shown_parameter)}"


def ending(end: BranchEnd, symbol: str, orbit: Orbit) -> str | None:
    """None for an end that needs no remark."""
    text = _ENDS.get(end)
    return text and text.format(where=_where(symbol, orbit))


def explanation(event: Event, symbol: str) -> str:
    where = _where(symbol, event.vertex.orbit)
    side = "Above" if event.onward else "Below"
    if event.type is Change.FOLD:
        if event.changes_stability:
            return (
                f"{side} {where} the stable cycle is gone: it meets an unstable one, and the "
                "state jumps away."
            )
        return f"Two unstable cycles meet at {where}, and are gone {side.lower()} it."
    if event.is_invasion:
        return f"{side} {where} a species that is absent from this cycle can grow when rare."
    if not event.changes_stability:
        gain = {
            Change.DOUBLING: "a disturbance that alternates from one period to the next",
            Change.TORUS: "a disturbance with a rhythm of its own",
            Change.BRANCHING: "another disturbance",
        }[event.type]
        return f"{side} {where} {gain} grows too, on a cycle that is unstable already."
    result = {
        Change.DOUBLING: "successive swings alternate, so the period doubles",
        Change.TORUS: "a second rhythm appears, so the swings wax and wane",
        Change.BRANCHING: "the state moves to another cycle, which branches off here",
    }[event.type]
    return f"{side} {where} this cycle is unstable: {result}."
