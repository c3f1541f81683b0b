"""Wherever a criterion holds, its claim agrees with the roots and with a long simulation."""

from collections import Counter

import numpy as np
import pytest

from stageapp.analysis.equilibria.find import find_equilibria
from stageapp.analysis.theory.criteria import check_criteria, closed_form_optimum
from stageapp.files.catalogue import load_model, model_ids
from stageapp.model.formula import Formula
from stageapp.model.scenario import Scenario
from stageapp.model.theory import Claim, Reach
from stageapp.solve.simulation import simulate

DRAWS = 36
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


def check_claim(scenario, checked, equilibria):
    positive = [each for each in equilibria if min(each.state.values()) > 0]
    match checked.criterion.claim:
        case Claim.EXTINCTION | Claim.SETTLES:
            check_settling(scenario, checked, equilibria)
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


def check_long_run(scenario, result):
    """Persistence, and the bounds that are not known to fail."""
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


def check_scenario(scenario):
    """Returns the criteria that held."""
    result = check_criteria(scenario)
    held = [each for each in result.criteria.values() if each.holds]
    seasonal = any(isinstance(value, Formula) for value in scenario.parameters.values())
    equilibria = find_equilibria(scenario).equilibria if held and not seasonal else ()
    for each in held:
        check_claim(scenario, each, equilibria)
    check_long_run(scenario, result)
    return [each.criterion.id for each in held]


@pytest.mark.parametrize("id", model_ids())
def test_conclusions_are_true(id):
    model, held = load_model(id), Counter()
    for scenario in draws(model, DRAWS):
        held.update(check_scenario(scenario))
    assert set(held) == set(model.theory.criteria)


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
