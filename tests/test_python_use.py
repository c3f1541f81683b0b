"""What a notebook, a type checker and a pool of processes need of the public names."""

import ast
import dataclasses
import doctest
import inspect
import pickle
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pytest

import stageapp
from stageapp.files.model_file import parse_model

ROOT = Path(stageapp.__file__).parents[1]
PUBLIC = {name: getattr(stageapp, name) for name in stageapp.__all__ if name != "__version__"}
FUNCTIONS = {name: each for name, each in PUBLIC.items() if inspect.isfunction(each)}


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    """Runs every docstring's example. Gives what went wrong, and each function's result."""
    results, faults = {}, []

    def recorded(name):
        def call(*args, **keywords):
            results[name] = FUNCTIONS[name](*args, **keywords)
            return results[name]

        return call

    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("examples"))
        for name in FUNCTIONS:
            patch.setattr(stageapp, name, recorded(name))
        for name, each in PUBLIC.items():
            given = {"stageapp": stageapp}
            test = doctest.DocTestParser().get_doctest(inspect.getdoc(each), given, name, None, 0)
            doctest.DocTestRunner(verbose=False).run(test, out=faults.append)
    return faults, results


def test_the_examples_give_what_they_show(examples):
    faults, results = examples
    assert not faults, "".join(faults)
    assert set(results) == set(FUNCTIONS)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstring_covers_every_argument(name):
    text = inspect.getdoc(FUNCTIONS[name])
    described = text.partition("Args:")[2].partition("Returns:")[0].replace(",", ":").split()
    for argument in set(inspect.signature(FUNCTIONS[name]).parameters) - {"changes"}:
        assert f"{argument}:" in described
    assert "Returns:" in text and ("Raises:" in text or name == "model_ids")


def contents(value):
    """As plain data that compares equal."""
    if isinstance(value, stageapp.Model):
        return value.source, [each.rate.expression for each in value.states.values()]
    if isinstance(value, stageapp.Solution):
        return contents(value(value.steps)), contents(value.evaluate(["2*x"], value.steps))
    if dataclasses.is_dataclass(value):
        return {
            each.name: contents(getattr(value, each.name)) for each in dataclasses.fields(value)
        }
    if isinstance(value, Mapping):
        return {key: contents(each) for key, each in value.items()}
    if isinstance(value, np.ndarray):
        return repr(value.tolist())
    if isinstance(value, list | tuple):
        return [contents(each) for each in value]
    return repr(value) if isinstance(value, float) else value


def test_every_result_survives_a_visit_to_a_fresh_process(examples):
    results = examples[1]
    visit = """if True:
        import pickle, sys, stageapp
        results = pickle.load(sys.stdin.buffer)
        again = stageapp.simulate(results["load_scenario"]), stageapp.fitted_yield(results["fit"])
        pickle.dump((results, again), sys.stdout.buffer)"""
    done = subprocess.run(
        [sys.executable, "-c", visit], input=pickle.dumps(results), capture_output=True, cwd=ROOT
    )
    assert done.returncode == 0, done.stderr.decode()
    back, (solution, most) = pickle.loads(done.stdout)
    for name, result in results.items():
        assert contents(back[name]) == contents(result), name
    assert back["load_scenario"] == results["load_scenario"]
    assert contents(solution) == contents(stageapp.simulate(results["load_scenario"]))
    assert most.catch.best == pytest.approx(results["fitted_yield"].catch.best)


def test_a_long_expression_is_pickled_as_the_same_node():
    model = parse_model(f'format = 1\nstates.x = {{ rate = "{"x+" * 3000}x", history = 1 }}')
    rate = model.states["x"].rate.expression
    assert pickle.loads(pickle.dumps(rate)) is rate


def test_errors_are_pickled_whole():
    errors = [
        stageapp.ModelError("Wrong.", ("states", "x"), 3, line=7),
        stageapp.AmbiguousTable("Two ways.", "dates", {"dmy": "1 May"}),
    ]
    for fail in (
        lambda: stageapp.simulate("hutchinson", {"tau": "1 - t"}),
        lambda: stageapp.cycle("hutchinson", parameters={"tau": 0.1}),
        lambda: stageapp.equilibria("xu-zu-seasonal"),
    ):
        with pytest.raises(stageapp.StageAppError) as caught:
            fail()
        errors.append(caught.value)
    for error in errors:
        back = pickle.loads(pickle.dumps(error))
        assert (type(back), str(back)) == (type(error), str(error))
        assert contents(vars(back)) == contents(vars(error))


def test_a_checker_is_told_of_the_same_names():
    tree = ast.parse(Path(stageapp.__file__).read_text(encoding="utf-8"))
    [hidden] = [each for each in tree.body if isinstance(each, ast.If)]
    told = {name.asname: line.module for line in hidden.body for name in line.names}
    assert told == {name: f"stageapp.{home}" for name, home in stageapp._HOME_OF.items()}
    assert (ROOT / "stageapp" / "py.typed").is_file()


def test_a_checker_finds_a_misspelt_name(tmp_path):
    """Only the package's front is read, so this is quick; `make lint` checks what is behind it."""
    from mypy import api

    (tmp_path / "use.py").write_text("import stageapp\nstageapp.simulate\nstageapp.simulat(3)\n")
    (tmp_path / "mypy.ini").write_text("[mypy]\nfollow_imports = skip\nignore_missing_imports = 1")
    files = [str(tmp_path / "use.py"), stageapp.__file__]
    options = ["--config-file", str(tmp_path / "mypy.ini"), "--cache-dir", str(tmp_path)]
    report, _, _ = api.run([*options, "--no-site-packages", *files])
    [error] = [line for line in report.splitlines() if ": error:" in line]
    assert 'use.py:3: error: Module has no attribute "simulat"' in error
