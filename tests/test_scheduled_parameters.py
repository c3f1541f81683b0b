"""A table of values, as a survey's efforts give, must get an answer or a reason everywhere."""

import pytest

import stageapp
from stageapp.analysis.harvest.current_yield import current_yield
from stageapp.charts.output.report.subject import Subject
from stageapp.files.model_file import parse_model
from stageapp.model.document import Document
from stageapp.model.scenario import Scenario
from stageapp.task import Task

MODEL = """
format = 1
name = "Tabled"

[parameters]
r = { value = 1.8 }
tau = { value = 1.0 }
E = { value = 0.1, effort = true }
p = { value = 1.0 }
off = { value = 0.0 }
idle = { value = 1.0 }

[states.x]
rate = "r*x*(1 - x(t - tau)) - E*x + off*idle*x"
history = 0.5
catch = "p*E*x"
"""
ANALYSES = {
    "cycle": stageapp.cycle,
    "criteria": stageapp.criteria,
    "averaged": lambda s: stageapp.equilibria(s, averaged=True),
    "cycles": lambda s: stageapp.bifurcate_cycles(s, "r", (1, 2)),
    "long run": lambda s: stageapp.long_run(s, "r", (1, 1.2)),
    "yield": lambda s: stageapp.best_yield(s, curves=True),
    "current yield": current_yield,
    "map": lambda s: stageapp.outcome_map(s, "r", "E", (1, 2), (0, 1), size=4),
    "loss": stageapp.critical_loss,
    "ramp": lambda s: stageapp.ramp(s, "r", (1, 1.2)),
}


def tabled(name):
    scenario = Scenario.of(parse_model(MODEL))
    level = scenario.parameters[name]
    return scenario.changed({name: stageapp.Schedule((0, 10), (level / 2, level))})


@pytest.mark.parametrize("name", ["E", "tau", "p", "idle"])
@pytest.mark.parametrize("analysis", ANALYSES)
def test_every_analysis_answers(analysis, name):
    assert ANALYSES[analysis](tabled(name)) is not None


def test_there_are_no_equilibria_under_a_table():
    with pytest.raises(stageapp.NoEquilibria, match="E varies in time"):
        stageapp.equilibria(tabled("E"))


def test_the_reports_diagram_reaches_every_effort_of_a_table():
    scenario = Scenario.of(parse_model(MODEL))
    beyond = 1.5 * scenario.model.parameters["E"].maximum
    scenario = scenario.changed({"E": stageapp.Schedule((0, 10), (beyond, 0.1))})
    assert Subject(Document(scenario), Task()).sweep.range[1] >= beyond


def test_cycles_are_simulated_when_only_the_catch_has_a_table():
    found = stageapp.bifurcate_cycles(tabled("p"), "r", (1, 2))
    assert "only the cycles that runs reach" in found.warnings[0]
    assert any(each.cycle for _, each in found.simulated)


@pytest.mark.parametrize("name", ["E", "tau", "p", "idle"])
def test_the_long_run_catch_is_that_of_the_last_value(name):
    steady = current_yield(Scenario.of(parse_model(MODEL))).attractor.mean_yield
    assert current_yield(tabled(name)).attractor.mean_yield == pytest.approx(steady, rel=1e-3)
