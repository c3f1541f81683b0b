"""The options that every command on a model shares."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import wraps
from typing import TYPE_CHECKING, TypeAlias

from stageapp.cli.file_options import add_output, save_scenario
from stageapp.cli.output import is_closed_pipe, warn
from stageapp.errors import StageAppError

if TYPE_CHECKING:
    from stageapp.charts.spec.description import Chart
    from stageapp.model.scenario import Scenario

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"
Run = Callable[[argparse.Namespace], int | None]


def add_command(commands: Commands, name: str, run: Run) -> argparse.ArgumentParser:
    """A command that calls `run`, whose docstring is its help."""
    summary = (run.__doc__ or "").strip()
    parser = commands.add_parser(name, help=summary.partition("\n")[0], description=summary)
    parser.set_defaults(run=run)
    return parser


def add_model_command(
    commands: Commands, name: str, run: Run, *, json: bool = True, plot: bool = False
) -> argparse.ArgumentParser:
    """`run` calls `scenario_from`, and with `plot` it calls `plot` too."""
    parser = add_command(commands, name, _saving(run))
    parser.add_argument("model", metavar="MODEL", help="a catalogue id, model or scenario file")
    parser.add_argument("--preset", metavar="ID", help="start from one of the model's presets")
    add_assignments(parser, "--set", "NAME=VALUE", "a parameter: a number or an expression of t")
    add_assignments(parser, "--history", "STATE=VALUE", "a state's values up to the start")
    add_output(parser, "--save", "A scenario file's", [".stage"], "save the model and these values")
    if plot:
        endings = ".pdf", ".svg", ".png", ".csv"
        help = "save the chart as .pdf, .svg, .png or .csv"
        add_output(parser, "--plot", "A chart's file", endings, help)
    if json:
        parser.add_argument("--json", action="store_true", help="print JSON instead of a table")
    return parser


def add_assignments(parser: argparse.ArgumentParser, flag: str, form: str, help: str) -> None:
    """A flag that may be repeated, and collects (left, right) pairs."""

    def split(text: str) -> tuple[str, str]:
        left, equals, right = text.partition("=")
        if not (left.strip() and equals and right.strip()):
            raise argparse.ArgumentTypeError(f"'{text}' should have the form {form}")
        return left.strip(), right.strip()

    parser.add_argument(flag, metavar=form, type=split, action="append", default=[], help=help)


def scenario_from(
    options: argparse.Namespace, *, start: float | None = None, until: float | None = None
) -> Scenario:
    """MODEL with the options applied. This is what `--save` writes."""
    from stageapp.files.catalogue import load_document
    from stageapp.model.scenario import Scenario

    options.document = load_document(options.model)
    scenario: Scenario = options.document.scenario
    if options.preset is not None:
        scenario = Scenario.of(scenario.model, options.preset)
    scenario = scenario.changed(dict(options.set), dict(options.history), start=start, until=until)
    warn(scenario.model.warnings)
    save_this(options, scenario)
    return scenario


def save_this(options: argparse.Namespace, scenario: Scenario) -> None:
    """Have `--save` write this scenario, such as a fitted one. Lesson steps and data are kept."""
    options.document = replace(options.document, scenario=scenario)


def plot(options: argparse.Namespace, make: Callable[[], Chart | Sequence[Chart]]) -> None:
    """Write the chart, or several as the panels of one figure, if `--plot` asks for it."""
    if options.plot:
        from stageapp.charts.output.export import save_charts

        save_charts(make(), options.plot)


def _saving(run: Run) -> Run:
    @wraps(run)
    def run_and_save(options: argparse.Namespace) -> int | None:
        try:
            status = run(options)
        except OSError as error:
            if is_closed_pipe(error):  # the result was found, but `head` did not want all of it
                save_scenario(options)
            raise
        if not status:
            save_scenario(options)
        return status

    return run_and_save


def require(condition: bool, problem: str) -> None:
    if not condition:
        raise StageAppError(problem)
