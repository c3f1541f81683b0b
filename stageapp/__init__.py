"""Harvested, stage-structured populations with time delays.

The names in `__all__` are the public interface; `docs/python.md` describes them. The
submodules are private, except `stageapp.cli.main`.
"""

from importlib import import_module

from stageapp.version import __version__ as __version__

TYPE_CHECKING = False  # `typing` is slow to import, and Ctrl-C is not yet caught here

# Each name is imported on first use, so that the window need not wait for NumPy. Checkers and
# editors read the imports below instead; a test keeps the two lists the same.
_HOMES = {
    "analysis.results.cycles": ("NoCycle",),
    "analysis.results.equilibria": ("NoEquilibria",),
    "analysis.results.harvest": ("NoCatch", "NoOptimum"),
    "api.cycles": ("bifurcate_cycles", "cycle"),
    "api.field": ("fit", "fitted_yield", "project", "read_table"),
    "api.maps": ("basins", "criteria_map", "critical_loss", "outcome_map", "ramp"),
    "api.runs": ("outcome", "simulate", "sweep"),
    "api.steady": ("best_yield", "bifurcate", "criteria", "equilibria", "long_run"),
    "errors": ("ModelError", "StageAppError"),
    "files.catalogue": ("load_model", "load_scenario", "model_ids"),
    "files.tables": ("AmbiguousTable", "ReadOptions"),
    "model.fit_choices": ("Plan",),
    "model.model": ("Model",),
    "model.scenario": ("Scenario",),
    "model.values": ("Schedule",),
    "solve.failure": ("SimulationError",),
    "solve.solution": ("Solution",),
    "task": ("Cancelled", "Task"),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}

if TYPE_CHECKING:
    from stageapp.analysis.results.cycles import NoCycle as NoCycle
    from stageapp.analysis.results.equilibria import NoEquilibria as NoEquilibria
    from stageapp.analysis.results.harvest import NoCatch as NoCatch
    from stageapp.analysis.results.harvest import NoOptimum as NoOptimum
    from stageapp.api.cycles import bifurcate_cycles as bifurcate_cycles
    from stageapp.api.cycles import cycle as cycle
    from stageapp.api.field import fit as fit
    from stageapp.api.field import fitted_yield as fitted_yield
    from stageapp.api.field import project as project
    from stageapp.api.field import read_table as read_table
    from stageapp.api.maps import basins as basins
    from stageapp.api.maps import criteria_map as criteria_map
    from stageapp.api.maps import critical_loss as critical_loss
    from stageapp.api.maps import outcome_map as outcome_map
    from stageapp.api.maps import ramp as ramp
    from stageapp.api.runs import outcome as outcome
    from stageapp.api.runs import simulate as simulate
    from stageapp.api.runs import sweep as sweep
    from stageapp.api.steady import best_yield as best_yield
    from stageapp.api.steady import bifurcate as bifurcate
    from stageapp.api.steady import criteria as criteria
    from stageapp.api.steady import equilibria as equilibria
    from stageapp.api.steady import long_run as long_run
    from stageapp.errors import ModelError as ModelError
    from stageapp.errors import StageAppError as StageAppError
    from stageapp.files.catalogue import load_model as load_model
    from stageapp.files.catalogue import load_scenario as load_scenario
    from stageapp.files.catalogue import model_ids as model_ids
    from stageapp.files.tables import AmbiguousTable as AmbiguousTable
    from stageapp.files.tables import ReadOptions as ReadOptions
    from stageapp.model.fit_choices import Plan as Plan
    from stageapp.model.model import Model as Model
    from stageapp.model.scenario import Scenario as Scenario
    from stageapp.model.values import Schedule as Schedule
    from stageapp.solve.failure import SimulationError as SimulationError
    from stageapp.solve.solution import Solution as Solution
    from stageapp.task import Cancelled as Cancelled
    from stageapp.task import Task as Task
else:
    __all__ = ["__version__", *sorted(_HOME_OF)]

    def __getattr__(name: str) -> object:
        if name not in _HOME_OF:
            raise AttributeError(f"module 'stageapp' has no attribute '{name}'")
        globals()[name] = value = getattr(import_module(f"stageapp.{_HOME_OF[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return __all__
