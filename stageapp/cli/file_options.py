"""The files that a command reads and writes. Every output is checked before the work begins."""

import argparse
from collections.abc import Sequence
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from stageapp.errors import StageAppError


class _Output(NamedTuple):
    flag: str
    dest: str
    subject: str
    endings: Sequence[str]


def add_output(
    parser: argparse.ArgumentParser, flag: str, subject: str, endings: Sequence[str], help: str
) -> None:
    """An option that names a file to write. `subject` is as in "A report's name ends in…"."""
    metavar = "FILE" if len(endings) > 2 else f"FILE{endings[0]}"
    dest = parser.add_argument(flag, metavar=metavar, type=Path, help=help).dest
    outputs = parser.get_default("outputs") or ()
    parser.set_defaults(outputs=(*outputs, _Output(flag, dest, subject, endings)))


def check_outputs(options: argparse.Namespace) -> None:
    """No output replaces an input or another output, but for `--save` onto its own scenario."""
    named = [
        (output, path)
        for output in getattr(options, "outputs", ())
        if (path := getattr(options, output.dest))
    ]
    if not named:
        return
    from stageapp.files.ledger import Content, Ledger, UsedFile, is_same_file

    ledger = options.ledger = Ledger()
    if model := getattr(options, "model", None):
        ledger.note(UsedFile.now(Path(model), Content.of_model_source(Path(model))))
    if table := getattr(options, "file", None):
        ledger.note(UsedFile.now(Path(table), Content.TABLE))
    for output, path in named:
        _check_ending(output, path)
        ledger.check_output(path, Content.SCENARIO if output.dest == "save" else Content.EXPORT)
    for (first, path), (second, other) in combinations(named, 2):
        if is_same_file(path, other):
            raise StageAppError(
                f"{first.flag} {path} and {second.flag} {other} are the same file. "
                "Give each a file of its own."
            )


def save_scenario(options: argparse.Namespace) -> None:
    """What `--save` asks for."""
    if not options.save:
        return
    from stageapp.files.scenario_file import write_document

    if (read := options.ledger.find(options.save)) and read.has_changed():
        raise StageAppError(
            f"Cannot save {options.save}: something else has changed it since this command read "
            "it. It was left as it is."
        )
    write_document(options.save, options.document)


def _check_ending(output: _Output, path: Path) -> None:
    # Another ending is most likely a slip, which would overwrite a model or a table.
    if path.suffix.lower() not in output.endings:
        *others, last = output.endings
        endings = f"{', '.join(others)} or {last}" if others else last
        raise StageAppError(f"{output.subject} name ends in {endings}, and '{path.name}' does not.")
