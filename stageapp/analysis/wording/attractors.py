"""The names of attractors, and of the regions of a map."""

from collections.abc import Mapping, Sequence

from stageapp.analysis.results.attractors import AttractorClass, AttractorKind
from stageapp.analysis.wording.naming import outcome_name, spoken
from stageapp.model.model import Model
from stageapp.model.wording import listing, number


def regime_name(model: Model, attractors: Sequence[AttractorClass]) -> str:
    """As in "bistable: extinct or persists"."""
    if len(attractors) < 2:
        return attractor_name(model, attractors[0]) if attractors else "undecided"
    names = [
        _brief(model, each)
        + (f" ({count} levels)" if (count := attractors.count(each)) > 1 else "")
        for each in dict.fromkeys(attractors)
    ]
    return f"{'bistable' if len(attractors) == 2 else 'multistable'}: {listing(names, 'or')}"


def attractor_name(model: Model, attractor: AttractorClass) -> str:
    """As in "only V survives, cycling"."""
    kind, present = attractor
    if kind is AttractorKind.BELOW_ZERO:
        return "driven below zero"
    if kind is AttractorKind.UNBOUNDED:
        return "grows without bound"
    if kind is AttractorKind.STEADY:
        return outcome_name(model, present)
    return f"{outcome_name(model, present)}, cycling" if len(model.species) > 1 else "cycling"


def _brief(model: Model, attractor: AttractorClass) -> str:
    kind, present = attractor
    if kind not in (AttractorKind.STEADY, AttractorKind.CYCLING) or not model.species:
        return attractor_name(model, attractor)
    is_steady = kind is AttractorKind.STEADY
    if not present:
        return "extinct" if is_steady else "extinct, with other states cycling"
    if len(model.species) == 1:
        return "persists" if is_steady else "cycling"
    who = f"only {spoken(model, present)}"
    if len(present) == len(model.species):
        who = "both species" if len(model.species) == 2 else "all species"
    return who if is_steady else f"{who} cycling"


def long_run_doubts(
    parameter: str, settled: Sequence[bool], failures: Mapping[float, str], negative: int
) -> tuple[str, ...]:
    """On runs at many values of a parameter. `negative` counts those that went below zero."""
    of_all, doubts = f"of {len(settled)} runs", []
    if failures:
        first = min(failures)
        where = f"At {parameter} = {number(first)}"
        doubts.append(f"{len(failures)} {of_all} failed. {where}: {failures[first]}")
    if unsettled := settled.count(False) - len(failures):
        doubts.append(f"{unsettled} {of_all} do not settle, so their values are rough.")
    if negative:
        doubts.append(f"{negative} {of_all} go negative, and so describe no real population.")
    return tuple(doubts)
