"""Times the equilibria, the diagram and the yield of two models of fifty states, and cancelling.

    python benchmarks/large_models.py [SECONDS]

Each analysis runs once, in its own process, after the model is compiled. One that is not done in
SECONDS (60) is stopped. The targets are 3 s for the equilibria and 0.1 s to cancel. Only the
public interface is used, so that another version can be timed by putting it on PYTHONPATH.
"""

import multiprocessing
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

import stageapp

STATES = 50
CANCEL_AT = (0.3, 0.6)  # shares of the time that the analysis takes
HEAD = """format = 1
until = 100
[parameters]
E = { value = 0.1, min = 0, max = 1, effort = true }
"""
ANALYSES: dict[str, Callable[..., object]] = {
    "equilibria": stageapp.equilibria,
    "diagram": lambda model, task: stageapp.bifurcate(model, "E", (0, 1), task=task),
    "yield": lambda model, task: stageapp.best_yield(model, curves=True, task=task),
}


def state(i: int, rate: str, is_caught: bool = False) -> str:
    text = f'[states.x{i}]\nspecies = "fish"\nhistory = 1\n'
    if is_caught:
        return text + f'rate = "{rate} - E*x{i}"\ncatch = "E*x{i}"\n'
    return text + f'rate = "{rate}"\n'


def stages() -> str:
    """Quick juvenile stages, and adults that breed and are caught."""
    last = STATES - 1
    young = [state(i, f"50*x{i - 1} - 50.1*x{i}") for i in range(1, last)]
    born = state(0, f"2*x{last}(t - 1)/(1 + x{last}) - 50.1*x0")
    return "".join([HEAD, born, *young, state(last, f"50*x{last - 1} - 0.3*x{last}", True)])


def ages() -> str:
    """Year classes with a plus group. All but the first two breed and are caught."""
    last, adults = STATES - 1, " + ".join(f"x{i}" for i in range(2, STATES))
    born = state(0, "3*A(t - 1)*exp(-A(t - 1)/100) - 1.2*x0")
    older = [state(i, f"x{i - 1} - 1.2*x{i}", i > 1) for i in range(1, last)]
    oldest = state(last, f"x{last - 1} - 0.2*x{last}", True)
    return "".join([HEAD, f'[definitions]\nA = "{adults}"\n', born, *older, oldest])


def timed(path: Path, analysis: str, cancel_after: float | None = None) -> float:
    """Seconds to finish; or, if it is cancelled, from then until it stops."""
    scenario, task = stageapp.load_scenario(path), stageapp.Task()
    began = time.perf_counter()
    if cancel_after is not None:
        threading.Timer(cancel_after, task.cancel).start()
    with suppress(stageapp.Cancelled):
        ANALYSES[analysis](scenario, task=task)
    return max(time.perf_counter() - began - (cancel_after or 0), 0)


def measure(path: Path, analysis: str, results: Connection) -> None:
    stageapp.simulate(path)
    timed(path, analysis, 1.0)  # compiles what the analysis needs
    results.send(seconds := timed(path, analysis))
    results.send(max(timed(path, analysis, share * seconds) for share in CANCEL_AT))


def main(patience: float) -> None:
    print(f"{'model':8}{'analysis':12}{'seconds':>10}{'to cancel':>10}")
    with tempfile.TemporaryDirectory() as folder:
        for make in (stages, ages):
            path = Path(folder, f"{make.__name__}.toml")
            path.write_text(make(), encoding="utf-8")
            for analysis in ANALYSES:
                results, sender = multiprocessing.Pipe(duplex=False)
                worker = multiprocessing.Process(target=measure, args=(path, analysis, sender))
                worker.start()
                cells: list[str] = []
                while len(cells) < 2 and results.poll(patience):
                    cells.append(f"{results.recv():10.2f}")
                worker.terminate()
                worker.join()
                row = "".join([*cells, f"{'not done':>10}"][:2])
                print(f"{make.__name__:8}{analysis:12}{row}", flush=True)


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 60.0)
