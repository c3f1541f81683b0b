"""Whether the solver's one-off compilation is done."""

from __future__ import annotations

PREPARING = "Preparing the solver for this computer. This takes some seconds, and is done once."


def is_ready() -> bool:
    from stageapp.kernel import library

    return library.is_ready()
