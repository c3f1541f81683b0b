"""Whether the catch at an unstable equilibrium lasts, and the best among the catches that do.

It does not if the harvested species is lost from arbitrarily near the equilibrium, as beyond a
subcritical Hopf point, or where a cycle or a chaotic attractor has met the edge of its basin.
"""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from stageapp.analysis.attractors.classifier import Classifier
from stageapp.analysis.attractors.starts import beside, held_at
from stageapp.analysis.harvest.efforts import caught_by
from stageapp.analysis.harvest.yield_surface import Samples, YieldSurface
from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.numerics.sampling import spread_points
from stageapp.analysis.results.attractors import AttractorKind
from stageapp.analysis.wording.naming import species_in
from stageapp.solve.failure import SimulationError
from stageapp.solve.open_run import OpenRun
from stageapp.solve.simulation import RTOL

_NUDGES = (1e-3, 4e-3, 0.015, 0.05, 0.12)  # shares of each state
_LEFT = 4.0  # nudges: the run has left, and what it does is the answer
_SHRINKING = 0.97
_FIRST_STEPS, _MOST_STEPS = 1500, 60_000
_MOST_TRIED = 120  # of the samples that would beat every stable one
_FIRST_REACH, _LAST_REACH = 0.1, 1e-7  # of a step, in the asinh of effort over its scale
_MOST_ROUNDS = 200


def lasts(surface: YieldSurface, sample: Samples) -> bool:
    """Of one sustainable equilibrium. A stable one always does."""
    if not sample.cycles[0]:
        return True
    model, state = surface.model, sample.states[0]
    caught = {name for effort in surface.names for name in caught_by(model, effort)}
    stocks = caught.intersection(species_in(model, state))
    efforts = dict(zip(surface.names, sample.efforts[0].tolist(), strict=True))
    scenario = surface.steady.scenario.changed(efforts)
    if not stocks or not surface.steady.can_be_tried:
        return True
    others = surface.at(sample.efforts, sample.states)
    stable = others.sustainable & ~others.cycles
    classifier = Classifier(scenario, surface.steady.scales, others.states, stable, rtol=RTOL)
    # Close to a Hopf point a run would take for ever to leave. So as long as the swings do not
    # shrink, a larger nudge stands in for the wait.
    for nudge in _NUDGES:
        start = beside(state, classifier.scales, classifier.is_population, nudge)
        try:
            run = classifier.begin(held_at(scenario, start), surface.task)
        except SimulationError:
            return True
        early, late = _swings(run, state, classifier.scales)
        if late < _SHRINKING * early and late < _LEFT * nudge:
            return True
        if not late < _LEFT * nudge:
            break
    return not _loses(classifier, run, stocks)


def _swings(run: OpenRun, centre: Floats, scales: Floats) -> tuple[float, float]:
    """How far a short run strays from `centre`, in its second quarter and in its last."""
    start, length = run.time, run.scenario.until - run.scenario.start
    while run.steps < _FIRST_STEPS and run.advance(start + length, _FIRST_STEPS) and length < 1e100:
        length *= 2
    states = run.sample(start, 3)[1] if run.steps else run.state[None, :]
    gaps = (np.abs(states - centre) / np.where(centre, np.abs(centre), np.inf)).max(axis=1)
    quarters = np.array_split(gaps, 4)
    return (float(quarters[1].max()), float(quarters[3].max())) if len(gaps) > 4 else (0, np.inf)


def _loses(classifier: Classifier, run: OpenRun, stocks: Collection[str]) -> bool:
    """Irregular swings can go on for long before they end, so those are followed further."""
    for look in classifier.looks(run, _MOST_STEPS):
        if look.attractor and not look.attractor.is_irregular:
            break
    if look.attractor and look.attractor.type.kind is AttractorKind.BELOW_ZERO:
        return True
    return not {*stocks} <= {*classifier.present(look)}


def best_lasting(surface: YieldSurface, samples: Samples, scales: Floats) -> Samples | None:
    """From the best of the `samples` that lasts, by steps that need no derivative."""
    best = _first_lasting(surface, samples, -np.inf)
    count, reach = len(scales), _FIRST_REACH
    for turn in range(_MOST_ROUNDS):
        if best is None or reach < _LAST_REACH:
            break
        spread = 2 * spread_points(4 * count - 4, count, turn * 4 * count) - 1
        directions = np.vstack([np.eye(count), spread])
        places = np.arcsinh(best.efforts / scales) + reach * np.vstack([directions, -directions])
        around = surface.at(scales * np.sinh(places).clip(0), best.states)
        better = _first_lasting(surface, around, surface.worth(best)[0])
        best, reach = (better, reach) if better else (best, reach / 2)
    return best


def _first_lasting(surface: YieldSurface, samples: Samples, floor: float) -> Samples | None:
    samples = samples[samples.sustainable & (surface.worth(samples) > floor)]
    samples = samples[np.argsort(-surface.worth(samples), kind="stable")]
    unstable = int(np.argmin(np.append(samples.cycles, False)))
    tried = [*range(0, unstable, unstable // _MOST_TRIED + 1), *range(unstable, len(samples))[:1]]
    return next((samples[[i]] for i in tried if lasts(surface, samples[[i]])), None)
