"""A field study as the plain data of a `Document`, and back.

Its keys are "table", "columns", "settings", "fit" and "outlook". A projection is not saved,
since the fit and the outlook give it again.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from stageapp.analysis.fitting.fit import Fit, fit_at
from stageapp.analysis.fitting.problem import Problem
from stageapp.analysis.fitting.saved_table import reading
from stageapp.analysis.fitting.survey import Survey
from stageapp.errors import StageAppError
from stageapp.model.document import Plain
from stageapp.model.fit_choices import ColumnMap, FitSettings, Free, Outlook, Plan
from stageapp.model.formula import Formula
from stageapp.model.model import Cohort, Model
from stageapp.model.scenario import Scenario, given_history
from stageapp.model.values import Given, Schedule
from stageapp.task import Task


class OutdatedFit(StageAppError):
    """The saved fit is of other data, or of another model."""


def to_plain(choices: ColumnMap | FitSettings | Outlook) -> dict[str, Any]:
    return dict(_without_none(asdict(choices)))


def columns_from_plain(plain: Plain) -> ColumnMap:
    with reading("matching of columns"):
        observed, forced = (
            tuple((str(left), str(right)) for left, right in plain.get(key, ()))
            for key in ("observed", "forced")
        )
        unit, per_year = _optional(plain, "time_unit", str), _optional(plain, "per_year", int)
        return ColumnMap(str(plain["time"]), observed, forced, unit, per_year)


def settings_from_plain(plain: Plain) -> FitSettings:
    with reading("choice of what to fit"):
        free = tuple(
            Free(
                str(each["name"]), float(each["low"]), float(each["high"]), bool(each["is_history"])
            )
            for each in plain.get("free", ())
        )
        return FitSettings(
            free,
            plain.get("residuals", FitSettings.residuals),
            int(plain.get("resamples", FitSettings.resamples)),
            int(plain.get("seed", FitSettings.seed)),
        )


def outlook_from_plain(plain: Plain) -> Outlook:
    with reading("list of plans"):
        return Outlook(
            tuple(map(_plan, plain.get("plans", ()))),
            _optional(plain, "start", float),
            _optional(plain, "duration", float),
            _optional(plain, "watched", str),
            _optional(plain, "level", float),
        )


def fit_to_plain(fit: Fit) -> dict[str, Any]:
    """With the fixed values too, since the sliders may move on."""
    scenario = fit.scenario
    undriven = {n: v for n, v in scenario.parameters.items() if n not in fit.survey.forcing}
    return {
        "fingerprint": _fingerprint(scenario.model, fit.survey),
        "settings": to_plain(fit.settings),
        "parameters": _values_to_plain(undriven),
        "history": _values_to_plain(given_history(scenario)),
        "samples": fit.samples.ravel().tolist(),
        "warnings": list(fit.warnings),
    }


def fit_from_plain(plain: Plain, model: Model, survey: Survey, task: Task | None = None) -> Fit:
    with reading("fit"):
        if plain["fingerprint"] != _fingerprint(model, survey):
            raise OutdatedFit("The model or the data have changed since the last fit. Fit again.")
        settings = settings_from_plain(plain["settings"])
        parameters = {
            name: Schedule(**value) if isinstance(value, Mapping) else value
            for name, value in plain["parameters"].items()
        }
        scenario = Scenario.of(model).changed(parameters, plain["history"])
        values = np.array(
            [
                plain["history" if each.is_history else "parameters"][each.name]
                for each in settings.free
            ],
            dtype=float,
        )
        samples = np.array(plain["samples"], dtype=float).reshape(-1, len(values))
        warnings = tuple(map(str, plain["warnings"]))
    return fit_at(
        Problem(scenario, survey, settings, (task or Task()).quiet()), values, samples, warnings
    )


def _plan(plain: Plain) -> Plan:
    efforts = {str(name): tuple(map(float, values)) for name, values in plain["efforts"].items()}
    if "closed" not in plain:
        return Plan(str(plain["name"]), efforts)
    first, last = map(float, plain["closed"])
    return Plan(str(plain["name"]), efforts, (first, last))


def _optional(plain: Plain, key: str, convert: type) -> Any:
    return convert(plain[key]) if key in plain else None


def _without_none(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _without_none(item) for key, item in value.items() if item is not None}
    return list(map(_without_none, value)) if isinstance(value, list | tuple) else value


def _values_to_plain(values: Mapping[str, Given | None]) -> dict[str, Any]:
    def written(value: Given) -> Any:
        if isinstance(value, Schedule):
            return {"times": list(value.times), "values": list(value.values)}
        return value.text if isinstance(value, Formula) else value

    return {name: written(value) for name, value in values.items() if value is not None}


def _fingerprint(model: Model, survey: Survey) -> str:
    """Of all that a fit depends on, apart from its own settings and fixed values."""
    states = [(s.name, s.rate, s.initial, s.cohort, s.catch) for s in model.states.values()]
    definitions = [(each.name, each.arguments, each.text) for each in model.definitions]
    names = [list(model.parameters), [each.text for each in survey.series], list(survey.forcing)]
    digest = hashlib.sha256(_texts([states, definitions, names]).encode(errors="replace"))
    for numbers in (
        (survey.start, survey.end),
        *(part for each in survey.series for part in (each.times, each.values)),
        *(part for each in survey.forcing.values() for part in (each.times, each.values)),
    ):
        digest.update(np.asarray(numbers, dtype="<f8").tobytes())
    return digest.hexdigest()[:32]


def _texts(item: Any) -> str:
    if isinstance(item, Cohort):
        item = (item.births, item.loss, item.duration)
    return f"[{','.join(map(_texts, item))}]" if isinstance(item, list | tuple) else str(item)
