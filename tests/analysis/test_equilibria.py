import math

import numpy as np
import pytest
from modelling import scenario_of
from scipy.special import lambertw

from stageapp.analysis.equilibria.find import find_equilibria
from stageapp.analysis.features import features_of
from stageapp.analysis.results.equilibria import Kind, NoEquilibria
from stageapp.analysis.seasons.averaging import forcing_period
from stageapp.errors import StageAppError
from stageapp.files.catalogue import load_model
from stageapp.model.scenario import Scenario


def states_of(scenario, **options):
    found = find_equilibria(scenario, **options)
    return np.array(sorted(list(each.state.values()) for each in found.equilibria))


def scrambled(id, seed):
    scenario, random = Scenario.of(load_model(id)), np.random.default_rng(seed)
    values = {
        n: (v or 0.1) * math.exp(random.normal(0, 0.7)) for n, v in scenario.parameters.items()
    }
    return scenario.changed(values), type("Values", (), values)


@pytest.mark.parametrize("seed", range(25))
def test_competition_matches_its_closed_forms(seed):
    scenario, p = scrambled("al-omari-competition", seed)
    a = p.alpha_u * math.exp(-(p.gamma_u + p.E1) * p.tau_u) - p.E2
    b = p.alpha_v * math.exp(-(p.gamma_v + p.E3) * p.tau_v) - p.E4
    both = np.linalg.solve([[p.beta_u, p.c1], [p.c2, p.beta_v]], [a, b])
    adults = [(0, 0), (a / p.beta_u, 0), (0, b / p.beta_v), tuple(both)]
    expected = sorted(each for each in adults if min(each) >= 0)
    found = find_equilibria(scenario)
    by_adults = {(each.state["Um"], each.state["Vm"]): each for each in found.equilibria}
    assert np.array(sorted(by_adults)) == pytest.approx(np.array(expected), rel=1e-10)
    assert found.warnings == ()
    for (u, v), each in by_adults.items():
        resists = (u > 0 or a < p.c1 * v) and (v > 0 or b < p.c2 * u)
        assert each.stable == (resists and (u * v == 0 or p.beta_u * p.beta_v > p.c1 * p.c2))


@pytest.mark.parametrize("seed", range(25))
def test_saturating_harvest_matches_its_quadratic(seed):
    scenario, p = scrambled("akter-scaled", seed)
    growth = p.e / (p.a + p.b) - 1
    roots = np.roots([1, p.f - growth, p.d - growth * p.f])
    expected = sorted([0, *(root.real for root in roots if not root.imag and root.real > 0)])
    assert states_of(scenario)[:, 1] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("seed", range(15))
def test_reserve_matches_its_cubic(seed):
    scenario, p = scrambled("marine-reserve", seed)
    x1 = np.polynomial.Polynomial([0, 1])
    x2 = x1 * (p.r1 * x1 / p.k1 - (p.r1 - p.sigma1 - p.q * p.E)) / p.sigma2
    roots = ((x2 * (p.r2 - p.sigma2 - p.r2 * x2 / p.k2) + p.sigma1 * x1) // x1).roots()
    positive = [r.real for r in roots if not r.imag and r.real > 0 and x2(r.real) > 0]
    assert states_of(scenario)[:, 0] == pytest.approx([0, *sorted(positive)], rel=1e-8)


@pytest.mark.parametrize(
    ("a", "b", "delay"),
    [
        (0, -1, 1),
        (-1, -2, 5),
        (-0.2, 8, 15),
        (-1, 0.5, 200),
        (0, -10, 1e-4),
        (3, -1, 40),
        (-500, 400, 1),
    ],
)
def test_scalar_roots_are_lambert_w(a, b, delay):
    [only] = find_equilibria(scenario_of({"x": (f"{a}*x + {b}*x(t - {delay})", 1)})).equilibria
    exact = a + lambertw(b * delay * math.exp(-a * delay), np.arange(-1, 20)) / delay
    exact = sorted((root for root in exact if root.imag > -1e-12), key=lambda root: -root.real)
    assert only.roots == pytest.approx(exact[: len(only.roots)], rel=1e-10)
    assert len(only.roots) >= (4 if delay >= 1 else 1)


def test_a_fast_oscillation_beside_a_long_delay_is_found():
    states = {"x": ("v", 0), "v": ("-2500*x - 0.02*v + 0.5*v(t - 20)", 0)}
    found = find_equilibria(scenario_of(states))
    root = found.equilibria[0].roots[0]
    assert found.equilibria[0].kind is Kind.OSCILLATORY and not found.warnings
    assert root.imag == pytest.approx(50, abs=0.2)
    assert abs(root**2 + 2500 + 0.02 * root - 0.5 * root * np.exp(-20 * root)) < 1e-8


def test_a_double_root_is_given_twice():
    found = find_equilibria(scenario_of({"x": ("-x(t - 1)/exp(1)", 1)}))
    assert found.equilibria[0].roots[:2] == pytest.approx([-1, -1], abs=1e-6)
    assert found.equilibria[0].kind is Kind.STABLE_NODE and not found.warnings


@pytest.mark.parametrize(
    ("rate", "equation"),
    [
        ("-3*integral(x, 2)", lambda z: z + 3 * (1 - np.exp(-2 * z)) / z),
        ("-2*gamma_lag(x, 1.5, 3)", lambda z: z + 2 / (1 + z / 2) ** 3),
        ("-2*gamma_lag(x(t - 1), 0, 3)", lambda z: z + 2 * np.exp(-z)),
        ("-x(t - 1 - x^2 - x(t - 2))", lambda z: z + np.exp(-z)),
        ("-x(-1 + t)", lambda z: z + np.exp(-z)),
    ],
)
def test_roots_solve_the_true_characteristic_equation(rate, equation):
    roots = np.array(find_equilibria(scenario_of({"x": (rate, 0)})).equilibria[0].roots)
    assert len(roots) >= 2
    assert np.abs(equation(roots)).max() < 1e-7


@pytest.mark.parametrize("unit", [1e-8, 1, 1e9])
def test_close_equilibria_in_any_unit(unit):
    rate = "-x*(x/u - 1)*(x/u - 1.01)*(x/u - 1.02)*(x/u - 400)"
    found = states_of(scenario_of({"x": (rate, 1)}, {"u": unit}, signed=False))
    assert found[:, 0] / unit == pytest.approx([0, 1, 1.01, 1.02, 400], rel=1e-9)


def test_every_face_of_six_competitors():
    names = "abcdef"
    crowd = " + ".join(names)
    found = find_equilibria(
        scenario_of({x: (f"{x}*(1 - 0.9*{x} - 0.1*({crowd}))", 1) for x in names}, signed=False)
    )
    assert len(found.equilibria) == 64
    assert [each.name for each in found.equilibria if each.stable] == ["all species persist"]


def test_signed_states_may_be_negative():
    assert states_of(scenario_of({"x": ("4*x - x^3", 0)}))[:, 0] == pytest.approx([-2, 0, 2])


def test_juveniles_that_never_die_are_their_cohort():
    scenario = Scenario.of(load_model("song-chen-harvest")).changed({"gamma": 0.0})
    assert states_of(scenario)[1] == pytest.approx([2 * 1.5 * 1.5, 1.5])


@pytest.mark.parametrize(
    ("states", "words"),
    [
        ({"x": ("-x^3", 1)}, "too near the imaginary axis"),
        ({"x": ("(y - x)*y", 1), "y": ("(x - y)*(1 + x^2*y)", 1)}, "whole curve"),
        ({"x": ("x*log(5/x)", 1)}, "growth per head is infinite"),
        ({"x": ("(5 - x)*(2 + sin(1/x))", 1)}, "undefined when every state is zero"),
        ({"x": ("-sqrt(x)", 1)}, "no derivative"),
        ({"x": ("sqrt(x) - x", 1)}, "growth per head is infinite"),
        ({"x": ("sin(x)", 1)}, "may be missing"),
    ],
)
def test_doubts_are_said(states, words):
    assert words in " ".join(find_equilibria(scenario_of(states, signed=False)).warnings)


def test_a_negative_delay_is_refused():
    with pytest.raises(StageAppError, match="tau_u"):
        find_equilibria(Scenario.of(load_model("al-omari-competition")).changed({"tau_u": -1.0}))


@pytest.mark.parametrize(
    ("capacity", "mean", "period"),
    [
        ("3 + sin(t)", 3, 2 * math.pi),
        ("1 + 50*step(0.01 - mod(t, 2))", 1.25, 2),
        ("2*sin(2*t)^2 + cos(3*t)^2", 1.5, 2 * math.pi),
        ("2 + sin(t)*sin(pi*t)", 2, None),
        ("1 + t", 6, None),
    ],
)
def test_a_seasonal_model_has_only_averaged_equilibria(capacity, mean, period):
    for scenario in (
        scenario_of({"x": ("K - x", 1)}, {"K": capacity}),
        scenario_of({"x": (f"{capacity} - x", 1)}),
    ):
        with pytest.raises(NoEquilibria):
            find_equilibria(scenario)
        assert find_equilibria(scenario, averaged=True).averaged
        assert states_of(scenario, averaged=True)[0, 0] == pytest.approx(
            mean, rel=1e-9 if period else 1e-4
        )
        assert forcing_period(scenario) == pytest.approx(period)


def test_a_season_of_no_amplitude_is_no_season():
    scenario = scenario_of({"x": ("2 + a*sin(t) - x", 1)}, {"a": 0})
    assert states_of(scenario).tolist() == [[2]]
    assert features_of(scenario, free=["a"]).seasons


@pytest.mark.parametrize("time", ["t/2", "t - 1 - 0.5*sin(t)", "t - 1 - step(t - 3)"])
def test_a_delay_that_follows_the_clock_is_seasonal(time):
    assert features_of(scenario_of({"x": (f"-x({time})", 1)})).seasons
