"""Where rising effort loses the stock that it catches.

Each step of effort over which a stock falls steeply is cut into parts, again and again. A slope
flattens out under that, and only a jump or the end of the stock remains. Runs then look for a loss
on the way there, where the equilibrium is unstable, and try the threshold itself.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from stageapp.analysis.attractors.limit_set import limit_set_beside
from stageapp.analysis.attractors.starts import held_at
from stageapp.analysis.harvest.efforts import caught_by
from stageapp.analysis.harvest.lasting import lasts
from stageapp.analysis.harvest.simulated_fishery import SimulatedFishery
from stageapp.analysis.harvest.yield_surface import Samples, YieldSurface
from stageapp.analysis.numerics import tolerances
from stageapp.analysis.numerics.arrays import Flags, Floats
from stageapp.analysis.numerics.bracketing import bisect, first_failure
from stageapp.analysis.results.attractors import AttractorKind, LimitSet
from stageapp.analysis.results.harvest import Collapse, Optimum
from stageapp.analysis.wording.naming import species_in

# Steps beyond the optimum, in units of its effort. Each stretch is tried only if need be.
_STRETCHES = np.geomspace(1e-2, 2.4, 33), np.geomspace(2.8, 30, 16), np.geomspace(36, 1e6, 80)
_LEVEL = 0.95  # one that keeps this share over the last stretch has stopped falling
_PARTS = 8
_MOST_SUSPECTS = 6
_FULL_SEARCHES = 1  # after these cuts, the equilibria at a step's ends lead to those inside
_NARROW = 1e-10
_OUT_OF_SIGHT = 1e-22
_ON_THE_WAY = np.append(np.linspace(0, 1, 36)[1:-1], [0.99, 0.999, 0.9999])
_MOST_RUNS = 10
_RUNS_TELL = 1e-5  # of a threshold that runs locate
_BEYOND = 0.01


class _Stocks:
    """The most of each stock that can last, along one effort."""

    def __init__(self, surface: YieldSurface, best: Optimum, effort: str) -> None:
        model, state = surface.model, np.array(list(best.state.values()))
        self.names = [name for name in caught_by(model, effort) if name in species_in(model, state)]
        self._members = [[each in model.species[n] for each in model.states] for n in self.names]
        self.full = [state @ own for own in self._members]
        self.scales = np.array([surface.steady.scales @ own for own in self._members])
        self._surface, self._state = surface, state[None, :]
        self._origin = np.array(list(best.efforts.values()))
        self._column = surface.names.index(effort)
        self._seen = {best.efforts[effort]: self._state}

    def _efforts(self, places: Floats) -> Floats:
        efforts = np.tile(self._origin, (places.size, 1))
        efforts[:, self._column] = places.ravel()
        return efforts

    def richest(self, places: Floats) -> Samples:
        """At each place where there is one, the sustainable equilibrium with most of the stocks."""
        found = self._surface.at(self._efforts(places), self._state)
        sizes = found.states @ np.any(self._members, axis=0)
        order = np.lexsort((sizes, found.rows))
        found = found[order[(found.sustainable & (sizes > 0))[order]]]
        return found[np.diff(found.rows, append=len(places)) > 0]

    def have_fallen(self, before: Floats, after: LimitSet, species: Sequence[str]) -> bool:
        own = np.any([m for m, n in zip(self._members, self.names, strict=True) if n in species], 0)
        return bool(after.minimum) and after.minimum @ own < tolerances.COLLAPSED * before @ own

    def can_return(self, places: Floats, lost: Flags) -> Flags:
        """Where no equilibrium lasts without the `lost` stocks."""
        found = self._surface.at(self._efforts(places))
        is_without = ~found.states[:, np.array(self._members)[lost].any(axis=0)].any(axis=1)
        return ~np.isin(np.arange(len(places)), found.rows[found.sustainable & is_without])

    def sizes(self, places: Floats, between: Floats | None = None) -> Floats:
        """Stocks are in the last axis. `between` are places near these that were seen before."""
        efforts = self._efforts(places)
        if between is None:
            found = self._surface.at(efforts, self._state)
        else:
            starts = np.concatenate([self._seen[place] for place in np.unique(between)])
            found = self._surface.near(efforts, starts)
        for row, place in enumerate(places.flat):
            self._seen[place] = found.states[found.sustainable & (found.rows == row)]
        sizes = [found.largest(found.states @ own, places.size) for own in self._members]
        return np.stack(sizes, axis=-1).clip(0).reshape(*places.shape, -1)


def find_collapse(
    surface: YieldSurface, best: Optimum, effort: str, scale: float
) -> Collapse | None:
    """The first effort from the optimum up where a caught species is lost, or jumps down."""
    stocks, start = _Stocks(surface, best, effort), best.efforts[effort]
    if not stocks.names:
        return None
    found = _end_of_equilibria(stocks, start, scale)
    if not surface.steady.can_be_tried:
        return found
    places = start + (start or scale) * np.concatenate(_STRETCHES[:2])
    places = start + found.margin * _ON_THE_WAY if found else places
    if (not found or found.margin) and (loss := _loss_in_swings(surface, stocks, start, places)):
        return loss
    return found and _tried(surface, stocks, best, effort, found)


def _loss_in_swings(
    surface: YieldSurface, stocks: _Stocks, start: float, places: Floats
) -> Collapse | None:
    def holds(place: float) -> bool:
        found = stocks.richest(np.array([place]))
        return not len(found) or lasts(surface, found)

    found = stocks.richest(places)
    unstable = np.flatnonzero(found.cycles)
    spread = np.linspace(0, len(unstable) - 1, min(len(unstable), _MOST_RUNS)).round().astype(int)
    good = start
    for i in sorted({*unstable[spread], *np.flatnonzero(~found.cycles)}):
        place = float(places[found.rows[i]])
        if not lasts(surface, found[[i]]):
            good, _ = bisect(holds, good, place, _RUNS_TELL * place)
            margin = good - start if good - start > _RUNS_TELL * good else 0.0
            return Collapse(good, margin, True, (*stocks.names,))
        good = place
    return None


def _tried(
    surface: YieldSurface, stocks: _Stocks, best: Optimum, effort: str, found: Collapse
) -> Collapse | None:
    """If the stock outlives its equilibria, or the search only lost them, runs take over."""
    last = stocks.richest(np.array([found.effort - _BEYOND * found.margin]))
    state = last.states[0] if len(last) else np.array([*best.state.values()])
    beyond = (1 + _BEYOND) * found.effort
    scenario = surface.steady.scenario.changed({**best.efforts, effort: beyond})
    after = limit_set_beside(scenario, state, surface.task)
    has_gone = not {*found.species} <= {*after.present}
    if has_gone or (found.sudden and stocks.have_fallen(state, after, found.species)):
        return found
    if after.kind is AttractorKind.UNDECIDED:
        return replace(found, certain=False)
    runs = SimulatedFishery(held_at(scenario, state), surface.names, surface.task)
    return runs.collapse(best, effort, beyond)


def _end_of_equilibria(stocks: _Stocks, start: float, scale: float) -> Collapse | None:
    places, sizes = np.array([[start]]), np.array([[stocks.full]])
    for stretch in _STRETCHES:
        if sizes.all():
            more = start + (start or scale) * stretch[None, :]
            places, sizes = np.hstack([places, more]), np.hstack([sizes, stocks.sizes(more)])

    for cuts in count():
        falls = sizes[:, 1:] < tolerances.COLLAPSED * sizes[:, :-1]
        rows, cells = np.nonzero(falls.any(axis=-1))
        if not len(rows):
            return None
        shares = sizes[rows, cells + 1] / np.maximum(sizes[rows, cells], 1e-300)
        shares = np.where(falls[rows, cells], shares, 1).min(axis=1)
        kept = np.sort(np.argsort(shares, kind="stable")[:_MOST_SUSPECTS])
        kept = kept[: np.argmax(np.append(shares[kept], 0) == 0) + 1]  # none after a stock's end
        rows, cells = rows[kept], cells[kept]
        lows, highs = places[rows, cells], places[rows, cells + 1]
        if highs[0] - lows[0] <= _NARROW * max(highs[0], 1e-3 * scale):
            break
        places = np.linspace(lows, highs, _PARTS + 1, axis=1)
        inside = stocks.sizes(
            places[:, 1:-1], places[:, ::_PARTS] if cuts >= _FULL_SEARCHES else None
        )
        sizes = np.hstack([sizes[rows, cells][:, None], inside, sizes[rows, cells + 1][:, None]])

    lost, before = falls[rows[0], cells[0]], sizes[rows[0], cells[0]]
    if (before < _OUT_OF_SIGHT * stocks.scales)[lost].all():
        # The search has only lost sight of it. It may dwindle for ever, or end a little later.
        onward = lows[0] * (1 + np.append(0, np.geomspace(1e-6, 1e3, 40)))
        if not (end := first_failure(lambda at: stocks.can_return(at, lost), onward, _NARROW)):
            return None
        sudden, threshold = False, end[1]
    else:
        # A stock that fades like a high root is large until the very end, but is still falling.
        earlier = stocks.sizes(np.array([max(lows[0] - 1e3 * (highs[0] - lows[0]), start)]))[0]
        is_large = before > np.maximum(1e-3 * np.array(stocks.full), _LEVEL * earlier)
        sudden = bool(is_large[lost].any())
        # A stock that fades has only been caught falling fast: the last suspect is where it ends.
        threshold = float(lows[0] if sudden else highs[highs <= highs[0] * (1 + 1e-6)].max())
    margin = threshold - start if threshold - start > 1e-7 * threshold else 0.0
    species = tuple(np.array(stocks.names)[lost].tolist())
    return Collapse(threshold, margin, sudden, species)
