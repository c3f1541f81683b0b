"""What goes with the optimum: thresholds, cautions, cycles, seasons and prices."""

import math

import numpy as np
import pytest
from fisheries import catalogue, stock
from pytest import approx

from stageapp.analysis.harvest.best_yield import analyse_harvest, best_yield
from stageapp.analysis.harvest.current_yield import current_yield
from stageapp.analysis.results.harvest import Prices
from stageapp.charts.plots.harvest import summary
from stageapp.errors import StageAppError
from stageapp.solve.simulation import simulate

LOGISTIC, ALLEE = "x*(1 - x)", "x*(1 - x)*(x - 0.3)"
A, B = 2 * math.exp(-0.3), 1.8 * math.exp(-0.25)


def study(scenario, efforts=None, **options):
    return analyse_harvest(scenario, efforts, curves=False, **options)


def simulated_mean(scenario, start, end):
    times = np.linspace(start, end, 200_001)[:-1]
    run = simulate(scenario.changed(until=end), rtol=1e-9, atol=1e-12)
    return run.evaluate([scenario.model.catch], times).mean()


def test_beside_a_rival_the_stock_dies_out_before_its_own_threshold():
    harvest = study(catalogue("al-omari-competition"))
    collapse = harvest.collapses["E2"]
    assert collapse.effort == approx(A - 0.3 * (B - 0.2) / 1.1, rel=1e-8)
    assert collapse.margin == approx(collapse.effort - harvest.best.efforts["E2"])
    assert (collapse.species, collapse.sudden, dict(harvest.cautions)) == (("U",), False, {})


def test_a_fold_is_a_sudden_collapse_in_a_bistable_range():
    harvest = study(stock(ALLEE))
    assert harvest.collapses["E"].effort == approx(0.35**2, rel=1e-8)
    assert harvest.collapses["E"].sudden
    assert list(harvest.cautions) == ["bistable"]


def test_a_fixed_quota_is_best_on_the_brink():
    harvest = study(stock(LOGISTIC, "E"), prices=Prices(1, 0.1))
    assert summary.landmarks(harvest)[1].meaning.endswith("on the brink of collapse.")
    assert harvest.best.catch == approx(0.25)
    assert harvest.collapses["E"].margin == 0
    assert "brink" in harvest.cautions


@pytest.mark.parametrize("scenario", [catalogue("marine-reserve"), stock("-x*log(x)")])
def test_a_stock_that_only_dwindles_has_no_threshold(scenario):
    assert study(scenario).collapses == {"E": None}


def test_a_closure_that_holds_the_stock_up_is_not_called_a_collapse():
    harvest = study(stock(LOGISTIC, "E*x*step(x - 0.6)"))
    assert harvest.best.catch == approx(0.24)
    assert not harvest.cautions
    assert harvest.collapses == {"E": None}


def test_it_warns_when_the_optimum_wipes_out_a_species():
    harvest = study(catalogue("al-omari-competition", c1=0.1, c2=2.4), ["E2", "E4"])
    assert harvest.best.catch == approx(A**2 / 4)
    assert harvest.cautions["absent"].startswith("V is extinct at the best yield")
    harvest = study(catalogue("al-omari-competition", c1=1.5, c2=1.6), ["E2", "E4"])
    assert harvest.cautions["wipes-out"] == "The best yield wipes out V."
    assert "only V survives" in harvest.cautions["bistable"]
    assert not harvest.closed_form.holds


def test_where_the_optimum_cycles_the_mean_over_one_period_stands_beside_it():
    assert best_yield(stock("4*x*(1 - x(t - 0.4)^3)")).stable
    scenario = stock("4*x*(1 - x(t - 0.65)^3)", history=0.5)
    harvest = study(scenario)
    assert (harvest.best.efforts["E"], harvest.best.stable) == (approx(3), False)
    period = harvest.swings.cycle.period
    mean = simulated_mean(scenario.changed({"E": 3.0}), 200, 200 + 5 * period)
    assert harvest.swings.mean_yield == approx(mean, rel=1e-4)
    assert mean < 0.97 * harvest.best.catch
    assert f"is {mean:.4g}, against 1.89 at the equilibrium" in summary.cautions(harvest)[0]
    now = current_yield(scenario.changed({"E": 3.0}))
    assert (now.attractor.mean_yield, now.equilibrium) == approx((mean, 3 / 4 ** (1 / 3)), rel=1e-4)


def test_a_seasonal_optimum_is_the_best_long_run_mean():
    scenario = stock("4*x*(1 - x)", "E*x*step(mod(t, 1) - 0.5)")
    harvest = study(scenario)
    effort = harvest.best.efforts["E"]
    below, at, above = (
        simulated_mean(scenario.changed({"E": effort * share}), 40, 41) for share in (0.98, 1, 1.02)
    )
    assert harvest.seasonal and harvest.best.stable
    assert harvest.best.catch == approx(at, rel=1e-4)
    assert below < at > above
    assert harvest.collapses["E"].effort == approx(8, rel=3e-3)
    averaged = study(scenario, averaged=True)
    assert averaged.best.catch == approx(1) and at < 0.95
    assert "averaged coefficients" in averaged.warnings[0]


def test_a_seasonal_optimum_is_found_in_other_units():
    growth = "(1 + 0.5*sin(2*pi*t))*x*(1 - x/{})"
    plain = best_yield(stock(growth.format(1)))
    tiny = best_yield(stock(growth.format(1e-12), "1e-4*E*x", 1e-12))
    assert 1e12 * tiny.catch == approx(plain.catch, rel=1e-5)
    assert 1e-4 * tiny.efforts["E"] == approx(plain.efforts["E"], rel=1e-2)


@pytest.mark.parametrize("growth", ["-x", "-x*(1 + sin(t))"])
def test_a_doomed_stock_has_no_yield(growth):
    harvest = study(stock(growth))
    assert summary.headline(harvest) == "No value of E gives a lasting catch."
    assert summary.landmarks(harvest) == []


@pytest.mark.parametrize("seed", range(5))
def test_economics_agree_with_gordon_and_schaefer(seed):
    r, k, q, price, share = np.random.default_rng(seed).uniform(0.1, [3, 900, 2, 9, 0.9])
    scenario = catalogue("hutchinson", r=r, K=k, q=q, tau=0)
    economics = study(scenario, prices=Prices(price, share * price * q * k)).economics
    free = r / q * (1 - share)
    assert economics.open_access.efforts["E"] == approx(free)
    assert economics.best.efforts["E"] == approx(free / 2)
    assert economics.profit == approx(price * r * k * (1 - share) ** 2 / 4)
    assert not economics.open_access.collapses


def test_open_access_at_its_extremes():
    def free(growth, cost):
        return study(stock(growth), prices=Prices(1, cost)).economics.open_access

    assert free(LOGISTIC, 2).efforts == {"E": 0}
    assert free(LOGISTIC, 0).efforts["E"] == approx(1)
    assert free("1 - x", 0) is None
    assert free(ALLEE, 0.1).collapses
    assert free(ALLEE, 0.1).efforts["E"] == approx(0.35**2)


def test_a_fleet_is_paid_only_by_its_own_catch():
    harvest = study(catalogue("al-omari-competition"), prices=Prices(1, 0.1))
    free = harvest.economics.open_access
    assert free.own_catch == approx(0.1 * free.efforts["E2"])
    assert free.catch > 2 * free.own_catch


@pytest.mark.parametrize(
    ("price", "cost"), [(0, 1), (math.nan, 1), (1, -1), (1, {"F": 1}), (1, {})]
)
def test_bad_prices_are_refused(price, cost):
    with pytest.raises(StageAppError, match=r"price|cost"):
        study(stock(LOGISTIC), prices=Prices(price, cost))


def test_the_map_agrees_with_the_closed_form_in_every_cell():
    grid = analyse_harvest(catalogue("al-omari-competition"), ["E2", "E4"]).grid
    e2, e4 = np.meshgrid(*grid.axes.values())
    a, b = (A - e2).clip(0), (B - e4).clip(0)
    u = np.minimum((1.1 * a - 0.3 * b) / 0.98, a).clip(0)
    v = np.minimum((b - 0.4 * a) / 0.98, b / 1.1).clip(0)
    assert grid.catch == approx(e2 * u + e4 * v, abs=1e-9)
    assert (grid.wiped_out == (u * v == 0)).all()
    assert not (grid.cycles | grid.bistable).any()


def test_the_curve_knows_where_it_cycles():
    grid = analyse_harvest(catalogue("hutchinson", r=3)).grid
    assert (grid.cycles == (3 - grid.axes["E"] > math.pi / 2)).all()
