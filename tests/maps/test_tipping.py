import numpy as np
import pytest
from modelling import scenario_of
from scipy.optimize import brentq

from stageapp.analysis.tipping.basins import find_basins
from stageapp.analysis.tipping.loss import critical_losses
from stageapp.analysis.tipping.ramp import ramp
from stageapp.analysis.wording.tipping import percent_lost
from stageapp.errors import StageAppError
from stageapp.files.catalogue import load_scenario
from stageapp.solve.simulation import simulate
from stageapp.task import Cancelled, Task

AKTER_FOLD = 0.541796


def stock(rate, history=0.9, **parameters):
    return scenario_of({"x": (rate, history)}, parameters, until=50, signed=False)


def allee(history=1.0, **adults):
    """Scarce adults seldom meet, and juveniles take a fixed time to mature."""
    juveniles = {"births": "3*M^2/(0.5 + M)", "loss": "0.2", "duration": "tau"}
    recruits = "exp(-0.2*tau)*3*M(t - tau)^2/(0.5 + M(t - tau))"
    states = {
        "J": {"rate": f"3*M^2/(0.5 + M) - 0.2*J - {recruits}", "cohort": juveniles},
        "M": {"rate": f"{recruits} - M - M^2", "history": history, **adults},
    }
    kin = {name: table | {"species": "fish"} for name, table in states.items()}
    return scenario_of(kin, {"tau": 0.1}, until=40, signed=False)


def allee_roots():
    return np.sort(np.roots([1, 1.5 - 3 * np.exp(-0.02), 0.5]))


@pytest.mark.parametrize(
    ("id", "changes"), [("al-omari-competition", {"c1": 1.5, "c2": 1.6}), ("akter-harvest", {})]
)
def test_basins_agree_with_long_simulations(id, changes):
    scenario = load_scenario(id).changed(changes)
    found = find_basins(scenario)
    assert found.codes.shape == (100, 100)
    assert len(found.destinations) == 2
    assert not found.warnings
    beside = np.argwhere(np.diff(found.codes, axis=1))[::3]
    anywhere = np.random.default_rng(1).integers(100, size=(30, 2))
    for row, column in np.concatenate([beside, np.add(beside, [0, 1]), anywhere]):
        history = {found.x_state: found.x[column], found.y_state: found.y[row]}
        end = simulate(scenario.changed(history=history, until=1000))([1000])[0]
        expected = found.destinations[found.codes[row, column]].minimum
        assert end == pytest.approx(list(expected.values()), abs=1e-4)


def test_a_cohort_is_computed_even_if_the_scenario_gave_it_a_history():
    states = {
        "J": {
            "rate": "M - J - M(t - 1)/exp(1)",
            "cohort": {"births": "M", "loss": "1", "duration": "1"},
        },
        "M": ("M*(1 - M)*(J/(1 - exp(-1)) - 0.3)", 1),
    }
    scenario = scenario_of(states, until=50, signed=False).changed(history={"J": 5})
    found = find_basins(scenario, x_range=(0, 1), size=10)
    assert (found.y_state, found.y) == (None, None)
    ends = [found.destinations[code].maximum["M"] for code in found.codes[0]]
    assert ends == pytest.approx(1.0 * (found.x > 0.3))


def test_a_rival_that_is_absent_cannot_invade():
    states = {
        "x": ("x*(1 - x - 2*y)", 0.5),
        "y": ("y*(1 - y - 2*x)", 0.5),
        "z": ("z*(1 - z)", 0),
    }
    scenario = scenario_of(states, until=50, signed=False)
    found = find_basins(scenario, "x", "y", (0, 1), (0, 0.93), size=12)
    names = np.array([each.name for each in found.destinations])[found.codes]
    assert np.array_equal(names == "only x survives", found.x > found.y[:, None])
    assert set(names.flat) == {"only x survives", "only y survives"}


def test_a_chaotic_attractor_is_one_destination():
    rates = {"x": ("10*(y - x)", 1), "y": ("x*(28 - z) - y", 1), "z": ("x*y - 8/3*z", 1)}
    found = find_basins(scenario_of(rates, until=20), y_range=(-12, 13), size=6)
    assert [each.name for each in found.destinations] == ["cycling"]
    assert (found.codes == 0).all()


def test_starts_that_conserve_totals_of_their_own_are_told_apart_by_who_is_left():
    rates = {"S": ("I/10 - S*I", 1), "I": ("S*I - I/10", 0.01)}
    epidemic = scenario_of(rates, until=50, signed=False)
    found = find_basins(epidemic, x_range=(0, 0.13), y_range=(0, 0.1), size=6)
    names = np.array([each.name for each in found.destinations])[found.codes]
    assert np.array_equal(names == "both species persist", found.x + found.y[:, None] > 0.1)
    assert set(names.flat) == {"both species persist", "only S survives"}
    assert "a level of its own" in found.warnings[-1]
    (loss,) = critical_losses(epidemic, ["S", "I"]).losses
    assert loss.is_decided and loss.share == pytest.approx(1 - 0.1 / 1.01, abs=1e-3)


@pytest.mark.parametrize("unit", [1e-5, 1e6])
def test_the_critical_loss_under_a_quota(unit):
    found = critical_losses(stock("x*(1 - x/K) - H", unit, K=unit, H=0.16 * unit))
    (loss,) = found.losses
    assert loss.share == pytest.approx(1 - 0.2 / 0.8, abs=1e-4)
    assert loss.after.name == "driven below zero"
    assert "75%" in loss.explanation
    assert [run.recovers for run in loss.runs] == [True, False]


def test_a_slow_recovery_is_shown_to_its_end():
    (loss,) = critical_losses(stock("0.05*x*(1 - x)", 1.0)).losses
    (run,) = loss.runs
    assert run.recovers and run.states[-1, 0] > 0.9


def test_juveniles_born_before_the_loss_still_mature():
    low, high = allee_roots()
    (loss,) = critical_losses(allee()).losses

    def margin(share):
        struck = allee(high, initial=repr(float(high * (1 - share)))).changed(until=600)
        return simulate(struck, rtol=1e-8)([600])[0, 1] - low

    assert loss.share == pytest.approx(brentq(margin, 0.01, 0.99, xtol=1e-6), abs=1e-4)
    assert loss.share > 1.1 * (1 - low / high)
    assert (loss.states, loss.after.name) == (("M",), "fish is extinct")


def test_where_adults_alone_cannot_tip_it_every_stage_is_struck():
    scenario = load_scenario("akter-harvest")
    both, adults = critical_losses(scenario).losses
    assert (adults.states, adults.share, adults.is_decided) == (("y",), None, True)
    assert both.states == ("x", "y")
    for share, survives in ((both.share - 1e-3, True), (both.share + 1e-3, False)):
        left = {name: size * (1 - share) for name, size in both.before.minimum.items()}
        end = simulate(scenario.changed(history=left, until=300))([300])[0]
        assert (end[1] > 1) == survives


def test_in_a_seasonal_model_the_loss_comes_at_the_worst_moment():
    rate = "x*(1 - x)*(x - A)*(2 + 1.9*sin(t)) - E*x"
    scenario = stock(rate, A=0.2, E=0.1)
    (loss,) = critical_losses(scenario).losses
    settled = simulate(scenario.changed(until=120))

    def ever_tips(share):
        moments = 100 + 2 * np.pi * np.arange(24) / 24
        starts = [{"x": (1 - share) * x} for x in settled(moments)[:, 0]]
        runs = [
            simulate(scenario.changed(history=start, start=moment, until=400))
            for start, moment in zip(starts, moments, strict=True)
        ]
        return any(run([400])[0, 0] < 0.1 for run in runs)

    assert ever_tips(loss.share + 0.003)
    assert not ever_tips(loss.share - 0.01)


def test_a_loss_short_of_everything_never_reads_as_everything():
    assert [percent_lost(each) for each in (0.618034, 0.99996)] == ["61.8%", "99.996%"]


def test_a_ramp_jumps_at_both_folds():
    budworm = stock("r*x*(1 - x/10) - x^2/(1 + x^2)", r=0.5)
    found = ramp(budworm, "r", 0.3, 0.7)
    # Along the folds, q = 2x³/(x² − 1) and r = 2x³/(1 + x²)².
    x = np.array([root for root in np.roots([2, -10, 0, 10]) if root > 0])
    assert found.hysteresis == (pytest.approx(sorted(2 * x**3 / (1 + x**2) ** 2), abs=0.004),)
    middle = found.values.searchsorted(0.5 - 1e-9)
    assert found.up.mean[middle, 0] == pytest.approx(4 - np.sqrt(11), rel=1e-4)
    assert found.down.mean[middle, 0] == pytest.approx(4 + np.sqrt(11), rel=1e-4)


def test_a_ramp_shows_the_collapse_and_the_catch():
    found = ramp(load_scenario("akter-harvest"), "E", 0, 1)
    ((low, high),) = found.hysteresis
    assert low < 0.02
    assert high == pytest.approx(AKTER_FOLD, abs=0.006)
    x, y, catch = found.up.mean[60]
    assert catch == pytest.approx(0.1 * x + 2.5 * 0.3 * y / (0.3 + y), rel=1e-5)
    hasty = ramp(load_scenario("akter-harvest"), "E", 0, 1, duration=100)
    assert hasty.hysteresis[0][1] > high + 0.05
    assert "lag" in hasty.warnings[0]
    assert not found.warnings


@pytest.mark.parametrize("id", ["song-chen-harvest", "hutchinson", "xu-zu-seasonal"])
def test_a_smooth_decline_has_no_hysteresis(id):
    scenario = load_scenario(id)
    found = ramp(scenario, "E", 0, scenario.model.parameters["E"].maximum)
    assert (found.hysteresis, found.warnings) == ((), ())
    assert found.down.maximum[0, :-1] == pytest.approx(found.up.maximum[0, :-1], rel=0.01)


def test_a_ramp_goes_on_after_a_quota_takes_more_than_there_is():
    found = ramp(stock("x*(1 - x) - H", H=0.1), "H", 0, 0.5)
    assert found.hysteresis[0][1] == pytest.approx(0.25, abs=0.003)
    assert found.down.mean[[0, 50], 0] == pytest.approx([1, 0], abs=1e-4)
    assert "below zero" in found.warnings[0]


def test_a_ramp_that_fails_concludes_nothing():
    found = ramp(stock("x*(a*x - 1) + 1", a=0.1), "a", 0, 1)
    assert "blows up" in found.warnings[0]
    assert "no conclusion" in found.explanation


@pytest.mark.parametrize(
    ("work", "cause"),
    [
        (lambda s: find_basins(s, "I"), "I is computed"),
        (lambda s: find_basins(s, x_range=(-1, 1)), "below zero"),
        (lambda s: find_basins(s, y_range=(0, 1)), "no second range"),
        (lambda s: critical_losses(s, ["m"]), "Did you mean 'M'"),
        (lambda s: ramp(s, "tau", 1, 2), "cannot change during a run"),
        (lambda s: ramp(s, "E", 0, 1, duration=-1), "positive"),
    ],
)
def test_refusals(work, cause):
    with pytest.raises(StageAppError, match=cause):
        work(load_scenario("song-chen-harvest"))


@pytest.mark.parametrize(
    "work", [find_basins, critical_losses, lambda s, task: ramp(s, "E", 0, 1, task=task)]
)
def test_the_work_can_be_cancelled(work):
    task = Task(on_progress=lambda _: task.cancel())
    with pytest.raises(Cancelled):
        work(load_scenario("liu-amensalism"), task=task)
