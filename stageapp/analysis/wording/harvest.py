"""What a manager should know before aiming for the best yield, and why there may be none."""

from collections.abc import Mapping, Sequence

from stageapp.analysis.results.harvest import Collapse, Optimum
from stageapp.analysis.wording.naming import capitalised, outcome_name, species_in, spoken
from stageapp.model.model import Model
from stageapp.model.wording import assignments, listing, number

NO_CATCH = (
    "This model has no catch, so it has no yield. To harvest a state, take the catch out of "
    'its rate and name it too, as in catch = "E*x".'
)
NO_EFFORT = (
    "The catch depends on no parameter, so there is no effort to vary. Write it with one, "
    'as in catch = "E*x".'
)
NAME_THE_EFFORT = (
    "Name the effort to vary: no parameter of this model is marked with effort = true."
)
NOTHING_LASTS = "At no effort is there an equilibrium that can last, so no yield is sustainable."
NO_RUN = "No run gives a long-run yield."
GOES_NEGATIVE = "A population goes negative."
ROUGH_OPTIMUM = "The run at the best effort does not settle, so its mean is rough."
STILL_RISING = "The catch still creeps up at the greatest effort tried, so its limit may be higher."
AVERAGED = "These yields belong to the model with averaged coefficients."
CONTINUUM = (
    "At one effort the equilibria form whole curves, as when a total is conserved. The start "
    "then decides the catch, so do not rely on this optimum."
)
ONLY_IN_SWINGS = (
    "No equilibrium gives a lasting catch, yet runs keep one up. So each yield is the mean of a "
    "long run from the current history."
)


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
    if best.forgone:
        catch, efforts = best.forgone
        found["unstable"] = (
            f"An equilibrium gives {number(catch)} at {_at(model, efforts)}, but that does not "
            "last: it is unstable, and the stock is lost from right beside it."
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
        text += (
            f" A stable equilibrium gives up to {number(stable[0])}, at {_at(model, stable[1])}."
        )
    others = {kind: found[kind] for kind in found if kind not in ("cycles", "unstable")}
    return {"unstable": text} | others


def _at(model: Model, efforts: Mapping[str, float]) -> str:
    return listing(f"{model.with_symbols(name)} = {number(x)}" for name, x in efforts.items())


def without_limit(subject: str, efforts: Sequence[str]) -> str:
    """`subject` is "yield" or "profit". With no `efforts`, it is so at a finite one."""
    if not efforts:
        return (
            f"At some effort the population and its {subject} grow without limit, so there is no "
            "best harvest."
        )
    return (
        f"The {subject} grows without limit as {listing(efforts)} grows, so there is no best "
        "harvest. Check that the catch is taken out of the population's rate."
    )


def runs_failed(efforts: Mapping[str, float], failure: str) -> str:
    return f"Some runs failed, and are left out. At {assignments(efforts)}: {failure}"


def not_kept_up(model: Model, efforts: Mapping[str, float]) -> str:
    return (
        f"A run from beside the optimum, at {_at(model, efforts)}, does not keep up its catch, "
        "although the equilibrium is stable by its roots. Do not rely on this optimum."
    )


def no_mean_yield(failure: str) -> str:
    return f"The mean yield of the cycle could not be found. {failure}"
