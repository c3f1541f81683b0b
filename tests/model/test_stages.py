"""Juvenile stages that are written out by hand, and their consistent start."""

import math
import pickle
import re

import pytest

import stageapp
from stageapp.files.model_file import parse_model
from stageapp.files.scenario_file import document_text, parse_document
from stageapp.model.carry_over import carried_over
from stageapp.model.document import Document
from stageapp.model.scenario import Scenario

MODEL = """format = 1
until = 30
[parameters]
b = 2
d = 0.3
c = 0.1
tau = 1.5
sigma = 0.5
E = 0
s = "exp(-d*tau)"
[states.A]
rate = "b*exp(-d*tau)*A(t - tau) - A^2"
history = 0.5
[states.S]
rate = "S*c*(A(t - tau) - A)"
history = "exp(-(d + 0.5*c)*tau)"
[states.J]
rate = "{}"
history = 0
"""
USUAL = "b*A - d*J - b*exp(-d*tau)*A(t - tau)"


def model_with(rate):
    return parse_model(MODEL.format(rate), "by-hand")


def survivors(births, loss, duration=1.5):
    return births * -math.expm1(-loss * duration) / loss


def computed_start(model, **options):
    run = stageapp.simulate(model, history={"J": "computed"}, until=1, **options)
    return run(0)[-1]


@pytest.mark.parametrize(
    ("rate", "start"),
    [
        (USUAL, survivors(1, 0.3)),
        ("-(J*d + A(t - tau)/exp(tau*d)*b - A*b)", survivors(1, 0.3)),
        ("b*(A - s*A(t - tau)) - d*J", survivors(1, 0.3)),
        ("2*A - 0.3*J - 1.2753*A(t - 1.5)", survivors(1, 0.3)),
        ("(b*A - d*J - b*exp(-d*tau/2)*A(t - tau))/2", survivors(0.5, 0.15)),
        ("b*A - d*J - E*J - b*exp(-(d + E)*tau)*A(t - tau)", survivors(1, 0.3)),
        ("b*A - b*A(t - tau)", 1.5),
        ("b*A*(1 - A) - d*J - s*b*A(t - tau)*(1 - A(t - tau))", survivors(0.5, 0.3)),
        ("b*A(t - sigma) - d*J - s*b*A(t - (tau + sigma))", survivors(1, 0.3)),
        ("b*A - (d + c*A)*J - b*A(t - tau)*exp(-integral(d + c*A, tau))", survivors(1, 0.35)),
        ("b*A - (d + c*A)*J - b*A(t - tau)*S", survivors(1, 0.35)),
        ("b*A - d*J - b*exp(-d*(1 + A))*A(t - 1 - A)", survivors(1, 0.3)),
    ],
)
def test_a_stage_is_recognised_however_it_is_written(rate, start):
    model = model_with(rate)
    assert list(model.stages) == ["J"]
    assert computed_start(model) == pytest.approx(start, rel=1e-9)


@pytest.mark.parametrize(
    "rate",
    [
        "b*A - d*J - b*exp(-c*tau)*A(t - tau)",  # another death rate
        "b*A - d*J - c*J^2 - b*exp(-d*tau)*A(t - tau)",  # deaths that maturing ignores
        "b*A - d*J - b*exp(-d*tau)*A(t - sigma)",
        "b*A(t - tau) - b*A",
        "b*A*J - b*A(t - tau)*J(t - tau)",  # an infection, which its own history starts
        "b*A(t - tau) - d*J",
    ],
)
def test_other_equations_are_left_alone(rate):
    model = model_with(rate)
    assert not model.stages
    with pytest.raises(stageapp.ModelError, match="not that of a juvenile stage"):
        computed_start(model)


def test_the_catalogues_cohorts_are_recognised_without_being_declared():
    tried = 0
    for id in stageapp.model_ids():
        model = stageapp.load_model(id)
        cohorts = [name for name, state in model.states.items() if state.cohort]
        bare = parse_model(re.sub(r"(?m)^cohort = .*", "history = 0", model.source), id)
        assert list(bare.stages) == cohorts, id
        tried += len(cohorts)
    assert tried > 10


def test_a_run_says_what_is_wrong_and_the_computed_start_mends_it():
    model = model_with(USUAL)
    growing = {"A": "0.5*exp(t)"}  # so 2·0.5·∫exp(1.3 u) du are alive
    due = survivors(1, 1.3)
    warning = stageapp.simulate(model, history=growing).warnings[0]
    assert "J starts at 0" in warning and f"{due:.4f}" in warning and "computed" in warning
    assert "never born" in stageapp.simulate(model, history={"J": 5}).warnings[0]
    for start in ("computed", round(due, 3)):
        run = stageapp.simulate(model, history=growing | {"J": start})
        assert not run.warnings and run(0)[-1] == pytest.approx(due, rel=1e-3)


def test_the_computed_start_is_kept_by_files_pickles_and_edits():
    scenario = Scenario.of(model_with(USUAL)).changed(history={"J": "computed"})
    for kept in (
        parse_document(document_text(Document(scenario))).scenario,
        pickle.loads(pickle.dumps(scenario)),
        carried_over(scenario, model_with(USUAL + " + 0")),
    ):
        assert kept.history["J"] is None
    assert carried_over(scenario, model_with("1 - J")).history["J"] == 0


PREDATOR = """format = 1
[parameters]
tau = 0.6
E = { value = 1, min = 0.8, max = 2, effort = true }
[states.x]
rate = "x*(1 - x) - x*y"
history = 0.5
[states.y]
rate = "6*exp(-tau)*x(t - tau)*y(t - tau) - 0.5*y - E*y"
history = 0.5
[states.j]
rate = "6*x*y - 6*exp(-tau)*x(t - tau)*y(t - tau) - j"
"""


def test_maps_and_basins_are_those_of_the_declared_cohort():
    by_hand = parse_model(PREDATOR + "history = 0", "by-hand")
    cohort = 'cohort = { births = "6*x*y", loss = "1", duration = "tau" }'
    declared = parse_model(PREDATOR + cohort, "declared")
    for analysis in (stageapp.outcome_map, stageapp.basins):
        found, wanted = analysis(by_hand, size=4), analysis(declared, size=4)
        assert (found.codes == wanted.codes).all()
        assert "j is started here" in found.warnings[0] and found.warnings[1:] == wanted.warnings
    assert [each.name for each in found.destinations] == [each.name for each in wanted.destinations]
