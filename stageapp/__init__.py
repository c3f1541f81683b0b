"""Harvested, stage-structured populations with time delays.

The names in `__all__` are the public interface; `docs/python.md` describes them. The
submodules are private, except `stageapp.cli.main`.
"""

from importlib import import_module
from typing import Any

from stageapp.version import __version__

# Each name is imported on first use, so that the window need not wait for NumPy.
_HOMES = {
    "analysis.results.cycles": ("NoCycle",),
    "analysis.fitting.sustainable": ("fitted_yield",),
    "analysis.results.harvest": ("NoCatch", "NoOptimum"),
    "analysis.results.equilibria": ("NoEquilibria",),
    "api.cycles": ("bifurcate_cycles", "cycle"),
    "api.field": ("fit", "project"),
    "api.maps": ("basins", "criteria_map", "critical_loss", "outcome_map", "ramp"),
    "api.runs": ("simulate", "sweep"),
    "api.steady": ("best_yield", "bifurcate", "criteria", "equilibria", "long_run"),
    "errors": ("ModelError", "StageAppError"),
    "files.catalogue": ("load_model", "load_scenario", "model_ids"),
    "files.tables": ("AmbiguousTable", "ReadOptions", "read_table"),
    "model.fit_choices": ("Plan",),
    "model.values": ("Schedule",),
    "solve.failure": ("SimulationError",),
    "task": ("Cancelled", "Task"),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}

__all__ = ["__version__", *sorted(_HOME_OF)]


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'stageapp' has no attribute '{name}'")
    globals()[name] = value = getattr(import_module(f"stageapp.{_HOME_OF[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
