"""Times the yield curve and the two-effort map of every model that has a catch.

    python benchmarks/harvest.py [MODEL …]

Each time includes the optimum, its thresholds and its cautions. It is the best of three runs,
after one that compiles the model. The targets are 0.5 s for a curve and 2 s for a map.
"""

import sys
import time
from itertools import combinations

from stageapp.analysis.harvest.best_yield import analyse_harvest
from stageapp.analysis.harvest.efforts import efforts_of
from stageapp.files.catalogue import load_scenario, model_ids
from stageapp.model.scenario import Scenario
from stageapp.parallel import core_count

TARGETS = {1: 0.5, 2: 2.0}  # seconds, by the number of efforts


def timed(scenario: Scenario, efforts: tuple[str, ...]) -> tuple[float, float]:
    """Seconds by the clock, and on all the cores together."""
    began, used = time.perf_counter(), time.process_time()
    analyse_harvest(scenario, efforts)
    return time.perf_counter() - began, time.process_time() - used


def main(ids: list[str]) -> int:
    print(f"{'model':30}{'efforts':12}{'clock':>7}{'CPU':>7}   on {core_count()} cores")
    missed = 0
    for id in ids:
        scenario = load_scenario(id)
        known = efforts_of(scenario.model)
        pairs = [pair for pair in combinations(known, 2) if known[0] in pair]
        for efforts in [known[:1], *pairs] if known else []:
            clock, cpu = min([timed(scenario, efforts) for _ in range(4)][1:])
            is_late = clock > TARGETS[len(efforts)]
            missed += is_late
            print(f"{id:30}{' '.join(efforts):12}{clock:7.2f}{cpu:7.2f}{'   missed' * is_late}")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or list(model_ids())))
