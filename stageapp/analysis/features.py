"""What a model contains that not every analysis can handle. Each one asks here before it starts."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from stageapp.analysis.numerics.arrays import Flags
from stageapp.analysis.numerics.delay_form import delay_form_of
from stageapp.model.binding import Binding, binding_of
from stageapp.model.expression import TIME, ZERO, Expr, rewrite, substitute, walk
from stageapp.model.model import Model
from stageapp.model.scenario import Scenario, require_name


@dataclass(frozen=True)
class Features:
    seasons: bool  # the rates change in time, with or without a period
    tables: bool  # a table of values drives a rate or the catch
    switches: bool  # the states work a switch at which a rate jumps
    ratios: bool  # a rate or its slope is 0/0 with nobody left, so the roots there say nothing
    powers: bool  # a logarithm or a power that is not whole: growth per head may have no slope
    tallies: tuple[str, ...]  # states that nothing reads and that grow without end: ignore them

    @property
    def has_equilibria(self) -> bool:
        """Otherwise only runs, or an averaged model, can be analysed."""
        return not self.seasons


def features_of(scenario: Scenario, free: Collection[str] = ()) -> Features:
    """With the `free` parameters as constants of any value. Whatever another parameter cancels by
    being zero, such as a season with no amplitude, does not count."""
    for name in free:
        require_name(name, scenario.parameters, "parameter")
    values = scenario.parameters
    if varying := [name for name in free if type(values[name]) is not float]:
        scenario = scenario.changed(dict.fromkeys(varying, 1.0))
    zeros = tuple(name for name, value in values.items() if value == 0 and name not in free)
    return _features(binding_of(scenario), zeros)


@lru_cache(maxsize=256)
def _features(binding: Binding, zeros: tuple[str, ...]) -> Features:
    cancelled = {binding.parameters[name]: ZERO for name in zeros}
    parts = walk(substitute(delay_form_of(binding).rates, cancelled))
    jumps = [each for each in parts if each.op in ("step", "mod")]
    bases = [each.args[0] for each in parts if each.op in ("log", "log10") or _is_root(each)]
    return Features(
        seasons=TIME in parts,
        tables=any(each.op == "schedule" for each in walk([*binding.rates, binding.catch or ZERO])),
        switches=any(each.op == "delayed" for each in walk(jumps)),
        ratios=_has_ratios(binding.model),
        powers=any(each.op == "delayed" for each in walk(bases)),
        tallies=binding.model.tallies,
    )


def _is_root(each: Expr) -> bool:
    """Whether it may be a power that is not whole."""
    return each.op == "pow" and (each.args[1].op != "const" or each.args[1].data % 1 != 0)


def _has_ratios(model: Model) -> bool:
    parts = walk(state.rate.expression for state in model.states.values())
    divisors = [each.args[1] for each in parts if each.op == "div"]
    # The slope of a fractional power divides by its base.
    divisors += [
        each.args[0]
        for each in parts
        if each.op == "sqrt"
        or (each.op == "pow" and each.args[1].op == "const" and 0 < each.args[1].data < 1)
    ]
    return ZERO in rewrite(divisors, lambda each: ZERO if each.op == "state" else None)


def population_flags(model: Model) -> Flags:
    """For each state, whether it is a population rather than a signed quantity."""
    return np.array([not each.signed for each in model.states.values()])
