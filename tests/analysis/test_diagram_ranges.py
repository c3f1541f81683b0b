import math

import pytest
from own_models import fished

import stageapp
from stageapp.analysis.bifurcation.default_range import bifurcate_by_default, long_run_range
from stageapp.errors import StageAppError

LAGGED = {"x": ("x*(1 - x(t - tau))", 0.5)}


def test_a_diagram_is_drawn_where_its_delay_is_not_negative():
    diagram = stageapp.bifurcate(fished(LAGGED, tau=1), "tau", (-1, 2))
    assert [each.parameter for each in diagram.points] == pytest.approx([math.pi / 2])
    assert [each.parameter.min() for each in diagram.branches] == pytest.approx([0, 0], abs=1e-6)
    assert "ends at tau = 0, beyond which a delay is negative" in diagram.warnings[0]
    with pytest.raises(StageAppError, match="depends on tau is negative"):
        stageapp.bifurcate(fished(LAGGED, tau=1), "tau", (-2, -1))


@pytest.mark.parametrize(
    ("states", "name", "value", "point"),
    [
        ({"x": ("x*(1 - x) - E*x", 1)}, "E", 0.1, 1),
        ({"x": ("x*(1 - x) - E*x", 1)}, "E", 1 / 3, 1),
        ({"x": ("x*(1 - x/1e5) - E", 1e5, "E")}, "E", 2, 25_000),
        ({"x": ("x*(1 - x) + E*x", 1)}, "E", -0.1, -1),
        (LAGGED, "tau", 0.2, math.pi / 2),
    ],
)
def test_the_default_range_reaches_the_first_special_point(states, name, value, point):
    diagram = bifurcate_by_default(fished(states, **{name: value}), name)
    assert pytest.approx(point) in [each.parameter for each in diagram.points]
    assert 1.01 < max(map(abs, diagram.range)) / abs(point) < 1.6


def test_a_range_stays_where_nothing_is_to_be_reached():
    assert bifurcate_by_default(fished({"x": ("x*(1 - x/K)", 1)}, K=2), "K").range == (0, 6)


def test_a_seasonal_range_follows_the_averaged_model():
    scenario = fished({"x": ("x*(1 + sin(t) - x) - E*x", 1)}, E=0.1)
    assert 1 < long_run_range(scenario, "E")[1] < 1.6
