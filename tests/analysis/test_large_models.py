import math

import numpy as np
import pytest
from modelling import scenario_of

from stageapp.analysis.bifurcation.diagram import bifurcate
from stageapp.analysis.equilibria.find import find_equilibria
from stageapp.analysis.stability import linearisation as linear_module
from stageapp.analysis.stability.growth import growth_of
from stageapp.analysis.stability.linearisation import Linear
from stageapp.analysis.wording.equilibria import MAY_BE_INCOMPLETE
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


def test_counting_for_a_large_model_stops_when_cancelled(monkeypatch):
    task, counted, count_roots = Task(), [], linear_module.count_roots

    def count_and_cancel(matrices, *rest):
        counted.append(len(matrices))
        task.cancel()
        return count_roots(matrices, *rest)

    monkeypatch.setattr(linear_module, "count_roots", count_and_cancel)
    with pytest.raises(Cancelled):
        growth_of(without_delay(np.tile(0.001 - np.eye(50), (200, 1, 1))), task=task)
    assert counted == [1]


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
