"""What is said about the special points and the ends of a branch of cycles."""

from stageapp.analysis.results.cycles import BranchEnd, Change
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


ONLY_FROM_RUNS = "A table drives a parameter, so only the cycles that runs reach are drawn."


def undrawn_hopfs(count: int) -> str:
    return (
        f"The unstable cycles from {count} more Hopf point{'s' * (count > 1)} are not drawn. "
        "A narrower range shows them."
    )


def unfollowed_hopf(symbol: str, value: float) -> str:
    return f"The cycles from the Hopf point at {symbol} = {number(value)} could not be followed."


def rough_multipliers(error: float) -> str:
    return f"The multipliers are rough: the one that should be 1 is out by {number(error, 1)}."


def ending(end: BranchEnd, symbol: str, value: float) -> str | None:
    """None for an end that needs no remark."""
    text = _ENDS.get(end)
    return text and text.format(where=f"{symbol} = {number(value)}")


def explanation(
    change: Change, symbol: str, value: float, *, above: bool, matters: bool, is_invasion: bool
) -> str:
    """The change happens `above` the value, or below. It `matters` if it ends a stable cycle."""
    where, side = f"{symbol} = {number(value)}", "Above" if above else "Below"
    if change is Change.FOLD:
        if matters:
            return (
                f"{side} {where} the stable cycle is gone: it meets an unstable one, and the "
                "state jumps away."
            )
        return f"Two unstable cycles meet at {where}, and are gone {side.lower()} it."
    if is_invasion:
        return f"{side} {where} a species that is absent from this cycle can grow when rare."
    if not matters:
        gain = {
            Change.DOUBLING: "a disturbance that alternates from one period to the next",
            Change.TORUS: "a disturbance with a rhythm of its own",
            Change.BRANCHING: "another disturbance",
        }[change]
        return f"{side} {where} {gain} grows too, on a cycle that is unstable already."
    result = {
        Change.DOUBLING: "successive swings alternate, so the period doubles",
        Change.TORUS: "a second rhythm appears, so the swings wax and wane",
        Change.BRANCHING: "the state moves to another cycle, which branches off here",
    }[change]
    return f"{side} {where} this cycle is unstable: {result}."
