"""Models of the kinds that users write, with tallies, conserved quantities and harvest rules."""

import numpy as np
from modelling import scenario_of

import stageapp


def fished(states, until=300, **parameters):
    """A third entry in a state's tuple is its catch. E is the effort."""
    tables = {
        name: dict(zip(("rate", "history", "catch"), given, strict=False))
        if isinstance(given, tuple)
        else given
        for name, given in states.items()
    }
    return scenario_of(tables, parameters, until=until, signed=False, efforts=["E"])


def under_rule(rule, growth="x*(1 - x/100)", **parameters):
    catch = f"({rule})*x"
    return fished({"x": (f"{growth} - {catch}", 90, catch)}, **{"E": 0.8, "B": 40} | parameters)


def stable_of(scenario):
    """The one stable equilibrium with something in it."""
    found = stageapp.equilibria(scenario)
    assert not found.warnings
    [stable] = [each for each in found.equilibria if each.stable and each.present]
    return stable


def values_of(equilibrium):
    return np.array([*equilibrium.state.values()])


def points_of(scenario, parameter, span):
    found = stageapp.bifurcate(scenario, parameter, span)
    assert not found.warnings
    return [(each.type, each.parameter) for each in found.points]
