"""Twenty models as they are usually written, with no `species` keys or other help.

Expectations are closed forms, or come from SciPy's LSODA (by the method of steps, for delays).
"""

from math import exp, sqrt
from typing import NamedTuple

import pytest

import stageapp
from stageapp.model.scenario import Scenario
from tests.modelling import scenario_of


class Case(NamedTuple):
    scenario: Scenario
    run: tuple  # a time, and the states then
    rest: list | None  # the stable equilibrium that the run reaches
    best: tuple  # the catch, and the effort if only one gives it
    collapse: float | None
    point: str | None  # that the diagram has there


def stock(rate, history, catch=None):
    return {"rate": rate, "history": history} | ({"catch": catch} if catch else {})


def model(values, effort, definitions=None, **states):
    pairs = (each.split("=") for each in values.split())
    parameters = {name: float(value) for name, value in pairs}
    return scenario_of(states, parameters, 0, 100, False, [effort], definitions)


CASES = {
    "a quota on adults": Case(
        model(
            "b=2 g=0.5 m=0.5 d=0.2 K=100 Q=12",
            "Q",
            J=stock("b*A*(1 - A/K) - (g + m)*J", 30),
            A=stock("g*J - d*A - Q", 80, "Q"),
        ),
        run=(20, [48.00007, 60.00001]),
        rest=[48, 60],
        best=(16, 16),
        collapse=16,
        point="fold",
    ),
    "a quota on a delayed logistic": Case(
        model("r=1 K=100 tau=1 H=16", "H", x=stock("r*x*(1 - x(t - tau)/K) - H", 90, "H")),
        run=(20, [79.99882]),
        rest=[80],
        best=(25, 25),
        collapse=25,
        point="fold",
    ),
    "a quota on a predator": Case(
        model(
            "r=2 K=40 a=10 s=1 J=20 H=0.3",
            "H",
            x=stock("r*x*(1 - x/K) - x*y/(x + a)", 25),
            y=stock("s*y*(x/(x + a) - J/(J + a)) - H", 25, "H"),
        ),
        run=(20, [21.03997, 29.46848]),
        rest=[20.94461, 29.48308],
        best=(5 / 3, 5 / 3),
        collapse=5 / 3,
        point="fold",
    ),
    "a threshold on Nicholson's blowflies": Case(
        model(
            "P=3 N0=100 delta=0.5 tau=1 T=120 E=1",
            "E",
            N=stock(
                "P*N(t - tau)*exp(-N(t - tau)/N0) - delta*N - E*N*step(N - T)",
                50,
                "E*N*step(N - T)",
            ),
        ),
        run=(4, [120]),
        rest=[120],
        best=(120 * (3 * exp(-1.2) - 0.5), None),
        collapse=None,
        point=None,
    ),
    "a ramp on the total of two stages": Case(
        model(
            "b=2 c=0.01 g=0.5 m=0.5 d=0.2 Blim=40 Btr=120 F=0.6",
            "F",
            {"f": "F*min(1, max(0, (J + A - Blim)/(Btr - Blim)))"},
            J=stock("b*A/(1 + c*A) - (g + m)*J", 10),
            A=stock("g*J - d*A - f*A", 10, "f*A"),
        ),
        run=(20, [61.4108, 44.31232]),
        rest=[61.41226, 44.31291],
        best=(100 * (1 - sqrt(0.2)) ** 2, sqrt(0.2) - 0.2),
        collapse=None,
        point=None,
    ),
    "a tanh rule under seasons": Case(
        model(
            "r=1 K=100 a=0.5 T=40 w=0.5 E=1.5",
            "E",
            {"h": "E*x*(1 + tanh((x - T)/w))/2"},
            x=stock("r*(1 + a*sin(2*pi*t))*x*(1 - x/K) - h", 80, "h"),
        ),
        run=(20, [39.87575]),
        rest=None,
        best=(24.98036, 0.5),
        collapse=None,
        point=None,
    ),
    "ratio-dependent predation": Case(
        model(
            "a=1.3 b=0.8 d=0.4 E=0.1",
            "E",
            x=stock("x*(1 - x) - a*x*y/(x + y)", 0.5),
            y=stock("b*x*y/(x + y) - d*y - E*y", 0.2, "E*y"),
        ),
        run=(20, [0.5081193, 0.3080219]),
        rest=[0.5125, 0.3075],
        best=(0.0452333, 0.2139),
        collapse=0.4,
        point="transcritical",
    ),
    "a producer and a grazer short of phosphorus": Case(
        model(
            "b=1.2 K=0.25 P=0.025 theta=0.03 q=0.0038 c=0.81 a=0.25 e=0.8 d=0.25 E=0.02",
            "E",
            x=stock("b*x*(1 - x/min(K, (P - theta*y)/q)) - c*x*y/(a + x)", 0.5),
            y=stock("e*min(1, (P - theta*y)/(theta*x))*c*x*y/(a + x) - d*y - E*y", 0.25, "E*y"),
        ),
        run=(20, [0.1713658, 0.1939775]),
        rest=[0.1785714, 0.1814059],
        best=(0.005095845, 0.04083),
        collapse=0.074,
        point="transcritical",
    ),
    "Fox's model with catch and revenue tallied": Case(
        model(
            "r=0.5 K=1000 q=0.01 p=2 c=3 delta=0.05 E=30",
            "E",
            B=stock("r*B*log(K/B) - q*E*B", 1000, "q*E*B"),
            C=stock("q*E*B", 0),
            V=stock("exp(-delta*t)*(p*q*B - c)*E", 0),
        ),
        run=(20, [548.8266, 3524.511, 3449.436]),
        rest=[548.8116],
        best=(500 / exp(1), 50),
        collapse=None,
        point=None,
    ),
    "nutrient, phytoplankton and zooplankton": Case(
        model(
            "Vm=2 ks=1 m=0.1 Rm=1.5 L=1 gamma=0.3 g=0.2 E=0.4",
            "E",
            {"G": "Rm*(1 - exp(-L*P))*Z"},
            N=stock("-Vm*N*P/(ks + N) + m*P + (g + E)*Z + gamma*G", 1.6),
            P=stock("Vm*N*P/(ks + N) - m*P - G", 0.3),
            Z=stock("(1 - gamma)*G - g*Z - E*Z", 0.1, "E*Z"),
        ),
        run=(20, [0.5386989, 0.8639981, 0.597303]),
        rest=[0.550015, 0.8472979, 0.6026871],
        best=(0.2556064, 0.4809),
        collapse=1.05 * (1 - exp(1 / 19 - 2)) - 0.2,
        point="transcritical",
    ),
    "SIRS with a fixed immune period": Case(
        model(
            "beta=0.002 gamma=1 omega=2 E=0.2",
            "E",
            S=stock("-beta*S*I + (gamma + E)*I(t - omega)", 970),
            I=stock("beta*S*I - (gamma + E)*I", 10, "E*I"),
            R=stock("(gamma + E)*(I - I(t - omega))", "10*(gamma + E)*omega"),
        ),
        run=(20, [599.9978, 118.8242, 285.178]),
        rest=[600, 118.8235, 285.1765],
        best=(32.77004, 0.4526),
        collapse=1 / 0.96,
        point="transcritical",
    ),
    "larval competition with survival as a state": Case(
        model(
            "b=3 m=0.1 c=0.01 d=0.3 tau=2 E=0.2",
            "E",
            {"R": "b*A(t - tau)*S"},
            L=stock("b*A - R - (m + c*L)*L", 0),
            A=stock("R - (d + E)*A", 0, "E*A") | {"initial": 10},
            S=stock("S*c*(L(t - tau) - L)", "exp(-m*tau)"),
        ),
        run=(20, [79.41924, 28.44277, 0.1675004]),
        rest=[79.58797, 28.5205, 0.1666667],
        best=(8.658505, 0.6513),
        collapse=3 * exp(-0.2) - 0.3,
        point="transcritical",
    ),
    "juveniles that do not die": Case(
        model(
            "b=2 A0=100 d=0.3 tau=2 E=0.3",
            "E",
            {"B": "b*A*exp(-A/A0)"},
            J=stock("B - B(t - tau)", "tau*b*20*exp(-20/A0)"),
            A=stock("B(t - tau) - (d + E)*A", 20, "E*A"),
        ),
        run=(20, [144.4769, 120.3971]),
        rest=[144.4767, 120.3973],
        best=(48.5221, 0.6948),
        collapse=1.7,
        point="transcritical",
    ),
    "Bazykin-Berezovskaya": Case(
        model(
            "l=0.2 gamma=1 m=0.7 E=0.05",
            "E",
            x=stock("x*(x - l)*(1 - x) - x*y", 0.8),
            y=stock("gamma*y*(x - m) - E*y", 0.1, "E*y"),
        ),
        run=(20, [0.7508882, 0.1339847]),
        rest=[0.75, 0.1375],
        best=(2 / 135, 1 / 6),
        collapse=0.3,
        point="transcritical",
    ),
    "Rosenzweig-MacArthur with an Allee effect": Case(
        model(
            "A=0.2 a=0.5 m=1 d=0.58 E=0.02",
            "E",
            u=stock("u*(1 - u)*(u/A - 1) - m*u*v/(a + u) - E*u", 0.7, "E*u"),
            v=stock("m*u*v/(a + u) - d*v", 0.8),
        ),
        run=(20, [0.6991723, 0.8776363]),
        rest=[0.6904762, 0.8798456],
        best=(29 / 42 * 13 / 42 * 103 / 42, 13 / 42 * 103 / 42),
        collapse=0.8,
        point="fold",
    ),
    "the McCann-Yodzis food chain": Case(
        model(
            "K=0.99 xc=0.4 yc=2.009 xp=0.08 yp=2.876 R0=0.16129 C0=0.5 E=0",
            "E",
            R=stock("R*(1 - R/K) - xc*yc*C*R/(R + R0)", 0.55),
            C=stock("xc*C*(yc*R/(R + R0) - 1) - xp*yp*P*C/(C + C0)", 0.35),
            P=stock("xp*P*(yp*C/(C + C0) - 1) - E*P", 0.8, "E*P"),
        ),
        run=(20, [0.750685, 0.2498484, 1.017639]),
        rest=None,
        best=(0.01906687, 0.023399),
        collapse=0.02369238,
        point="hopf",
    ),
    "Pella-Tomlinson whales with a short season": Case(
        model(
            "r=0.04 K=400000 z=2.39 E=0.3",
            "E",
            {"h": "E*step(0.05 - mod(t, 1))*N"},
            N=stock("r*N*(1 - (N/K)^z) - h", 300000, "h"),
        ),
        run=(20, [320431.3]),
        rest=None,
        best=(6767.578, 0.564),
        collapse=0.8,
        point=None,
    ),
    "predation on the edge of a herd": Case(
        model(
            "r=1 K=1 a=1 e=0.5 m=0.32 E=0.03",
            "E",
            x=stock("r*x*(1 - x/K) - a*sqrt(x)*y", 0.6),
            y=stock("e*a*sqrt(x)*y - (m + E)*y", 0.3, "E*y"),
        ),
        run=(20, [0.4875261, 0.353232]),
        rest=[0.49, 0.357],
        best=(0.02477325, 0.1036),
        collapse=0.18,
        point="transcritical",
    ),
    "the budworm and the forest": Case(
        model(
            "rB=1.52 Kp=355 beta=43200 alpha=1.11 rS=0.095 KS=25440 KE=1 "
            "rE=0.92 P=0.00195 TE=0.03 u=0",
            "u",
            {"health": "E^2/(E^2 + TE^2)"},
            B=stock("rB*B*(1 - B/(Kp*S*health)) - beta*B^2/((alpha*S)^2 + B^2) - u*B", 10, "u*B"),
            S=stock("rS*S*(1 - S*KE/(KS*E))", 7000),
            E=stock("rE*E*(1 - E/KE) - P*health*B/S", 1),
        ),
        run=(20, [1956514, 18133.35, 0.895179]),
        rest=None,
        best=(1896321.4, 1.087078),
        collapse=1.345,
        point=None,
    ),
    "a chemostat in cells and seconds": Case(
        model(
            "mu=2e-4 Ks=2e-8 S0=1e-3 Y=2e14 D=1e-4",
            "D",
            S=stock("D*(S0 - S) - mu*S/(Ks + S)*X/Y", 0.001),
            X=stock("mu*S/(Ks + S)*X - D*X", 1000.0, "D*X"),
        ),
        run=(200000, [2e-08, 199996000000]),
        rest=[2e-08, 199996000000],
        best=(39643830, 0.0001991),
        collapse=2e-4 * 1e-3 / (2e-8 + 1e-3),
        point="transcritical",
    ),
}


def named(words, **parameters):
    [scenario] = [case.scenario for name, case in CASES.items() if words in name]
    return scenario.changed(parameters)


@pytest.mark.parametrize("name", CASES)
def test_the_analyses_agree_with_scipy_and_closed_forms(name):
    scenario, (time, states), rest, (catch, effort), collapse, point = CASES[name]
    [parameter] = scenario.model.efforts
    run = stageapp.simulate(scenario, until=time, rtol=1e-9, atol=1e-9 * min(states))
    assert run([time])[0] == pytest.approx(states, rel=1e-5)
    if rest:
        stable = [each for each in stageapp.equilibria(scenario).equilibria if each.stable]
        levels = [[*each.state.values()][: len(rest)] for each in stable]
        assert pytest.approx(rest, rel=1e-5) in levels

    harvest = stageapp.best_yield(scenario, parameter)
    assert harvest.best.catch == pytest.approx(catch, rel=1e-5)
    if effort:
        assert harvest.best.efforts[parameter] == pytest.approx(effort, rel=2e-3)
    found = harvest.collapses[parameter]
    assert (found and found.effort) == (collapse and pytest.approx(collapse, rel=1e-3))
    if point:
        points = stageapp.bifurcate(scenario, parameter, (0.9 * collapse, 1.1 * collapse)).points
        assert (point, pytest.approx(collapse, rel=1e-5)) in [(p.type, p.parameter) for p in points]


def test_the_budworm_cycle():
    assert stageapp.cycle(named("budworm")).period == pytest.approx(51.33, abs=0.01)


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (named("quota on adults", Q=20), "A collapses at t = 11.8 and both species die out"),
        (named("do not die", E=2), "J and A can return if E falls below 1.7"),
    ],
)
def test_the_verdict_says_who_and_when(scenario, words):
    assert words in stageapp.outcome(scenario).verdict


@pytest.mark.parametrize(
    ("words", "y", "ranges", "names"),
    [
        ("nutrient", "Vm", [(0.3, 1.1), (1, 3)], ["all species persist", "only N and P survive"]),
        ("larval", "tau", [(0, 4.5), (1, 2)], ["all species persist", "only S survives"]),
    ],
)
def test_a_map_keeps_to_the_conserved_level(words, y, ranges, names):
    found = stageapp.outcome_map(named(words), "E", y, *ranges, size=4)
    halves = [names[0], names[0], names[1], names[1]]
    assert [[found.outcomes[code].name for code in row] for row in found.codes] == [halves] * 4


def test_a_herd_can_be_eaten_up_though_its_equilibrium_is_stable():
    assert "bistable" in stageapp.best_yield(named("herd"), "E").cautions


def test_a_low_power_does_not_hasten_a_seasonal_collapse():
    found = stageapp.best_yield(named("whales", r=0.2, z=0.1), "E")
    assert found.collapses["E"].effort == pytest.approx(0.2 / 0.05, rel=1e-3)


def test_a_gompertz_stock_outlasts_any_season():
    catch = "E*step(0.25 - mod(t, 1))*B"
    scenario = model("E=80", "E", B=stock(f"0.5*B*log(1000/B) - {catch}", 500, catch))
    assert stageapp.outcome(scenario).present == ("B",)


@pytest.mark.parametrize("width", [0.05, 0.5])
def test_a_tanh_rule_above_the_best_stock_has_a_limited_yield(width):
    found = stageapp.best_yield(named("tanh", a=0, T=65, w=width), "E")
    assert 65 * 0.35 < found.best.catch < 25
    assert any("still creeps up" in each for each in found.warnings)


def test_prey_that_underflow_beside_a_slow_predator_are_not_called_extinct():
    prey = stock("x*(1 - x/6) - x*y/(1 + x)", 2)
    scenario = model("E=0.1", "E", x=prey, y=stock("0.001*y*(x/(1 + x) - 0.3 - E)", 1))
    found = stageapp.outcome(scenario)
    assert found.kind == "undecided" and "x" in found.present


def test_a_seasonal_quota_is_not_blamed_for_a_negative_stock():
    catch = "Q*step(0.25 - mod(t, 1))"
    scenario = model("Q=10", "Q", x=stock(f"x*(1 - x/100) - {catch}", 80, catch))
    assert not stageapp.best_yield(scenario, "Q").warnings


@pytest.mark.parametrize("rtol", [1e-4, 1e-6])
def test_a_substrate_does_not_leap_over_the_pole_of_its_uptake(rtol):
    run = stageapp.simulate(named("chemostat", D=4e-5), until=1e6, rtol=rtol)
    assert run([1e6])[0] == pytest.approx([5e-9, 2e11], rel=0.01) and not run.warnings
