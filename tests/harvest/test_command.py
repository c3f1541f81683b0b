"""The `yield` command, and the report's section."""

import csv
import json

import pytest
from fisheries import catalogue
from pytest import approx

from stageapp.charts.output.report.blocks import ReportTable
from stageapp.charts.output.report.harvest_section import best_harvest
from stageapp.charts.output.report.subject import Subject
from stageapp.cli import main
from stageapp.model.document import Document, View
from stageapp.task import Task


@pytest.fixture
def run(capsys):
    def run(line, *more):
        status = main(["yield", *line.split(), *map(str, more)])
        return status, *capsys.readouterr()

    return run


def test_json_holds_the_optimum_and_what_goes_with_it(run):
    status, out, err = run("hutchinson --set r=4 --effort E --price 2 --cost E=40 --json")
    result = json.loads(out)
    assert status == 0 and "cycles" in err
    assert (result["msy"]["yield"], result["msy"]["mean_yield"]) == approx((100, 100), rel=1e-5)
    assert result["msy"]["state"] == approx({"x": 50})
    assert result["msy"]["stable"] is False
    assert result["collapse"]["E"]["margin"] == approx(2)
    assert result["closed_form"]["effort"] == {"E": 2}
    assert (result["mey"]["effort"]["E"], result["mey"]["profit"]) == approx((1.6, 128))
    assert result["open_access"]["effort"] == approx({"E": 3.2})


def test_the_table_comes_with_sentences(run):
    _, out, err = run("al-omari-competition --set E4=0")
    assert out.startswith("The largest lasting catch is 0.3391, at E₂ = 0.5497.")
    assert "form gives 0.3391 at E₂ = 0.5497, which agrees" in out
    assert not err
    assert "does not apply. It needs E₄ = 0. Source: Theorem 7." in run("al-omari-competition")[1]


def test_the_plot_has_the_mean_of_the_cycles_beside_the_equilibria(run, tmp_path):
    path = tmp_path / "yield.csv"
    assert run("hutchinson --set r=2.5 --plot", path)[0] == 0
    rows = list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))
    for series in ("Stable equilibrium", "Oscillatory equilibrium", "Mean over a cycle"):
        points = [(float(row[2]), float(row[3])) for row in rows if row[0] == series]
        assert len(points) > 5
        # The logistic's mean is its equilibrium, whatever the swings.
        assert [y for _, y in points] == approx(
            [max(40 * e * (2.5 - e), 0) for e, _ in points], rel=1e-3, abs=1e-4
        )


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("aiello-freedman", "no catch"),
        ("hutchinson --effort EE", "'EE'"),
        ("hutchinson --price 2", "--cost"),
        ("hutchinson --price 2 --cost dear", "'dear'"),
        ("hutchinson --price 2 --cost 1 --cost 2", "one --cost"),
        ("hutchinson --price -2 --cost 1", "price"),
    ],
)
def test_refusals(run, line, cause):
    status, out, err = run(line)
    assert (status, out) == (1, "")
    assert cause in err


def test_the_report_follows_the_tab_and_ignores_settings_that_make_no_sense():
    def points(id, **settings):
        document = Document(catalogue(id), View(settings={"yield": settings}))
        section = best_harvest(Subject(document, Task()))
        return (
            section and next(each for each in section.blocks if isinstance(each, ReportTable)).rows
        )

    priced = points("hutchinson", price=2, **{"cost-E": 40})
    assert priced[2] == ("Maximum economic yield", approx(0.8), approx(48), approx(64))
    assert len(points("hutchinson", effort=[1], second="E", price="2", **{"cost-E": -1})) == 3
    assert points("aiello-freedman") is None
