"""The equations of equilibrium with a scenario's numbers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from stageapp.analysis.equilibria.balances import Sampled, balanced, null_space, sample_states
from stageapp.analysis.equilibria.conserved import Laws, find_laws, in_general
from stageapp.analysis.equilibria.equations import SteadyEquations, equations_of
from stageapp.analysis.equilibria.scales import history_sizes, usual_sizes
from stageapp.analysis.features import features_of
from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.results.equilibria import NoEquilibria
from stageapp.analysis.seasons.averaging import Averaging
from stageapp.analysis.seasons.periods import time_mean
from stageapp.analysis.wording.equilibria import MEAN_OVER_THE_RUN, constant_here
from stageapp.errors import StageAppError
from stageapp.kernel.calls import tabulate
from stageapp.model.binding import binding_of, numbers_of
from stageapp.model.expression import (
    Expr,
    evaluate,
)
from stageapp.model.native import INPUTS
from stageapp.model.scenario import Scenario, require_name
from stageapp.model.wording import listing
from stageapp.solve.stage_starts import unmatched_starts

_UNLIKELY = 0.7310586


class SteadyProblem:
    """A scenario's equations with its numbers. The `free` parameters are made constants."""

    def __init__(
        self, scenario: Scenario, free: Sequence[str] = (), averaged: bool = False
    ) -> None:
        given = scenario
        self.scenario = scenario = held_constant(scenario, free)
        self.model = scenario.model
        self.averaged = not features_of(scenario, free).has_equilibria
        if self.averaged and not averaged:
            varying = binding_of(scenario).varying
            cause = (
                f"{listing(varying)} var{'ies' if len(varying) == 1 else 'y'}"
                if varying
                else "its rates vary"
            )
            raise NoEquilibria(
                f"This model has no equilibria, because {cause} in time. "
                "The model with averaged coefficients can be analysed instead."
            )
        equations, sizes = equations_of(binding_of(scenario)), history_sizes(scenario)
        means, is_long_run = equations.averaging.means(scenario)
        values = np.array([*numbers_of(scenario), 0.0, *means])
        pace, may_conserve = first_look(equations, values, sizes, free)
        laws = Laws()
        if may_conserve:
            laws = find_laws(equations.form, equations.binding, values, sizes, free)
        self.pull = values[equations.binding.value_count] = laws.pull(pace)
        self.equations = equations_of(equations.binding, laws.laws) if laws.laws else equations
        self.values = np.append(values, laws.weights)
        self.scales = usual_sizes(self.equations, self.values, sizes)
        self.warnings: list[str] = []
        if self.averaged and not is_long_run:
            self.warnings.append(MEAN_OVER_THE_RUN)
        for name in free:
            if name in equations.binding.parameters_in(list(equations.averaging.terms)):
                raise StageAppError(
                    f"{name} shapes the seasons themselves, so the averaged model cannot follow "
                    "it. Simulate the long run against it instead."
                )
            if name in equations.binding.shape_parameters:
                raise StageAppError(f"{name} is a whole number, so it cannot be varied smoothly.")
            if name in binding_of(given).varying:
                self.warnings.append(constant_here(name))

    @cached_property
    def can_be_tried(self) -> bool:
        """Whether a run from beside one of its equilibria is a run of this same problem.

        Such a run starts each stage consistently, which may change a conserved quantity.
        """
        return not (self.averaged or (self.equations.laws and unmatched_starts(self.scenario)))

    def values_with(self, parameters: Mapping[str, ArrayLike]) -> Floats:
        """A row of values for each entry of the arrays, which are for free parameters."""
        arrays = np.broadcast_arrays(*parameters.values())
        rows = np.tile(self.values, (arrays[0].size, 1))
        for name, array in zip(parameters, arrays, strict=True):
            rows[:, self.equations.binding.parameter_index[name]] = array.ravel()
        return rows

    def catch(self, states: Floats, values: Floats) -> Floats | None:
        routine = self.equations.catch
        return tabulate(routine, states, values)[:, 0] if routine else None


def first_look(
    equations: SteadyEquations, values: Floats, sizes: Floats, free: Sequence[str] = ()
) -> tuple[float, bool]:
    """The usual size of the rates per head, and whether some sum of rates is always zero."""
    states, n, own = sample_states(sizes), equations.n, ~equations.is_tally
    out = tabulate(equations.newton, states, in_general(equations.binding, values, free)[0])
    rates, terms = out[:, :n][:, own], out[:, n : 2 * n][:, own]
    states, is_population = states[:, own], ~equations.signed[own]
    with np.errstate(all="ignore"):
        paces = (terms / states)[: len(states) // 2]
        both = (np.hstack([each, (each / states)[:, is_population]]) for each in (rates, terms))
        cancels = len(null_space(balanced(Sampled(*both))[0].values)) > 0
    paces = np.sort(paces[np.isfinite(paces) & (paces > 0)])
    # Its last digits keep the pull apart from the model's own roots.
    return _UNLIKELY * (paces[len(paces) // 2] if len(paces) else 1.0), cancels


def held_constant(scenario: Scenario, names: Sequence[str]) -> Scenario:
    """With these parameters as plain numbers: their means, if they were anything else."""
    for name in names:
        require_name(name, scenario.parameters, "parameter")
    bound = binding_of(scenario).parameters
    changes = {
        n: time_mean(bound[n], scenario)[0]
        for n in names
        if type(scenario.parameters[n]) is not float
    }
    return scenario.changed(changes) if changes else scenario


def quantity_at(
    scenario: Scenario,
    expression: Expr,
    states: ArrayLike,
    parameters: Mapping[str, ArrayLike] | None = None,
) -> Floats:
    """An expression of the model at each row of `states`, taken as equilibria."""
    parameters = parameters or {}
    scenario = held_constant(scenario, list(parameters))
    binding, rows = binding_of(scenario), np.atleast_2d(np.asarray(states, float))
    averaging = Averaging(binding.value_count)
    steady = equations_of(binding).steady([expression], averaging)
    values: list[ArrayLike] = [*numbers_of(scenario), *averaging.means(scenario)[0]]
    for name, array in parameters.items():
        values[binding.parameter_index[name]] = np.asarray(array, float)

    def leaf(each: Expr) -> ArrayLike:
        bank, index = each.data
        return rows[:, index] if bank == INPUTS else values[index]

    return np.asarray(evaluate(steady, leaf)[0] + np.zeros(len(rows)))
