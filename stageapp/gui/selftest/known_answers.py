"""For the self-test: compares what the window has computed with closed forms."""

from __future__ import annotations

import math
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from stageapp.charts.spec.description import Chart, Line
from stageapp.files.catalogue import load_scenario
from stageapp.gui.state.shared_results import OVERVIEW_DIAGRAM, SharedResults
from stageapp.model.document import Document, View
from stageapp.paths import bundled

_ANALYSIS_TOLERANCE = 1e-7
_RUN_TOLERANCE = 1e-4


@dataclass(frozen=True)
class KnownAnswer:
    """An entry of `resources/self-test.toml`, which explains the fields."""

    name: str
    model: str
    parameters: Mapping[str, float] = field(default_factory=dict)
    curve: str = ""
    stable: Mapping[str, str] = field(default_factory=dict)
    vary: str = ""
    points: Mapping[str, str] = field(default_factory=dict)

    def document(self) -> Document:
        view = View(settings={OVERVIEW_DIAGRAM: {"parameter": self.vary}})
        model = bundled("resources") / self.model if self.model.endswith(".toml") else self.model
        return Document(load_scenario(model).changed(self.parameters), view)

    def faults(self, results: SharedResults, time_series: Chart) -> list[str]:
        run, steady, sweep = results.run.result, results.steady.result, results.sweep.result
        if not (run and run.solution and steady and steady.equilibria and sweep and sweep.diagram):
            return ["a result is missing"]
        solution = run.solution

        def matches(found: float, formula: str) -> bool:
            expected = solution.evaluate([formula], [solution.start])[0, 0]
            return math.isclose(found, expected, rel_tol=_ANALYSIS_TOLERANCE)

        faults = []
        if self.curve:
            line = next(layer for layer in time_series.layers if isinstance(layer, Line))
            exact = solution.evaluate([self.curve], line.x)[:, 0]
            if not np.allclose(line.y, exact, rtol=_RUN_TOLERANCE):
                faults.append(f"the curve is not {self.curve}")
        if self.stable and not any(
            each.stable and all(matches(each.state[n], text) for n, text in self.stable.items())
            for each in steady.equilibria.equilibria
        ):
            faults.append(f"no stable equilibrium has {dict(self.stable)}")
        for kind, formula in self.points.items():
            if not any(
                point.type == kind and matches(point.parameter, formula)
                for point in sweep.diagram.points
            ):
                faults.append(f"there is no {kind} point at {self.vary} = {formula}")
        return faults


def known_answers() -> list[KnownAnswer]:
    text = (bundled("resources") / "self-test.toml").read_text(encoding="utf-8")
    return [KnownAnswer(**entry) for entry in tomllib.loads(text)["answers"]]
