"""The global optimum: samples every scale of effort, and climbs each hill that they show."""

from __future__ import annotations

import numpy as np

from stageapp.analysis.harvest.local_optimum import SAME_WORTH, local_optimum
from stageapp.analysis.harvest.local_problem import FARTHEST
from stageapp.analysis.harvest.yield_surface import Samples, YieldSurface
from stageapp.analysis.numerics.arrays import Floats, Indices
from stageapp.analysis.numerics.sampling import spread_points
from stageapp.analysis.results.harvest import NoOptimum, NothingLasts
from stageapp.analysis.wording import harvest as words

# Times the slider's end, which is only a hint: closely near it, and coarsely far away.
_EVERY_SCALE = np.concatenate(
    [[0], np.logspace(-12, -3.5, 18), np.logspace(-3, 1.8, 25), np.logspace(2, 14, 25)]
)
_NEAR_THE_SCALE = np.concatenate([np.linspace(0.04, 4, 64), np.geomspace(4.3, 300, 32)])
_MULTIPLES = np.array([0, 0.2, 0.4, 0.6, 0.8, 1, 1.25, 1.6, 2.2, 3.2, 5])
_SAMPLES_PER_EFFORT = 260
_MOST_SAMPLES = 2500
_NEIGHBOURS_PER_EFFORT = 4
_HILLS_PER_FACE = 4
_MOST_HILLS = 24
_WORTH_CLIMBING = 0.5  # of the rise from no effort to the best sample
_MOST_LOOKS_AROUND = 40
_RUNAWAY = 1e7
_MORE_THAN_CREEPING = 0.15  # in the tail of a steep rule a catch creeps, as log(effort) does
_REMNANT = 1e-4  # of a state's usual size


def effort_scales(surface: YieldSurface) -> tuple[Floats, Samples]:
    """For each effort, about where it first has half its effect; and the equilibria seen."""
    parameters = [surface.model.parameters[name] for name in surface.names]
    scales = np.array([each.maximum if each.maximum > 0 else 1.0 for each in parameters])
    seen = []
    for i, axis in enumerate(np.diag(scales)):
        seen.append(found := surface.at(_EVERY_SCALE[:, None] * axis))
        catch = found.largest(found.catch, len(_EVERY_SCALE))
        # Where nothing lasts the catch counts as unchanged: far out, rounding may be the cause.
        known = np.maximum.accumulate(np.isfinite(catch) * np.arange(len(catch)))
        change = np.abs(np.diff(np.nan_to_num(catch[known], neginf=0))).cumsum()
        if change[-1] > 1e-6 * abs(catch[0] if np.isfinite(catch[0]) else 0):
            first = int(np.argmax(change >= change[-1] / 2))
            if change[-1] < 1.5 * change[-3]:  # it does not grow without limit
                scales[i] *= _EVERY_SCALE[first + 1]
    return scales, Samples.joined(seen)


def sampled(surface: YieldSurface, scales: Floats, seen: Samples) -> Samples:
    """Those already `seen`, and many more round the scales."""
    return Samples.joined([seen, surface.at(_design(len(scales)) * scales)])


def global_optimum(surface: YieldSurface, scales: Floats, samples: Samples) -> Samples:
    """The sustainable equilibrium of the greatest worth. Raises `NoOptimum`."""
    _refuse_runaway(surface, samples, scales)
    samples = samples[(samples.efforts / scales).max(axis=1) <= FARTHEST]
    if not samples.sustainable.any():
        raise NothingLasts(words.NOTHING_LASTS)
    best = _climb_all(surface, samples, scales)
    best = _look_around(surface, best, scales)
    _refuse_runaway(surface, Samples.joined([samples, best]), scales)
    return best


def optimum_near(
    surface: YieldSurface, efforts: Floats, state: Floats, scales: Floats
) -> Samples | None:
    """From a few multiples of efforts that were best in a like case. None if that is too few."""
    samples = surface.at(_MULTIPLES[:, None] * efforts, state)
    if not samples.sustainable.any():
        return None
    best = _climb_all(surface, samples, scales)
    moved = (best.efforts / scales).max()
    return best if _MULTIPLES[1] < moved < _MULTIPLES[-1] else None


def _climb_all(surface: YieldSurface, samples: Samples, scales: Floats) -> Samples:
    best = _highest(surface, samples[samples.sustainable], scales)
    climbed = [
        local_optimum(surface, samples[[i]], scales) for i in _hills(surface, samples, scales)
    ]
    if ends := [each for each in climbed if len(each)]:
        best = _better(surface, _highest(surface, Samples.joined(ends), scales), best)
    return best


def _design(count: int) -> Floats:
    """Efforts in units of their scales. Some of each are zero, and some are far off."""
    axes = np.concatenate([np.outer(_NEAR_THE_SCALE, axis) for axis in np.eye(count)])
    if count == 1:
        return axes
    spread = spread_points(min(_SAMPLES_PER_EFFORT * count, _MOST_SAMPLES), count)
    mixed = np.interp(spread, [0.14, 0.7, 0.93, 1], [0, np.arcsinh(2), np.arcsinh(20), 9])
    return np.concatenate([axes[::2], np.sinh(mixed[(mixed > 0).sum(axis=1) > 1])])


def _hills(surface: YieldSurface, samples: Samples, scales: Floats) -> list[int]:
    """Where to climb from: on each face, the samples that beat their neighbours."""
    worth = surface.worth(samples)
    top = worth[samples.sustainable].max()
    unfished = worth[samples.sustainable & ~samples.efforts.any(axis=1)]
    floor = top - (1 - _WORTH_CLIMBING) * max(top - unfished.max(initial=0), 0.1 * abs(top))
    hills: list[int] = []
    for face in surface.by_face(samples.states):
        face = face[(worth[face] >= floor) & (samples.catch[face] != 0)]
        lasting = face[samples.sustainable[face]]
        peaks = _peaks(samples[lasting], worth[lasting], scales)
        hills += lasting[peaks[:_HILLS_PER_FACE]].tolist()
        # A sliver of this face may be sustainable, between the samples.
        if not len(lasting) and len(face) and worth[face].max() > top:
            hills.append(int(face[np.argmax(worth[face])]))
    return sorted(hills, key=lambda i: (not samples.sustainable[i], -worth[i]))[:_MOST_HILLS]


def _peaks(samples: Samples, worth: Floats, scales: Floats) -> Indices:
    """Highest first. Of a plateau, only the sample with the least effort counts."""
    places = np.arcsinh(samples.efforts / scales)
    levels = np.round(worth / (np.abs(worth).max(initial=0) or 1), 9)
    order = np.lexsort((places.sum(axis=1), -levels))
    order = order[np.unique(-levels[order], return_index=True)[1]][:600]
    sizes = np.abs(samples.states[order])
    places = np.hstack([places[order], sizes / (sizes.max(axis=0, initial=0) + 1e-300)])
    distances = np.linalg.norm(places[:, None] - places, axis=2)
    nearest = np.argsort(distances, axis=1)[:, : 1 + _NEIGHBOURS_PER_EFFORT * len(scales)]
    return order[nearest.min(axis=1, initial=len(order)) == np.arange(len(order))]


def _highest(surface: YieldSurface, samples: Samples, scales: Floats) -> Samples:
    """Among equals, the one with the fewest remnants of a population, then the least effort."""
    worth = surface.worth(samples)
    equal = samples[worth >= worth.max() - SAME_WORTH * abs(worth.max())]
    effort = np.arcsinh(equal.efforts / scales).sum(axis=1)
    is_remnant = (equal.states != 0) & (np.abs(equal.states) < _REMNANT * surface.steady.scales)
    return equal[np.lexsort((effort, is_remnant.sum(axis=1)))[:1]]


def _better(surface: YieldSurface, old: Samples, new: Samples) -> Samples:
    worth = surface.worth(old)[0]
    is_gain = len(new) and surface.worth(new)[0] > worth + SAME_WORTH * abs(worth)
    return new if is_gain else old


def _look_around(surface: YieldSurface, best: Samples, scales: Floats) -> Samples:
    """Tries steps of every length, which needs no derivative: a model may have switches."""
    count = len(scales)
    lengths = np.geomspace(1e-12, 3, 40 * min(count, 3))[:, None]
    for turn in range(_MOST_LOOKS_AROUND):
        directions = 2 * spread_points(len(lengths), count, turn * len(lengths)) - 1
        if count > 1:
            directions[::3] *= np.eye(count)[np.arange(len(directions[::3])) % count]
        places = np.arcsinh(best.efforts / scales) + lengths * directions
        places = np.vstack([places, 2 * np.arcsinh(best.efforts / scales) - places])
        found = surface.at(scales * np.sinh(places).clip(0, FARTHEST), best.states)
        found = found[found.sustainable]
        rival = found[np.argsort(-surface.worth(found))[:1]]
        if _better(surface, best, rival) is best:
            break
        best = rival
        if turn < 3 and len(climbed := local_optimum(surface, rival, scales)):
            best = _better(surface, climbed, rival)
    return best


def last_gain(surface: YieldSurface, samples: Samples, scales: Floats) -> float:
    """The share of the best worth that the last thirtyfold effort adds, if that is the farthest."""
    lasting = samples[samples.sustainable]
    worth, reach = surface.worth(lasting), (lasting.efforts / scales).max(axis=1)
    if worth.max(initial=0) <= 0 or (farthest := reach[np.argmax(worth)]) <= FARTHEST / 10:
        return 0.0
    return float(1 - worth[reach < farthest / 30].max(initial=0) / worth.max())


def _refuse_runaway(surface: YieldSurface, samples: Samples, scales: Floats) -> None:
    lasting = samples[samples.sustainable]
    worth = surface.worth(lasting)
    if not len(lasting) or worth.max() <= 0:
        return
    top = int(np.argmax(worth))
    subject = "profit" if surface.charges.any() else "yield"
    if last_gain(surface, samples, scales) > _MORE_THAN_CREEPING:
        far = np.array(surface.names)[lasting.efforts[top] > FARTHEST / 10 * scales]
        raise NoOptimum(words.without_limit(subject, far.tolist()))
    others = np.delete(np.abs(worth), top)
    if worth[top] > _RUNAWAY * others.max(initial=0) > 0:
        raise NoOptimum(words.without_limit(subject, ()))
