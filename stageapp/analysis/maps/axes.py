"""Which parameters a map shows, and which populations a map of basins shows, unless told."""

from stageapp.analysis.attractors.starts import free_states
from stageapp.errors import StageAppError
from stageapp.model.expression import MEMORY, names_in, walk
from stageapp.model.model import Model
from stageapp.model.scenario import require_name


def map_axes(model: Model, x: str | None = None, y: str | None = None) -> tuple[str, str]:
    """Fills in what is not chosen: the efforts in use first, then a delay, then other efforts."""
    for name in (x, y):
        if name is not None:
            require_name(name, model.parameters, "parameter")
    if x is not None and x == y:
        raise StageAppError(f"A map needs two different parameters, not {x} twice.")
    nodes = walk(state.rate.expression for state in model.states.values())
    times = [each.args[-2] for each in nodes if each.op in MEMORY]
    times += [each.args[0] for each in nodes if each.op == "state"]
    in_times = names_in(times, "parameter")
    delays = [name for name in model.parameters if name in in_times]
    delays.sort(key=lambda name: model.parameters[name].unit != model.time_unit)
    whole = names_in([each.args[1] for each in nodes if each.op == "gamma_lag"], "parameter")
    in_use = [name for name in model.efforts if model.parameters[name].value != 0]
    others = sorted(model.parameters, key=lambda name: name in delays)
    ranked = [*(in_use or model.efforts[:1]), *delays[:1], *model.efforts, *others]
    rest = [name for name in dict.fromkeys(ranked) if name not in (x, y, *whole)]
    if len(rest) < [x, y].count(None):
        raise StageAppError("A map needs two parameters that can vary, and this model has fewer.")
    return x or rest.pop(0), y or rest.pop(0)


def adult_states(model: Model) -> list[str]:
    """Of each species: its last free state, or the last one whose label speaks of adults."""
    free, adults = free_states(model), []
    for members in model.species.values():
        own = [name for name in members if name in free]
        labelled = [name for name in own if "adult" in model.states[name].label.lower()]
        adults += (labelled or own)[-1:]
    return adults


def basin_axes(model: Model, x: str | None = None, y: str | None = None) -> tuple[str, str | None]:
    """Adults first. The second is None if only one state has a history of its own."""
    free = free_states(model)
    for name in (x, y):
        if name is not None:
            require_free(model, name)
    if x is not None and x == y:
        raise StageAppError(f"Basins need two different states, not {x} twice.")
    if not free:
        raise StageAppError("The model computes every history itself, so none can be varied.")
    if len(free) == 1:
        return free[0], None
    rest = [name for name in dict.fromkeys([*adult_states(model), *free]) if name not in (x, y)]
    if x is None and y is None:
        rest = sorted(rest[:2], key=free.index)
    return x or rest.pop(0), y or rest.pop(0)


def require_free(model: Model, name: str) -> None:
    require_name(name, model.states, "state")
    if model.states[name].history is None:
        raise StageAppError(
            f"{name} is computed from the other states' past, so it cannot be set by itself. "
            f"Choose from: {', '.join(free_states(model)) or 'none'}."
        )
