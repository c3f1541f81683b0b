"""The best harvest in words, for the window, the command line and the report alike."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from stageapp.analysis.features import features_of
from stageapp.analysis.harvest.efforts import caught_by
from stageapp.analysis.results.attractors import AttractorKind
from stageapp.analysis.results.cycles import RunEnd
from stageapp.analysis.results.harvest import PRACTICAL_SHARE, Collapse, Harvest, Optimum
from stageapp.analysis.wording.naming import capitalised, species_in, spoken
from stageapp.charts.spec.wording import number, symbol
from stageapp.model.model import Model
from stageapp.model.wording import listing, percent, sentence

MSY, MEY = "Maximum sustainable yield", "Maximum economic yield"
OPEN_ACCESS, COLLAPSE, CLOSED_FORM = "Open access", "Collapse", "Closed form"
_AGREES = 1e-6


@dataclass(frozen=True)
class Landmark:
    """Efforts worth knowing. A seasonal model's catch is its long-run mean."""

    kind: str
    name: str
    efforts: Mapping[str, float]
    catch: float | None
    profit: float | None
    meaning: str


def landmarks(harvest: Harvest) -> list[Landmark]:
    best, economics, closed = harvest.best, harvest.economics, harvest.closed_form
    if best is None or best.catch <= 0:
        return []

    def landmark(kind: str, at: Mapping[str, float], catch: float | None, text: str) -> Landmark:
        at = {effort: at[effort] for effort in harvest.efforts}
        profit = None
        if economics and catch is not None:
            profit = economics.prices.profit(catch, at)
            profit *= abs(profit) > 1e3 * harvest.tolerance * economics.prices.price * catch
        return Landmark(kind, kind, at, catch, profit, text)

    found = [landmark(MSY, best.practical, best.practical_catch, headline(harvest))]
    if closed and closed.holds:
        found.append(landmark(CLOSED_FORM, closed.efforts, closed.catch, closed_form(harvest)))
    if economics:
        most, free = economics.best, economics.open_access
        found.append(landmark(MEY, most.practical, most.practical_catch, _best_profit(harvest)))
        if free:
            found.append(landmark(OPEN_ACCESS, free.efforts, free.catch, _open_access(harvest)))
    for name, collapse in harvest.collapses.items():
        if collapse:
            at = {**best.practical, name: collapse.effort}
            found.append(landmark(COLLAPSE, at, None, _collapse(harvest, name, collapse)))
            if len(harvest.efforts) > 1:
                along = _symbols(harvest.scenario.model, [name])
                found[-1] = replace(found[-1], name=f"{COLLAPSE} along {along}")
    return found


def efforts_text(model: Model, efforts: Mapping[str, float]) -> str:
    return listing(f"{symbol(model.parameters[n])} = {number(x)}" for n, x in efforts.items())


def headline(harvest: Harvest) -> str:
    best, model = harvest.best, harvest.scenario.model
    if best is None:
        return harvest.problem
    if best.catch <= 0:
        return f"No value of {_symbols(model, harvest.efforts)} gives a lasting catch."
    catch = f"{'long-run mean' if harvest.seasonal else 'lasting'} catch"
    if "unstable" in harvest.cautions and not (best.stable or harvest.swings):
        catch = "catch at an equilibrium"
    if best.unbounded:
        return (
            f"The {catch} approaches {number(best.catch)} as {_symbols(model, best.unbounded)} "
            f"grows without bound. {percent(PRACTICAL_SHARE, 1)} of the gain is had at "
            f"{efforts_text(model, best.practical)}."
        )
    return f"The largest {catch} is {number(best.catch)}, at {efforts_text(model, best.efforts)}."


def cautions(harvest: Harvest) -> list[str]:
    found = dict(harvest.cautions)
    if harvest.swings and harvest.best:
        steady = None if harvest.seasonal else harvest.best.catch
        said = sentence(mean_catch(harvest.swings, steady))
        found["cycles"] = f"{found.get('cycles', '')} {said}".strip()
    if _closed_form_differs(harvest):
        found["closed-form"] = closed_form(harvest)
    return list(found.values())


def details(harvest: Harvest) -> Iterator[str]:
    """What follows the headline: ties, margins and economics."""
    best, model = harvest.best, harvest.scenario.model
    if best is None or best.catch <= 0:
        return
    yield from _ties(model, best)
    present = {*species_in(model, best.state.values())}
    for name, collapse in harvest.collapses.items():
        if collapse:
            yield _collapse(harvest, name, collapse)
        elif name not in (*best.unbounded, *best.ties) and present & {*caught_by(model, name)}:
            yield f"Raising {_symbols(model, [name])} from the optimum brings no collapse."
    if harvest.economics:
        yield _best_profit(harvest)
        yield _open_access(harvest)
    if harvest.seasonal and features_of(harvest.scenario, harvest.efforts).seasons:
        yield (
            "Rates vary in time, so each yield is the mean of a long simulation from the current "
            "history, at a constant effort."
        )


def closed_form(harvest: Harvest) -> str:
    """Empty if the model's file has none for these efforts."""
    closed, model = harvest.closed_form, harvest.scenario.model
    if closed is None:
        return ""
    source = f" Source: {closed.optimum.source}." if closed.optimum.source else ""
    if not closed.holds:
        return f"The closed form does not apply. {model.with_symbols(closed.reason)}{source}"
    verdict = "differs from" if _closed_form_differs(harvest) else "agrees with"
    return (
        f"The closed form gives {number(closed.catch)} at "
        f"{efforts_text(model, closed.efforts)}, which {verdict} the numerical optimum.{source}"
    )


def mean_catch(found: RunEnd, equilibrium: float | None) -> str:
    """A clause: what a run gives, beside what the equilibrium inside its swings would."""
    if found.mean_yield is None:
        return "the mean catch is unknown, as a population falls too low to follow"
    mean = number(found.mean_yield)
    beside = "" if equilibrium is None else f", against {number(equilibrium)} at the equilibrium"
    if found.cycle:
        return f"the mean catch over one period ({number(found.cycle.period)}) is {mean}{beside}"
    if found.kind is AttractorKind.STEADY:
        return f"the catch settles at {mean}" if found.mean_yield else "no catch is left in the end"
    if found.kind is AttractorKind.IRREGULAR:
        return f"the swings are irregular, with a mean catch of about {mean}{beside}"
    return f"the run does not settle, and its mean catch is roughly {mean}"


def _closed_form_differs(harvest: Harvest) -> bool:
    closed, best = harvest.closed_form, harvest.best
    if not (closed and closed.holds):
        return False
    return not (
        best and math.isclose(closed.catch, best.catch, rel_tol=_AGREES + harvest.tolerance)
    )


def _symbols(model: Model, names: Iterable[str]) -> str:
    return listing(symbol(model.parameters[name]) for name in names)


def _ties(model: Model, best: Optimum) -> Iterator[str]:
    for name, (low, high) in best.ties.items():
        end = "up" if math.isinf(high) else f"to {number(high)}"
        yield f"Any {_symbols(model, [name])} from {number(low)} {end} gives the same catch."
    if best.tradable:
        yield f"Other mixes of {_symbols(model, best.tradable)} give the same catch."


def _collapse(harvest: Harvest, name: str, collapse: Collapse) -> str:
    model = harvest.scenario.model
    ending = "s" * (len(collapse.species) == 1)
    fate = f"collapse{ending} suddenly" if collapse.sudden else f"die{ending} out"
    margin = f"a margin of {number(collapse.margin, 3)}"
    if (optimum := collapse.effort - collapse.margin) > 0 and collapse.margin:
        margin += f", or {number(100 * collapse.margin / optimum, 2)}% of the best effort"
    beyond = efforts_text(model, {name: collapse.effort})
    if not collapse.certain:
        return f"No equilibrium lasts beyond {beyond}: {margin}. A run did not settle there."
    return capitalised(
        model, f"{spoken(model, collapse.species)} {fate} beyond {beyond}: {margin}."
    )


def _best_profit(harvest: Harvest) -> str:
    assert harvest.economics
    best, profit = harvest.economics.best, harvest.economics.profit
    if not any(best.efforts.values()):
        return "At this price and cost it is most profitable to use no effort."
    at = efforts_text(harvest.scenario.model, best.practical)
    notes = "" if best.stable else " The equilibrium there is unstable."
    free = harvest.economics.open_access
    if (
        free
        and free.collapses
        and np.allclose([*free.efforts.values()], [*best.efforts.values()], _AGREES, 0)
    ):
        notes += " That is on the brink of collapse."
    return f"The profit is greatest, {number(profit)}, at {at}.{notes}"


def _open_access(harvest: Harvest) -> str:
    assert harvest.economics
    free = harvest.economics.open_access
    if free is None:
        return "Under open access effort never stops growing, because it always pays."
    if not any(free.efforts.values()):
        return "Under open access nobody fishes, because no effort pays."
    at = efforts_text(harvest.scenario.model, free.efforts)
    mix = " in the same mix" * (len(free.efforts) > 1)
    if free.collapses:
        return f"Under open access effort grows{mix} until the catch cannot be kept up, at {at}."
    own = "its own part of " * (free.own_catch < (1 - _AGREES) * free.catch)
    return f"Under open access effort grows{mix} to {at}, where {own}the catch just pays for it."
