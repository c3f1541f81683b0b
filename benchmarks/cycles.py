"""Times branches of cycles, single cycles, and how soon cancelled work stops.

    python benchmarks/cycles.py

The target is a branch in under 2 s. "All" adds the later branches and the simulated runs.
"""

import threading
import time
from contextlib import suppress
from itertools import pairwise

from stageapp.analysis.bifurcation.diagram import bifurcate
from stageapp.analysis.cycles.attractor import find_cycle
from stageapp.analysis.cycles.diagram import follow_cycles
from stageapp.analysis.results.equilibria import Diagram
from stageapp.files.catalogue import load_scenario
from stageapp.model.scenario import Scenario
from stageapp.task import Cancelled, Task

CASES = [
    ("hutchinson", {}, "E"),
    ("hutchinson", {}, "tau"),
    ("al-omari-tallafha", {}, "E2"),
    ("al-omari-tallafha-conserving", {}, "E2"),
    ("al-omari-gourley", {}, "alpha"),
    ("marine-reserve", {"tau1": 0.2, "tau2": 0.2}, "E"),
    ("nicholson-blowflies", {}, "tau"),
    ("nicholson-blowflies", {}, "E"),
]


def time_branches(scenario: Scenario, diagram: Diagram) -> tuple[int, float, float]:
    """The number of branches, the seconds for the slowest, and the seconds for everything."""
    began = time.perf_counter()
    grown_at: dict[tuple[int, int], float] = {}

    def note(partial) -> None:
        if partial.branches:
            size = len(partial.branches), len(partial.branches[-1].cycles)
            grown_at.setdefault(size, time.perf_counter())

    found = follow_cycles(scenario, diagram, task=Task(on_partial=note))
    total = time.perf_counter() - began
    ends = [began, *{branch: at for (branch, _), at in grown_at.items()}.values()]
    return len(found.branches), max(b - a for a, b in pairwise(ends)), total


def time_cancelling(scenario: Scenario, diagram: Diagram, after: float) -> float:
    task, cancelled_at = Task(), []
    timer = threading.Timer(
        after, lambda: (cancelled_at.append(time.perf_counter()), task.cancel())
    )
    timer.start()
    with suppress(Cancelled):
        follow_cycles(scenario, diagram, task=task)
    stopped_at = time.perf_counter()
    timer.join()
    return max(stopped_at - cancelled_at[0], 0)


if __name__ == "__main__":
    find_cycle(load_scenario("hutchinson"))  # loads the solver and SciPy
    print(f"{'':36}equilibria  branches  slowest     all  cancelling")
    for id, changes, name in CASES:
        scenario = load_scenario(id).changed(changes)
        slider, began = scenario.model.parameters[name], time.perf_counter()
        diagram = bifurcate(scenario, name, slider.minimum, slider.maximum)
        equilibria = time.perf_counter() - began
        count, slowest, total = time_branches(scenario, diagram)
        delay = max(time_cancelling(scenario, diagram, share * total) for share in (0.2, 0.7))
        print(
            f"{f'{id}, {name}':36}{equilibria:8.2f} s{count:10}{slowest:7.2f} s{total:6.2f} s"
            f"{1000 * delay:9.0f} ms"
        )
    for id in ("al-omari-tallafha", "nicholson-blowflies", "xu-zu-seasonal"):
        began = time.perf_counter()
        find_cycle(load_scenario(id))
        print(f"one cycle of {id}: {time.perf_counter() - began:.2f} s")
