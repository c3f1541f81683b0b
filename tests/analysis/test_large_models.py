import math

import numpy as np
import pytest
from modelling import scenario_of

from stageapp.analysis.bifurcation.diagram import bifurcate
from stageapp.analysis.equilibria.find import find_equilibria
from stageapp.analysis.stability.linearisation import Linear
from stageapp.analysis.stability.spectrum import spectrum
from stageapp.analysis.wording.equilibria import MAY_BE_INCOMPLETE
from stageapp.kernel import calls
from stageapp.task import Cancelled, Task


def without_delay(matrices):
    count, n, _ = matrices.shape
    return Linear(matrices[:, None], np.zeros((count, 1)), np.ones(count), n)


@pytest.mark.parametrize(("n", "filled"), [(1, 1), (2, 0.5), (7, 0.3), (7, 1), (25, 0.1)])
def test_counts_agree_with_eigenvalues_however_sparse(n, filled):
    random = np.random.default_rng(n)
    matrices = random.normal(size=(12, n, n)) * (random.random((12, n, n)) < filled)
    matrices -= 0.1 * np.eye(n)
    expected = (np.linalg.eigvals(matrices).real > 0).sum(axis=1)
    assert without_delay(matrices).count(task=Task()).counts.tolist() == expected.tolist()


def chain(n, rate, feedback, delay):
    """Like stages, of which the last feeds the first."""
    matrices = np.zeros((1, 2, n, n))
    matrices[0, 0] = rate * (np.eye(n, k=-1) - np.eye(n))
    matrices[0, 0, -1, -1], matrices[0, 1, 0, -1] = -0.4, feedback
    return Linear(matrices, np.array([[0.0, delay]]), np.ones(1), n)


@pytest.mark.parametrize(("n", "filled"), [(1, 1), (2, 1), (3, 0.6), (6, 0.4), (6, 1), (14, 0.15)])
def test_counts_and_bounds_agree_with_the_roots_of_delay_systems(n, filled):
    random = np.random.default_rng(n)
    for _ in range(10):
        matrices = random.normal(size=(3, n, n)) * (random.random((3, n, n)) < filled)
        matrices[0] -= np.diag(random.uniform(-0.5, 3, n))
        units = 10 ** random.uniform(-2, 2, n)
        delays = np.append(0, random.uniform(0.1, 3, 2))
        linear = Linear((matrices * units / units[:, None])[None], delays[None], np.ones(1), n)
        found = spectrum(linear)
        assert found.is_complete
        roots = np.array(found.roots)
        for line in roots.real + 1e-3:
            right, counted = roots[roots.real > line], linear.count(line)
            assert counted.counts[0] == len(right) + (right.imag > 0).sum()
            assert right.imag.max(initial=0) < counted.bounds[0]


def test_the_bound_on_frequency_is_set_by_the_feedback_and_not_by_the_stages():
    assert chain(50, 50.0, 2.0, 1.0).count().bounds[0] < 10


def test_pauses_change_no_count(monkeypatch):
    one = chain(6, 5.0, -3.0, 20.0)
    linear = one.systems(np.zeros(3, int)).shifted(np.array([0.0, 0.03, 1.0]))
    whole = linear.count()
    monkeypatch.setattr(calls, "_COUNTING_PER_CALL", 1)
    assert whole.counts[0] > whole.counts[1] > whole.counts[2] == 0
    np.testing.assert_array_equal(linear.count(), whole)


@pytest.mark.parametrize(
    "linear",
    [without_delay(np.tile(0.001 - np.eye(50), (200, 1, 1))), chain(50, 50.0, -2.0, 300.0)],
    ids=["many short counts", "one long count"],
)
def test_counting_for_a_large_model_stops_when_cancelled(linear):
    task = Task()
    task.cancel()
    with pytest.raises(Cancelled):
        linear.count(task=task)


def test_fifty_ages_have_the_roots_of_their_total_and_none_made_by_rounding():
    adults = "(" + " + ".join(f"x{i}(t - 1)" for i in range(2, 50)) + ")"
    states = {f"x{i}": (f"x{i - 1} - 1.3*x{i}", 1) for i in range(50)}
    states["x1"] = ("x0 - 1.2*x1", 1)
    states["x0"] = (f"3*{adults}*exp(-{adults}/100) - 1.2*x0", 1)
    states["x49"] = ("x48 - 0.3*x49", 1)
    found = find_equilibria(scenario_of(states, signed=False))
    assert not found.warnings
    # The adults' total has (λ + 1.2)²(λ + 0.3) = slope·exp(−λ). The other 47 roots are −1.3.
    slopes = 3, 0.432 * (1 - math.log(3 / 0.432))
    for each, slope in zip(found.equilibria, slopes, strict=True):
        roots = np.array(each.roots)
        assert (roots + 1.2) ** 2 * (roots + 0.3) == pytest.approx(slope * np.exp(-roots))
    assert [each.stable for each in found.equilibria] == [False, True]


def test_hopf_point_of_a_long_chain():
    shape = 20
    scenario = scenario_of(
        {"x": (f"r*x*(1 - gamma_lag(x, 1, {shape}))", 0.5)}, {"r": 1}, signed=False
    )
    # λ(1 + λ/k)^k = −r has a root on the axis where each stage turns the phase by π/2k.
    turn = math.pi / (2 * shape)
    [point] = bifurcate(scenario, "r", 1, 2).points
    assert point.frequency == pytest.approx(shape * math.tan(turn), rel=1e-8)
    assert point.parameter == pytest.approx(point.frequency / math.cos(turn) ** shape, abs=1e-8)


def test_too_many_faces_are_said_and_the_inside_is_still_searched():
    states = {f"x{i}": (f"x{i}*(1 - x{i} - 0.25*x{(i + 1) % 50})", 0.5) for i in range(50)}
    found = find_equilibria(scenario_of(states, signed=False))
    assert MAY_BE_INCOMPLETE in found.warnings
    [stable] = [each for each in found.equilibria if each.stable]
    assert list(stable.state.values()) == pytest.approx([0.8] * 50)
