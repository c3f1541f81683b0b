"""The cycles over a range of one parameter.

Branches start at Hopf points, at period doublings, and at cycles that simulations settle on.
Simulations also fill in where the attractor is irregular.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from stageapp.analysis.bifurcation.diagram import bifurcate
from stageapp.analysis.cycles.attractor import Settling, find_attractor
from stageapp.analysis.cycles.branch import Stop, Tracer
from stageapp.analysis.cycles.collocation import Direction, Jacobian
from stageapp.analysis.cycles.coverage import gaps, is_on, is_stable_at
from stageapp.analysis.cycles.describe import described
from stageapp.analysis.cycles.floquet import spectrum_of
from stageapp.analysis.cycles.orbit import NotSolved, Orbit
from stageapp.analysis.cycles.polish import ROUGH
from stageapp.analysis.cycles.seeds import from_hopf, keeps_its_seasons, posed_system
from stageapp.analysis.cycles.stepping import OrbitVertex
from stageapp.analysis.equilibria.problem import SteadyProblem, held_constant
from stageapp.analysis.features import features_of
from stageapp.analysis.numerics.ranges import checked_range
from stageapp.analysis.results.attractors import AttractorKind
from stageapp.analysis.results.cycles import (
    BranchEnd,
    Change,
    CycleBranch,
    CycleDiagram,
    CyclePoint,
    RunEnd,
)
from stageapp.analysis.results.equilibria import Branch, Diagram, LongRun, SpecialPoint
from stageapp.analysis.wording import cycle_branches as sentences
from stageapp.errors import StageAppError
from stageapp.model.scenario import Scenario
from stageapp.model.symbols import plain_symbol
from stageapp.task import Task

_MOST_HIDDEN_HOPFS = 4  # on equilibria that are unstable on both sides
_MOST_SIMULATED_BRANCHES = 6
_MOST_DOUBLINGS = 2  # in a row
_SECTIONS = 16
_FINE_SECTIONS = 100  # where nothing stable is known
_PUBLISH_EVERY = 12  # vertices or runs


def bifurcate_cycles(
    scenario: Scenario, parameter: str, low: float, high: float, *, task: Task | None = None
) -> CycleDiagram:
    """For any model. Under seasons, the cycles are its periodic responses."""
    if not features_of(scenario, [parameter]).has_equilibria:
        diagram = _blank(parameter, low, high)
    else:
        diagram = bifurcate(scenario, parameter, low, high, task=task.quiet() if task else None)
    return follow_cycles(scenario, diagram, task=task)


def follow_cycles(
    scenario: Scenario, diagram: Diagram | LongRun, *, task: Task | None = None
) -> CycleDiagram:
    """The cycles that go with a diagram of equilibria, or with a seasonal model's long run.

    Partial results are published.
    """
    if isinstance(diagram, LongRun):
        diagram = _blank(diagram.parameter, *diagram.values[[0, -1]])
    with np.errstate(all="ignore"):
        return _CycleDiagramBuilder(scenario, diagram, task or Task()).run()


def _blank(parameter: str, low: float, high: float) -> Diagram:
    return Diagram(parameter, checked_range(low, high), (), (), False, ())


class _CycleDiagramBuilder:
    def __init__(self, scenario: Scenario, diagram: Diagram, task: Task) -> None:
        self._name, self._span, self._task = diagram.parameter, diagram.range, task
        self._scenario = held_constant(scenario, [self._name])
        self._width = self._span[1] - self._span[0]
        self._symbol = plain_symbol(scenario.model.parameters[self._name].symbol)
        # The Hopf points of averaged coefficients give no cycles of the seasonal model.
        self._equilibria = () if diagram.averaged else diagram.branches
        hopfs = [p for p in diagram.points if p.type == "hopf" and not diagram.averaged]
        self._hopfs = sorted(hopfs, key=lambda point: not point.changes_stability)
        self._branches: list[CycleBranch] = []
        self._points: list[CyclePoint] = []
        self._doublings: list[tuple[Orbit, int]] = []
        self._simulated: dict[float, RunEnd] = {}
        self._warnings: dict[str, None] = {}
        self._seeded = 0
        if self._hopfs and features_of(self._scenario).tables:
            self._hopfs = []
            self._warn(sentences.ONLY_FROM_RUNS)

    def run(self) -> CycleDiagram:
        while self._hopfs and self._hopfs[0].changes_stability:
            self._from_hopf(self._hopfs.pop(0))
        self._task.report(0.3)
        self._simulate_across()
        self._task.report(0.8)
        for _ in range(_MOST_HIDDEN_HOPFS):
            if self._hopfs:
                self._from_hopf(self._hopfs.pop(0))
        if self._hopfs:
            self._warn(sentences.undrawn_hopfs(len(self._hopfs)))
        return self._diagram()

    def _diagram(self, *growing: CycleBranch) -> CycleDiagram:
        simulated = [
            (value, found)
            for value, found in sorted(self._simulated.items())
            if not (found.cycle and is_on(self._branches, value, found.cycle))
        ]
        return CycleDiagram(
            self._name,
            self._span,
            (*self._branches, *growing),
            tuple(sorted(self._points, key=lambda point: point.parameter)),
            tuple(simulated),
            tuple(self._warnings),
        )

    def _warn(self, sentence: str | None) -> None:
        if sentence:
            self._warnings[sentence] = None

    def _posed(self, orbit: Orbit, value: float) -> Orbit:
        return replace(orbit.posed(parameter=self._name, span=self._width), parameter=value)

    def _at_hopf(self, point: SpecialPoint) -> tuple[Orbit, Direction]:
        steady = SteadyProblem(self._scenario, [self._name])
        orbit, heading = from_hopf(steady, point, self._name, self._task)
        return self._posed(orbit, point.parameter), heading

    def _from_hopf(self, point: SpecialPoint) -> None:
        try:
            self._from_birth(*self._at_hopf(point), 0)
        except NotSolved:
            self._warn(sentences.unfollowed_hopf(self._symbol, point.parameter))
        self._from_doublings()

    def _from_doublings(self) -> None:
        while self._doublings:
            orbit, depth = self._doublings.pop(0)
            with suppress(NotSolved):
                twice = orbit.repeated(2)
                self._from_birth(twice, Jacobian(twice).null_direction(), depth)

    def _from_birth(self, orbit: Orbit, heading: Direction, depth: int) -> None:
        tracer = Tracer.leaving(orbit, heading, self._span, self._task)
        if self._span[0] <= tracer.first.orbit.parameter <= self._span[1]:
            self._add(self._trace(tracer, [self._birthplace(orbit, False)], depth))

    def _birthplace(self, orbit: Orbit, is_stable_before: bool) -> Stop:
        cycle = described(orbit, spectrum_of(orbit, self._task), 0.0)
        return Stop(orbit.parameter, replace(cycle, stable=False), is_stable_before)

    def _from_cycle(self, orbit: Orbit, value: float, depth: int) -> None:
        if orbit.problem.system.laws:  # they were found for this one value of the parameter
            system, values = posed_system(self._scenario.changed({self._name: value}), [self._name])
            if system.size != orbit.problem.system.size:
                return
            orbit = orbit.posed(system=system, values=values)
        orbit, stops = self._posed(orbit, value), list[Stop]()
        for sign in (-1, 1):
            first = OrbitVertex(
                orbit, Direction(0 * orbit.nodes, 0, sign * self._width), ROUGH, self._task
            )
            # A response that repeats every season has no shorter cycle to shrink to.
            tracer = Tracer(first, self._span, self._task, depth > 0 or not orbit.problem.seasonal)
            stops = self._trace(tracer, _reversed(stops)[:-1] if stops else [], depth, stops[1:2])
            if tracer.end is BranchEnd.CLOSES:
                break
        self._add(stops)
        self._from_doublings()

    def _trace(
        self, tracer: Tracer, stops: list[Stop], depth: int, joint: Sequence[Stop] = ()
    ) -> list[Stop]:
        """Adds to `stops`. `joint` is the stop next to the first, on the side already traced."""
        with suppress(NotSolved):
            for stop in tracer.stops():
                if joint:
                    stop, joint = replace(stop, is_stable_before=joint[0].is_stable_before), ()
                stops.append(stop)
                if event := stop.event:
                    matters = event.changes_stability
                    text = sentences.explanation(
                        event.type,
                        self._symbol,
                        stop.parameter,
                        above=event.onward,
                        matters=matters,
                        is_invasion=event.is_invasion,
                    )
                    self._points.append(
                        CyclePoint(event.type, stop.parameter, stop.cycle, text, matters)
                    )
                    is_own = event.type is Change.DOUBLING and not event.is_invasion
                    if is_own and matters and depth < _MOST_DOUBLINGS:
                        self._doublings.append((event.vertex.orbit, depth + 1))
                if len(stops) % _PUBLISH_EVERY == 0:
                    self._task.publish(lambda: self._diagram(_branch(stops)))
            if tracer.end is BranchEnd.SHRINKS and (orbit := self._origin_near(tracer)):
                stops.append(self._birthplace(orbit, stops[-1].cycle.stable))
        self._warn(sentences.ending(tracer.end, self._symbol, tracer.last.orbit.shown_parameter))
        return stops

    def _origin_near(self, tracer: Tracer) -> Orbit | None:
        """The Hopf point or doubling that a branch has shrunk to. It need not be started from."""
        last = tracer.last.orbit
        reach = 0.5 * abs(tracer.limit - last.parameter) + 1e-4 * self._width

        def is_near(parameter: float, period: float) -> bool:
            return abs(parameter - tracer.limit) < reach and abs(period / last.period - 1) < 0.02

        for point in self._hopfs:
            if is_near(point.parameter, 2 * math.pi / (point.frequency or math.nan)):
                self._hopfs.remove(point)
                return self._at_hopf(point)[0]
        for i, (orbit, _) in enumerate(self._doublings):
            if is_near(orbit.parameter, 2 * orbit.period):
                del self._doublings[i]
                return orbit.repeated(2)
        return None

    def _add(self, stops: list[Stop]) -> None:
        if len(stops) > 1:
            self._branches.append(_branch(stops))
        self._task.publish(self._diagram)

    def _simulate_across(self) -> None:
        low, high = self._span
        now = self._scenario.parameters[self._name]
        assert isinstance(now, float)
        sections = low + self._width * (np.arange(_SECTIONS) + 0.382) / _SECTIONS
        values = [*([now] if low < now < high else []), *sections.tolist()]
        failed = [value for value in values if not self._simulate(value)]
        if self._known or self._simulated:
            for count, value in enumerate(gaps(self._known, self._span, _FINE_SECTIONS), 1):
                nearest = min(values, key=lambda other: abs(other - value))
                if nearest not in failed and not is_stable_at(self._branches, value):
                    self._simulate(value)
                if count % _PUBLISH_EVERY == 0:
                    self._task.publish(self._diagram)
        self._task.publish(self._diagram)

    @property
    def _known(self) -> list[Branch | CycleBranch]:
        return [*self._equilibria, *self._branches]

    @cached_property
    def _can_continue(self) -> bool:
        return keeps_its_seasons(self._scenario, self._name, self._span)

    def _simulate(self, value: float) -> bool:
        """False if the run fails, is lost or comes to rest: nearby ones are then not made."""
        try:
            scenario = self._scenario.changed({self._name: value})
            settling = Settling(scenario, True, self._task.quiet())
            found = settling.result()
            if found.kind is AttractorKind.IRREGULAR and is_stable_at(self._known, value):
                # It may only be slow to reach what is stable here.
                found = find_attractor(scenario, task=self._task.quiet())
        except StageAppError:
            return False
        if found.kind not in (AttractorKind.CYCLE, AttractorKind.IRREGULAR):
            return found.kind is AttractorKind.UNDECIDED and not settling.look.too_deep
        self._simulated[value] = found
        orbit, cycle = settling.orbit, found.cycle
        is_new = orbit and cycle and not is_on(self._branches, value, cycle)
        doublings = math.ceil(math.log2(settling.swings))
        has_room = self._seeded < _MOST_SIMULATED_BRANCHES and doublings <= _MOST_DOUBLINGS
        if orbit and is_new and has_room and self._can_continue:
            self._seeded += 1
            self._from_cycle(orbit, value, doublings)
        return True


def _branch(stops: Sequence[Stop]) -> CycleBranch:
    return CycleBranch(
        np.array([stop.parameter for stop in stops]),
        tuple(stop.cycle for stop in stops),
        np.array([stop.is_stable_before for stop in stops[1:]]),
    )


def _reversed(stops: Sequence[Stop]) -> list[Stop]:
    after = [*stops[1:], stops[-1]]
    turned = [
        replace(a, is_stable_before=b.is_stable_before) for a, b in zip(stops, after, strict=True)
    ]
    return turned[::-1]
