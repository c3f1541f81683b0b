"""Where the run from the history ends, however long that takes."""

from contextlib import suppress
from dataclasses import replace
from typing import Literal

from stageapp.analysis.attractors.limit_set import limit_set_of
from stageapp.analysis.bifurcation.default_range import bifurcate_by_default
from stageapp.analysis.cycles.attractor import Settling
from stageapp.analysis.equilibria.find import find_equilibria
from stageapp.analysis.features import features_of
from stageapp.analysis.results.attractors import AttractorKind as Kind
from stageapp.analysis.results.attractors import Outcome
from stageapp.analysis.verdict import verdict
from stageapp.analysis.wording.naming import species_in
from stageapp.errors import StageAppError
from stageapp.model.scenario import Scenario
from stageapp.solve.failure import SimulationError
from stageapp.task import Task

_NAMES: dict[Kind, Literal["steady", "cycle", "irregular", "unbounded"]] = {
    Kind.STEADY: "steady",
    Kind.CYCLE: "cycle",
    Kind.IRREGULAR: "irregular",
    Kind.UNBOUNDED: "unbounded",
}


def find_outcome(scenario: Scenario, *, task: Task | None = None) -> Outcome:
    """A run that fails or goes negative is undecided. Raises `SimulationError` if none begins."""
    task, equilibria, diagram = task or Task(), None, None
    if features_of(scenario).has_equilibria:
        with suppress(StageAppError):  # the run may never go where the model refuses
            equilibria = find_equilibria(scenario, task=task.quiet())
            if name := scenario.model.main_parameter:  # the Overview's diagram
                diagram = bifurcate_by_default(scenario, name, task=task.quiet())
    settling, end, warnings = Settling(scenario, False, task, equilibria), None, []
    try:
        end = settling.result()
    except SimulationError as error:
        if error.solution is None:
            raise
        warnings.append(str(error))
    limit = limit_set_of(settling.classifier, settling.look)
    if end and end.kind in (Kind.CYCLE, Kind.IRREGULAR) and limit.kind is not Kind.BELOW_ZERO:
        present = species_in(scenario.model, end.maximum.values())
        limit = replace(limit, kind=end.kind, present=present)
    if end and end.kind is Kind.UNDECIDED:
        warnings.append(end.explanation)
    warnings += settling.look.run.solution().warnings + (equilibria.warnings if equilibria else ())
    said = verdict(scenario, equilibria, diagram, limit=limit, task=task.quiet())
    return Outcome(_NAMES.get(limit.kind, "undecided"), limit.present, said, (*warnings,))
