"""Keeps the values that the user has set while the model's text is edited."""

from contextlib import suppress
from typing import Any

from stageapp.errors import ModelError
from stageapp.model.binding import binding_of
from stageapp.model.model import Model
from stageapp.model.scenario import Scenario, given_history


def carried_over(scenario: Scenario, edited: Model) -> Scenario:
    """The scenario with the edited model.

    A value that was changed in the text wins over the form's, and so does the text's value
    where the form's no longer has a meaning.
    """
    before, after = Scenario.of(scenario.model), Scenario.of(edited)
    if after.until == before.until:
        result = after.changed(start=scenario.start, until=scenario.until)
    else:
        result = after.changed(start=scenario.start)
    for kind in ("parameters", "history"):
        old, new = getattr(before, kind), getattr(after, kind)
        values = scenario.parameters if kind == "parameters" else given_history(scenario)
        for name, value in values.items():
            if value != old[name] and name in new and new[name] == old[name]:
                with suppress(ModelError):
                    change: dict[str, Any] = {name: value}
                    kept = (
                        result.changed(change)
                        if kind == "parameters"
                        else result.changed(None, change)
                    )
                    binding_of(kept)
                    result = kept
    return result
