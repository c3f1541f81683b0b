"""Times 100 × 100 maps of outcomes and of basins, and how soon each stops when cancelled.

    python benchmarks/maps.py [MODEL ...]     by default, the whole catalogue

The targets: a first picture in 0.3 s, a whole map of outcomes in 5 s, and basins in 2 s. Each
model is compiled before the clock starts, as it is by the time the window shows its map.
"""

import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from stageapp.analysis.equilibria.find import find_equilibria
from stageapp.analysis.maps.outcome_map import map_outcomes
from stageapp.analysis.tipping.basins import find_basins
from stageapp.files.catalogue import load_scenario, model_ids
from stageapp.model.scenario import Scenario
from stageapp.parallel import core_count
from stageapp.solve.simulation import simulate
from stageapp.task import Cancelled, Task


def measure(work: Callable[..., object]) -> tuple[float, float, float]:
    """Seconds to the first picture, to the end, and from a cancellation halfway to the stop."""
    pictures: list[float] = []
    began = time.perf_counter()
    work(task=Task(on_partial=lambda _: pictures.append(time.perf_counter() - began)))
    whole = time.perf_counter() - began

    task = Task()
    began = time.perf_counter()
    threading.Timer(whole / 2, task.cancel).start()
    with suppress(Cancelled):
        work(task=task)
    return min(pictures, default=whole), whole, max(time.perf_counter() - began - whole / 2, 0)


def report(name: str, scenario: Scenario) -> None:
    simulate(scenario)
    find_equilibria(scenario, averaged=True)
    first, whole, stop = measure(partial(map_outcomes, scenario))
    _, basins, basins_stop = measure(partial(find_basins, scenario))
    print(f"{name:32}{first:8.2f}{whole:8.2f}{basins:8.2f}{max(stop, basins_stop):8.3f}")


if __name__ == "__main__":
    print(f"{f'seconds, on {core_count()} cores':32}   first   whole  basins  cancel")
    for source in sys.argv[1:] or model_ids():
        report(source, load_scenario(source))
    if not sys.argv[1:]:
        rivals = load_scenario("al-omari-competition")
        report("al-omari-competition, bistable", Scenario.of(rivals.model, "bistable"))
