"""What every analysis takes: a model, and any changes to its values as keywords."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from dataclasses import is_dataclass, replace
from functools import wraps
from os import PathLike
from typing import Any, TypeAlias, TypedDict, TypeVar, cast

from stageapp.errors import StageAppError
from stageapp.files.catalogue import load_scenario
from stageapp.model.model import Model
from stageapp.model.scenario import Scenario
from stageapp.model.values import Given

Source: TypeAlias = "Model | Scenario | str | PathLike[str]"
Range: TypeAlias = tuple[float, float]
Analysis = TypeVar("Analysis", bound=Callable[..., Any])

_COMMON_ARGUMENTS = """\
    model: A model, a scenario, a catalogue id or a file's path.
    preset: The id of a preset to start from.
    parameters: By name: a number, an expression of `t`, or a `Schedule`.
    history: By state: a number, an expression of `t`, or "computed" for a juvenile stage.
    start, until: The run's ends.
    task: A `Task`, to follow the progress or to cancel.
"""


class Changes(TypedDict, total=False):
    preset: str | None
    parameters: Mapping[str, Given] | None
    history: Mapping[str, Given | None] | None
    start: float | None
    until: float | None


def scenario_of(
    model: Source,
    preset: str | None = None,
    parameters: Mapping[str, Given] | None = None,
    history: Mapping[str, Given | None] | None = None,
    start: float | None = None,
    until: float | None = None,
) -> Scenario:
    if isinstance(model, Model):
        scenario = Scenario.of(model, preset)
    else:
        scenario = model if isinstance(model, Scenario) else load_scenario(model)
        if preset is not None:
            scenario = Scenario.of(scenario.model, preset)
    return scenario.changed(parameters, history, start=start, until=until)


def public_analysis(function: Analysis) -> Analysis:
    """For a function whose first argument is a `Source`.

    Its docstring gains the arguments that all share, after its own. Its result gains the model's
    own warnings, and a refusal has them as notes.
    """

    @wraps(function)
    def analyse(model: Source, *args: Any, **keywords: Any) -> Any:
        loaded = model if isinstance(model, Model | Scenario) else load_scenario(model)
        warnings = (loaded if isinstance(loaded, Model) else loaded.model).warnings
        try:
            result = function(loaded, *args, **keywords)
        except StageAppError as error:
            for each in warnings:
                error.add_note(each)
            raise
        return _with_warnings(result, warnings) if warnings else result

    analyse.__doc__ = _with_common_arguments(function.__doc__ or "")
    return cast(Analysis, analyse)


def _with_common_arguments(docstring: str) -> str:
    before, returns, after = inspect.cleandoc(docstring).partition("\nReturns:")
    heading = "" if "\nArgs:" in before else "\nArgs:\n"
    return before + heading + _COMMON_ARGUMENTS + returns + after


def _with_warnings(result: Any, first: tuple[str, ...]) -> Any:
    own = getattr(result, "warnings", None)
    if isinstance(own, Mapping):  # a sweep has them for each run
        merged: Any = {run: (*first, *own.get(run, ())) for run in range(len(result.values))}
    elif own is not None:
        merged = (*first, *own)
    else:
        return result
    if is_dataclass(result) and not isinstance(result, type):
        return replace(result, warnings=merged)
    result.warnings = merged
    return result
