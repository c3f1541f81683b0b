"""Where the run from a scenario's own history ends."""

import numpy as np

from stageapp.analysis.attractors.census import take_census
from stageapp.analysis.attractors.classifier import Classifier, Look
from stageapp.analysis.attractors.starts import beside, held_at
from stageapp.analysis.equilibria.problem import SteadyProblem
from stageapp.analysis.features import features_of
from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.results.attractors import AttractorKind, LimitSet
from stageapp.analysis.results.equilibria import Equilibria
from stageapp.model.scenario import Scenario
from stageapp.solve.failure import SimulationError
from stageapp.solve.simulation import RTOL
from stageapp.solve.solution import Solution
from stageapp.task import Task

_STARTS = 8  # a missed equilibrium only makes the run longer
_NUDGE = 1e-3
_STEPS = 30_000  # which a slider can wait for


def classifier_of(
    scenario: Scenario, task: Task, rtol: float, known: Equilibria | None = None
) -> Classifier:
    """With the model's equilibria, which are searched for unless they are `known`."""
    steady = SteadyProblem(scenario, averaged=True)
    if steady.averaged:
        return Classifier(scenario, steady.scales, rtol=rtol)
    if known is None:
        census = take_census(steady, steady.values[None, :], _STARTS, task)
        return Classifier(scenario, steady.scales, census.states, census.stable(), rtol=rtol)
    states = np.array([[*each.state.values()] for each in known.equilibria])
    stable = np.array([each.stable for each in known.equilibria], bool)
    states = states.reshape(-1, len(steady.scales))
    return Classifier(scenario, steady.scales, states, stable, rtol=rtol)


def find_limit_set(
    scenario: Scenario, known: Equilibria | None, shown: Solution | None, task: Task
) -> LimitSet:
    """Quickly. What the run that is `shown` has done counts, however late it did it."""
    if shown and (negative := _below_zero(shown)):
        return negative
    return _followed(classifier_of(scenario, task, RTOL, known), scenario, task)


def limit_set_beside(scenario: Scenario, state: Floats, task: Task) -> LimitSet:
    """Of a run from just beside this state, with a few of everybody."""
    classifier = classifier_of(scenario, task, RTOL)
    start = beside(state, classifier.scales, classifier.is_population, _NUDGE)
    return _followed(classifier, held_at(scenario, start), task)


def _followed(classifier: Classifier, scenario: Scenario, task: Task) -> LimitSet:
    try:
        look = classifier.follow(classifier.begin(scenario, task), _STEPS)
    except SimulationError as error:
        everybody = (*scenario.model.species,)
        return LimitSet(AttractorKind.UNDECIDED, everybody, scenario.start, failure=str(error))
    return limit_set_of(classifier, look)


def limit_set_of(classifier: Classifier, look: Look) -> LimitSet:
    run, names = look.run, [*classifier.model.states]
    if negative := _below_zero(run.solution()):
        return negative
    present = classifier.present(look)
    if look.attractor is None:
        lost = tuple(names[i] for i in look.too_deep)
        return LimitSet(AttractorKind.UNDECIDED, present, run.time, lost, run.failure)
    kind, sizes = look.attractor.type.kind, np.abs(run.state) / classifier.scales * ~look.gone
    if kind is AttractorKind.UNBOUNDED:
        return LimitSet(kind, present, run.time, (names[sizes.argmax()],))
    emptied = [(t, name) for name, t in run.emptied_at.items() if look.gone[names.index(name)]]
    time, first = min(emptied) if emptied else (None, "")
    lowest = (*look.attractor.low.tolist(),)
    return LimitSet(kind, present, run.time, minimum=lowest, emptied_at=time, emptied=first)


def _below_zero(solution: Solution) -> LimitSet | None:
    tallies = features_of(solution.scenario).tallies
    times = {name: time for name, time in solution.negative_at.items() if name not in tallies}
    return LimitSet(AttractorKind.BELOW_ZERO, (), min(times.values()), (*times,)) if times else None
