"""Every non-negative equilibrium, with its stability."""

from types import MappingProxyType

import numpy as np

from stageapp.analysis.equilibria.degeneracy import with_multiple_roots_merged
from stageapp.analysis.equilibria.equations import SteadyProblem
from stageapp.analysis.equilibria.search import search
from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.numerics.delay_form import INTEGRAL_REACH
from stageapp.analysis.results.equilibria import Equilibria, Equilibrium, Kind
from stageapp.analysis.stability.spectrum import spectrum
from stageapp.analysis.wording.naming import outcome_name, ranked, species_in
from stageapp.kernel.calls import tabulate
from stageapp.model.scenario import Scenario
from stageapp.task import Task

MAY_BE_INCOMPLETE = "The search for equilibria was cut short, so some may be missing."
_DEGENERATE_DOUBT = 1e-5  # of the pace: rounding moves the roots of such an equilibrium far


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
        warnings += [
            f"Where {name}, {doubt}."
            if present[i] or steady.model.species
            else f"At the {name}, {doubt}."
            for doubt in doubts
        ]
        if task:
            task.report(len(equilibria) / len(order))

    origin = np.zeros((1, steady.equations.n))
    if (
        steady.model.species
        and np.isnan(tabulate(steady.equations.rates_only, origin, steady.values)).any()
    ):
        warnings.append(
            "The rates are undefined when every state is zero, so extinction is not listed."
        )
    return Equilibria(tuple(equilibria), steady.averaged, tuple(warnings))


def _analyse(
    steady: SteadyProblem, state: Floats, is_isolated: bool, name: str, task: Task | None
) -> tuple[Equilibrium, list[str]]:
    linear = steady.equations.linearise(state[None, :], steady.values)
    found = spectrum(linear, task)
    doubt = 0 if is_isolated else _DEGENERATE_DOUBT * linear.pace[0]
    kind = _kind(found.roots, linear.zero[0] + doubt)
    doubts = []
    if linear.repels_at_once[0]:
        kind = Kind.SADDLE
        doubts.append("growth per head is infinite, so there are no roots to list")
    elif not found.roots:
        doubts.append("the rates have no derivative, so stability cannot be decided")
    elif not found.is_complete:
        doubts.append("the search for roots may have missed some")
        if kind in _STABLE and linear.growing()[0][0] != 0:
            kind = Kind.BORDERLINE
    elif kind is Kind.BORDERLINE:
        doubts.append("a root lies too near the imaginary axis to decide stability")
    if not is_isolated:
        doubts.append("the equilibrium is at a bifurcation, or is one of a whole curve of them")

    roots = found.roots
    if steady.equations.form.has_integral and roots:
        reach = INTEGRAL_REACH / max(linear.delays.max(), 1e-300)
        trusted = next((i for i, root in enumerate(roots) if abs(root) > reach), len(roots))
        if not trusted and roots[0].imag:
            doubts.append("the roots oscillate too fast for the rule that sums integral(…)")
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


_STABLE = (Kind.STABLE_NODE, Kind.STABLE_FOCUS)


def _kind(roots: tuple[complex, ...], zero: float) -> Kind:
    if not roots or abs(roots[0].real) <= zero:
        return Kind.BORDERLINE
    if roots[0].real > 0:
        return Kind.OSCILLATORY if roots[0].imag else Kind.SADDLE
    return Kind.STABLE_FOCUS if roots[0].imag else Kind.STABLE_NODE
