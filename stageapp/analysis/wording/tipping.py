"""What is said about basins, sudden losses and ramps."""

from collections.abc import Sequence

from stageapp.analysis.results.attractors import NamedAttractor
from stageapp.analysis.wording.naming import spoken
from stageapp.model.model import Model
from stageapp.model.symbols import plain_symbol
from stageapp.model.wording import number, percent

UNSETTLED_HOME = "The run from this history had not settled when it was stopped."
OWN_LEVELS = (
    "A quantity is conserved, so each start ends at a level of its own. Only who is left, and "
    "whether it swings, is told apart."
)
RAMP_BELOW_ZERO = "A population was driven below zero. It is shown as zero there."
QUICK_RAMP = "This ramp is quick, so some of the difference may be mere lag."


def basin_doubts(unseen: Sequence[str], failure: str, has_undecided: bool) -> list[str]:
    doubts = [
        f"There is also a stable equilibrium ({name}) that no history on this map was seen to "
        "reach."
        for name in unseen
    ]
    if failure:
        doubts.append(f"Some runs failed. {failure}")
    elif has_undecided:
        doubts.append("Some runs had not settled when they were stopped: they are undecided.")
    return doubts


def loss_sentence(
    model: Model,
    states: Sequence[str],
    before: NamedAttractor,
    share: float | None,
    after: NamedAttractor | None,
    is_decided: bool,
    swings: bool,
) -> str:
    who = victims(model, states)
    if share is None or after is None:
        if not is_decided:
            return f"No loss of {who} was seen to tip it, but some runs did not settle."
        proviso = ", if no other species arrives" * (len(before.type.present) < len(model.species))
        return f"It recovers from any loss of {who} short of a total one{proviso}."
    doubt = "" if is_decided else " Some runs did not settle, so less may be enough."
    return (
        f"It does not recover from a loss of {percent_lost(share)} of {who}"
        f"{' at the worst moment' * swings}. The outcome is then “{after.name}”.{doubt}"
    )


def from_where(before: NamedAttractor, sentence: str) -> str:
    return f"From “{before.name}”: {sentence}"


def victims(model: Model, states: Sequence[str]) -> str:
    """As in "adults (y)", or "x and y together"."""
    symbols, label = spoken(model, states), model.states[states[0]].label
    if len(states) > 1:
        return f"{symbols} together"
    if label in ("", states[0]):
        return symbols
    return f"{label[0].lower() if label[1:2].islower() else label[0]}{label[1:]} ({symbols})"


def percent_lost(share: float) -> str:
    """With enough digits that a loss short of everything never reads as 100%."""
    digits = next(n for n in range(3, 17) if number(100 * share, n) != "100" or n == 16)
    return percent(share, digits)


def ramp_ended(parameter: str, value: float, failure: str) -> str:
    return f"The ramp ended early, at {parameter} = {number(value)}. {failure}"


def only_lag(parameter: str, span: tuple[float, float]) -> str:
    return (
        f"From {parameter} = {number(span[0], 3)} to {number(span[1], 3)} the two ways differ, but "
        "there is only one stable state. That is lag, which a slower ramp would lessen."
    )


def hysteresis(
    model: Model, parameter: str, first: float, loops: Sequence[tuple[float, float]], is_whole: bool
) -> str:
    """`first` is where the ramp began."""
    symbol = plain_symbol(model.parameters[parameter].symbol)
    if not loops:
        if not is_whole:
            return "The ramp did not get back, so there is no conclusion."
        return "This ramp shows no hysteresis."
    return " ".join(
        f"Hysteresis: once {symbol} has passed {number(high, 3)}, the old state does not return "
        + (
            "anywhere in this range."
            if low == first
            else f"until {symbol} is back below {number(low, 3)}."
        )
        for low, high in loops
    )
