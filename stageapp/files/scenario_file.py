"""Reads and writes scenario files. `docs/scenario-files.md` describes the format."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from stageapp.errors import ModelError, StageAppError
from stageapp.files.atomic import write_atomically
from stageapp.files.bundled_models import bundled_files, bundled_model
from stageapp.files.locate import locate
from stageapp.files.model_file import parse_model
from stageapp.files.plain_data import from_toml, text_item, to_toml
from stageapp.files.section import Section
from stageapp.files.text import marked_encoding, read_text
from stageapp.model.document import Document, LessonStep, View
from stageapp.model.formula import Formula
from stageapp.model.model import Model
from stageapp.model.scenario import COMPUTED, Scenario, given_history, require_name
from stageapp.model.values import Given, Schedule, read_value
from stageapp.model.wording import megabytes
from stageapp.version import __version__

FORMAT = 1
SUFFIX = ".stage"
FILE_BYTES = 500_000_000

_SNIFFED_BYTES = 10_000
_RUN_KEYS = ("model", "catalogue", "preset", "from", "until", "parameters", "history")
_Keys = Mapping[tuple[str, str], str]
_TYPE_LINE = re.compile(r"""^[ \t]*type[ \t]*=[ \t]*["']scenario["']""", re.MULTILINE)


def is_scenario_file(path: Path) -> bool:
    """By its name, or by its text: Notepad likes to add `.txt` to a name."""
    if path.suffix.lower() == SUFFIX:
        return True
    try:
        if not path.is_file():
            return False  # a pipe can be read only once
        with path.open("rb") as file:
            start = file.read(_SNIFFED_BYTES)
    except OSError:
        return False  # whoever reads it next says why
    text = start.decode(marked_encoding(start) or "utf-8", errors="replace")
    return bool(_TYPE_LINE.search(text.partition("\n[")[0]))


def read_document(path: Path) -> Document:
    text = read_text(path, FILE_BYTES)
    try:
        return parse_document(text)
    except ModelError as error:
        error.file = path.name
        raise


def write_document(path: Path, document: Document) -> None:
    content = document_text(document).encode()
    if len(content) > FILE_BYTES:
        raise StageAppError(
            f"Cannot save {path}: the data would make it larger than the limit of "
            f"{megabytes(FILE_BYTES)}. Nothing was changed."
        )
    write_atomically(path, content)


def parse_document(text: str) -> Document:
    if not text.strip():
        raise ModelError("The file is empty.")
    try:
        return _document(Section.parse(text), text)
    except ModelError as error:
        locate(error, text)
        raise


def document_text(document: Document) -> str:
    import tomlkit

    shown: list[Document | LessonStep] = [document, *document.steps]
    keys = _model_keys([run for each in shown for run in (each.scenario, *each.view.pins)])
    content = to_toml(
        {
            "format": FORMAT,
            "type": "scenario",
            "saved_by": f"StageApp {__version__}",
            "title": document.title or None,
            **_run_table(document.scenario, keys),
        }
    )
    content["view"] = _view_table(document.view, keys)
    if document.steps:
        content["steps"] = [
            to_toml({"caption": step.caption, **_run_table(step.scenario, keys)})
            | {"view": _view_table(step.view, keys)}
            for step in document.steps
        ]
    if document.data:
        content["data"] = to_toml(document.data)
    # Last, so that a file cut short anywhere lacks a model, and is known to be damaged.
    content["models"] = {
        key: to_toml({"id": id if id != key else None}) | {"text": text_item(source)}
        for (id, source), key in keys.items()
    }
    return tomlkit.dumps(content)


def _model_keys(scenarios: list[Scenario]) -> _Keys:
    """A key for each distinct model. Steps may hold several edits of one."""
    keys: dict[tuple[str, str], str] = {}
    for model in (scenario.model for scenario in scenarios):
        key = stem = re.sub(r"[^\w-]", "-", model.id)
        copies = 1
        while key in keys.values():
            copies += 1
            key = f"{stem}-{copies}"
        keys.setdefault((model.id, model.source), key)
    return keys


def _run_table(scenario: Scenario, keys: _Keys) -> dict[str, Any]:
    return {
        "model": keys[scenario.model.id, scenario.model.source],
        "from": scenario.start,
        "until": scenario.until,
        "parameters": {name: _written(value) for name, value in scenario.parameters.items()},
        "history": {name: _written(value) for name, value in given_history(scenario).items()},
    }


def _view_table(view: View, keys: _Keys) -> dict[str, Any]:
    table = {"tab": to_toml(view.tab)}
    for key, names in (("plots", view.plots), ("sliders", view.sliders)):
        if names:
            table[key] = list(map(to_toml, names))
    if view.settings:
        table["settings"] = to_toml(view.settings)
    if view.pins:
        table["pins"] = [to_toml(_run_table(pin, keys)) for pin in view.pins]
    return table


def _written(value: Given | None) -> Any:
    if isinstance(value, Schedule):
        return {"times": value.times, "values": value.values}
    return value.text if isinstance(value, Formula) else value


def _document(top: Section, text: str) -> Document:
    top.require_format(FORMAT)
    if "states" in top and "type" not in top:
        raise ModelError("This is a model file, not a scenario file. End its name in .toml.")
    if top.text("type") != "scenario":
        raise ModelError('This must be "scenario".', top.at("type"))
    top.allow("format", "type", "saved_by", "title", "view", "steps", "data", "models", *_RUN_KEYS)
    texts = top.section("models")
    models = {key: _embedded_model(key, texts.section(key), text) for key in texts}
    model = _chosen_model(top, models)
    steps = tuple(_step(table, models, model) for table in top.sections("steps"))
    title, data = top.text("title", ""), _plain(top, "data")
    if steps and not any(key in top for key in (*_RUN_KEYS, "view")):
        return Document(steps[0].scenario, steps[0].view, steps, title, data)
    scenario = _scenario(top, _required(model, top))
    return Document(scenario, _view(top.section("view"), scenario, models), steps, title, data)


def _step(table: Section, models: Mapping[str, Model], usual: Model | None) -> LessonStep:
    table.allow("caption", "view", *_RUN_KEYS)
    scenario = _scenario(table, _required(_chosen_model(table, models) or usual, table))
    return LessonStep(
        table.text("caption", ""), scenario, _view(table.section("view"), scenario, models)
    )


def _view(table: Section, scenario: Scenario, models: Mapping[str, Model]) -> View:
    table.allow("tab", "plots", "sliders", "settings", "pins")
    settings = Section(_plain(table, "settings"), table.at("settings"))
    pins = []
    for pin in table.sections("pins"):
        pin.allow(*_RUN_KEYS)
        pins.append(_scenario(pin, _chosen_model(pin, models) or scenario))
    return View(
        tab=table.text("tab", View.tab),
        settings={owner: settings.section(owner).content for owner in settings},
        plots=table.texts("plots"),
        sliders=table.texts("sliders"),
        pins=tuple(pins),
    )


def _required(model: Model | None, table: Section) -> Model:
    if model is None:
        raise ModelError("No model is named: the file is damaged, or was cut short.", table.field)
    return model


def _embedded_model(key: str, table: Section, whole_file: str) -> Model:
    table.allow("id", "text")
    text, id = table.text("text"), table.text("id", key)
    try:
        return parse_model(text, id)
    except ModelError as error:
        start = whole_file.find(text)
        if start < 0 or error.line is None:
            raise ModelError(f"In the model's text: {error}", table.at("text")) from None
        error.line += whole_file.count("\n", 0, start)
        error.field = (*table.field, *error.field)
        raise


def _chosen_model(table: Section, models: Mapping[str, Model]) -> Model | None:
    if "model" in table and "catalogue" in table:
        raise ModelError("Give 'model' or 'catalogue', not both.", table.at("catalogue"))
    if "catalogue" in table:
        id = table.text("catalogue")
        if id not in bundled_files():
            raise ModelError(f"The catalogue has no model '{id}'.", table.at("catalogue"))
        return bundled_model(id)
    if "model" not in table:
        return None
    key = table.text("model")
    if key not in models:
        raise ModelError(
            f"The text of the model '{key}' is missing: the file is damaged, or was cut short.",
            table.at("model"),
        )
    return models[key]


def _scenario(table: Section, base: Model | Scenario) -> Scenario:
    """What the table leaves out comes from its preset, or else from `base`."""
    model = base if isinstance(base, Model) else base.model
    parameters = _values(table.section("parameters"), model, "parameter")
    history = _values(table.section("history"), model, "state")
    preset = table.text("preset") if "preset" in table else None
    start, until = (table.number(key) if key in table else None for key in ("from", "until"))
    try:
        if preset is not None or isinstance(base, Model):
            base = Scenario.of(model, preset)
        return base.changed(parameters, history, start=start, until=until)
    except ModelError as error:
        raise ModelError(error.problem, table.field) from None


def _values(table: Section, model: Model, kind: str) -> dict[str, Given]:
    values: dict[str, Given] = {}
    for name, given in table.content.items():
        try:
            require_name(name, model.parameters if kind == "parameter" else model.states, kind)
            if kind == "parameter" and isinstance(given, dict):
                values[name] = _schedule(table.section(name))
            elif kind == "state" and given == COMPUTED:
                values[name] = COMPUTED
            else:
                values[name] = read_value(given, model.scope, table.at(name))
        except ModelError as error:
            error.field = error.field or table.at(name)
            raise
    return values


def _schedule(table: Section) -> Schedule:
    table.allow("times", "values")
    columns = [from_toml(table.require(key), table.at(key)) for key in ("times", "values")]
    if not all(type(each) is list and set(map(type, each)) <= {int, float} for each in columns):
        raise ModelError("'times' and 'values' must be lists of numbers.")
    try:
        return Schedule(*columns)
    except OverflowError:
        raise ModelError("A schedule's times and values must be finite numbers.") from None


def _plain(table: Section, key: str) -> dict[str, Any]:
    return Section(from_toml(table.section(key).content, table.at(key)), table.at(key)).content
