"""How soon the frozen app's window and first curves reach the screen, on a first start.

Linux only, with Xvfb and nothing else running:  python benchmarks/first_start.py [PROGRAM]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np

from stageapp.charts.spec.palette import LIGHT

WIDTH, HEIGHT = 1366, 768
STARTS = 5
CURVE_PIXELS = 200  # more than a legend's sample of the line has
PATIENCE = 60


def forget(folder):
    """Has the system read the app from the disk again."""
    os.sync()
    for path in folder.rglob("*"):
        if path.is_file():
            with path.open("rb") as file:
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def seconds_until(condition, began):
    while not condition():
        if time.perf_counter() - began > PATIENCE:
            sys.exit("Nothing was drawn.")
        time.sleep(0.01)
    return time.perf_counter() - began


def start(program, display, screen):
    curve = int(LIGHT("blue").removeprefix("#"), 16)
    seconds_until(lambda: not screen.any(), time.perf_counter())
    with tempfile.TemporaryDirectory() as home:
        began = time.perf_counter()
        app = subprocess.Popen([program], env={"DISPLAY": display, "HOME": home})
        try:
            # Text as well as a background: many colours.
            window = seconds_until(lambda: len(np.unique(screen[:100:3, :400])) > 20, began)
            curves = seconds_until(lambda: (screen & 0xFFFFFF == curve).sum() > CURVE_PIXELS, began)
        finally:
            app.kill()
            app.wait()
    return window, curves


def main(program, folder):
    command = f"Xvfb -displayfd 1 -noreset -nocursor -screen 0 {WIDTH}x{HEIGHT}x24 -fbdir".split()
    server = subprocess.Popen([*command, folder], stdout=subprocess.PIPE, text=True)
    try:
        display = f":{server.stdout.readline().strip()}"
        dump = np.memmap(Path(folder, "Xvfb_screen0"), np.uint8, "r")
        screen = dump[-4 * WIDTH * HEIGHT :].view(np.uint32).reshape(HEIGHT, WIDTH)
        for title, from_disk in {"read from the disk": True, "already in memory": False}.items():
            times = []
            for _ in range(STARTS):
                if from_disk:
                    forget(program.parent)
                times.append(start(program, display, screen))
            window, curves = map(median, zip(*times, strict=True))
            print(f"Files {title}: window after {window:.2f} s, first curves after {curves:.2f} s")
        print(f"Medians of {STARTS} starts, each with an empty home folder.")
    finally:
        server.terminate()
        server.wait()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else "dist/stageapp/stageapp").resolve(), scratch)
