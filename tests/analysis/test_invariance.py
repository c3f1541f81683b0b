"""An answer is the same in other units, in another order, with a tally, or written another way."""

from functools import cache

import numpy as np
import pytest
from own_models import fished

import stageapp


def plankton(rng, way):
    """A closed food chain that cycles. With it come the units of P and of time."""
    total, handling = rng.uniform(3, 4), rng.uniform(0.8, 1.2)
    unit, pace = 10 ** rng.uniform([-7, -3], [7, 3]) if way == "units" else (1.0, 1.0)
    p = f"(P/{unit})"
    n = f"({total} - {p} - Z)" if way == "rewritten" else "N"
    uptake, grazing = f"{n}*{p}/5", f"{p}*Z/({handling} + {p})"
    states = {
        "N": (f"{pace}*(0.05*{p} - {uptake} + 0.5*{grazing} + (0.1 + E)*Z)", total - 1),
        "P": (f"{pace * unit}*({uptake} - 0.05*{p} - {grazing})", 0.7 * unit),
        "Z": (f"{pace}*(0.5*{grazing} - (0.1 + E)*Z)", 0.3, f"{pace}*E*Z"),
    }
    if way == "rewritten":
        del states["N"]
    return states, {"P": unit}, pace


def stages(rng, way):
    """Juveniles that do not die, and adults that cycle."""
    births, delay = rng.uniform(9, 11), rng.uniform(3.5, 4.5)
    unit, pace = 10 ** rng.uniform([-7, -3], [7, 3]) if way == "units" else (1.0, 1.0)
    born = f"{births * pace}*A({{0}})*exp(-A({{0}})/{unit})".format
    now, then = born("t"), born(f"t - {delay / pace}")
    states = {
        "J": (f"{now} - {then}", births * delay * unit / np.e),
        "A": (f"{then} - {pace}*(0.6 + 20*E)*A", unit, f"{20 * pace / unit}*E*A"),
    }
    if way == "rewritten":
        del states["J"]
    return states, {"A": unit}, pace


@cache
def answers(model, way):
    states, units, pace = model(np.random.default_rng(12), way)
    [(name, unit)] = units.items()
    if way == "order":
        states = dict(reversed(states.items()))
    if way == "tally":
        states = {"C": (list(states.values())[-1][2], 0)} | states
    scenario = fished(states, until=200 / pace, E=0.01)
    inside = stageapp.equilibria(scenario).equilibria[-1]
    points = [p for p in stageapp.bifurcate(scenario, "E", (0, 0.6)).points if p.changes_stability]
    cycle = stageapp.cycle(scenario)
    words = inside.kind, [(each.type, each.criticality) for each in points], cycle.stable
    return words, [
        *(inside.state[name] / unit, inside.catch / pace, inside.roots[0] / pace),
        *(each.parameter for each in points),
        *(cycle.period * pace, cycle.maximum[name] / unit, cycle.mean_yield / pace),
        cycle.nontrivial[0],
    ]


@pytest.mark.parametrize("way", ["units", "order", "tally", "rewritten"])
@pytest.mark.parametrize("model", [plankton, stages])
def test_equilibria_diagram_and_cycle_are_unchanged(model, way):
    (words, numbers), (plain_words, plain_numbers) = answers(model, way), answers(model, "plain")
    assert words == plain_words and "hopf" in dict(words[1])
    assert numbers == pytest.approx(plain_numbers, rel=1e-5)
