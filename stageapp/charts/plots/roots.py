"""An equilibrium's characteristic roots in the complex plane."""

import math

import numpy as np

from stageapp.analysis.results.equilibria import Equilibrium
from stageapp.charts.spec.description import Axis, Chart, Layer, Markers, Rule, Span
from stageapp.charts.spec.palette import INK, WARNING
from stageapp.charts.spec.wording import number

TITLE = "Characteristic roots"
_NO_ROOTS = "There are no roots: the state is held in place."


def root_text(root: complex) -> str:
    return number(root.real) + (f" ± {number(abs(root.imag))}i" if root.imag else "")


def roots_chart(equilibrium: Equilibrium) -> Chart:
    upper = np.array(equilibrium.roots, dtype=complex)
    roots = np.concatenate([upper, upper[upper.imag != 0].conj()])
    layers: list[Layer] = [
        Span(0, math.inf, colour=WARNING, label="Disturbances grow", opacity=0.08),
        Rule(0, vertical=False, width=0.4),
        Rule(0, colour=WARNING, width=0.5),
    ]
    for growing in (False, True):
        chosen = roots[(roots.real > 0) == growing]
        if len(chosen):
            layers.append(
                Markers(
                    chosen.real,
                    chosen.imag,
                    colour=WARNING if growing else INK,
                    label="Growing root" if growing else "Root",
                    filled=not growing,
                    size=0.85,
                    notes=tuple(map(_meaning, chosen)),
                )
            )
    is_held = equilibrium.stable and not len(roots)
    left, right = roots.real.min(initial=0), roots.real.max(initial=0)
    width, height = (right - left) or 1.0, roots.imag.max(initial=0) or 1.0
    return Chart(
        f"{TITLE}: {equilibrium.name}",
        Axis("Real part: rate of growth", range=(left - 0.08 * width, right + 0.15 * width)),
        Axis("Imaginary part: frequency", range=(-1.15 * height, 1.15 * height)),
        () if is_held else tuple(layers),
        _NO_ROOTS if is_held else "",
    )


def _meaning(root: complex) -> str:
    swings = f", swings of period {number(2 * math.pi / abs(root.imag))}" if root.imag else ""
    return root_text(root) + swings
