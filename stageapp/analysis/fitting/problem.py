"""The least-squares problem: from a point in the unit box to residuals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stageapp.analysis.fitting.survey import Series, Survey
from stageapp.analysis.numerics.arrays import Floats
from stageapp.errors import StageAppError
from stageapp.model.binding import binding_of
from stageapp.model.fit_choices import FitSettings, Free
from stageapp.model.scenario import Scenario, require_name
from stageapp.solve.simulation import simulate
from stageapp.task import Task

# A model value under this share of the smallest observation counts as that, on the log scale.
FLOOR = 1e-9
_ATOL_PER_RTOL = 1e-5
_LEAST_PAUSES, _MOST_PAUSES = 5, 500
_HUGE = 1e100  # a residual whose square is still a number


class UnitBox:
    """Maps the unit box onto the bounds, logarithmically where they allow it."""

    def __init__(self, free: Sequence[Free]) -> None:
        self.low = np.array([each.low for each in free], dtype=float)
        self.high = np.array([each.high for each in free], dtype=float)
        self._is_log = self.low >= 0
        # From a bound of zero the scale is linear at first, so small values still get their share.
        self._shift = np.where(self.low == 0, self.high / 100, 0.0)
        self._origin = self._warped(self.low)
        self._width = self._warped(self.high) - self._origin

    def values(self, points: Floats) -> Floats:
        warped = self._origin + points * self._width
        values = np.where(self._is_log, np.exp(warped * self._is_log) - self._shift, warped)
        return np.minimum(np.maximum(values, self.low), self.high)

    def points(self, values: Floats) -> Floats:
        inside = np.clip(values, self.low, self.high)
        return np.clip((self._warped(inside) - self._origin) / self._width, 0, 1)

    def _warped(self, values: Floats) -> Floats:
        shifted = np.where(self._is_log, values + self._shift, 1.0)
        return np.where(self._is_log, np.log(shifted), values)


class _Allowance(Task):
    """Ends a trial that takes far too many steps. Counting them, not seconds, is repeatable."""

    def __init__(self, parent: Task, pauses: int) -> None:
        super().__init__()
        self._outer = parent
        self.left = pauses

    def check(self) -> None:
        self._outer.check()

    def report(self, fraction: float) -> None:
        self.left -= 1
        if self.left < 0:
            raise StageAppError("The run needs too many steps.")


class Problem:
    """Thread-safe. `series` and `targets` hold only the points that the residuals can use."""

    def __init__(
        self,
        scenario: Scenario,
        survey: Survey,
        settings: FitSettings,
        task: Task,
        most_points: int | None = None,
    ) -> None:
        self.survey, self.settings, self.task = survey, settings, task
        self.free = settings.free
        self.box = UnitBox(self.free)
        self.is_log = settings.residuals == "log"
        self.base = survey.applied_to(scenario)
        self._check_free()
        usable = [each.part(each.values > 0) if self.is_log else each for each in survey.series]
        self.series = [_thinned(each, most_points) for each in usable]
        self._check_series()
        observed = np.concatenate([each.values for each in self.series])
        self.targets = np.log(observed) if self.is_log else observed
        ends = np.cumsum([len(each.values) for each in self.series]).tolist()
        self.slices = [slice(a, b) for a, b in zip([0, *ends], ends, strict=False)]
        self.floors = [FLOOR * each.values.min() for each in self.series]
        self.last_failure = ""
        self._pauses = self._allowed_pauses()

    def name_of(self, free: Free) -> str:
        """With the symbol that the sliders show."""
        return str(replace(free, name=self.base.model.with_symbols(free.name)))

    def scenario_at(self, values: Floats) -> Scenario:
        return with_values(self.base, self.free, values)

    def current_point(self) -> Floats:
        """The scenario's own values, as far as they are numbers within the bounds."""
        given = [
            (self.base.history if each.is_history else self.base.parameters)[each.name]
            for each in self.free
        ]
        values = np.array([each if isinstance(each, float) else np.nan for each in given])
        return np.nan_to_num(self.box.points(values), nan=0.5)

    def predicted(self, point: Floats, rtol: float) -> Floats | None:
        """On the scale of the residuals; None if the trial fails."""
        try:
            solution = simulate(
                self.scenario_at(self.box.values(point)),
                rtol=rtol,
                atol=rtol * _ATOL_PER_RTOL,
                task=_Allowance(self.task, self._pauses),
            )
            parts = [each.predicted(solution) for each in self.series]
        except StageAppError as error:
            self.last_failure = str(error)
            return None
        if self.is_log:
            parts = [np.log(np.maximum(*pair)) for pair in zip(parts, self.floors, strict=True)]
        predicted = parts[0] if len(parts) == 1 else np.concatenate(parts)
        if not np.abs(predicted).max() < _HUGE:
            self.last_failure = "What is observed is not a finite number."
            return None
        return predicted

    def cost(self, point: Floats, rtol: float) -> float:
        """The sum of squares, which is infinite if the trial fails."""
        predicted = self.predicted(point, rtol)
        return np.inf if predicted is None else float(np.square(predicted - self.targets).sum())

    def _allowed_pauses(self) -> int:
        allowance = _Allowance(self.task, _MOST_PAUSES)
        try:
            simulate(self.scenario_at(self.box.values(self.current_point())), task=allowance)
        except StageAppError:
            allowance.left = _MOST_PAUSES
        rows = sum(len(each.times) for each in self.survey.forcing.values())
        return _LEAST_PAUSES + 10 * (_MOST_PAUSES - allowance.left) + rows // 500

    def _check_free(self) -> None:
        model = self.base.model
        if not self.free:
            raise StageAppError("Choose at least one parameter or history to fit.")
        seen = set()
        whole_numbers = binding_of(self.base).shape_parameters
        for each in self.free:
            if each.is_history:
                require_name(each.name, model.states, "state")
            else:
                require_name(each.name, model.parameters, "parameter")
            if each.name in seen:
                raise StageAppError(f"Bounds are given twice for {each}.")
            if each.name in self.survey.forcing:
                raise StageAppError(f"A column drives {each}, so it cannot also be fitted.")
            if each.name in whole_numbers:
                raise StageAppError(
                    f"{each} must be a whole number, so it cannot be fitted. Fit the rest at "
                    "several values of it, and compare the AIC."
                )
            seen.add(each.name)

    def _check_series(self) -> None:
        if not self.series:
            raise StageAppError("Say what at least one column measures.")
        for each in self.series:
            if not len(each.values):
                raise StageAppError(
                    f"'{each.column}' has no value above zero, so it has no logarithm. "
                    "Use plain residuals."
                )
        count = sum(len(each.values) for each in self.series)
        if count <= len(self.free):
            raise StageAppError(
                f"Fitting {len(self.free)} values needs more than {len(self.free)} usable "
                f"observations, and there are {count}."
            )


def with_values(scenario: Scenario, free: Sequence[Free], values: Floats) -> Scenario:
    parameters: dict[str, float] = {}
    history: dict[str, float] = {}
    for each, value in zip(free, values.tolist(), strict=True):
        (history if each.is_history else parameters)[each.name] = value
    return scenario.changed(parameters, history)


def _thinned(series: Series, most: int | None) -> Series:
    if most is None or len(series.values) <= most:
        return series
    # At random, since every n-th point could fall on the same phase of a cycle.
    keep = np.random.default_rng(0).random(len(series.values)) < most / len(series.values)
    return series.part(keep)
