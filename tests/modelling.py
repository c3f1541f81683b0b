"""Small models, written in one call."""

import json

from stageapp.files.model_file import parse_model
from stageapp.model.scenario import Scenario


def scenario_of(
    states, parameters=None, start=0.0, until=10.0, signed=True, efforts=(), definitions=None
):
    """`states` maps a name to (rate, history), or to the keys of its table."""
    lines = ["format = 1", "[parameters]"]
    for name, value in (parameters or {}).items():
        lines.append(f"{name} = {_toml({'value': value, 'effort': name in efforts})}")
    lines += ["[definitions]", *(f"{n} = {_toml(v)}" for n, v in (definitions or {}).items())]
    for name, given in states.items():
        table = given if isinstance(given, dict) else {"rate": given[0], "history": given[1]}
        lines.append(f"[states.{name}]")
        lines += [f"{key} = {_toml(value)}" for key, value in ({"signed": signed} | table).items()]
    return Scenario.of(parse_model("\n".join(lines))).changed(start=start, until=until)


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + "}"
    return json.dumps(value)
