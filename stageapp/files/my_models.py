"""The user's own models, and the templates that start one."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

from stageapp import limits
from stageapp.errors import StageAppError
from stageapp.files.model_file import parse_model
from stageapp.files.section import Section, with_plain_spaces
from stageapp.files.text import read_text
from stageapp.model.model import Model
from stageapp.paths import bundled, user_folder

_LONGEST_STEM = 60
_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d")


@dataclass(frozen=True)
class Listed:
    """A model file that has not been checked: a faulty one is listed too, so it can be mended."""

    name: str
    path: Path


def models_folder() -> Path:
    return user_folder() / "models"


def made_models_folder() -> Path:
    folder = models_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise StageAppError(f"Cannot make the folder {folder}: {error.strerror}.") from None
    return folder


def my_models() -> tuple[Listed, ...]:
    return tuple(sorted(_listed(models_folder()), key=lambda each: each.name.casefold()))


def templates() -> tuple[Listed, ...]:
    return tuple(_listed(bundled("resources") / "templates"))


def place_for(name: str) -> Path:
    """The file of the user's model with this name, or else a file that does not exist yet."""
    for each in my_models():
        if each.name == name:
            return each.path
    stem = re.sub(r"[\W_]+", "-", name.casefold())[:_LONGEST_STEM].strip("-") or "model"
    if _WINDOWS_DEVICES.fullmatch(stem):
        stem += "-model"
    path, copies = models_folder() / f"{stem}.toml", 1
    while path.exists():
        copies += 1
        path = path.with_stem(f"{stem}-{copies}")
    return path


def is_kept(model: Model) -> bool:
    """Whether one of the user's models has exactly this text."""
    return any(text_in(path) == model.source for path in _model_files(models_folder()))


def stored_texts() -> set[str]:
    """The text of each model of the user's, of the catalogue, and among the templates."""
    folders = models_folder(), bundled("resources") / "models", bundled("resources") / "templates"
    return {text_in(path) for folder in folders for path in _model_files(folder)} - {""}


def renamed(model: Model, name: str, id: str) -> Model:
    """The rest of its text stays as the author laid it out."""
    import tomlkit

    text = tomlkit.parse(with_plain_spaces(model.source))
    text["name"] = name
    return parse_model(tomlkit.dumps(text), id)


def _model_files(folder: Path) -> list[Path]:
    try:
        paths = sorted(path for path in folder.iterdir() if path.suffix.lower() == ".toml")
    except OSError:
        return []
    return [path for path in paths if not path.name.startswith(".")]


def _listed(folder: Path) -> list[Listed]:
    return [Listed(name_in(path), path) for path in _model_files(folder)]


def text_in(path: Path) -> str:
    """Empty if it cannot be read."""
    try:
        return read_text(path, limits.MODEL_FILE_BYTES)
    except StageAppError:
        return ""


def name_in(path: Path) -> str:
    try:
        return Section.parse(text_in(path)).text("name", path.stem)
    except StageAppError:
        return path.stem
