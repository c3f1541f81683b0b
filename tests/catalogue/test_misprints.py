"""Wherever a model's notes say that its paper differs, a test here shows it."""

import math

import numpy as np
import pytest
import sympy
from scipy.integrate import quad

from stageapp.analysis.equilibria.find import find_equilibria
from stageapp.analysis.results.theory import Finding
from stageapp.analysis.theory.criteria import check_criteria, closed_form_optimum
from stageapp.files.catalogue import load_model
from stageapp.model.scenario import Scenario
from stageapp.solve.simulation import simulate


def scenario(id, preset=None, **parameters):
    return Scenario.of(load_model(id), preset).changed(parameters)


def interior(at):
    return [each for each in find_equilibria(at).equilibria if min(each.state.values()) > 0]


def stable(at):
    return [each for each in find_equilibria(at).equilibria if each.stable]


def lowest(at, column, begin, end):
    times = np.linspace(begin, end, 4001)
    values = simulate(at.changed(until=end), rtol=1e-9)(times)[:, column]
    return values.min(), times[values.argmin()]


@pytest.mark.parametrize("id", ["song-chen-harvest", "song-chen-competition"])
def test_only_the_weights_of_survival_leave_no_phantom_juveniles(id):
    barren = scenario(id, alpha="2*step(-t)")
    juveniles = next(iter(barren.history))

    def left_once_all_have_matured(weight):
        start = quad(lambda s: 2 * 0.2 * weight(s), -1.5, 0)[0]
        return simulate(barren.changed(history={juveniles: start}), rtol=1e-9)([1.5])[0, 0]

    assert left_once_all_have_matured(lambda s: math.exp(0.2 * s)) == pytest.approx(0, abs=1e-7)
    assert left_once_all_have_matured(lambda s: math.exp(-0.2 * s)) > 0.1
    assert left_once_all_have_matured(lambda s: math.exp(0.2 * 1.5)) > 0.1


class TestAlOmari:
    A, B = 2 * math.exp(-0.3), 1.8 * math.exp(-0.25)

    def test_the_adult_factors_are_coupled(self):
        [point] = interior(scenario("al-omari-competition"))
        U, V = point.state["Um"], point.state["Vm"]
        root = next(z for z in point.roots if min(abs(z + 0.2), abs(z + 0.25)) > 1e-6)
        u_factor = root - self.A * np.exp(-1.5 * root) + 2 * U + 0.3 * V + 0.3
        v_factor = root - self.B * np.exp(-root) + 2.2 * V + 0.4 * U + 0.2
        assert u_factor * v_factor == pytest.approx(0.3 * 0.4 * U * V)

    def test_the_printed_yield_is_low(self):
        best = closed_form_optimum(scenario("al-omari-competition"), ("E2", "E4"))
        [point] = interior(scenario("al-omari-competition", **best.efforts))
        assert point.catch == pytest.approx(best.catch)
        A, B, bu, bv, c1, c2 = sympy.symbols("A B bu bv c1 c2")
        D = 4 * bu * bv - (c1 + c2) ** 2
        catch = (bv * A**2 + bu * B**2 - (c1 + c2) * A * B) / D
        cross_term = sympy.expand(sympy.cancel(catch * D**2)).coeff(A * B)
        mixed = cross_term.subs(bu, 0) - c1**3 - c2**3
        assert sympy.expand(mixed - 3 * c1 * c2 * (c1 + c2)) == 0
        assert sympy.expand(mixed - c1 * c2 * (3 * c1 - c2)) == 4 * c1 * c2**2

    def test_coexistence_is_not_enough_for_the_joint_optimum(self):
        lopsided = scenario("al-omari-competition", c1=0.1, c2=2.4)
        stationary = closed_form_optimum(lopsided, ("E2", "E4"))
        assert stationary.reason == "It needs D > 0."
        there = lopsided.changed(stationary.efforts)
        assert check_criteria(there).holds["coexistence"]
        assert interior(there)[0].catch == pytest.approx(0.439, abs=5e-4)
        [without_v] = stable(lopsided.changed({"E2": self.A / 2, "E4": 2}))
        assert (without_v.present, without_v.catch) == (("U",), pytest.approx(0.549, abs=5e-4))

    def test_a_competitor_lowers_the_threshold(self):
        threshold = self.A - 0.3 * (self.B - 0.2) / 1.1
        assert threshold < self.A - 0.3
        for effort, present in ((threshold - 0.001, ("U", "V")), (threshold + 0.001, ("V",))):
            assert stable(scenario("al-omari-competition", E2=effort))[0].present == present


@pytest.mark.parametrize("id", ["al-omari-tallafha", "al-omari-tallafha-conserving"])
class TestAlOmariAndTallafha:
    def test_the_threshold_has_the_time_to_mature_when_rare(self, id):
        assert 30 * math.exp(-(0.1 + 1.2) * 4) < 1.5 < 30 * math.exp(-(0.1 + 1.2) * 2)
        assert interior(scenario(id, E1=1.2))

    def test_the_estimate_near_the_threshold_needs_two_more_terms(self, id):
        critical = check_criteria(scenario(id)).quantities["E1_critical"]
        near = scenario(id, E1=critical - 1e-4, d2=0.4)
        [point], quantities = interior(near), check_criteria(near).quantities
        estimates = [quantities["I_estimate"], quantities["M_estimate"]]
        assert list(point.state.values()) == pytest.approx(estimates, rel=1e-3)
        printed = 1e-4 * 2 / (2 / 25 * quantities["S"])
        assert printed > 1.5 * point.state["M"]


def test_juveniles_stay_positive_only_with_the_conserving_factor():
    printed = scenario("al-omari-tallafha", "negative-juveniles")
    assert check_criteria(printed).holds["ordered-maturation"]
    assert lowest(printed, 0, 0, 10) == pytest.approx((-0.0616, 4.08), rel=2e-3)
    conserving = scenario("al-omari-tallafha-conserving", "positive-juveniles")
    assert conserving.parameters == printed.parameters
    assert lowest(conserving, 0, 0, 10)[0] > 0
    assert interior(conserving)[0].state == pytest.approx(interior(printed)[0].state)


def test_crowded_maturation_oscillates_below_a_supercritical_hopf_point():
    below, above = (interior(scenario("al-omari-tallafha", E2=e))[0] for e in (1.8024, 1.8025))
    assert above.stable and not below.stable and below.roots[0].imag > 0

    def amplitude(distance):
        run = scenario("al-omari-tallafha", E2=1.80245 - distance).changed(until=4000)
        return np.ptp(simulate(run)(np.linspace(3950, 4000, 2000))[:, 1])

    assert amplitude(0.16) / amplitude(0.04) == pytest.approx(2, rel=0.1)


class TestReserve:
    def test_the_example_s_first_global_margin(self):
        margins = check_criteria(scenario("marine-reserve", "global")).quantities
        assert (margins["global1"], margins["global2"]) == pytest.approx((0.818, 1.083), abs=5e-4)

    def test_the_upper_bound_can_fail(self):
        outside = scenario("marine-reserve", "outside-the-box")
        result = check_criteria(outside)
        assert stable(outside)[0].state["x2"] == pytest.approx(547.7, abs=0.05)
        assert result.holds["persistence"] and result.criteria["persistence"].criterion.as_published
        assert "x2 = 547.7 > 210.6" in result.warnings[0]

    def test_the_cubic_s_second_coefficient_has_the_sign_opposite_to_g1(self):
        for effort in (0, 400, 600):
            quantities = check_criteria(scenario("marine-reserve", E=effort)).quantities
            assert quantities["b"] * quantities["g1"] < 0


class TestXuAndZu:
    def test_the_example_dips_under_the_printed_lower_bound(self):
        example = scenario("xu-zu-seasonal")
        bound, dip = check_criteria(example).quantities["m1"], lowest(example, 0, 40, 60)[0]
        assert (dip, 1.5 * bound) == pytest.approx((5.80, 6.00), abs=0.005)
        assert bound < dip

    def test_either_crowding_gives_the_same_bounds(self):
        in_text = check_criteria(scenario("xu-zu-seasonal", beta="60 + sin(t)")).quantities
        assert in_text == pytest.approx(check_criteria(scenario("xu-zu-seasonal")).quantities)


class TestAkter:
    def test_the_upper_limit_of_case_one_is_positive(self):
        limit = (2 + 1) ** 2 / 4
        counts = [len(interior(scenario("akter-scaled", d=limit + gap))) for gap in (-1e-3, 1e-3)]
        assert counts == [2, 0]

    def test_the_printed_test_of_persistence_passes_a_bistable_stock(self):
        assert (2.5 / 1 + 0.5) * (1 + (0.5 + 0.1) / 1) * 0.5 < 4
        stock = scenario("akter-harvest", alpha=4)
        assert len(stable(stock)) == 2
        assert check_criteria(stock).criteria["persistence"].outcome is Finding.NOT_MET

    def test_with_the_printed_sign_prey_harm_the_predator(self):
        def predators(c2):
            return stable(scenario("ma-predator-prey", c2=c2))[0].state["y2"]

        assert predators(-0.04) < predators(0) < predators(0.04)
