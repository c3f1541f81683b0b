"""The maximum sustainable yield, against closed forms and against brute force."""

import math

import numpy as np
import pytest
from fisheries import catalogue, stock
from modelling import scenario_of
from pytest import approx

from stageapp.analysis.harvest.best_yield import analyse_harvest, best_yield
from stageapp.analysis.results.harvest import NoCatch, NoOptimum
from stageapp.analysis.theory.criteria import closed_form_optimum
from stageapp.errors import StageAppError
from stageapp.task import Cancelled, Task

LOGISTIC = "x*(1 - x)"


def competitors(seed):
    """A random scenario with no fishing, and its A, B, βu, βv, c1 and c2."""
    rng = np.random.default_rng(seed)
    alphas, gammas, taus = rng.uniform(1.5, 4, 2), rng.uniform(0.05, 0.4, 2), rng.uniform(0.3, 2, 2)
    betas, (c1, c2) = rng.uniform(0.6, 2, 2), rng.uniform(0, 1.3, 2) ** 2
    values = {"c1": c1, "c2": c2, "E2": 0, "E4": 0}
    for name, pair in {"alpha": alphas, "gamma": gammas, "tau": taus, "beta": betas}.items():
        values |= {f"{name}_u": pair[0], f"{name}_v": pair[1]}
    recruits = alphas * np.exp(-gammas * taus)
    return catalogue("al-omari-competition", **values), (*recruits, *betas, c1, c2)


def test_theorem_7_holds_wherever_its_conditions_do():
    applied = 0
    for seed in range(14):
        scenario, (a, b, beta_u, beta_v, c1, c2) = competitors(seed)
        effort, coupling = (beta_v * a - c1 * b) / (2 * beta_v), beta_u * beta_v - c1 * c2
        applies = effort > 0 and coupling > 0 and c2 * (a - effort) < beta_u * b
        assert closed_form_optimum(scenario, ["E2"]).holds == applies
        if applies:
            applied += 1
            best = best_yield(scenario, "E2")
            assert best.catch == approx(beta_v * effort**2 / coupling, rel=1e-9)
            assert best.efforts["E2"] == approx(effort, rel=1e-6)
    assert applied >= 7


def test_theorem_8_holds_where_it_applies_and_one_species_is_best_elsewhere():
    applied = 0
    for seed in range(14):
        scenario, (a, b, beta_u, beta_v, c1, c2) = competitors(seed)
        d = 4 * beta_u * beta_v - (c1 + c2) ** 2
        u, v = (2 * beta_v * a - (c1 + c2) * b) / d, (2 * beta_u * b - (c1 + c2) * a) / d
        best, closed = (
            best_yield(scenario, ["E2", "E4"]),
            closed_form_optimum(scenario, ["E2", "E4"]),
        )
        assert closed.holds == (min(d, u, v) > 0)
        if closed.holds:
            applied += 1
            catch = (beta_v * a**2 + beta_u * b**2 - (c1 + c2) * a * b) / d
            efforts = {"E2": a - beta_u * u - c1 * v, "E4": b - beta_v * v - c2 * u}
            assert best.efforts == approx(efforts, rel=1e-6)
        else:
            catch = max(a**2 / (4 * beta_u), b**2 / (4 * beta_v))
        assert best.catch == approx(catch, rel=1e-9)
    assert 4 <= applied <= 11


def top(values):
    return approx(np.nanmax(values), rel=2e-5)


@pytest.mark.parametrize("seed", range(8))
def test_a_saturating_harvest_agrees_with_brute_force(seed):
    """Each level of adults has one effort that holds it. It lasts if more effort lowers it."""
    rng = np.random.default_rng(seed)
    alpha, h, n, gamma = rng.uniform([2, 0.5, 0.3, 0.2], [6, 6, 2, 1])
    scenario = catalogue("yu-adult-harvest", alpha=alpha, h=h, n=n, gamma=gamma)
    growth = alpha / 1.5 - 0.5
    least = max(growth - h, 0) / gamma
    y = np.linspace(least, growth / gamma, 400_001)[1:]
    surplus = growth - gamma * y
    effort = n * y * surplus / (h - surplus)
    assert best_yield(scenario, "E").catch == top((y * surplus)[np.gradient(effort) < 0])


@pytest.mark.parametrize("seed", range(8))
def test_the_higher_of_two_hills_is_found_in_any_units(seed):
    rng = np.random.default_rng(seed)
    size, pace, gear = 10 ** rng.uniform([-6, -3, -6], [9, 3, 6])
    dip, where = rng.uniform([0.2, 0.3], [0.4, 0.7])
    z = f"x/{size}"
    growth = f"{pace}*x*(1 - {z} - {dip}*exp(-(({z} - {where})/0.1)^2))"
    best = best_yield(stock(growth, f"{gear}*E*x", size / 2))
    x = np.linspace(0, 1, 400_001)
    per_head = 1 - x - dip * np.exp(-(((x - where) / 0.1) ** 2))
    assert best.catch / (size * pace) == top((x * per_head)[np.gradient(per_head) < 0])


@pytest.mark.parametrize("seed", range(4))
def test_the_reserve_agrees_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    r1, r2, s1, s2 = rng.uniform([6, 6, 1, 1], [14, 14, 5, 5])
    best = best_yield(catalogue("marine-reserve", r1=r1, r2=r2, sigma1=s1, sigma2=s2))
    x2 = np.linspace(100 * (1 - s2 / r2), 300, 400_001)
    x1 = (s2 * x2 - r2 * x2 * (1 - x2 / 100)) / s1
    assert best.catch == top(r1 * x1 * (1 - x1 / 100) + r2 * x2 * (1 - x2 / 100))


def test_an_optimum_on_the_boundary_has_an_effort_of_exactly_zero():
    best = best_yield(catalogue("akter-harvest"), ["E", "delta3"])
    assert best.efforts == {"E": 0, "delta3": approx(0.9)}
    assert best.catch == approx(27 / 16)


@pytest.mark.parametrize(
    ("growth", "catch", "limit"),
    [
        ("1 - x", "E*x", 1),
        (LOGISTIC, "0.4*E/(1 + E)*x", 0.24),
        (LOGISTIC, "E*max(x - 0.6, 0)", 0.24),
    ],
)
def test_a_yield_that_no_finite_effort_reaches_is_told_apart(growth, catch, limit):
    harvest = analyse_harvest(stock(growth, catch), curves=False)
    assert harvest.best.catch == approx(limit, rel=1e-7)
    assert 10 < harvest.best.unbounded["E"] < 100
    assert harvest.best.practical_catch == approx(0.99 * limit, rel=1e-5)
    assert harvest.collapses == {"E": None}


def test_efforts_that_are_not_unique_are_named():
    assert best_yield(stock(LOGISTIC, "(E + F)*x", efforts="EF"), ["E", "F"]).tradable == ("E", "F")
    assert best_yield(stock(LOGISTIC, efforts="EF"), ["E", "F"]).ties == {"F": (0, math.inf)}


@pytest.mark.parametrize("r", [2.2, 0.1, 40])
def test_a_warm_start_gives_the_same_answer_however_far_it_is(r):
    near = best_yield(catalogue("hutchinson", tau=0))
    best = best_yield(catalogue("hutchinson", tau=0, r=r), near=near)
    assert (best.catch, best.efforts["E"]) == approx((25 * r, r / 2))


def test_refusals_name_their_cause():
    with pytest.raises(NoCatch, match="no catch"):
        best_yield(catalogue("aiello-freedman"))
    with pytest.raises(StageAppError, match="no parameter 'E9'"):
        best_yield(catalogue("hutchinson"), "E9")
    with pytest.raises(StageAppError, match="no effort to vary"):
        best_yield(stock(LOGISTIC, "0.1*x", efforts=()))
    forgotten = {"x": {"rate": LOGISTIC, "catch": "E*x", "history": 1}}
    with pytest.raises(NoOptimum, match="taken out of the population's rate"):
        best_yield(scenario_of(forgotten, {"E": 0.1}, signed=False))


@pytest.mark.parametrize("id", ["al-omari-competition", "xu-zu-seasonal"])
def test_it_stops_when_cancelled(id):
    task = Task(on_progress=lambda _: task.cancel())
    with pytest.raises(Cancelled):
        analyse_harvest(catalogue(id), task=task)
