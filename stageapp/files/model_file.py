"""Reads model files. `docs/model-files.md` describes the format."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from types import MappingProxyType

from stageapp import limits
from stageapp.errors import ModelError
from stageapp.files import theory_section
from stageapp.files.locate import locate
from stageapp.files.section import Section
from stageapp.files.text import read_text
from stageapp.model import syntax
from stageapp.model.binding import binding_of
from stageapp.model.expression import walk
from stageapp.model.formula import Formula
from stageapp.model.model import Cohort, Model, Parameter, Preset, State
from stageapp.model.scenario import Scenario
from stageapp.model.scope import Definition, Scope, check_name
from stageapp.model.theory import Theory
from stageapp.model.values import read_value
from stageapp.model.wording import megabytes

FORMAT = 1
DEFAULT_UNTIL = 100.0

_TEXTS = ("description", "group", "citation", "assumptions", "example", "time_unit")
_TABLES = ("parameters", "definitions", "states", "presets", *theory_section.TABLES)
_SIGNATURE = re.compile(rf"\s*({syntax.NAME})\s*(?:\(([^()]*)\))?\s*")


def read_model(path: Path) -> Model:
    text = read_text(path, limits.MODEL_FILE_BYTES)
    try:
        return parse_model(text, path.stem)
    except ModelError as error:
        error.file = path.name
        raise


def parse_model(text: str, id: str = "model") -> Model:
    """The model that TOML `text` describes. A `ModelError` gives the line and column."""
    if len(text.encode(errors="replace")) > limits.MODEL_FILE_BYTES:
        raise ModelError(f"The model is over the limit of {megabytes(limits.MODEL_FILE_BYTES)}.")
    try:
        model = _model(Section.parse(text), text, id)
        _check_defaults_and_presets(model)
    except ModelError as error:
        locate(error, text)
        raise
    return model


def read_formula(section: Section, key: str, scope: Scope) -> Formula:
    text = section.expression_text(key)
    return Formula(text, scope.read(text, section.at(key)))


def _model(file: Section, source: str, id: str) -> Model:
    file.require_format(FORMAT)
    file.allow("format", "name", "notes", "until", *_TEXTS, *_TABLES)
    parameters, states = _parameter_tables(file.section("parameters")), file.section("states")
    if not states.content:
        raise ModelError("The model has no states. Add a table such as [states.x].")
    if len(states.content) > limits.STATES:
        raise ModelError(
            f"The model has {len(states.content)} states; the limit is {limits.STATES}.",
            states.field,
        )
    definitions = _definitions(file.section("definitions"))
    quantities = _definitions(file.section("quantities"))
    _check_names(
        [(name, table.field) for name, table in parameters.items()]
        + [(name, states.at(name)) for name in states]
        + [(definition.name, definition.field) for definition in definitions + quantities]
    )
    efforts = [name for name, table in parameters.items() if table.flag("effort")]
    scope = Scope(parameters, states.content, definitions, efforts)
    presets = file.section("presets")
    model = Model(
        id=id,
        name=file.text("name", id),
        **{key: file.text(key, "").strip() for key in _TEXTS},
        notes=file.texts("notes"),
        until=_run_length(file) or DEFAULT_UNTIL,
        parameters=MappingProxyType(
            {name: _parameter(name, table, scope) for name, table in parameters.items()}
        ),
        definitions=definitions,
        states=MappingProxyType({n: _state(n, states.section(n), scope) for n in states}),
        presets=MappingProxyType({n: _preset(n, presets.section(n), scope) for n in presets}),
        source=source,
        scope=scope,
        theory=Theory(),
        warnings=tuple(_placed(text, *place, source) for place, text in scope.doubts.items()),
    )
    return replace(model, theory=theory_section.read_theory(file, model, quantities))


def _placed(doubt: str, field: tuple[str, ...], offset: int, source: str) -> str:
    place = ModelError(doubt, field, offset)
    locate(place, source)
    return f"Line {place.line} of the model: {doubt}" if place.line else doubt


def _parameter_tables(parameters: Section) -> dict[str, Section]:
    return {name: parameters.entry(name) for name in parameters}


def _check_names(declared: list[tuple[str, tuple[str, ...]]]) -> None:
    first_use: dict[str, str] = {}
    for name, field in declared:
        check_name(name, field)
        if name in first_use:
            raise ModelError(f"'{name}' is already a name under [{first_use[name]}].", field)
        first_use[name] = field[0]


def _definitions(table: Section) -> tuple[Definition, ...]:
    definitions = []
    for key in table:
        signature = _SIGNATURE.fullmatch(key)
        if not signature:
            raise ModelError(
                'Name a definition as in R, or a function as in "b(m)".', table.at(key)
            )
        arguments = tuple(map(str.strip, signature[2].split(","))) if signature[2] else ()
        if arguments == ("t",):
            arguments = ()  # every definition is a function of time already
        _check_names([(argument, table.at(key)) for argument in arguments])
        entry = table.entry(key)
        entry.allow("value", "label", "symbol")
        holder, name = (entry, "value") if isinstance(table.content[key], dict) else (table, key)
        text, field = holder.expression_text(name), holder.at(name)
        label, symbol = entry.text("label", ""), entry.text("symbol", "")
        definitions.append(Definition(signature[1], arguments, text, field, label, symbol))
    return tuple(definitions)


def _parameter(name: str, table: Section, scope: Scope) -> Parameter:
    table.allow("value", "min", "max", "label", "symbol", "unit", "effort", "constant")
    value = read_value(table.require("value"), scope, table.field)
    typical = value if isinstance(value, float) else 0.0
    reach = 3 * abs(typical) or 1.0
    minimum = table.number("min", -reach if typical < 0 else 0.0)
    maximum = table.number("max", max(minimum, 0.0) + reach)
    if "min" not in table and minimum >= maximum:
        minimum = maximum - reach
    if minimum >= maximum:
        raise ModelError("The slider's min must be less than its max.", table.at("min"))
    return Parameter(
        name=name,
        value=value,
        minimum=minimum,
        maximum=maximum,
        label=table.text("label", ""),
        symbol=table.text("symbol", name),
        unit=table.text("unit", ""),
        effort=table.flag("effort"),
        constant=table.flag("constant"),
    )


def _state(name: str, table: Section, scope: Scope) -> State:
    table.allow(
        *("rate", "history", "initial", "cohort", "catch", "signed"),
        *("label", "symbol", "unit", "species"),
    )
    rate = read_formula(table, "rate", scope)
    if "cohort" in table and ("history" in table or "initial" in table):
        raise ModelError(
            "A cohort's start is computed, so it takes no 'history' or 'initial'.", table.field
        )
    history = None
    if "history" in table or not ("cohort" in table or "initial" in table):
        history = read_value(table.require("history"), scope, table.at("history"))
    return State(
        name=name,
        rate=rate,
        history=history,
        initial=read_formula(table, "initial", scope) if "initial" in table else None,
        cohort=_cohort(table.section("cohort"), scope) if "cohort" in table else None,
        catch=read_formula(table, "catch", scope) if "catch" in table else None,
        signed=table.flag("signed"),
        label=table.text("label", ""),
        symbol=table.text("symbol", name),
        unit=table.text("unit", ""),
        species=table.text("species", name),
    )


def _cohort(table: Section, scope: Scope) -> Cohort:
    keys = ("births", "loss", "duration")
    table.allow(*keys)
    return Cohort(*(read_formula(table, key, scope) for key in keys))


def _preset(id: str, table: Section, scope: Scope) -> Preset:
    table.allow("name", "description", "example", "parameters", "history", "until")

    def values(key: str) -> Mapping[str, float | Formula]:
        given = table.section(key)
        return MappingProxyType(
            {name: read_value(given.content[name], scope, given.at(name)) for name in given}
        )

    return Preset(
        id=id,
        name=table.text("name", id),
        description=table.text("description", ""),
        parameters=values("parameters"),
        history=values("history"),
        until=_run_length(table),
        example=table.text("example", ""),
    )


def _run_length(table: Section) -> float | None:
    if "until" not in table:
        return None
    if table.number("until") <= 0:
        raise ModelError("The run's length must be positive.", table.at("until"))
    return table.number("until")


def _check_defaults_and_presets(model: Model) -> None:
    size = len(walk(state.rate.expression for state in model.states.values()))
    if size > limits.EXPANDED_OPERATIONS:
        raise ModelError(
            f"The rates expand to {size:,} operations; "
            f"the limit is {limits.EXPANDED_OPERATIONS:,}.",
            ("states",),
        )
    try:
        binding_of(Scenario.of(model))
    except ModelError as error:
        raise ModelError(error.problem, ("parameters", *error.field) * bool(error.field)) from None
    for id in model.presets:
        try:
            binding_of(Scenario.of(model, id))
        except ModelError as error:
            raise ModelError(error.problem, ("presets", id)) from None
