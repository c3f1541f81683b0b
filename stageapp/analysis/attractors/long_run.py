"""The levels and the catch in the long run, by simulation. Seasonal models have nothing else."""

from dataclasses import dataclass

import numpy as np

from stageapp.analysis.attractors.classifier import Classifier, Look
from stageapp.analysis.equilibria.problem import SteadyProblem, held_constant
from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.numerics.ranges import checked_range
from stageapp.analysis.results.attractors import AttractorKind
from stageapp.analysis.results.equilibria import LongRun
from stageapp.analysis.seasons.averaging import forcing_period
from stageapp.analysis.wording.attractors import long_run_doubts
from stageapp.model.expression import state
from stageapp.model.scenario import Scenario
from stageapp.parallel import parallel_map
from stageapp.solve.failure import SimulationError
from stageapp.solve.observation import gauss_rule
from stageapp.solve.stage_starts import start_warnings
from stageapp.task import Task

ROUGHLY = 1e-3
_RUNS = 61
_MOST_STEPS = 300_000  # a slow stock with short seasons needs as many
_STEPS_MEASURED, _FEWEST_INTERVALS = 20_000, 100


@dataclass(frozen=True, eq=False)
class Levels:
    """For each state, and then the catch if there is one."""

    minimum: Floats
    mean: Floats
    maximum: Floats
    lasts: bool  # the run has found an attractor within bounds
    settled: bool  # and a regular one, so these are not rough
    present: tuple[str, ...]  # the species that were not seen to die out
    went_negative: bool
    steps: int


def long_run(
    scenario: Scenario,
    scales: Floats,
    task: Task,
    tolerance: float = ROUGHLY,
    most_steps: int = _MOST_STEPS,
) -> Levels:
    """`scales` are the states' usual sizes. Raises `SimulationError` if the run fails."""
    classifier = Classifier(scenario, scales, rtol=tolerance / 100, tolerance=tolerance)
    look = classifier.follow(classifier.begin(scenario, task), most_steps, through_zero=True)
    if look.run.failure:
        raise SimulationError(look.run.failure)
    found = look.attractor
    lasts = bool(found and found.type.kind is not AttractorKind.UNBOUNDED)
    settled = lasts and not (found and found.is_irregular)
    lowest, mean, highest = measured(look)
    present, went_negative = classifier.present(look), bool(classifier.gone_negative(look.run))
    return Levels(lowest, mean, highest, lasts, settled, present, went_negative, look.run.steps)


def measured(look: Look) -> Floats:
    """Rows of minimum, mean and maximum, of the states and then the catch, at a run's end."""
    run, found = look.run, look.attractor
    solution, model = run.solution(), run.scenario.model
    steps, season = solution.steps, forcing_period(run.scenario) or 0.0
    start = max((solution.start + solution.end) / 2, steps[-_STEPS_MEASURED:][0])
    if repeats := bool(found and found.period in (0.0, season)):
        start = solution.end - (season or (solution.end - start) / 4)
    edges = np.union1d(steps[steps > start], np.linspace(start, solution.end, _FEWEST_INTERVALS))
    times, weights = (each.ravel() for each in gauss_rule(edges, 3))
    if not repeats:
        # Weights that fade smoothly make the mean blind to where in a swing the ends fall.
        shares = ((times - start) / (solution.end - start)).clip(1e-9, 1 - 1e-9)
        weights = weights * np.exp(-0.25 / (shares * (1 - shares)))
    columns = [*map(state, model.states), *([model.catch] if model.catch else [])]
    values = solution.evaluate(columns, times)
    caught = np.array([each.catch is not None for each in model.states.values()])
    is_left = np.append(~look.gone, ~look.gone[caught].all())[: len(columns)]
    lowest, highest, at_edges = values.min(axis=0), values.max(axis=0), solution(edges)
    n = len(model.states)  # a season's corners are at the edges, where the catch may jump
    lowest[:n] = np.minimum(lowest[:n], at_edges.min(axis=0))
    highest[:n] = np.maximum(highest[:n], at_edges.max(axis=0))
    return np.array([lowest, weights @ values / weights.sum(), highest]) * is_left


def scan(
    scenario: Scenario, parameter: str, low: float, high: float, *, task: Task | None = None
) -> LongRun:
    """Each run starts from the scenario's history."""
    task = task or Task()
    scales = SteadyProblem(held_constant(scenario, [parameter]), averaged=True).scales
    values = np.linspace(*checked_range(low, high), _RUNS)
    blank = np.full(len(scenario.history) + (scenario.model.catch is not None), np.nan)
    failures: dict[float, str] = {}

    def run(value: float) -> Levels:
        try:
            return long_run(scenario.changed({parameter: value}), scales, task.quiet())
        except SimulationError as error:
            failures[value] = str(error)
            return Levels(blank, blank, blank, False, False, (), False, 0)

    found = parallel_map(run, values.tolist(), task)
    settled = np.array([each.settled for each in found])
    negative = sum(each.went_negative for each in found)
    return LongRun(
        parameter,
        values,
        np.array([each.minimum for each in found]),
        np.array([each.mean for each in found]),
        np.array([each.maximum for each in found]),
        settled,
        start_warnings(scenario) + long_run_doubts(parameter, settled.tolist(), failures, negative),
    )
