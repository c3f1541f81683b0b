"""Finds a model or a scenario by its id in the catalogue, or by its path."""

from os import PathLike
from pathlib import Path

from stageapp.errors import StageAppError, did_you_mean
from stageapp.files.bundled_models import bundled_files, bundled_model
from stageapp.files.model_file import read_model
from stageapp.files.scenario_file import is_scenario_file, read_document
from stageapp.model.document import Document
from stageapp.model.model import Model
from stageapp.model.scenario import Scenario


def model_ids() -> tuple[str, ...]:
    """The catalogue's models.

    Returns:
        Their ids, which every analysis takes in place of a model.

    Example:
        >>> "hutchinson" in stageapp.model_ids()
        True
    """
    return tuple(bundled_files())


def load_model(id_or_path: str | PathLike[str]) -> Model:
    """A model, to pass to any analysis. It is compiled once, at its first run.

    Args:
        id_or_path: A catalogue id, or the path of a model file or a scenario file.

    Returns:
        A `Model`. A scenario file's saved values are left out; `load_scenario` keeps them.

    Raises:
        ModelError: The file is faulty. The error has `field`, `line` and `column`.
        StageAppError: There is no such model, or the file cannot be read.

    Example:
        >>> stageapp.load_model("hutchinson").efforts
        ('E',)
    """
    return load_document(id_or_path).scenario.model


def load_scenario(id_or_path: str | PathLike[str]) -> Scenario:
    """A model with its values, to pass to any analysis.

    Args:
        id_or_path: A catalogue id, or the path of a model file or a scenario file.

    Returns:
        A `Scenario`, with a scenario file's saved values, or else the model's defaults.

    Raises:
        ModelError: The file is faulty. The error has `field`, `line` and `column`.
        StageAppError: There is no such model, or the file cannot be read.

    Example:
        >>> stageapp.load_scenario("hutchinson").changed({"r": 2}).parameters["r"]
        2.0
    """
    return load_document(id_or_path).scenario


def load_document(id_or_path: str | PathLike[str]) -> Document:
    """All that a scenario file holds. A model gives a document with its defaults."""
    if isinstance(id_or_path, str) and id_or_path in bundled_files():
        return Document(Scenario.of(bundled_model(id_or_path)))
    path = Path(id_or_path)
    if not path.suffix and len(path.parts) <= 1 and not path.is_file():
        hint = (
            did_you_mean(str(id_or_path), bundled_files())
            or " `stageapp models` lists the catalogue."
        )
        raise StageAppError(f"There is no model or file '{id_or_path}'.{hint}")
    return (
        read_document(path) if is_scenario_file(path) else Document(Scenario.of(read_model(path)))
    )
