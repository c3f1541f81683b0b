"""The models that ship with the app: one file each in `resources/models`."""

from functools import cache
from pathlib import Path

from stageapp.files.model_file import read_model
from stageapp.model.model import Model
from stageapp.paths import bundled


@cache
def bundled_files() -> dict[str, Path]:
    """By id."""
    return {path.stem: path for path in sorted((bundled("resources") / "models").glob("*.toml"))}


@cache
def bundled_model(id: str) -> Model:
    return read_model(bundled_files()[id])
