import math
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stageapp.errors import StageAppError
from stageapp.files.catalogue import load_document, load_model, load_scenario, model_ids
from stageapp.files.model_file import parse_model
from stageapp.files.scenario_file import (
    FORMAT,
    document_text,
    parse_document,
    read_document,
    write_document,
)
from stageapp.model.document import Document, LessonStep, View
from stageapp.model.scenario import Scenario
from stageapp.model.values import Schedule
from stageapp.solve.simulation import simulate

SAMPLES = Path(__file__).parent / "samples"
TEXT = (SAMPLES / "format-1.stage").read_text(encoding="utf-8")
SMALL = parse_document(TEXT).scenario
HEAD = 'format = 1\ntype = "scenario"\n'


def again(document):
    return parse_document(document_text(document).encode().decode())


def values(scenario):
    model = scenario.model
    return (
        model.id,
        model.source,
        scenario.parameters,
        scenario.history,
        scenario.start,
        scenario.until,
    )


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_the_sample_of_each_format_gives_its_exact_solution(version):
    document = read_document(SAMPLES / f"format-{version}.stage")
    exact = 8 * math.exp(-(0.3 * 4 + 0.25 * (25 - 1) + 0.25 * 2))
    end = simulate(document.scenario, rtol=1e-10, atol=1e-14)([5.0])[0, 0]
    assert end == pytest.approx(exact, rel=1e-7)
    assert document.scenario.parameters["k"] == 0.1 + 0.2
    assert document.title == "Décroissance"
    assert replace(document.view, pins=()) == View(
        "equilibria", {"time": {"log": True}}, ("time",), ("k",)
    )
    assert [pin.parameters["k"] for pin in document.view.pins] == [2]
    assert document.view.pins[0].model is document.scenario.model
    (step,) = document.steps
    assert (step.caption, step.scenario.model.name) == ("Growth, with τ = 1", "Growth")
    assert step.scenario.model.id == "decay"
    assert str(document.data) == str(
        {"years": [1990.0, math.nan], "names": ["a", None], "catch": [1.5, -2.25]}
    )


def test_saving_what_was_read_changes_nothing():
    once = document_text(parse_document(TEXT))
    assert document_text(parse_document(once)) == once
    saved, sample = tomllib.loads(once), tomllib.loads(TEXT)
    for key in sample.keys() - {"data", "saved_by"}:
        assert saved[key] == sample[key]


@pytest.mark.parametrize("id", model_ids())
def test_every_model_and_preset_comes_back_with_its_own_text(id):
    model = load_model(id)
    steps = tuple(LessonStep(name, Scenario.of(model, name)) for name in model.presets)
    document = Document(Scenario.of(model), steps=steps)
    back = again(document)
    assert back.scenario.model is not model
    assert [values(each.scenario) for each in (back, *back.steps)] == [
        values(each.scenario) for each in (document, *steps)
    ]


@given(st.floats(allow_nan=False, allow_infinity=False))
@settings(max_examples=40)
def test_numbers_come_back_bit_for_bit(number):
    back = again(Document(SMALL.changed({"k": number}))).scenario
    assert back.parameters["k"].hex() == number.hex()


AWKWARD = st.text(st.sampled_from("'\"\\\n\r\t\x00\x1b\x7f\x85\u2028#[]=. aτ😀"), max_size=8)
KEYS = AWKWARD | st.just("$packed")
PLAIN = st.recursive(
    AWKWARD | st.booleans() | st.integers(-(2**63), 2**63 - 1) | st.floats(allow_nan=False),
    lambda inner: (
        st.lists(inner | st.none(), max_size=3) | st.dictionaries(KEYS, inner, max_size=3)
    ),
    max_leaves=8,
)


@given(AWKWARD, st.dictionaries(KEYS, PLAIN, max_size=3))
@settings(max_examples=150)
def test_any_text_and_plain_data_come_back(text, data):
    view = View(text, {text: data}, (text,))
    back = again(Document(SMALL, view, (LessonStep(text, SMALL, view),), text, data))
    assert (back.title, back.steps[0].caption) == (text, text)
    assert back.view == back.steps[0].view == view
    assert back.data == data


@pytest.mark.parametrize("ending", ["# it's", "# '''\n", "\r\n# \\n\r\n"])
def test_a_model_text_that_toml_cannot_quote_plainly_comes_back(ending):
    model = parse_model(SMALL.model.source + ending, "my model (2).é")
    assert values(again(Document(Scenario.of(model))).scenario) == values(Scenario.of(model))


def test_long_columns_and_schedules_come_back_and_are_not_toml_arrays():
    numbers = np.random.default_rng(1).normal(size=50_000)
    numbers[7] = np.nan
    labels = [f"it's '''{i}" for i in range(30_000)]
    scenario = SMALL.changed({"E": Schedule(tuple(range(30_000)), tuple(numbers[-30_000:]))})
    data = {"numbers": numbers, "labels": labels, "text": "a\r\n" * 10_000}
    text = document_text(Document(scenario, data=data))
    back = parse_document(text)
    np.testing.assert_array_equal(back.data["numbers"], numbers)
    assert (back.data["labels"], back.data["text"]) == (labels, data["text"])
    assert back.scenario.parameters["E"] == scenario.parameters["E"]
    assert all(isinstance(each["text"], str) for each in tomllib.loads(text)["data"].values())


@pytest.mark.parametrize("name", ["a.stage", "A.STAGE", "a.stage.txt"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_files_saved_by_notepad_open(tmp_path, name, encoding):
    (tmp_path / name).write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    assert document_text(load_document(tmp_path / name)) == document_text(parse_document(TEXT))


def test_a_file_cut_short_anywhere_is_refused():
    for length in range(0, len(TEXT.rstrip()), 7):
        with pytest.raises(StageAppError):
            parse_document(TEXT[:length])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1\ntype", "format = 2\nnew_key = 1\ntype", "format 2, from a newer StageApp"),
        ("k = 0.30000000000000004", "kk = 1", r"line 10, parameters.kk: .* Did you mean 'k'"),
        ("k = 0.30000000000000004", "k = nan", "not a finite number"),
        ('"0.5*t"', '"0.5*"', "line 11, parameters.s"),
        ("times = [0.0, 3.0]", "times = [3.0, 0.0]", "parameters.E: .* must increase"),
        ("times = [0.0, 3.0]", 'times = ["a", 0.0]', "lists of numbers"),
        ("from = 1.0", "from = 9.0", "must end after it starts"),
        ("until = 2.0", "untill = 2.0", "steps.1.untill: .* Did you mean 'until'"),
        ("AAAAAAAA+D8", "AAAAAAAB+D8", "data.catch: These values are damaged"),
        ('["a", null]', '["a", nul', "data.names: These values are damaged"),
        ("[view.settings.time]\nlog", "[view.settings]\ntime", "must be a table"),
        ("r*y(t - 1)", "r*z", "line 97, models.decay-2.states.y.rate"),
        ('model = "decay-2"', 'catalogue = "/etc/model.toml"', "The catalogue has no model"),
        ('tab = "equilibria"', "tab = 3", "view.tab: This must be text"),
    ],
)
def test_a_faulty_file_is_named_with_its_fault_and_left_alone(tmp_path, old, new, message):
    path = tmp_path / "mine.stage"
    assert old in TEXT
    path.write_text(TEXT.replace(old, new, 1), encoding="utf-8")
    before = path.read_bytes()
    with pytest.raises(StageAppError, match=message) as refusal:
        load_model(path)
    assert "mine.stage" in str(refusal.value)
    assert path.read_bytes() == before


def test_a_model_file_under_the_wrong_name_is_told_apart():
    with pytest.raises(StageAppError, match="a model file, not a scenario"):
        parse_document(SMALL.model.source)


def test_a_lesson_written_by_hand_needs_only_what_differs(tmp_path):
    model = load_model("al-omari-competition")
    document = parse_document(
        HEAD + '[[steps]]\ncatalogue = "al-omari-competition"\npreset = "bistable"\n'
        "parameters = { E2 = 1 }\nview = { pins = [{ parameters = { E4 = 0 } }] }\n"
    )
    expected = Scenario.of(model, "bistable").changed({"E2": 1.0})
    assert document.scenario == document.steps[0].scenario == expected
    assert document.view.pins == (expected.changed({"E4": 0.0}),)
    write_document(tmp_path / "a.stage", document)
    assert "catalogue =" not in (tmp_path / "a.stage").read_text(encoding="utf-8")
    assert values(load_scenario(tmp_path / "a.stage")) == values(expected)


def test_no_break_spaces_from_a_web_page_are_spaces():
    pasted = parse_document(TEXT.replace(" = ", "\u00a0=\u00a0"))
    assert document_text(pasted) == document_text(parse_document(TEXT))
