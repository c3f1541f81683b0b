"""The verdict: what the equilibria, the diagram and the run from the history say together."""

from stageapp.analysis.attractors.limit_set import find_limit_set
from stageapp.analysis.attractors.threshold import next_threshold
from stageapp.analysis.results.attractors import LimitSet
from stageapp.analysis.results.equilibria import Diagram, Equilibria
from stageapp.analysis.wording.verdict import sentence
from stageapp.model.scenario import Scenario
from stageapp.solve.solution import Solution
from stageapp.task import Task


def verdict(
    scenario: Scenario,
    equilibria: Equilibria | None,
    diagram: Diagram | None,
    shown: Solution | None = None,
    *,
    limit: LimitSet | None = None,
    task: Task | None = None,
) -> str:
    """One sentence. A seasonal model needs no equilibria, and the diagram only adds a threshold.

    It must belong to these values, but for its own parameter. `shown` is the run on show, or the
    part of it before a failure.
    """
    task = task or Task()
    limit = limit or find_limit_set(scenario, equilibria, shown, task)
    threshold = equilibria and diagram and next_threshold(scenario, equilibria, diagram, task)
    return sentence(scenario.model, limit, equilibria, threshold or None)
