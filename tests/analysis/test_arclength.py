"""The arclength stepper, on curves that are known exactly."""

import numpy as np
import pytest

import stageapp
from stageapp.analysis.bifurcation.continuation import Face, trace
from stageapp.analysis.equilibria import search as searching
from stageapp.analysis.equilibria.problem import SteadyProblem
from stageapp.analysis.numerics import arclength
from stageapp.analysis.numerics.arclength import CurveEnd, PythonStepper
from stageapp.task import Cancelled, Task


class Circle(PythonStepper):
    """Of radius 0.3. It has no equation above `ceiling`."""

    parameters = slice(1, 2)
    first_step, shortest_step, drift = 0.01, 1e-7, 0.1

    def __init__(self, height, ceiling=np.inf):
        super().__init__(2)
        self.centre, self.ceiling = np.array([0.0, height]), ceiling

    def linearised(self, point):
        if point[1] > self.ceiling:
            raise np.linalg.LinAlgError
        arm = point - self.centre
        return np.array([arm @ arm - 0.09]), 2 * arm[None, :]

    def is_solved(self, point, move, last_move):
        return move < 1e-9 or None

    def longest_step(self, vertex):
        return 0.05

    def accepts(self, last, new):
        return True

    def end_at(self, points, tangent, is_stuck):
        return CurveEnd.RANGE if points[-1, 1] == 1 else None

    def whole(self):
        first = self.correct(self.centre + np.array([0.31, 0.0]), np.array([0.0, 1.0]))
        return self.trace(first, Task())


def test_a_closed_curve_is_followed_once_round():
    points, tangents, ends = Circle(0.5).whole()
    arms = points - [0, 0.5]
    assert ends == (CurveEnd.LOOP, CurveEnd.LOOP)
    assert np.hypot(*arms.T) == pytest.approx(0.3, abs=1e-12)
    assert tangents == pytest.approx(arms[:, ::-1] * [-1, 1] / 0.3, abs=1e-8)
    assert np.unwrap(np.arctan2(arms[:, 1], arms[:, 0]))[-1] == pytest.approx(2 * np.pi)


def test_a_curve_ends_exactly_at_the_end_of_its_range():
    points, tangents, ends = Circle(0.82).whole()
    assert ends == (CurveEnd.RANGE, CurveEnd.RANGE)
    assert points[[0, -1]] == pytest.approx(np.array([[-0.24, 1], [0.24, 1]]), abs=1e-12)
    assert ((np.diff(points, axis=0) * tangents[1:]).sum(axis=1) > 0).all()


def test_a_curve_stalls_where_its_equations_stop():
    points, _, ends = Circle(0.5, ceiling=0.7).whole()
    assert ends == (CurveEnd.STALLED, CurveEnd.STALLED)
    assert points[[0, -1], 1] == pytest.approx(0.7, abs=1e-6)


def test_a_curve_stalls_when_its_vertices_run_out(monkeypatch):
    monkeypatch.setattr(arclength, "_MOST_VERTICES", 6)
    points, _, ends = Circle(0.5).whole()
    assert (len(points), ends) == (11, (CurveEnd.STALLED, CurveEnd.STALLED))


class Counted(Task):
    def __init__(self, most=np.inf):
        super().__init__()
        self.looks, self.most = 0, most

    def check(self):
        self.looks += 1
        if self.looks > self.most:
            raise Cancelled


@pytest.fixture
def effort_problem():
    scenario = stageapp.load_scenario("al-omari-tallafha")
    name = scenario.model.main_parameter
    return SteadyProblem(scenario, [name], False), name


def test_pauses_change_nothing_and_let_a_curve_be_cancelled(effort_problem, monkeypatch):
    steady, name = effort_problem
    at = np.array([1.0])
    states = searching.search(steady, steady.values_with({name: at})).states
    state = states[(states > 0).all(axis=1)][0]

    def curve(task):
        face = Face(steady, name, (0.0, 2.0), state > 0, state)
        return trace(face, face.to_points(state[None, :], at)[0], task)

    unbroken = curve(Task())
    monkeypatch.setattr(arclength, "_MOST_QUESTIONS", 1)
    assert np.array_equal(curve(task := Counted()).points, unbroken.points)
    assert task.looks > len(unbroken.points) > 60
    with pytest.raises(Cancelled):
        curve(Counted(most=20))
