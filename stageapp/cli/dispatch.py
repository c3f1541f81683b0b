"""Parses the arguments, runs a command, and turns refusals into messages."""

import argparse
import importlib
import io
import os
import pkgutil
import re
import sys
from collections.abc import Sequence
from typing import Any

from stageapp.cli import commands
from stageapp.cli.file_options import check_outputs
from stageapp.cli.output import is_closed_pipe, silence
from stageapp.errors import StageAppError, did_you_mean
from stageapp.version import __version__

_REFUSED = 1


class _Parser(argparse.ArgumentParser):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # An abbreviation that works today would break when a later release adds a flag.
        self.allow_abbrev = False
        # argparse takes -1e-3 for a flag.
        self._negative_number_matcher = re.compile(r"^-\.?\d")


def dispatch(argv: Sequence[str]) -> int:
    """The exit status."""
    _prepare_streams()
    try:
        status = _run(argv)
        sys.stdout.flush()
    except (StageAppError, OSError) as error:
        if isinstance(error, OSError) and is_closed_pipe(error):
            silence(sys.stdout)
        else:
            print(f"stageapp: {error}", file=sys.stderr)
        return _REFUSED
    return status


def _run(argv: Sequence[str]) -> int:
    parser, names = _parser()
    try:
        options = parser.parse_args(_with_command(argv, names))
        check_outputs(options)
        return options.run(options) or 0
    except SystemExit as stop:  # argparse has printed the help or the fault
        return int(stop.code or 0)


def _parser() -> tuple[argparse.ArgumentParser, list[str]]:
    parser = _Parser(
        prog="stageapp",
        description="Harvested, stage-structured populations with time delays. "
        "With no command, or with a file, it opens the window.",
    )
    parser.add_argument("--version", action="version", version=f"StageApp {__version__}")
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(subparsers)
    return parser, list(subparsers.choices)


def _with_command(argv: Sequence[str], names: list[str]) -> list[str]:
    """The arguments, with `open` in front where the user named no command."""
    if argv and (argv[0] in names or argv[0].startswith("-")):
        return list(argv)
    if argv and not os.path.exists(argv[0]) and not re.search(r"[./\\]", argv[0]):
        from stageapp.files.catalogue import model_ids

        if argv[0] not in model_ids():
            hint = did_you_mean(argv[0], [*names, *model_ids()]) or " Try `stageapp --help`."
            raise StageAppError(f"'{argv[0]}' is not a command, a model or a file.{hint}")
    return ["open", *argv]


def _prepare_streams() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # a Windows program without a console
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
