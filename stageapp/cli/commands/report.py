"""`report`: a scenario and its results as one HTML file."""

import argparse
from pathlib import Path

from stageapp.cli.options import Commands, add_model_command, require, scenario_from
from stageapp.files.atomic import check_target


def register(commands: Commands) -> None:
    parser = add_model_command(commands, "report", _report, json=False)
    parser.add_argument(
        "--output", metavar="FILE.html", type=Path, help="by default, standard output"
    )


def _report(options: argparse.Namespace) -> None:
    """Write the equations, values, results and figures as one HTML page."""
    from stageapp.charts.output.report.page import report_html, save_report

    scenario_from(options)
    if options.output is None:
        print(report_html(options.document), end="")
        return
    require(
        options.output.suffix.lower() in (".html", ".htm"),
        f"A report's name ends in .html, and '{options.output.name}' does not.",
    )
    check_target(options.output)
    save_report(options.document, options.output)
