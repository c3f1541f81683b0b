"""Ecological words for equilibria."""

from collections.abc import Iterable, Sequence

from stageapp.model.model import Model
from stageapp.model.symbols import plain_symbol
from stageapp.model.wording import listing


def species_in(model: Model, state: Iterable[float]) -> tuple[str, ...]:
    """The species with a state above zero."""
    sizes = dict(zip(model.states, state, strict=True))
    return tuple(name for name, own in model.species.items() if any(sizes[each] for each in own))


def spoken(model: Model, species: Sequence[str]) -> str:
    """A state that stands for its own species goes by its symbol."""
    states = model.states
    return listing(
        plain_symbol(states[name].symbol) if name in states else name for name in species
    )


def outcome_name(model: Model, present: Sequence[str]) -> str:
    """As in "only V survives"."""
    count = len(model.species)
    if count == 0:
        return "steady state"
    if not present:
        return {1: f"{spoken(model, list(model.species))} is extinct", 2: "both are extinct"}.get(
            count, "all are extinct"
        )
    if len(present) == count:
        return {1: f"{spoken(model, present)} persists", 2: "both species persist"}.get(
            count, "all species persist"
        )
    return f"only {spoken(model, present)} survive{'s' * (len(present) == 1)}"


def ranked(name: str, rank: int, count: int) -> str:
    """Tells apart equilibria of one name, ranked by size from 0."""
    levels = {1: [""], 2: ["low", "high"], 3: ["low", "middle", "high"]}.get(count)
    level = levels[rank] if levels else f"level {rank + 1}"
    return f"{name} ({level})" if level else name


def capitalised(model: Model, text: str) -> str:
    """With a capital, unless it opens with a symbol."""
    symbols = [each.symbol for each in model.states.values()]
    symbols += [each.symbol for each in model.parameters.values()]
    is_symbol = text.partition(" ")[0].rstrip(",") in map(plain_symbol, symbols)
    return text if is_symbol else text[:1].upper() + text[1:]
