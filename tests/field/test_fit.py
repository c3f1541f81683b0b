import json
from dataclasses import replace

import numpy as np
import pytest
from modelling import scenario_of
from scipy import stats
from surveys import counted, table_of

import stageapp
from stageapp import parallel
from stageapp.analysis.fitting.bootstrap import bootstrap
from stageapp.analysis.fitting.fit import INTERVAL, BestSoFar
from stageapp.analysis.fitting.polish import FINE, ROUGH, jacobian, polish
from stageapp.analysis.fitting.problem import Problem
from stageapp.analysis.fitting.projection import CAVEAT
from stageapp.analysis.fitting.survey import map_survey
from stageapp.charts.output.report.blocks import Caution, ReportTable
from stageapp.charts.output.report.field_section import field_study
from stageapp.charts.output.report.subject import Subject
from stageapp.cli import main
from stageapp.errors import StageAppError
from stageapp.files.catalogue import load_scenario
from stageapp.files.scenario_file import read_document
from stageapp.model.fit_choices import ColumnMap, FitSettings, Free
from stageapp.task import Cancelled, Task

GROWTH = scenario_of({"x": ("r*x", 2)}, {"r": 0.3, "q": 1, "unused": 1})


def fitted(scenario, table, observe="x", resamples=0, **options):
    return stageapp.fit(
        scenario, table, time="t", observe={observe: "n"}, resamples=resamples, **options
    )


def test_recovers_a_delay_among_many_local_optima():
    model = load_scenario("nicholson-blowflies")
    truth = {"P": 6.0, "delta": 0.25, "tau": 11.3}
    table = counted(model.changed(truth, {"N": 400}, until=250), "N", 120)
    free = {"P": (1, 50), "delta": (0.05, 1), "tau": (2, 30)}
    result = fitted(model, table, "N", free=free, free_history={"N": (10, 1e4)})
    assert result.parameters == pytest.approx(truth, rel=1e-4)
    assert result.history == pytest.approx({"N": 400}, rel=1e-4)
    assert result.warnings == ()


def test_agrees_with_linear_regression():
    """On the log scale, exponential growth is a straight line."""
    table = counted(GROWTH, "x", 9, noise=0.2)
    t, log_n = table.column("t").values, np.log(table.column("n").values)
    line = stats.linregress(t, log_n)
    result = fitted(
        GROWTH, table, resamples=1000, free={"r": (-1, 1)}, free_history={"x": (0.1, 50)}
    )
    assert result.parameters["r"] == pytest.approx(line.slope, rel=1e-5)
    reach = stats.t.ppf(0.975, 7) * line.stderr
    assert result.estimates[0].interval == pytest.approx(
        (line.slope - reach, line.slope + reach), abs=0.2 * reach
    )
    curve, spread = line.intercept + line.slope * t, np.sqrt(result.sum_of_squares / 9)
    likelihood = stats.lognorm.logpdf(np.exp(log_n), spread, scale=np.exp(curve)).sum()
    assert result.aic == pytest.approx(2 * 3 - 2 * likelihood, abs=1e-4)


def test_intervals_cover_the_truth(monkeypatch):
    """`benchmarks/fit.py --coverage` does this with whole fits, and many more of them."""
    monkeypatch.setattr(parallel, "core_count", lambda: 1)
    truth = load_scenario("hutchinson").changed({"r": 1.2, "tau": 0.9}, {"x": 10}, until=10)
    settings = FitSettings((Free("r", 0.3, 3), Free("tau", 0.1, 2)), resamples=60)
    covered = []
    for seed in range(40):
        table = counted(truth, "x", 15, noise=0.1, seed=seed)
        survey = map_survey(truth.model, table, ColumnMap("t", (("x", "n"),)))
        problem = Problem(truth, survey, settings, Task())
        best = polish(problem, problem.current_point(), ROUGH)
        curve = problem.predicted(best.point, FINE.rtol)
        points = bootstrap(problem, best, curve, jacobian(problem, best.point, curve, FINE), Task())
        low, high = np.quantile(problem.box.values(points), INTERVAL, axis=0)
        covered += list((low < [1.2, 0.9]) & (high > [1.2, 0.9]))
    assert 0.86 <= np.mean(covered) < 1  # 95% less three standard errors, but not always


def test_the_number_of_cores_changes_nothing(monkeypatch):
    table, results = counted(GROWTH, "x", 12, noise=0.1), []
    for cores in (1, 3):
        monkeypatch.setattr(parallel, "core_count", lambda cores=cores: cores)
        result = fitted(GROWTH, table, resamples=40, free={"r": (0, 1)})
        results.append((result.parameters, result.samples.tolist()))
    assert results[0] == results[1]


def test_confounded_values_are_named_and_get_wide_intervals():
    free = {"q": (0.1, 10), "unused": (1, 9)}
    table = counted(GROWTH, "x", 12, noise=0.02)
    result = fitted(GROWTH, table, "q*x", 60, free=free, free_history={"x": (0.1, 50)})
    warnings = " ".join(result.warnings)
    assert "cannot tell q and the history of x apart" in warnings
    assert "say nothing about unused" in warnings
    for estimate in result.estimates:
        assert estimate.interval[1] > 5 * estimate.interval[0]
    assert result.samples[:, 0] * result.samples[:, 2] == pytest.approx(2, rel=0.05)


def test_a_fit_that_misses_the_data_says_so():
    table = counted(GROWTH, "1000*x", 12, noise=0.05)
    held_low = fitted(GROWTH, table, free={"r": (0, 0.5)})
    assert held_low.misses_the_data
    assert "misses 'n': it lies mostly below" in held_low.warnings[0]
    assert not fitted(GROWTH, table, "q*x", free={"q": (1, 1e4)}).misses_the_data


def test_a_small_estimate_within_wide_bounds_is_not_on_one():
    table = counted(GROWTH, "1e-5*x", 12, noise=0.05)
    result = fitted(GROWTH, table, "q*x", resamples=40, free={"q": (0, 1)})
    assert result.parameters["q"] == pytest.approx(1e-5, rel=0.05)
    assert not [each for each in result.warnings if "bound" in each]


def test_a_bound_and_runs_of_residuals_are_reported():
    result = fitted(GROWTH, counted(GROWTH, "x", 20), free={"r": (0.01, 0.2)})
    assert "r sits on its upper bound, 0.2" in result.warnings[0]
    assert "come in runs" in result.warnings[1]


def test_zeros_are_reported_or_used():
    table = table_of(t=[0, 1, 2, 3, 4], n=[2, 0, 4, np.nan, 7])
    log, plain = (
        fitted(GROWTH, table, free={"r": (0, 1)}, residuals=each) for each in ("log", "plain")
    )
    assert (log.observations, plain.observations) == (3, 4)
    assert "zero or negative once" in " ".join(log.warnings)
    assert "gaps" in " ".join(plain.warnings)


@pytest.mark.parametrize("size", [1e-7, 1e9])
def test_plain_residuals_at_any_scale(size):
    table = counted(GROWTH.changed(history={"x": size}), "x", 8)
    bounds = {"x": (size / 10, size * 30)}
    result = fitted(GROWTH, table, free={"r": (0, 1)}, free_history=bounds, residuals="plain")
    assert (result.parameters["r"], result.history["x"] / size) == pytest.approx((0.3, 1), rel=1e-4)


def test_trials_that_fail_do_not_end_the_fit():
    blows_up = scenario_of({"x": ("r*x^2", 1)}, {"r": 0.05})
    table = counted(blows_up, "x", 8)
    result = fitted(blows_up.changed({"r": 3}), table, free={"r": (0.01, 5)})
    assert result.parameters["r"] == pytest.approx(0.05, rel=1e-5)
    with pytest.raises(StageAppError, match=r"anywhere within the bounds.*blows up"):
        fitted(blows_up, table, free={"r": (1, 5)})


def test_progress_best_so_far_and_cancel():
    table, fractions, partials = counted(GROWTH, "x", 8, noise=0.1), [], []
    fitted(
        GROWTH,
        table,
        resamples=40,
        free={"r": (0, 1)},
        task=Task(fractions.append, partials.append),
    )
    assert fractions == sorted(fractions) and fractions[-1] == 1
    assert isinstance(partials[0], BestSoFar)
    task = Task(on_partial=lambda _: task.cancel())
    with pytest.raises(Cancelled):
        fitted(GROWTH, table, free={"r": (0, 1)}, task=task)


@pytest.fixture
def command(tmp_path):
    (tmp_path / "a.csv").write_text(
        "t,n,e\n0,50,0.1\n1,70,0.2\n2,80,0.5\n3,74,0.5", encoding="utf-8"
    )
    path = str(tmp_path / "a.csv")
    return ["fit", "hutchinson", path, "--set", "tau=0", "--time", "t", "--observe", "x=n"]


def test_command(command, capsys):
    options = [
        "--force",
        "E=e",
        "--free",
        "r=0.1:5",
        "--resamples",
        "40",
        "--plan",
        "E=0",
        "--json",
    ]
    assert main([*command, *options]) == 0
    answer = json.loads(capsys.readouterr().out)
    low, high = answer["intervals"]["parameters"]["r"]
    assert low < answer["parameters"]["r"] < high
    assert answer["plans"][0]["mean_catch"]["value"] == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([], "at least one parameter"),
        (["--free", "r=5:1"], "lower one first"),
        (["--free", "r=1"], "two numbers"),
        (["--free", "rr=1:2"], "Did you mean 'r'"),
        (["--free", "E=0:1", "--force", "E=e"], "cannot also be fitted"),
        ([f"--free={name}=1:2" for name in "rKqE"], "more than 4"),
        (["--free", "r=1:2", "--plan", "E=0,5"], "Cannot read"),
        (["--free", "r=1:2", "--plan", "F=1"], "no parameter 'F'"),
    ],
)
def test_command_refusals(command, capsys, options, cause):
    assert main([*command, *options]) == 1
    assert cause in capsys.readouterr().err


def test_a_saved_study_is_in_the_report(command, tmp_path, capsys):
    path = tmp_path / "study.stage"
    options = ["--force", "E=e", "--free", "r=0.1:5", "--resamples", "40", "--plan", "E=0.3"]
    assert main([*command, *options, "--level", "1", "--save", str(path)]) == 0
    printed, document = capsys.readouterr().out, read_document(path)

    def blocks(scenario):
        return field_study(Subject(replace(document, scenario=scenario), Task())).blocks

    report = blocks(document.scenario)
    tables = {each.header[0]: each.rows for each in report if isinstance(each, ReportTable)}
    assert ("e", "drives Fishing effort, E") in tables["Column"]
    assert tables["t"][1] == ["1", "70", "0.2"]
    assert all(cell in printed for cell in (*tables["Fitted value"][0][:3], *tables["Plan"][0]))
    assert next(each for each in report if str(each).startswith("Best sustainable")) in printed
    assert Caution(CAVEAT) in report
    assert "unlike the rest" in str(blocks(document.scenario.changed({"K": 5})))
