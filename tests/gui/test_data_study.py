from dataclasses import replace

import numpy as np
import pytest
from studying import go_to_step, paste, pick, tick
from windowing import click, open_tab, plot, settle, type_into

from stageapp.charts.spec.description import Band, Markers
from stageapp.files.catalogue import load_scenario
from stageapp.files.scenario_file import document_text, parse_document
from stageapp.gui.tabs.data.plan_editor import read_efforts
from stageapp.model.fit_choices import Free, closure
from stageapp.model.values import Schedule
from stageapp.solve.simulation import simulate

SCHAEFER = load_scenario("hutchinson").changed({"tau": 0, "r": 0.8})
YEARS = np.arange(2000, 2016)
EFFORTS = np.round(np.linspace(0.05, 0.6, len(YEARS)), 2)


def survey_text():
    truth = SCHAEFER.changed({"E": Schedule(YEARS, EFFORTS)}, start=2000, until=2015)
    counts = simulate(truth)(YEARS)[:, 0] * np.random.default_rng(1).lognormal(0, 0.02, len(YEARS))
    rows = (f"{y}\t{e}\t{n:.2f}" for y, e, n in zip(YEARS, EFFORTS, counts, strict=True))
    return "\n".join(["year\tboats\tcount", *rows])


@pytest.fixture
def tab(open_window):
    """With the survey loaded and matched, and the wrong growth rate."""
    tab = open_tab(open_window(SCHAEFER.changed({"r": 2})), "data")
    paste(tab, survey_text())
    click(tab.load.onward)
    settle(tab.window())
    pick(tab.match.rows["boats"].role, "Drives: Fishing effort, E")
    pick(tab.match.rows["count"].role, "Measures: Stock, x")
    return tab


def prepare_fit(tab):
    step = go_to_step(tab, 3)
    tick(step.free.rows["r"].tick)
    type_into(step.resamples, "40")
    return step


def time_series(window):
    open_tab(window, "overview")
    return plot(window, "overview/time-series").chart


def test_points_and_curves_follow_the_matching_and_the_sliders(tab):
    window, row = tab.window(), tab.match.rows["count"]
    chart = time_series(window)
    assert chart.x.range == (2000, 2015) and chart.layers[-1].x.tolist() == YEARS.tolist()
    open_tab(window, "data")
    pick(row.role, "Measures: an expression…")
    type_into(row.expression, "q*y")
    settle(window)
    assert "Unknown name 'y'" in tab.match.refusal.text()
    type_into(row.expression, "q*x")
    type_into(window.form.parameters["q"].entry, "0.5")
    settle(window)
    for chart in (tab.match.view.chart, time_series(window)):
        curve, points = chart.layers
        assert curve.y[0] == pytest.approx(25) and points.label == "count (data)"


def test_the_overview_offers_the_way_back_to_the_data(tab):
    window = tab.window()
    window.session.set_scenario(SCHAEFER)
    assert not any(isinstance(each, Markers) for each in time_series(window).layers)
    click(window.current_tab.time_series.overlays[-1].align)
    assert isinstance(time_series(window).layers[-1], Markers)
    assert window.session.scenario.parameters["E"](2015) == 0.6


def test_from_the_fit_to_advice_and_back_from_the_file(tab, open_window):
    window, step = tab.window(), prepare_fit(tab)
    assert step.free.rows["E"].isHidden()
    click(step.start)
    settle(window)
    rate = window.session.scenario.parameters["r"]
    assert rate == pytest.approx(0.8, rel=0.02)
    assert step.estimates.texts()[0][:2] == ["Growth rate when rare, r", f"{rate:.4g}"]
    assert "AIC" in step.quality.text() and len(step.residuals.chart.layers[-1].x) == 16

    click(step.onward)
    settle(window)
    plans = tab.plan.plans
    assert f"yield: {25 * rate:.3g} (" in tab.plan.best_yield.text()
    for action in (plans.add.menu().actions()[0], plans.best):
        action.trigger()
        settle(window)
    type_into(plans.editors[0].efforts["E"], "0,9; 1,2")
    tick(plans.editors[0].closed)
    pick(plans.editors[0].last, "May")
    type_into(plans.level, "15")
    settle(window)
    hard, best = tab.study.outlook.plans
    assert (hard.efforts, hard.closed) == ({"E": (0.9, 1.2)}, closure(4, 5))
    assert best.efforts["E"] == pytest.approx([rate / 2], abs=1e-3)
    outcomes = tab.plan.outcomes.texts()
    assert [row[-1] for row in outcomes] == ["100%", "0%"]
    assert sum(isinstance(each, Band) for each in tab.plan.catch.chart.layers) == 2

    type_into(window.form.parameters["r"].entry, "3")
    reopened = open_window(parse_document(document_text(window.session.document))).current_tab
    assert reopened.plan.outcomes.texts() == outcomes
    step = go_to_step(reopened, 3)
    assert "sliders now have r = 3" in step.warnings.sentences[0]
    click(step.back)
    assert reopened.session.scenario.parameters["r"] == rate

    go_to_step(reopened, 2)
    pick(reopened.match.rows["boats"].role, "Not used")
    assert "Fit again" in go_to_step(reopened, 4).populations.chart.message
    assert reopened.plan.outcomes.texts() == [] and reopened.plan.best_yield.text() == ""


def test_a_fit_shows_its_best_curve_and_can_be_cancelled(tab, qtbot):
    window, step = tab.window(), prepare_fit(tab)
    type_into(step.resamples, "10000")
    before = window.session.scenario
    click(step.start)
    qtbot.waitUntil(lambda: step.view.chart.title.startswith("Best so far"), timeout=60_000)
    click(step.cancel)
    settle(window)
    assert window.session.scenario == before and "fit" not in tab.study.data
    click(step.start)
    window.session.set_scenario(load_scenario("nicholson-blowflies"))
    settle(window)
    assert "fit" not in tab.study.data and "cancelled" in window.status.currentMessage()


def test_bounds_in_either_order_and_refusals(tab):
    window, step = tab.window(), go_to_step(tab, 3)
    click(step.start)
    settle(window)
    assert "at least one parameter" in step.failure.text()
    capacity = step.free.rows["K"]
    tick(capacity.tick)
    type_into(capacity.low, "1e5")
    settle(window)
    assert tab.study.settings.free == (Free("K", 1e5, 1e6),)
    type_into(capacity.high, "many")
    click(step.start)
    assert not tab.study.is_fitting and "Upper bound of Carrying" in step.refusal.text()


def test_the_sample_is_labelled_and_ready_to_fit(open_window):
    tab = open_tab(open_window(), "data")
    click(tab.load.sample)
    settle(tab.window())
    assert "SIMULATED" in tab.load.left_out.model().index(0, 1).data()
    assert len(go_to_step(tab, 2).view.chart.layers) == 4
    assert go_to_step(tab, 3).free.rows["tau"].tick.isChecked()
    assert len(go_to_step(tab, 4).plans.editors) == 3


@pytest.mark.parametrize("key", ["table", "columns", "settings", "fit", "outlook"])
def test_damaged_data_in_a_scenario_file_are_named(tab, key):
    document = tab.session.document
    damage = {"free": 1, "plans": 1}
    tab.session.begin_afresh(replace(document, data={**document.data, key: damage}))
    steps = [go_to_step(tab, number) for number in (1, 2, 3, 4)]
    assert "is damaged" in tab.damage.text() + steps[3].populations.chart.message


@pytest.mark.parametrize("text", ["0.5 0.25", "0,5; 0,25", "0.5,0.25", "0,5, 0,25", "1/2\n1/4"])
def test_efforts_as_they_are_typed(text):
    assert read_efforts(text, SCHAEFER.model) == (0.5, 0.25)
