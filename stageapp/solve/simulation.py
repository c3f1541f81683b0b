"""Simulates a scenario."""

from stageapp.model.scenario import Scenario
from stageapp.solve.open_run import OpenRun
from stageapp.solve.solution import Solution
from stageapp.task import Task

RTOL, ATOL = 1e-6, 1e-9


def simulate(
    scenario: Scenario, *, rtol: float = RTOL, atol: float = ATOL, task: Task | None = None
) -> Solution:
    """Raises `SimulationError`, with the part that was solved, if the run cannot be finished."""
    return OpenRun(scenario, rtol, atol, task).finish()
