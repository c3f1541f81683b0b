"""What is said about the end of a run."""

from __future__ import annotations

from collections.abc import Sequence

from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.results.cycles import Cycle
from stageapp.analysis.wording.naming import outcome_name, species_in
from stageapp.model.model import Model
from stageapp.model.wording import assignments, listing, number

SIMULATED = (
    "Collocation cannot follow this cycle, as when a switch makes a rate jump. It is read from a "
    "run that repeats itself, so it has no multipliers, and is called stable because that run "
    "settled on it."
)
NO_SEASON = (
    "The rates change in time with no period of their own. This cycle is read from the end of a "
    "long run, so it has no multipliers, and a later change in the rates would alter it."
)
NEUTRAL = (
    "A second multiplier is 1, so this cycle is one of a family, as when a total is conserved. "
    "A disturbance moves the run to another of them for good."
)
SEASONAL_CATCH = (
    "The catch has seasons that the populations do not feel, so its mean is over many cycles."
)
UNBOUNDED = "The run grows without bound, so there is no cycle."
_MOST_STATES_SHOWN = 6


def duration(model: Model, length: float, digits: int = 4) -> str:
    return f"{number(length, digits)} {model.time_unit}".strip()


def cycling(model: Model, cycle: Cycle, season: float | None) -> str:
    period = duration(model, cycle.period)
    kind = "a stable" if cycle.stable else "a" if NEUTRAL in cycle.warnings else "an unstable"
    text = f"The run settles on {kind} cycle with a period of {period}"
    if season:
        years = round(cycle.period / season)
        text += f": once in {years} rounds of the seasons" if years > 1 else ", set by the seasons"
    present = species_in(model, list(cycle.maximum.values()))
    if len(present) < len(model.species):
        text += f", in which {outcome_name(model, present)}"
    return text + "."


def doubts(model: Model, cycle: Cycle) -> tuple[str, ...]:
    found = []
    if not cycle.stable and NEUTRAL not in cycle.warnings:
        found.append(
            "The run stays on this unstable cycle only because its history is special, as when "
            "a species is absent or two zones are alike. A small disturbance would grow."
        )
    others = [abs(each) for each in cycle.nontrivial]
    if others and abs(max(others) - 1) < 1e-5 and NEUTRAL not in cycle.warnings:
        found.append("A multiplier is so near the unit circle that stability is in doubt.")
    if cycle.error > 1e-4:
        found.append(f"The cycle is accurate only to about {number(cycle.error, 1)} of its size.")
    states = model.states
    if negative := [n for n, low in cycle.minimum.items() if low < 0 and not states[n].signed]:
        found.append(
            f"The cycle takes {listing(negative)} below zero, so it describes no real population."
        )
    return tuple(found)


def steady(model: Model, state: Floats, is_unstable: bool) -> str:
    pairs = zip(model.states, state.tolist(), strict=True)
    levels = [(name, level) for name, level in pairs if name not in model.tallies]
    more = ", …" * (len(levels) > _MOST_STATES_SHOWN)
    where = assignments(dict(levels[:_MOST_STATES_SHOWN])) + more
    if model.species:
        where = f"{outcome_name(model, species_in(model, state))}: {where}"
    text = f"The run settles to an equilibrium ({where}), not to a cycle."
    if is_unstable:
        text += " That equilibrium is unstable, so a slightly different history would leave it."
    return text


def only_so_far(end: float) -> str:
    return f"The rates change in time, so that is known only up to t = {number(end)}."


def irregular(end: float) -> str:
    return (
        f"The run is irregular: up to t = {number(end)} it neither settles nor "
        "repeats itself, so there is no cycle. It may be chaotic, or mix periods that never "
        "line up."
    )


def unsettled(end: float, trend: int) -> str:
    """`trend` is the sign of the change in its swings."""
    swings = {-1: "Its swings are still shrinking", 1: "Its swings are still growing"}
    return (
        f"The run has not settled by t = {number(end)}, so no cycle was found. "
        f"{swings.get(trend, 'It is still changing')}, as happens close to a bifurcation."
    )


def too_deep(lost: Sequence[str]) -> str:
    return (
        f"The run takes {listing(lost)} too close to zero for the computer's numbers to follow. "
        "The equations would have it recover, but a real population would be extinct."
    )
