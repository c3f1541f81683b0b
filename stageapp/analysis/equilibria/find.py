"""Every non-negative equilibrium, with its stability."""

from types import MappingProxyType

import numpy as np

from stageapp.analysis.equilibria.degeneracy import with_multiple_roots_merged
from stageapp.analysis.equilibria.problem import SteadyProblem
from stageapp.analysis.equilibria.search import search
from stageapp.analysis.features import features_of
from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.numerics.delay_form import INTEGRAL_REACH
from stageapp.analysis.numerics.tolerances import NEAR_THE_AXIS, SAME
from stageapp.analysis.results.equilibria import Equilibria, Equilibrium, Kind
from stageapp.analysis.stability.growth import growth_of, kind_of
from stageapp.analysis.stability.spectrum import spectrum
from stageapp.analysis.wording.equilibria import MAY_BE_INCOMPLETE, NO_ORIGIN, Doubt, doubt_at
from stageapp.analysis.wording.naming import outcome_name, ranked, species_in
from stageapp.kernel.calls import tabulate
from stageapp.model.scenario import Scenario
from stageapp.task import Task

_STABLE = (Kind.STABLE_NODE, Kind.STABLE_FOCUS)


def find_equilibria(
    scenario: Scenario, *, averaged: bool = False, task: Task | None = None
) -> Equilibria:
    """A seasonal model has none: it raises `NoEquilibria`, unless `averaged` is set."""
    steady = SteadyProblem(scenario, averaged=averaged)
    found = with_multiple_roots_merged(steady, search(steady, steady.values[None, :], task=task))
    warnings = [*steady.warnings, *[MAY_BE_INCOMPLETE] * found.may_be_incomplete]
    present = [species_in(steady.model, state) for state in found.states]
    sizes = (found.states / steady.scales).sum(axis=1)
    order = sorted(range(len(present)), key=lambda i: (len(present[i]), present[i], sizes[i]))

    equilibria = []
    for i in order:
        alike = [j for j in order if present[j] == present[i]]
        name = ranked(outcome_name(steady.model, present[i]), alike.index(i), len(alike))
        equilibrium, doubts = _analyse(steady, found.states[i], found.isolated[i], name, task)
        equilibria.append(equilibrium)
        warnings += [doubt_at(steady.model, name, doubt) for doubt in doubts]
        if task:
            task.report(len(equilibria) / len(order))

    origin, as_written = (
        np.zeros((1, steady.equations.n)),
        steady.equations.as_written(steady.values),
    )
    if (
        steady.model.species
        and not steady.equations.laws
        and np.isnan(tabulate(steady.equations.rates_only, origin, as_written)).any()
    ):
        warnings.append(NO_ORIGIN)
    return Equilibria(
        tuple(equilibria), steady.averaged, tuple(warnings), bool(steady.equations.laws)
    )


def _analyse(
    steady: SteadyProblem, state: Floats, is_isolated: bool, name: str, task: Task | None
) -> tuple[Equilibrium, list[Doubt]]:
    linear = steady.equations.linearise(state[None, :], steady.values)
    found = spectrum(linear, task)
    doubt = 0 if is_isolated else 10 * NEAR_THE_AXIS * linear.pace[0]
    # A switch, an empty stock and a conserved quantity each add a root that is not the model's.
    roots = tuple(root for root in found.roots if abs(root / steady.pull + 1) > SAME)
    kind = kind_of(roots or found.roots, linear.zero[0] + doubt)
    doubts = []
    if linear.repels_at_once[0]:
        kind = Kind.SADDLE
        doubts.append(Doubt.INFINITE_GROWTH)
    elif not found.roots:
        doubts.append(Doubt.NO_DERIVATIVE)
    elif not found.is_complete:
        doubts.append(Doubt.MISSED_ROOTS)
        if kind in _STABLE and not growth_of(linear, task=task)[0].stable[0]:
            kind = Kind.BORDERLINE
    elif kind is Kind.BORDERLINE:
        doubts.append(Doubt.ON_THE_AXIS)
    if (
        (~steady.equations.is_tally).sum() > 1
        and not state.any()
        and features_of(steady.scenario).ratios
    ):
        doubts.append(Doubt.RATIOS)
    if not is_isolated:
        doubts.append(Doubt.NOT_ISOLATED)

    if steady.equations.has_integral and roots:
        reach = INTEGRAL_REACH / max(linear.delays.max(), 1e-300)
        trusted = next((i for i, root in enumerate(roots) if abs(root) > reach), len(roots))
        if not trusted and roots[0].imag:
            doubts.append(Doubt.TOO_FAST)
        roots = roots[: max(trusted, 1)]
    catch = steady.catch(state[None, :], steady.values)
    return Equilibrium(
        state=MappingProxyType(dict(zip(steady.equations.names, state.tolist(), strict=True))),
        stable=kind in _STABLE,
        kind=kind,
        roots=roots,
        name=name,
        present=species_in(steady.model, state),
        catch=None if catch is None else float(catch[0]),
    ), doubts
