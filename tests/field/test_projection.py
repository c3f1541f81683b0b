from dataclasses import replace

import numpy as np
import pytest
from modelling import scenario_of
from surveys import counted, table_of

import stageapp
from stageapp.analysis.fitting.fit import INTERVAL
from stageapp.analysis.fitting.projection import project, year_length
from stageapp.analysis.fitting.schedules import under_plan
from stageapp.analysis.fitting.survey import map_survey
from stageapp.analysis.fitting.sustainable import fitted_yield
from stageapp.charts.plots.field.plans import plan_charts
from stageapp.charts.plots.field.summary import outcome_rows
from stageapp.files.catalogue import load_scenario
from stageapp.model.fit_choices import ColumnMap, Outlook, Plan, closure
from stageapp.solve.simulation import simulate

STOCK = scenario_of(
    {"x": {"rate": "(r - E)*x", "history": 10, "catch": "E*x"}}, {"r": 0.3, "E": 0.2}, efforts=["E"]
)


def fit_of(scenario, state, noise, resamples, **free):
    table = counted(scenario, state, 21, noise)
    return stageapp.fit(
        scenario, table, time="t", observe={state: "n"}, free=free, resamples=resamples
    )


@pytest.fixture(scope="module")
def fit():
    return fit_of(STOCK, "x", 0.2, 100, r=(0.1, 1))


@pytest.mark.parametrize(
    ("plan", "summed_effort"),
    [
        (Plan("as before"), 0.8),
        (Plan("constant", {"E": (0.5,)}), 2.0),
        (Plan("by year", {"E": (0.5, 0.3, 0.1)}), 1.0),
        (Plan("summer", {"E": (0.4,)}, closure(6, 8)), 1.2),
        (Plan("winter", {}, closure(11, 4)), 0.4),
        (Plan("all year", {}, closure(5, 4)), 0.0),
    ],
)
def test_plans_give_the_exact_stock(fit, plan, summed_effort):
    (outcome,) = project(fit, Outlook((plan,), duration=4)).outcomes
    rates = np.append(fit.samples, fit.parameters["r"])
    finals = 10 * np.exp(14 * rates - 2 - summed_effort)
    assert outcome.final.best == pytest.approx(finals[-1], rel=1e-4)
    ends = np.quantile(finals[:-1], [0.025, 0.975])
    assert [outcome.final.low, outcome.final.high] == pytest.approx(ends, rel=1e-4)


def test_catch_and_the_share_below_a_level(fit):
    rate = fit.parameters["r"]
    first, last = 10 * np.exp([10 * rate - 2, 14 * rate - 4])
    outlook = Outlook((Plan("a", {"E": (0.5,)}),), duration=4, level=last * 1.03)
    (outcome,) = project(fit, outlook).outcomes
    assert outcome.mean_catch.best == pytest.approx(
        0.5 * (last - first) / (rate - 0.5) / 4, rel=1e-4
    )
    below = 10 * np.exp(14 * fit.samples - 4) < outlook.level
    assert 0 < outcome.share_below == below.mean() < 1
    (alone,) = project(replace(fit, samples=fit.samples[:0]), outlook).outcomes
    assert alone.share_below is None and np.isnan(alone.final.low)


def test_a_plan_goes_on_from_the_fitted_history():
    truth = load_scenario("hutchinson").changed(until=10)
    fit = fit_of(truth, "x", 0, 0, K=(50, 200))
    (outcome,) = project(fit, Outlook((Plan("a", {"E": (1.0,)}),), duration=5)).outcomes
    expected = simulate(truth.changed({"E": "0.2 + 0.8*step(t - 10)"}, until=15), rtol=1e-9)
    assert outcome.states["x"].best == pytest.approx(expected(outcome.times)[:, 0], rel=1e-3)


def test_a_closure_keeps_a_seasonal_effort_in_the_open_months():
    seasonal = STOCK.changed({"E": "1 + t"})
    planned = under_plan(seasonal, Plan("a", {}, closure(1, 6)), (10.25, 12), 1)
    efforts = simulate(planned).evaluate(["E"], [10.1, 10.3, 10.6, 11.4, 11.9])[:, 0]
    assert efforts == pytest.approx([11.1, 0, 11.6, 0, 12.9])


def test_the_best_yield_and_its_interval_are_schaefers():
    truth = load_scenario("hutchinson").changed({"tau": 0, "r": 0.8}, {"x": 10}, until=10)
    fit = fit_of(truth, "x", 0.1, 40, r=(0.1, 3), K=(20, 500))
    found, (r, capacity) = fitted_yield(fit), fit.samples.T
    assert found.catch.best == pytest.approx(fit.parameters["r"] * fit.parameters["K"] / 4)
    for spread, exact in ((found.catch, r * capacity / 4), (found.efforts["E"], r / 2)):
        assert [spread.low, spread.high] == pytest.approx(np.quantile(exact, INTERVAL), rel=1e-4)


def test_a_plans_year_follows_the_unit_that_the_column_names():
    daily = replace(STOCK.model, time_unit="day")
    table = table_of(year=[0, 1, 2], n=[1, 2, 3])
    survey = map_survey(daily, table, ColumnMap("year", (("x", "n"),)))
    assert year_length(survey) == 1 and "rates count per year" in survey.notes[0]


@pytest.fixture(scope="module")
def quota_fit():
    stock = {"rate": "r*x - C + 1e-9*sqrt(50 - C)", "history": 10, "catch": "C"}
    scenario = scenario_of({"x": stock}, {"r": 0.1, "C": 1}, signed=False, efforts=["C"])
    return fit_of(scenario.changed(history={"x": 12}), "x", 0.02, 40, r=(0.09, 0.2))


def test_a_plan_that_collapses_or_fails_leaves_the_others(quota_fit):
    plans = Plan("mild", {"C": (1,)}), Plan("hard", {"C": (8,)}), Plan("absurd", {"C": (1, 60)})
    projection = project(quota_fit, Outlook(plans, start=10, duration=4, level=0))
    mild, hard, absurd = projection.outcomes
    assert (mild.mean_catch.best, mild.collapses, mild.share_below) == (pytest.approx(1), {}, 0)

    r, stock = quota_fit.parameters["r"], projection.past([10])[0, 0]
    lasts = -np.log(1 - r * stock / 8) / r
    assert hard.collapses == {"x": pytest.approx(10 + lasts)}
    assert hard.mean_catch.best == pytest.approx(8 * lasts / 4)
    assert 0 <= hard.catch.low.min() < 1e-8
    assert hard.final.best == hard.lowest.best == 0
    assert hard.share_collapsed == hard.share_below == 1
    assert any(each.startswith("Under 'hard': x collapses at") for each in projection.warnings)

    assert "not a number" in absurd.failure
    assert np.isnan(absurd.watched.best).tolist() == (absurd.times > 11).tolist()
    header, rows = outcome_rows(projection)
    assert header[-1] == "Collapses"
    assert [row[-1] for row in rows] == ["no", f"at {10 + lasts:.6g} (in 100% of runs)", "unknown"]
    assert rows[2][1] == "run failed"
    assert len(plan_charts(projection)) == 2
