"""One sentence on what happens, and on the next threshold."""

from collections.abc import Sequence

from stageapp.analysis.results.attractors import AttractorKind, LimitSet, Threshold
from stageapp.analysis.results.equilibria import Equilibria, Kind
from stageapp.analysis.wording.naming import capitalised, outcome_name, species_in, spoken
from stageapp.model.model import Model
from stageapp.model.symbols import plain_symbol
from stageapp.model.wording import listing, number

_MOST_FATES = 3  # that are listed


def sentence(
    model: Model, limit: LimitSet, equilibria: Equilibria | None, threshold: Threshold | None
) -> str:
    """A run that goes wrong is all that is spoken of, since no equilibrium describes it."""
    text = _gone_wrong(model, limit)
    if not text and equilibria is None:
        text = f"rates vary in time, so there are no equilibria; {_in_this_run(model, limit)}"
    elif not text and equilibria:
        text = _averaged(model, limit, equilibria) if equilibria.averaged else ""
        text = text or _with_run(model, limit, equilibria)
        if threshold and (not equilibria.averaged or text.startswith("with averaged")):
            text += _threshold(model, limit, equilibria, threshold)
    return capitalised(model, f"{text}.")


def _gone_wrong(model: Model, limit: LimitSet) -> str:
    who, is_one, time = spoken(model, limit.culprits), len(limit.culprits) == 1, _when(limit)
    if limit.kind is AttractorKind.BELOW_ZERO:
        near = f"near t = {number(limit.time, 2)}"
        return f"{who} go{'es' * is_one} negative {near}, so this run describes no real stock"
    if limit.kind is AttractorKind.UNBOUNDED:
        return f"in this run {who} grows without bound"
    if limit.failure:
        return f"the run stops at {time}, so where it would end is not known"
    if limit.culprits:
        return f"{who} come{'s' * is_one} too close to zero to follow, so the outcome is not known"
    return ""


def _when(limit: LimitSet) -> str:
    return f"t = {number(limit.time, 3)}"


def _in_this_run(model: Model, limit: LimitSet) -> str:
    if limit.kind is AttractorKind.UNDECIDED:
        return f"this run has not settled by {_when(limit)}"
    if not model.species:
        return f"this run {'keeps swinging' if limit.swings else 'comes to rest'}"
    return f"in this run {_end(model, limit)}"


def _end(model: Model, limit: LimitSet) -> str:
    fate = _fate(model, limit.present)
    lost = [n for n, own in model.species.items() if limit.emptied in own]
    if limit.emptied_at is None or not lost or lost[0] in limit.present:
        return fate
    text = f"{spoken(model, lost)} collapses at t = {number(limit.emptied_at, 3)}"
    return text if len(model.species) == 1 else f"{text} and {fate}"


def _fate(model: Model, present: Sequence[str]) -> str:
    if present:
        return outcome_name(model, present)
    count = len(model.species)
    return (
        f"{spoken(model, list(model.species))} dies out"
        if count == 1
        else f"{'both' if count == 2 else 'all'} species die out"
    )


def _averaged(model: Model, limit: LimitSet, equilibria: Equilibria) -> str:
    text = f"with averaged coefficients, {_of_equilibria(model, equilibria)}"
    lasting = [each.present for each in equilibria.equilibria if each.kind is not Kind.SADDLE]
    if limit.kind is AttractorKind.UNDECIDED or limit.present in lasting:
        return text
    return f"{_in_this_run(model, limit)}, although {text}"


def _with_run(model: Model, limit: LimitSet, equilibria: Equilibria) -> str:
    stable = [each.present for each in equilibria.equilibria if each.stable]
    text, here = _of_equilibria(model, equilibria), _in_this_run(model, limit)
    if limit.kind is AttractorKind.UNDECIDED or (limit.swings and stable):
        if len(stable) == 1 and model.species:
            text = f"{text} at a stable equilibrium" if stable[0] else "extinction is stable"
        elif len(set(stable)) > 1:
            text = f"{len(stable)} equilibria are stable"
        if limit.swings and model.species and [limit.present] != stable:
            return f"{text}, but {here}, in swings that go on"
        return f"{text}, but {'this run keeps swinging' if limit.swings else here}"
    if limit.swings:
        text = "no equilibrium is stable, so the oscillations go on"
        return text if len(limit.present) == len(model.species) else f"{text}, and {here}"
    if len(model.species) == 1 and not limit.present and (stable or limit.emptied_at):
        fate = _end(model, limit)
        return f"from this start {fate}, though from others it can last" if any(stable) else fate
    if not stable or (model.species and limit.present not in stable):
        rest = f"{here}, though " if model.species else "this run comes to rest, though "
        if len(stable) == 1:
            return f"{rest}{_fate(model, stable[0])} from other starts"
        return f"{rest}{len(stable)} other equilibria are stable" if stable else here
    others = [_fate(model, each) for each in dict.fromkeys(stable) if each != limit.present]
    if len(model.species) > 1 and 0 < len(others) < _MOST_FATES:
        fate = _end(model, limit)
        return f"the start decides: from this one {fate}, and from others {listing(others, 'or')}"
    if limit.emptied and stable == [limit.present]:
        return _end(model, limit)
    return f"{text}, and {here}" if len(others) >= _MOST_FATES else text


def _of_equilibria(model: Model, equilibria: Equilibria) -> str:
    stable = [each for each in equilibria.equilibria if each.stable]
    kinds = {each.kind for each in equilibria.equilibria}
    if not stable:
        if Kind.BORDERLINE in kinds:
            return "this is on the edge between two outcomes"
        return "no equilibrium is stable" if kinds else "there is no non-negative equilibrium"
    if not model.species:
        many = f"{len(stable)} equilibria are stable, and the start decides"
        return "one equilibrium is stable" if len(stable) == 1 else many
    names = list(dict.fromkeys(_fate(model, each.present) for each in stable))
    if len(stable) == 1:
        return names[0]
    if len(names) == 1:
        return f"{names[0]}, at one of {len(stable)} levels that the start decides between"
    if len(names) > _MOST_FATES:
        return f"the start decides between {len(stable)} stable outcomes"
    if len(model.species) == 1:
        return f"{spoken(model, list(model.species))} persists or dies out, depending on the start"
    return f"the start decides: either {listing(names, 'or')}"


def _threshold(model: Model, limit: LimitSet, equilibria: Equilibria, threshold: Threshold) -> str:
    point, before, beyond = threshold.point, threshold.before, threshold.beyond
    symbol = plain_symbol(model.parameters[threshold.parameter].symbol)
    verb = "exceeds" if threshold.is_above else "falls below"
    past = f"if {symbol} {verb} {number(point.parameter, 3)}"
    if before is None:
        return f"; an equilibrium becomes stable {past}"

    def who(species: Sequence[str]) -> str:
        return "it" if len(model.species) == 1 else spoken(model, species)

    left = species_in(model, point.state.values())
    lost = [name for name in before if beyond and name not in beyond.present]
    if fading := [name for name in before if name not in left]:
        if point.type == "border" and {*fading} <= {*model.stages}:  # it passes through zero
            return f"; {who(fading)} {'is' if len(fading) == 1 else 'are'} driven below zero {past}"
        if beyond and beyond.kind is not AttractorKind.UNDECIDED and not {*fading} <= {*lost}:
            return f"; this equilibrium ends {past}"
        return f"; {who(fading)} die{'s' * (len(fading) == 1)} out {past}"
    if beyond and beyond.kind is AttractorKind.BELOW_ZERO:
        return f"; {spoken(model, beyond.culprits[:1])} is driven below zero {past}"
    is_harvest = threshold.is_above and model.parameters[threshold.parameter].effort
    if lost and len(model.species) == 1 and not limit.present:
        return f"; even from those it collapses {past}"
    if lost or (threshold.falls and is_harvest):
        subject = who(lost) if lost or len(model.species) == 1 else "this state"
        for_good = f", and easing {symbol} a little will not undo that" * is_harvest
        return f"; {subject} collapse{'s' * (len(lost) < 2)} {past}{for_good}"
    if point.type == "fold":
        return f"; the state jumps {past}"
    if point.criticality == "subcritical":
        return f"; large oscillations set in {past}, and a shock can set them off sooner"
    if point.type == "hopf":
        return f"; oscillations set in {past}"
    if point.type == "transcritical" and len(before) < len(model.species):
        missing = [name for name in model.species if name not in before]
        is_one_of_many = sum(each.stable for each in equilibria.equilibria) > 1
        if len(missing) > 1:  # the run beyond shows which
            missing = [name for name in missing if beyond and name in beyond.present]
        subject = who(missing) if missing else "a missing species"
        return f"; {subject} can {'invade' if is_one_of_many else 'return'} {past}"
    return ""
