"""The best yield of a fitted model, with its interval from the bootstrap."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from stageapp.analysis.fitting.fit import Fit
from stageapp.analysis.fitting.progress import stage
from stageapp.analysis.fitting.projection import Spread, spread_of
from stageapp.analysis.harvest.best_yield import analyse_harvest, best_yield
from stageapp.analysis.results.harvest import NoOptimum, Optimum
from stageapp.errors import StageAppError
from stageapp.model.scenario import Scenario
from stageapp.parallel import parallel_map
from stageapp.task import Task

_MOST_SEASONAL = 40  # resamples: a seasonal optimum takes many long runs


@dataclass(frozen=True, eq=False)
class FittedYield:
    best: Optimum  # at the estimates
    catch: Spread  # per unit of time
    efforts: Mapping[str, Spread]  # where no finite effort is best, one that is nearly so
    warnings: tuple[str, ...]


def fitted_yield(fit: Fit, *, task: Task | None = None) -> FittedYield:
    """Over the efforts that the table drives, or else the main one.

    Raises `NoCatch` or `NoOptimum`.
    """
    task = task or Task()
    forcing, model = fit.survey.forcing, fit.scenario.model
    last = {name: schedule.values[-1] for name, schedule in forcing.items()}
    driven = [name for name in model.efforts if name in forcing]
    harvest = analyse_harvest(
        fit.scenario.changed(last), driven, curves=False, task=stage(task, 0, 0.1)
    )
    if (best := harvest.best) is None:
        raise NoOptimum(harvest.problem)

    def optimum(scenario: Scenario) -> Optimum | None:
        try:
            return best_yield(scenario.changed(last), harvest.efforts, near=best, task=task.quiet())
        except StageAppError:
            return None

    scenarios = fit.resampled_scenarios()[: _MOST_SEASONAL if harvest.seasonal else None]
    optima = [each for each in parallel_map(optimum, scenarios, stage(task, 0.1, 1)) if each]
    warnings = [*harvest.cautions.values(), *harvest.warnings]
    if failed := len(scenarios) - len(optima):
        warnings.append(
            f"In {failed} of {len(scenarios)} resamples no best yield was found. The interval "
            "leaves them out, so it is too narrow."
        )
    if len(scenarios) < len(fit.samples):
        warnings.append(f"The best yield's interval rests on {len(scenarios)} resamples only.")
    efforts = {
        name: spread_of(value, [each.practical[name] for each in optima])
        for name, value in best.practical.items()
    }
    catch = spread_of(best.catch, [each.catch for each in optima])
    return FittedYield(best, catch, efforts, tuple(warnings))
