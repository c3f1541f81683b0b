"""Branches of cycles and their special points, and the commands and charts that show them."""

import json

import numpy as np
import pytest
from modelling import scenario_of

from stageapp.analysis.cycles.attractor import find_cycle
from stageapp.analysis.cycles.diagram import bifurcate_cycles
from stageapp.analysis.results.attractors import AttractorKind
from stageapp.analysis.results.cycles import Change
from stageapp.charts.output.report import cycle_section
from stageapp.charts.output.report.subject import Subject
from stageapp.charts.plots.cycles import irregular_note, mean_yield_layers
from stageapp.cli import main
from stageapp.files.catalogue import load_scenario
from stageapp.model.document import Document
from stageapp.task import Cancelled, Task


def circling(growth, history=1, **others):
    """The radius grows at this rate per head, in which `s` is its square."""
    growth = growth.replace("s", "(x^2 + y^2)")
    states = {"x": (f"x*({growth}) - y", history), "y": (f"y*({growth}) + x", 0)}
    return scenario_of(states | others, {"m": 0.1}, until=60)


def stretches(branch):
    return [
        (*branch.parameter[[first, last]], branch.stable[first])
        for first, last in branch.stretches()
    ]


def test_unstable_cycles_are_followed_round_a_fold():
    found = bifurcate_cycles(circling("m + s - s^2"), "m", -0.5, 0.5)
    [branch], [fold] = found.branches, found.points
    assert np.ravel(stretches(branch)) == pytest.approx([0, -0.25, 0, -0.25, 0.5, 1], abs=1e-7)
    assert (fold.type, fold.changes_stability) == (Change.FOLD, True)
    for m, cycle in zip(branch.parameter, branch.cycles, strict=True):
        s = cycle.maximum["x"] ** 2
        assert m + s - s**2 == pytest.approx(0, abs=1e-5)
        multiplier = np.exp(4 * np.pi * s * (1 - 2 * s))
        assert sum(cycle.nontrivial) == pytest.approx(multiplier, abs=1e-4)


def test_a_loop_of_cycles_with_no_hopf_point_is_found_by_simulation():
    found = bifurcate_cycles(circling("0.09 - m^2 - (s - 1)^2", history=1.1), "m", -0.5, 0.5)
    assert len(found.branches) == 1
    assert [point.type for point in found.points] == [Change.FOLD] * 2
    assert [point.parameter for point in found.points] == pytest.approx([-0.3, 0.3], abs=1e-6)


def test_a_torus_point_is_found_once_and_runs_beyond_it_are_irregular():
    growth = "m - 0.3 - u^2 - v^2"
    scenario = circling(
        "1 - s", u=(f"u*({growth}) - sqrt(1.7)*v", 0.1), v=(f"v*({growth}) + sqrt(1.7)*u", 0)
    )
    found = bifurcate_cycles(scenario, "m", -1, 0.35)
    [point] = found.points
    assert (point.type, point.parameter) == (Change.TORUS, pytest.approx(0.3, abs=1e-6))
    assert {run.kind for _, run in found.simulated} == {AttractorKind.IRREGULAR}
    assert min(value for value, _ in found.simulated) > 0.3


def test_blowflies_double_their_period_and_then_become_irregular():
    scenario = load_scenario("nicholson-blowflies")
    found = bifurcate_cycles(scenario, "tau", 20, 32)
    first = found.points[0]
    assert first.type is Change.DOUBLING
    assert min(each.real for each in first.cycle.multipliers) == pytest.approx(-1, abs=1e-4)
    before, after = (
        find_cycle(scenario.changed({"tau": first.parameter + d})) for d in (-0.1, 0.1)
    )
    assert after.period / before.period == pytest.approx(2, rel=0.02)
    irregular = [value for value, run in found.simulated if run.kind is AttractorKind.IRREGULAR]
    assert len(irregular) > 5 and min(irregular) > found.points[2].parameter
    assert "irregular" in irregular_note(scenario.model, found)


def test_a_branch_with_a_state_dependent_delay_agrees_with_single_cycles():
    scenario = load_scenario("al-omari-tallafha")
    found = bifurcate_cycles(scenario, "E2", 0, 10)
    [branch] = found.branches
    assert np.ravel(stretches(branch)) == pytest.approx([1.80244510, 0, 1])
    assert not (found.points or found.simulated or found.warnings)
    for cycle in branch.cycles:
        assert cycle.multipliers[cycle.trivial] == pytest.approx(1, abs=1e-5)
    single = find_cycle(scenario.changed({"E2": branch.parameter[-8]}))
    assert branch.cycles[-8].period == pytest.approx(single.period, rel=1e-6)
    assert dict(branch.cycles[-8].minimum) == pytest.approx(dict(single.minimum), rel=1e-5)


def test_the_mean_yield_of_a_cycling_logistic_stock_is_that_of_its_equilibrium():
    [line] = mean_yield_layers(bifurcate_cycles(load_scenario("hutchinson"), "E", 0.2, 1))
    assert line.y == pytest.approx(line.x * 100 * (1 - line.x / 2), rel=1e-6)


def test_a_seasonal_response_is_followed_until_a_species_is_lost():
    states = {"x": ("x*(1 - x)", 0.5), "y": ("y*(1 + sin(t) - E - 0.25*x - y)", 0.5)}
    found = bifurcate_cycles(scenario_of(states, {"E": 0.1}, signed=False), "E", 0, 0.7)
    [branch] = found.branches
    means = [cycle.mean["y"] for cycle in branch.cycles]
    assert means == pytest.approx(0.75 - branch.parameter, rel=1e-5)
    assert [cycle.period for cycle in branch.cycles] == pytest.approx([2 * np.pi] * len(means))
    assert branch.stable.all()


def test_a_response_is_followed_through_seasons_of_no_strength():
    scenario = scenario_of({"x": ("x*(2 - x + A*sin(t))", 1)}, {"A": 0}, signed=False)
    found = bifurcate_cycles(scenario, "A", -0.3, 0.5)
    [branch] = found.branches
    assert np.ravel(stretches(branch)) == pytest.approx([-0.3, 0.5, 1])
    assert not found.warnings


def test_an_invader_marks_no_points_at_which_it_would_have_to_go_negative():
    found = bifurcate_cycles(load_scenario("xu-zu-seasonal"), "E", 8, 20)
    assert [point.type for point in found.points] == [Change.BRANCHING]


def test_a_branch_that_ends_in_a_homoclinic_orbit_says_so():
    states = {"x": ("x*(x - 0.2)*(1 - x) - x*y", 0.7), "y": ("y*(x - d)", 0.1)}
    found = bifurcate_cycles(scenario_of(states, {"d": 0.58}, signed=False), "d", 0.3, 0.9)
    assert "period of a cycle grows without bound" in found.warnings[0]


def test_a_family_at_one_value_has_no_special_points():
    found = bifurcate_cycles(scenario_of({"x": ("-a*x(t - 1)", 1)}, {"a": 1}), "a", 0.5, 2)
    [branch] = found.branches
    assert branch.parameter == pytest.approx(np.pi / 2)
    assert not found.points and not branch.stable.any()
    assert "family" in found.warnings[0]


def test_cycles_are_published_as_they_come_and_stop_when_cancelled():
    parts = []
    task = Task(on_partial=lambda part: (parts.append(part), task.cancel()))
    with pytest.raises(Cancelled):
        bifurcate_cycles(load_scenario("hutchinson"), "tau", 0, 2, task=task)
    [part] = parts
    assert 0.87 < part.branches[0].parameter[-1] < 1


def test_the_report_has_cycles_only_where_there_are_some():
    def section(**parameters):
        scenario = load_scenario("hutchinson").changed(parameters)
        return cycle_section.cycles(Subject(Document(scenario), Task()))

    titles = [chart.title for chart in section(r=1.6).blocks]
    assert titles == ["Equilibria and cycles against E", "Period of the cycles"]
    assert section(r=1) is None


def test_the_cycle_command(capsys, tmp_path):
    assert main(["cycle", "hutchinson", "--json", "--plot", str(tmp_path / "cycle.svg")]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["mean_yield"] == pytest.approx(18)
    assert answer["multipliers"][0] == pytest.approx([1, 0])
    assert answer["min"]["x"] < answer["mean"]["x"] < answer["max"]["x"]
    assert (tmp_path / "cycle.svg").stat().st_size
    assert main(["cycle", "hutchinson"]) == 0
    assert "4.1835339" in capsys.readouterr().out
    assert main(["cycle", "hutchinson", "--set", "E=1"]) == 1
    assert "settles to an equilibrium" in capsys.readouterr().err


def test_bifurcate_with_cycles(capsys, tmp_path):
    command = ["bifurcate", "hutchinson", "--range", "0.4", "1", "--cycles"]
    assert main([*command, "--json", "--plot", str(tmp_path / "diagram.csv")]) == 0
    answer = json.loads(capsys.readouterr().out)
    [branch] = answer["cycles"]["branches"]
    assert branch["parameter"][0] == answer["points"][0]["parameter"]
    assert branch["cycles"][0]["period"] == pytest.approx(4)
    assert "stable cycle" in (tmp_path / "diagram.csv").read_text(encoding="utf-8")
    assert main(command) == 0
    assert "branch 1" in capsys.readouterr().out
