"""`report`: a scenario and its results as one HTML file."""

import argparse

from stageapp.cli.file_options import add_output
from stageapp.cli.options import Commands, add_model_command, scenario_from


def register(commands: Commands) -> None:
    parser = add_model_command(commands, "report", _report, json=False)
    add_output(parser, "--output", "A report's", (".html", ".htm"), "by default, standard output")


def _report(options: argparse.Namespace) -> None:
    """Write the equations, values, results and figures as one HTML page."""
    from stageapp.charts.output.report.page import report_html, save_report

    scenario_from(options)
    if options.output is None:
        print(report_html(options.document), end="")
        return
    save_report(options.document, options.output)
