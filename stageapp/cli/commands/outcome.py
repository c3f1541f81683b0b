"""`outcome`: where the run from the history ends."""

import argparse

from stageapp.cli.options import Commands, add_model_command, scenario_from
from stageapp.cli.output import print_json, print_table, warn


def register(commands: Commands) -> None:
    add_model_command(commands, "outcome", _outcome)


def _outcome(options: argparse.Namespace) -> None:
    """Say where the run from the history ends, however long that takes, and who is left."""
    from stageapp.analysis.outcome import find_outcome

    found = find_outcome(scenario_from(options))
    warn(found.warnings)
    if options.json:
        print_json(vars(found))
        return
    print(found.verdict, end="\n\n")
    print_table(("kind", "present"), [(found.kind, ", ".join(found.present) or "nobody")])
