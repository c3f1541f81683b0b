"""What a manager should know before aiming for the best yield."""

from collections.abc import Mapping, Sequence

from stageapp.analysis.results.harvest import Collapse, Optimum
from stageapp.analysis.wording.naming import capitalised, outcome_name, species_in, spoken
from stageapp.model.model import Model
from stageapp.model.wording import listing, number


def cautions(
    model: Model,
    best: Optimum,
    unfished: Sequence[str],
    other_outcome: Sequence[str] | None,
    collapses: Mapping[str, Collapse | None],
) -> dict[str, str]:
    """By kind. `unfished` are the species that last without these efforts."""
    if best.catch <= 0:
        return {}
    present = species_in(model, list(best.state.values()))
    missing = [name for name in model.species if name not in present]
    found = {}
    if wiped_out := [name for name in missing if name in unfished]:
        found["wipes-out"] = f"The best yield wipes out {spoken(model, wiped_out)}."
    if present and (absent := [name for name in missing if name not in unfished]):
        found["absent"] = (
            f"{spoken(model, absent)} {'is' if len(absent) == 1 else 'are'} extinct at the best "
            "yield, and would die out without this harvest too."
        )
    if not best.stable:
        found["cycles"] = "The population cycles at the best yield, so the catch swings."
    if other_outcome is not None:
        other = f"one where {outcome_name(model, other_outcome)}"
        if set(other_outcome) == set(present):
            other = "another level"
        found["bistable"] = (
            "The best yield lies in a bistable range. A bad year can tip the outcome to "
            f"{other}, and at this effort that cannot be undone."
        )
    if any(
        each and each.sudden and each.certain and not each.margin for each in collapses.values()
    ):
        found["brink"] = "The best yield is on the brink: any more effort collapses the stock."
    return {kind: capitalised(model, sentence) for kind, sentence in found.items()}


def without_a_cycle(
    model: Model, found: Mapping[str, str], stable: tuple[float, Mapping[str, float]] | None
) -> dict[str, str]:
    """Once runs have shown that no cycle surrounds the optimum. `stable` is a catch that lasts."""
    text = (
        "This catch cannot be kept up: its equilibrium is unstable, and runs that start beside it "
        "swing ever wider until they leave it for good."
    )
    if stable:
        at = listing(f"{model.with_symbols(n)} = {number(x)}" for n, x in stable[1].items())
        text += f" A stable equilibrium gives up to {number(stable[0])}, at {at}."
    return {"unstable": text} | {kind: found[kind] for kind in found if kind != "cycles"}
