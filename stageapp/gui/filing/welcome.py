"""The document that a new window starts with."""

from __future__ import annotations

from stageapp.files.catalogue import load_document
from stageapp.model.document import Document
from stageapp.paths import bundled


def welcome() -> Document:
    return load_document(bundled("resources") / "welcome.stage")
