"""Starts, failures, cancelling, long runs and play."""

import math

import numpy as np
import pytest
from modelling import scenario_of
from scipy.integrate import quad

from stageapp import limits
from stageapp.errors import StageAppError
from stageapp.files.catalogue import load_model
from stageapp.model.scenario import Scenario
from stageapp.model.values import Schedule
from stageapp.solve.failure import SimulationError
from stageapp.solve.playback import Playback
from stageapp.solve.simulation import simulate
from stageapp.task import Cancelled, Task

MACKEY_GLASS = {"x": ("0.2*x(t - 17)/(1 + x(t - 17)^10) - 0.1*x", 1.2)}


def catalogue(id, **parameters):
    return Scenario.of(load_model(id)).changed(parameters)


def test_reserve_example_reaches_its_published_equilibrium():
    solution = simulate(catalogue("marine-reserve").changed(until=10))
    assert solution([10])[0].round(2).tolist() == [98.63, 100.85]


@pytest.mark.parametrize(
    "effort",
    ["1.5*step(mod(t, 1) - 0.5)", "0.4 + 0.3*sin(3*t)", Schedule((-1, -0.4, 2), (0, 1, 0.2))],
)
def test_a_cohort_equals_its_survivors_under_a_varying_harvest(effort):
    scenario = catalogue("al-omari-competition", E1=effort).changed(
        history={"Um": "0.2 + 0.1*t^2"}, until=6
    )
    solution = simulate(scenario, rtol=1e-10, atol=1e-12)

    def survivors(age, now):
        born = solution.evaluate(
            [f"alpha_u*Um(t - {age})*exp(-integral(gamma_u + E1, {age}))"], now
        )
        return born[0, 0]

    edges = np.arange(1, 15) / 10
    count = quad(survivors, 0, 1.5, args=(6.0,), points=edges, epsrel=1e-7)[0]
    assert solution([6])[0, 0] == pytest.approx(count, rel=1e-6)


def test_a_cohort_whose_loss_depends_on_itself():
    juveniles = {
        "rate": "0",
        "cohort": {"births": "2 + sin(t)", "loss": "0.1 + J", "duration": "1 + J"},
    }
    size = simulate(scenario_of({"J": juveniles}), rtol=1e-9)([0])[0, 0]
    expected = quad(lambda s: (2 + np.sin(s)) * np.exp((0.1 + size) * s), -1 - size, 0)[0]
    assert size == pytest.approx(expected, rel=1e-8)


def test_overriding_a_cohort_is_said():
    solution = simulate(catalogue("al-omari-tallafha").changed(history={"I": 50}))
    assert "I starts from the history that was given" in solution.warnings[0]


@pytest.mark.parametrize(
    ("rate", "history", "words", "end"),
    [
        ("x^2", "1/2.343", ["t = 2.343", "x blows up"], 2.343),
        ("sqrt(1.25 - t)", 1, ["t = 1.25", "x = 1.932", "not a number"], 1.25),
        ("-x(t - lag + t)", 1, ["t = 1.5", "lag", "future"], 1.5),
        ("1 + 0*x(t - lag + x) + 1e-30*x(t - lag + x)", 0, ["t = 1.5", "lag and x", "future"], 1.5),
        ("1/(2 - t)", 0, ["t = 2"], 2),
    ],
)
def test_a_failure_gives_time_and_state_and_keeps_the_part_before(rate, history, words, end):
    with pytest.raises(SimulationError) as caught:
        simulate(scenario_of({"x": (rate, history)}, {"lag": 1.5}))
    assert all(word in str(caught.value) for word in words), str(caught.value)
    assert caught.value.solution.end == pytest.approx(end, rel=1e-3)
    assert np.isfinite(caught.value.solution([end / 2])).all()


@pytest.mark.parametrize(
    "rate", ["-x(t - lag)", "-integral(2, lag)", "-integral(x, lag)", "-gamma_lag(x, lag, 3)"]
)
def test_a_negative_delay_is_refused_by_name(rate):
    with pytest.raises(SimulationError, match="lag is negative"):
        simulate(scenario_of({"x": (rate, 1)}, {"lag": -0.5}))


def test_a_negative_population_is_not_clipped():
    solution = simulate(scenario_of({"x": ("-1", 2)}, signed=False))
    assert solution([10])[0, 0] == pytest.approx(-8)
    assert "negative" in solution.warnings[0]
    assert simulate(scenario_of({"x": ("-1", 2)})).warnings == ()


def test_times_before_the_start_give_the_history_and_later_ones_are_refused():
    solution = simulate(scenario_of({"x": {"rate": "0", "history": "t", "initial": 5}}))
    assert solution([-2, 0, 10])[:, 0].tolist() == [-2, 5, 5]
    assert solution(3.0).shape == (1,)
    with pytest.raises(StageAppError, match="ends at t = 10"):
        solution([11])


def test_expressions_along_a_run():
    solution = simulate(scenario_of({"x": ("cos(t)", "sin(t)")}, {"k": "2*t"}), rtol=1e-10)
    times = np.array([0.5, 4.0])
    values = solution.evaluate(["k(t - 1)*x(t - 2)", "integral(x, 3)", "gamma_lag(x, 1, 1)"], times)
    assert values[:, 0] == pytest.approx(2 * (times - 1) * np.sin(times - 2), abs=1e-7)
    assert values[:, 1] == pytest.approx(np.cos(times - 3) - np.cos(times), abs=1e-7)
    assert values[:, 2] == pytest.approx((np.sin(times) - np.cos(times)) / 2, abs=1e-7)


def test_partial_results_stay_as_they_were_and_cancelling_stops_the_run():
    seen = []

    def keep(partial):
        seen.append((partial, partial([partial.end]).copy()))
        if len(seen) == 3:
            task.cancel()

    task = Task(on_partial=keep)
    with pytest.raises(Cancelled):
        simulate(scenario_of(MACKEY_GLASS, until=1e9), task=task)
    assert seen[0][0].end < seen[1][0].end < seen[2][0].end
    assert all((partial([partial.end]) == value).all() for partial, value in seen)


def test_work_and_memory_grow_with_the_span():
    short, long = (simulate(scenario_of(MACKEY_GLASS, until=until)) for until in (5e3, 5e4))
    assert long._evaluations < 10.5 * short._evaluations
    assert len(long.steps) < 10.5 * len(short.steps)


def test_a_run_beyond_the_memory_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "RUN_BYTES", 1_000_000)
    with pytest.raises(SimulationError, match="limit of 1 MB"):
        simulate(scenario_of(MACKEY_GLASS, until=1e9))


@pytest.mark.parametrize("before", ["0.1", "0.2 + 0.1*sin(t)"])
def test_an_effort_changed_in_play_acts_from_then_on(before):
    playback = Playback(catalogue("al-omari-competition", E1=before))
    playback.advance(3)
    playback.set_effort("E1", 0.9)
    playback.set_effort("E1", 0.7)
    playback.advance(3.01)
    played = playback.advance(8)
    same = catalogue("al-omari-competition", E1=f"({before})*(1 - step(t - 3)) + 0.7*step(t - 3)")
    times = np.linspace(0, 8, 50)
    assert played(times) == pytest.approx(simulate(same)(times), rel=1e-4)


def test_play_forgets_the_distant_past_and_stays_right():
    scenario = catalogue("al-omari-tallafha").changed(until=20)
    playback = Playback(scenario)
    sizes = [len(playback.advance(until)._pieces) for until in range(1, 600)]
    assert max(sizes[300:]) <= 1.1 * max(sizes[:300])
    solution = playback.advance(600)
    assert solution.start == 580
    assert solution([600]) == pytest.approx(simulate(scenario.changed(until=600))([600]), rel=0.01)


@pytest.mark.parametrize(("rtol", "atol"), [(1e-6, 0), (1e-10, 1e-30), (1e-12, 0)])
@pytest.mark.parametrize(
    ("states", "start", "last"),
    [
        ({"x": ("1 - x", 0)}, 5, 1 - math.exp(-3)),
        ({f"x{i}": (f"x{i - 1}" if i else "1", 0) for i in range(9)}, 0, 3**9 / math.factorial(9)),
        ({"x": ("step(t - 2)*(t - 2)^6", 0)}, 0, 1 / 7),
        ({"x": ("integral(sin(t)^2, pi)", 0)}, 0, 3 * math.pi / 2),
    ],
)
def test_states_rise_from_zero_with_no_absolute_tolerance(states, start, last, rtol, atol):
    solution = simulate(scenario_of(states, start=start, until=start + 3), rtol=rtol, atol=atol)
    assert solution([start + 3])[0, -1] == pytest.approx(last, rel=20 * rtol)
