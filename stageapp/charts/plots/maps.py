"""The outcome over a plane of two parameters, with its curves and the theorems' regions."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from typing import TYPE_CHECKING

from stageapp.charts.plots.regions import Regions, categories
from stageapp.charts.spec import wording
from stageapp.charts.spec.description import EMPTY, Axis, Chart, Dash, Handle, Hatch, Line
from stageapp.charts.spec.palette import ACCENT, INK, MUTED
from stageapp.model.level import level_of
from stageapp.model.model import Model
from stageapp.model.scenario import Scenario

if TYPE_CHECKING:
    from stageapp.analysis.maps.curves import Boundary
    from stageapp.analysis.maps.outcome_map import OutcomeMap
    from stageapp.analysis.numerics.arrays import Flags

CURRENT = "current"  # the key of the point that can be dragged
# Dashed means unstable on every other chart, so no curve that matters is dashed.
_LOOKS = {
    "fold": ("wine", Dash.SOLID, 1.4),
    "transcritical": (INK, Dash.SOLID, 0.7),
    "hopf": ("indigo", Dash.DASH_DOT, 1.2),
}
_OTHER_LOOK = ("olive", Dash.SOLID, 1.0)
_PATTERNS = "/\\-|x.+"


def outcome_chart(
    scenario: Scenario, outcomes: OutcomeMap, criteria: Mapping[str, Flags] | None = None
) -> Chart:
    """`criteria` are the regions to hatch, on the map's cells."""
    model = scenario.model
    x, y = (model.parameters[name] for name in (outcomes.x_parameter, outcomes.y_parameter))
    regions, curves = _layers(model, outcomes)
    hatches = [_hatch(model, outcomes, *each) for each in (criteria or {}).items()]
    across, up = (level_of(scenario.parameters[each.name]) for each in (x, y))
    current: list[Handle] = []
    if across is not None and up is not None:
        current = [Handle(across, up, CURRENT, colour=ACCENT, label="Current values")]
    labels = regions.labels([(each.x, each.y) for each in current])
    subject = "Outcomes of the averaged model" if outcomes.averaged else "Outcomes"
    return Chart(
        f"{subject} over {wording.symbol(x)} and {wording.symbol(y)}",
        Axis(wording.axis_label(x), range=outcomes.x_range),
        Axis(wording.axis_label(y), range=outcomes.y_range),
        (regions.cells, *hatches, *curves, *labels, *current),
    )


@lru_cache(maxsize=4)  # a drag draws one map many times
def _layers(model: Model, outcomes: OutcomeMap) -> tuple[Regions, list[Line]]:
    kinds = categories(model, [(each.name, each.attractors) for each in outcomes.outcomes])
    lines = [line for curve in outcomes.curves for line in _lines(curve)]
    if not all(line.label for line in lines):
        hidden = "Curve that changes no outcome"
        lines.append(Line(EMPTY, EMPTY, colour=MUTED, label=hidden, dash=Dash.DOTTED, width=0.6))
    return Regions(outcomes.x, outcomes.y, outcomes.codes, kinds), lines


def _lines(curve: Boundary) -> list[Line]:
    name = curve.type.capitalize()
    colour, dash, width = _LOOKS.get(curve.type, _OTHER_LOOK)
    lines = []
    for first, last in curve.stretches():
        x, y = curve.x[first : last + 1], curve.y[first : last + 1]
        if curve.changes_stability[first]:
            lines.append(Line(x, y, colour=colour, label=name, dash=dash, width=width))
        else:
            aside = f"{name}, of an equilibrium that is unstable anyway"
            lines.append(Line(x, y, colour=MUTED, name=aside, dash=Dash.DOTTED, width=0.6))
    return lines


def _hatch(model: Model, outcomes: OutcomeMap, id: str, inside: Flags) -> Hatch:
    criteria = model.theory.criteria
    pattern = _PATTERNS[list(criteria).index(id) % len(_PATTERNS)]
    label = f"“{criteria[id].name}” holds{'' if inside.any() else ' in no cell of this map'}"
    return Hatch(outcomes.x, outcomes.y, inside, pattern=pattern, colour=MUTED, label=label)
