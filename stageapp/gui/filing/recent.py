"""The files that were opened or saved last."""

import json
from pathlib import Path

from stageapp.gui.state.preferences import recall_text, remember

_KEY = "files/recent"
_MOST = 9  # each has a digit for its key


def recent_files() -> list[Path]:
    try:
        return [Path(each) for each in json.loads(recall_text(_KEY, "[]"))]
    except (ValueError, TypeError):
        return []


def add_recent(path: Path) -> None:
    set_recent([path, *(each for each in recent_files() if each != path)])


def set_recent(paths: list[Path]) -> None:
    remember(_KEY, json.dumps([str(path) for path in paths[:_MOST]]))
