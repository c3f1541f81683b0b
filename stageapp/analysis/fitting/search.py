"""Looks for the best optimum between the bounds.

Delay models have many local optima. Independent attempts of two kinds run side by side:
populations under differential evolution (Storn and Price 1997), which cross ridges, and descents
from scattered starts, which find narrow valleys that a population abandons. Each attempt has its
own seed, so the result does not depend on the number of cores.
"""

import threading
from collections.abc import Callable
from functools import partial

import numpy as np

from stageapp.analysis.fitting.polish import ROUGH, LocalFit, polish
from stageapp.analysis.fitting.problem import Problem
from stageapp.analysis.numerics.arrays import Floats
from stageapp.parallel import parallel_map
from stageapp.task import Task

_SEARCH_RTOL = 1e-4
_POPULATIONS = 6
_MEMBERS_PER_VALUE = 6
_GENERATIONS_PER_VALUE = 14
_DESCENTS_PER_VALUE = 5
_TRIALS_PER_DESCENT = 40
_NO_FIT = 1e150  # a failed trial's cost: the method takes the variance of costs

Attempt = Callable[[Problem, np.random.Generator], Floats]


def search(problem: Problem, task: Task, on_better: Callable[[LocalFit], None]) -> list[LocalFit]:
    """Where each attempt ended, the best first. Those that never ran the model are left out."""
    attempts: list[Attempt] = [lambda problem, _: problem.current_point()]
    for index in range(_POPULATIONS):
        attempts.append(partial(_evolve, strategy=("rand1bin", "randtobest1bin")[index % 2]))
    attempts += [_best_of_a_few] * (_DESCENTS_PER_VALUE * len(problem.free))
    # Evolution takes longest, so spread it out to make the progress even.
    order = [0, *np.random.default_rng(0).permutation(range(1, len(attempts))).tolist()]
    lock, lowest = threading.Lock(), np.inf

    def run(index: int) -> LocalFit:
        nonlocal lowest
        random = np.random.default_rng([problem.settings.seed, 0, index])
        found = polish(problem, attempts[index](problem, random), ROUGH)
        with lock:
            if found.cost < lowest:
                lowest = found.cost
                on_better(found)
        return found

    ends = parallel_map(run, order, task)
    return sorted((each for each in ends if each.cost < np.inf), key=lambda each: each.cost)


def _best_of_a_few(problem: Problem, random: np.random.Generator) -> Floats:
    points = random.random((_TRIALS_PER_DESCENT, len(problem.free)))
    return points[np.argmin([problem.cost(point, _SEARCH_RTOL) for point in points])]


def _evolve(problem: Problem, random: np.random.Generator, strategy: str) -> Floats:
    from scipy.optimize import differential_evolution

    def costs(points: Floats) -> Floats:
        return np.minimum([problem.cost(point, _SEARCH_RTOL) for point in points.T], _NO_FIT)

    size = len(problem.free)
    found = differential_evolution(
        costs,
        [(0, 1)] * size,
        strategy=strategy,
        popsize=max(_MEMBERS_PER_VALUE, 20 // size),
        maxiter=_GENERATIONS_PER_VALUE * min(max(size, 3), 10),
        recombination=0.9,
        tol=1e-3,
        seed=random,
        polish=False,
        vectorized=True,
        updating="deferred",
    )
    return np.asarray(found.x)
