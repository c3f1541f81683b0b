"""Wherever a criterion holds, its claim agrees with the roots and with a long simulation.

Each check says what it really tried, and every statement must have been tried often enough.
"""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest

from stageapp.analysis.equilibria.find import find_equilibria
from stageapp.analysis.theory.criteria import (
    check_criteria,
    closed_form_optimum,
    where_criteria_hold,
)
from stageapp.analysis.theory.positive_equilibrium import positive_equilibria
from stageapp.files.catalogue import load_model, model_ids
from stageapp.files.model_file import parse_model
from stageapp.model.formula import Formula
from stageapp.model.scenario import Scenario
from stageapp.model.theory import Claim, Reach
from stageapp.solve.simulation import simulate

DRAWS = 36
LEAST_CASES = 2
SLOWEST = 0.01  # nearer a threshold than this, a run would be too long


def draws(model, count, seed=0):
    """Presets with some parameters moved anywhere on their sliders, and random histories."""
    random, presets = np.random.default_rng(seed), list(model.presets)
    for turn in range(count):
        scenario, share = Scenario.of(model, presets[turn % len(presets)]), (turn / count) ** 2
        values = {}
        for name, parameter in model.parameters.items():
            if random.random() < share:
                value = random.uniform(parameter.minimum, parameter.maximum)
                seasonal = isinstance(parameter.value, Formula)
                wave = f"sin({random.choice([1, 2, 2**0.5])}*t + {random.random()})"
                values[name] = f"{value}*(1 + 0.2*{wave})" if seasonal else value
        history = {n: v * 10 ** random.uniform(-1, 1) for n, v in scenario.history.items() if v}
        yield scenario.changed(values, history)


def late_times(end):
    return np.linspace(0.8 * end, end, 500)


def check_settling(scenario, checked, equilibria):
    """Whether a run was tried too."""
    wanted = checked.limit
    if checked.criterion.claim is Claim.EXTINCTION:
        wanted = dict.fromkeys(scenario.history, 0.0)
    [point] = [
        each
        for each in equilibria
        if {name: each.state[name] for name in wanted} == pytest.approx(wanted, abs=1e-9)
        and (wanted or min(each.state.values()) > 0)
    ]
    decay = -point.roots[0].real
    assert decay > 0
    if checked.criterion.reach is Reach.GLOBAL:
        assert not any(each.stable for each in equilibria if each is not point)
    else:
        nearby = {n: 1.01 * x for n, x in point.state.items() if scenario.history[n] is not None}
        scenario = scenario.changed(history=nearby)
    slowest = min(abs(each.roots[0].real) for each in equilibria)
    if slowest > SLOWEST:
        end = 40 / min(slowest, 1)
        final = simulate(scenario.changed(until=end), atol=1e-14)([end])[0]
        assert final == pytest.approx(list(point.state.values()), rel=1e-3, abs=1e-4)
    return slowest > SLOWEST


def check_claim(scenario, checked, equilibria):
    """Whether the claim was tried in full."""
    positive = [each for each in equilibria if min(each.state.values()) > 0]
    match checked.criterion.claim:
        case Claim.EXTINCTION | Claim.SETTLES:
            return check_settling(scenario, checked, equilibria)
        case Claim.PERSISTENCE:
            assert all(each.roots[0].real > 0 for each in equilibria if each not in positive)
            assert positive or not equilibria
        case Claim.BISTABLE:
            assert sum(each.stable for each in equilibria) == 2
            assert any(each.kind == "saddle" for each in positive)
        case Claim.EXISTS:
            assert positive
        case Claim.UNIQUE:
            assert len(positive) == 1
        case Claim.UNSTABLE:
            assert [each.stable for each in positive] == [False]
    return True


def check_long_run(scenario, result):
    """Persistence, and the bounds that are not known to fail. Returns those bounds."""
    bounds = [each for each in result.bounds.values() if each.holds and not each.bound.as_published]
    held = [each.criterion for each in result.criteria.values() if each.holds]
    persists = any(each.claim is Claim.PERSISTENCE for each in held)
    if bounds or persists:
        end = 10 * scenario.until
        solution = simulate(scenario.changed(until=end), atol=1e-14)
        assert not persists or solution(late_times(end)).min() > 0
        assert not persists or solution(late_times(end)).max(axis=0).min() > 1e-6
        for each in bounds:
            values = solution.evaluate([each.bound.of.expression], late_times(end))
            assert each.lower * (1 - 1e-4) <= values.min()
            assert values.max() <= each.upper * (1 + 1e-4)
    return [each.bound.id for each in bounds]


def check_scenario(scenario):
    """Returns the criteria and the bounds that held, and were tried."""
    result = check_criteria(scenario)
    held = [each for each in result.criteria.values() if each.holds]
    seasonal = any(isinstance(value, Formula) for value in scenario.parameters.values())
    equilibria = find_equilibria(scenario).equilibria if held and not seasonal else ()
    tried = [each.criterion.id for each in held if check_claim(scenario, each, equilibria)]
    return [*tried, *(f"bound {id}" for id in check_long_run(scenario, result))]


@pytest.mark.parametrize("id", [id for id in model_ids() if load_model(id).theory.criteria])
def test_conclusions_are_true(id):
    model, tried = load_model(id), Counter()
    bounds = [f"bound {id}" for id, each in model.theory.bounds.items() if not each.as_published]
    for scenario in draws(model, DRAWS):
        tried.update(check_scenario(scenario))
    cases = {each: tried[each] for each in (*model.theory.criteria, *bounds)}
    assert min(cases.values()) >= LEAST_CASES, cases


def promising(model):
    return [each for each in model.theory.criteria.values() if each.promises_an_equilibrium]


@pytest.mark.parametrize("id", [id for id in model_ids() if promising(load_model(id))])
def test_no_equilibrium_is_promised_where_rates_of_zero_leave_none(id):
    """At each pair and each triple of zeros, since these are what a theorem's author forgets."""
    model, cases = load_model(id), 0
    strict = {each.left.text for each in model.theory.assumes if each.relation == ">"}
    names = [name for name in model.parameters if name not in strict]
    zeros = [set(each) for count in (1, 2, 3) for each in combinations(names, count)]
    for preset in list(model.presets)[:2]:
        scenario = Scenario.of(model, preset)
        arrays = {
            n: np.array([scenario.parameters[n] * (n not in z) for z in zeros]) for n in names
        }
        regions = where_criteria_hold(scenario, arrays)
        promised = np.any([regions[each.id] for each in promising(model)], axis=0)
        if promised.any():
            there = {name: each[promised] for name, each in arrays.items()}
            assert np.isfinite(positive_equilibria(scenario, there)).all()
        cases += promised.sum()
    assert cases >= LEAST_CASES


def test_a_promise_that_fails_is_warned_of():
    model = load_model("al-omari-tallafha")
    careless = parse_model(model.source.replace(', "d1 + d2 + E2 > 0"', ""))
    deathless = {"d1": 0, "d2": 0, "E2": 0}
    assert not check_criteria(Scenario.of(model).changed(deathless)).holds["persistence"]
    assert not check_criteria(Scenario.of(careless)).warnings
    [warning] = check_criteria(Scenario.of(careless).changed(deathless)).warnings
    assert "promises a positive equilibrium, and none was found" in warning


def test_every_kind_of_claim_is_among_those_tried():
    claims = {each.claim for id in model_ids() for each in load_model(id).theory.criteria.values()}
    assert claims == set(Claim)


@pytest.mark.parametrize(
    ("id", "name"), [(id, name) for id in model_ids() for name in load_model(id).theory.optima]
)
def test_a_closed_form_is_the_peak_of_the_equilibrium_yield(id, name):
    def yield_at(scenario):
        equilibria = find_equilibria(scenario).equilibria
        return max(each.catch for each in equilibria if each.kind != "saddle")

    model, random, tried = load_model(id), np.random.default_rng(2), 0
    efforts = tuple(model.theory.optima[name].efforts)
    for scenario in draws(model, DRAWS // 3):
        scenario = scenario.changed(dict.fromkeys(model.efforts, 0.0))
        best = closed_form_optimum(scenario, efforts)
        if best.holds:
            tried += 1
            assert yield_at(scenario.changed(best.efforts)) == pytest.approx(best.catch)
            for spread in (0.01, 1):
                other = {
                    n: e * 10 ** random.uniform(-spread, spread) for n, e in best.efforts.items()
                }
                assert yield_at(scenario.changed(other)) < best.catch
    assert tried >= 3
