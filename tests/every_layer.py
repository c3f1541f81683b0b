"""Charts that between them hold every kind of layer."""

import numpy as np

from stageapp.charts.spec import description as d

T = np.linspace(0, 10, 101)
X, Y = np.linspace(0, 2, 41), np.linspace(1, 3, 31)
HILL = np.exp(-((X - 1) ** 2) - (Y[:, None] - 2) ** 2)


def curves() -> d.Chart:
    return d.Chart(
        "Curves cost $5 and $6 <b>each</b>",
        d.Axis("Time (yr)"),
        d.Axis("Density, τᵤ", from_zero=True),
        (
            d.Span(8, np.inf, label="closed season"),
            d.Band(T, 1 + 0.5 * np.sin(T), 2 + np.sin(T) ** 2, colour="blue", label="range"),
            d.Line(T, 2 + np.sin(T), colour="blue", label="_adults"),
            d.Line(T, np.exp(-T), colour="vermilion", label=r"$\frac{$", dash=d.Dash.DASHED),
            d.Rule(3, text="E = 0.3", colour="accent"),
            d.Rule(3.2, text="fold", dash=d.Dash.DOTTED),
            d.Rule(2.8, vertical=False, text="limit", dash=d.Dash.DASH_DOT, label="limit"),
            d.Rule(99, text="out of sight"),
            *(
                d.Markers(
                    np.array([i + 1.0]),
                    np.array([0.5]),
                    shape=shape,
                    filled=i % 2 == 0,
                    label=shape.value,
                )
                for i, shape in enumerate(d.Shape)
            ),
            d.Handle(0, 2, "start", label="start"),
            d.Text(10, 0, "at the very edge", anchor=(0, 0)),
        ),
    )


def field() -> d.Chart:
    x, y = (each.ravel() for each in np.meshgrid(np.geomspace(1e-6, 1, 12), np.linspace(0, 5, 9)))
    return d.Chart(
        "Field",
        d.Axis("x", log=True),
        d.Axis("y"),
        (
            d.Arrows(x, y, x, 2.5 - y, label="flow"),
            d.Line(np.array([0, 1e-6, 1e-3, 1]), np.array([1, 1, 2, 4.0]), label="path"),
            d.Line(d.EMPTY, d.EMPTY, label="only in the legend", dash=d.Dash.DOTTED),
        ),
    )


def heat() -> d.Chart:
    values = np.where(HILL > 0.2, HILL, np.nan)
    return d.Chart(
        "Heat",
        d.Axis("E₁"),
        d.Axis("E₂"),
        (
            d.HeatMap(X, Y, values, name="Yield ($)", contours=(0.5, 0.8)),
            d.Hatch(X, Y, np.broadcast_to(X > 1.5, HILL.shape), label="cycles"),
        ),
    )


def outcomes() -> d.Chart:
    kinds = (
        d.Category("extinct", "pale grey"),
        d.Category("never", "pale pink"),
        d.Category("=both", "pale blue"),
    )
    codes = np.where(HILL > 0.5, 2, np.where(HILL > 0.2, 0, -1))
    return d.Chart("Outcomes", d.Axis("a"), d.Axis("b"), (d.CategoryMap(X, Y, codes, kinds),))


def nothing() -> d.Chart:
    return d.Chart("Nothing", d.Axis("a"), d.Axis("b", log=True), message="There is no catch.")


ALL = (curves, field, heat, outcomes, nothing)
