"""What the two harvest rules and the biomass model are in the catalogue to show."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

import stageapp


def at_rest(id, **changes):
    [found] = [each for each in stageapp.equilibria(id, **changes).equilibria if each.stable]
    return found


def test_the_control_rule_saves_a_stock_that_the_full_rate_would_lose():
    assert stageapp.criteria("control-rule").quantities["x_full"] < 0
    assert at_rest("control-rule").state["x"] == pytest.approx(36)
    harvest = stageapp.best_yield("control-rule", parameters={"tau": 0})
    assert harvest.best.catch == pytest.approx(12.5)


def test_a_depleted_stock_is_not_fished_until_it_passes_the_limit():
    solution = stageapp.simulate("control-rule", preset="rebuilding")
    seen, rate = solution.evaluate(["x(t - tau)", "F"], np.linspace(0, 30, 61)).T
    assert ((rate > 0) == (seen > 20)).all() and rate[0] == 0 and rate[-1] == 0.25


@pytest.mark.parametrize("effort", [1, 1.5, 3])
def test_at_the_threshold_the_catch_is_the_surplus_whatever_the_effort(effort):
    surplus = 1.2 * 1.5 - 0.3 * 1.5**2
    solution = stageapp.simulate("threshold-harvest", {"E": effort}, until=100)
    assert solution.evaluate(["y", "H"], [100])[0] == pytest.approx([1.5, surplus], rel=1e-5)
    assert at_rest("threshold-harvest", parameters={"E": effort}).catch == pytest.approx(surplus)


@pytest.mark.parametrize(("preset", "stage"), [("more-juveniles", "J"), ("more-adults", "A")])
def test_harvesting_one_stage_increases_the_other(preset, stage):
    harvested = at_rest("de-roos-biomass", preset=preset).state
    left = at_rest("de-roos-biomass", preset=preset, parameters={"E2": 0, "E1": 0}).state
    assert harvested[stage] > 1.5 * left[stage]
    assert harvested["J"] + harvested["A"] < left["J"] + left["A"]


@pytest.mark.parametrize("q", [0.5, 1, 2])  # at 1, the rate of maturing is 0/0 at the equilibrium
def test_the_biomass_equilibrium_is_that_of_individuals_that_grow(q):
    state = at_rest("de-roos-biomass", parameters={"q": q, "E1": 0}).state
    intake = state["R"] / (3 + state["R"])
    growth, breeding, loss, newborn = intake / 2 - 0.1, q * intake / 2 - 0.1, 0.015, 0.01
    births, age = breeding * state["A"] / newborn, -math.log(newborn) / growth
    juveniles = quad(lambda a: births * newborn * math.exp((growth - loss) * a), 0, age)[0]
    assert (state["J"], state["A"]) == pytest.approx(
        (juveniles, births * math.exp(-loss * age) / loss)
    )
