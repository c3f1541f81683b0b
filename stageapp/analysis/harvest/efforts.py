"""Which parameters are efforts, and whom each one catches."""

from collections.abc import Sequence

from stageapp.analysis.results.harvest import NoCatch
from stageapp.analysis.wording.harvest import NAME_THE_EFFORT, NO_CATCH, NO_EFFORT
from stageapp.errors import StageAppError
from stageapp.model.expression import names_in
from stageapp.model.model import Model
from stageapp.model.scenario import require_name


def efforts_of(model: Model) -> tuple[str, ...]:
    """Those that the file marks, the main one first; failing that, the catch's parameters."""
    if model.catch is None:
        return ()
    if not model.efforts:
        in_catch = names_in([model.catch], "parameter")
        return tuple(name for name in model.parameters if name in in_catch)
    return tuple(sorted(model.efforts, key=lambda name: name != model.main_parameter))


def checked_efforts(model: Model, efforts: str | Sequence[str] | None) -> tuple[str, ...]:
    """Each once. With none given, the main effort. Raises `NoCatch`."""
    if model.catch is None:
        raise NoCatch(NO_CATCH)
    names = tuple(dict.fromkeys([efforts] if isinstance(efforts, str) else efforts or ()))
    for name in names:
        require_name(name, model.parameters, "parameter")
    if not names and not efforts_of(model):
        raise StageAppError(NO_EFFORT)
    if not names and not model.efforts and len(efforts_of(model)) != 1:
        raise StageAppError(NAME_THE_EFFORT)
    return names or efforts_of(model)[:1]


def caught_by(model: Model, effort: str) -> tuple[str, ...]:
    """The species whose catch holds this effort; failing that, all that are caught."""
    caught = [(s.species, s.catch) for s in model.states.values() if s.catch and not s.signed]
    own = [name for name, catch in caught if effort in names_in([catch.expression], "parameter")]
    return tuple(dict.fromkeys(own or [name for name, _ in caught]))
