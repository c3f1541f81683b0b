import io
import json
import re
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import pytest
from expressions import python_value, texts
from hypothesis import assume, given, settings
from matplotlib.image import imread

from stageapp.charts.output.formulas import formula_png, formula_svg
from stageapp.errors import StageAppError
from stageapp.files.catalogue import load_model, model_ids
from stageapp.files.model_file import parse_model
from stageapp.model.typeset import equations, typeset_condition, typeset_quantity


def lines_of(rate, width=1000, symbol="b"):
    model = parse_model(
        f"format = 1\n[parameters]\na = 1\nd = 1\n"
        f"b = {{ value = 1, symbol = {json.dumps(symbol)} }}\n"
        f'tau = {{ value = 1, constant = true }}\n[states.x]\nrate = "{rate}"\nhistory = 1'
    )
    return equations(model, width).rates[0].lines


def latex_of(rate):
    return lines_of(rate)[0].partition(" = ")[2]


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("((a))*(b*x)", r"a\,b\,x"),
        ("a + (b - x)", "a + b - x"),
        ("a - (b - x)", "a - (b - x)"),
        ("a - -b*x", r"a - (-b\,x)"),
        ("(-a + b)*x", r"(-a + b)\,x"),
        ("(a + b)/(a*x)", r"\dfrac{a + b}{a\,x}"),
        ("d*x", r"d\cdot x"),
        ("-x^2", "-x^{2}"),
        ("(-x)^2", "(-x)^{2}"),
        ("(x^a)^b", "(x^{a})^{b}"),
        ("x^(a/(b*2))", r"x^{a/(b\cdot 2)}"),
        ("2*(1/3)", r"2\cdot \dfrac{1}{3}"),
        ("x*(t - tau) + x(t - tau)", r"x\cdot (t - τ) + x(t - τ)"),
        ("2.5e-3^2", r"(2.5\times 10^{-3})^{2}"),
        ("exp(-a*x)^2", r"(e^{-a\,x})^{2}"),
        ("integral(a*x(t - tau), tau + 1)", r"\int_{t - (τ + 1)}^{t}\,a(s)\,x(s - τ)\,ds"),
    ],
)
def test_brackets_stand_where_they_are_needed(text, latex):
    assert latex_of(text) == latex


def read_back(latex):
    """As a reader would: side by side is a product."""
    text = re.sub(r"\\left|\\right|\\qquad ", "", latex).replace(r",\,", ",")
    text = re.sub(r"\\,|\\cdot |\\times ", "*", text).replace(r"\uparrow ", "^")
    text = re.sub(r"\\mathrm\{(\w+)\}", r"\1", text).replace(r"\sqrt", "sqrt")
    text = re.sub(r"\be\b", "exp(1.0)", re.sub(r"\|([^|]*)\|", r"abs(\1)", text))
    innermost = re.compile(r"\\dfrac\{([^{}]*)\}\{([^{}]*)\}|(?<![}c])\{([^{}]*)\}")
    while "{" in text:
        text = innermost.sub(lambda m: f"({m[3]})" if m[3] else f"(({m[1]})/({m[2]}))", text)
    return text


@settings(max_examples=150)
@given(texts(leaves=14))
def test_the_typeset_formula_has_the_value_of_the_text(text):
    values = {"a": 1.3, "b": 0.4, "x": 0.83}
    expected = python_value(text, values)
    assume(expected is not None)
    for width in (1000, 18):
        shown = read_back("".join(lines_of(text, width)).partition(" = ")[2])
        assert python_value(shown, values) == pytest.approx(expected, rel=1e-7, abs=1e-9)


def test_every_formula_of_the_catalogue_can_be_drawn():
    lines = set()
    for model in map(load_model, model_ids()):
        found, theory = equations(model), model.theory
        shown = [*found.rates, *found.definitions, *found.catch, *found.starts]
        shown += [typeset_quantity(model, name) for name in theory.quantities]
        for criterion in theory.criteria.values():
            shown += [typeset_condition(model, each) for each in criterion.conditions]
        lines |= {line for each in shown for line in each.lines}
    assert max(formula_svg(line, size=10).width for line in lines) < 10 * 64 * 0.55


@pytest.mark.parametrize(
    "rate",
    [
        " + ".join(["a*x*(1 - x/b)"] * 12),
        "a*exp(" + " - ".join(["b*x^2"] * 20) + ")/(" + " + ".join(["x"] * 40) + ")",
        "sqrt(1/" * 49 + "x" + ")" * 49,
        "a^" * 99 + "x",
        "integral(" * 6 + "x" + ", tau)" * 6,
    ],
    ids=["sum", "fraction", "roots", "tower", "integrals"],
)
def test_long_and_deep_formulas_break_into_lines_that_fit(rate):
    lines = lines_of(rate, 50)
    assert len(lines) > 1
    assert max(formula_svg(line, size=10).width for line in set(lines)) < 10 * 50 * 0.62


@pytest.mark.parametrize(
    "symbol", [r"\frac", "$}{^", "a__b_", "_", "", "%#&~", "рыба_ж", "x\n", "a'_*", "y" * 500]
)
def test_no_symbol_is_read_as_latex(symbol):
    [line] = lines_of("b^2*b(t - 1)", symbol=symbol)
    assert "$" not in line and r"\frac" not in line
    assert 0 < formula_svg(line).width < 700


def test_pictures_have_the_colour_and_the_scale_asked_for():
    picture = formula_png(r"\dfrac{a}{b}", "#ff8000", 20, scale=2)
    pixels = imread(io.BytesIO(picture.content))
    assert pixels.shape == (2 * picture.height, 2 * picture.width, 4)
    assert pixels[0, :, 3].max() == pixels[-1, :, 3].max() == 0
    assert pixels[pixels[..., 3] > 0.9][:, :3].mean(axis=0) == pytest.approx([1, 0.5, 0], abs=0.01)
    drawing = ElementTree.fromstring(formula_svg("a", "#ff8000").content)
    assert drawing[0].get("fill") == "#ff8000"


def test_threads_do_not_mix_their_formulas():
    formulas = [rf"\dfrac{{x}}{{{'7' * count}}}" for count in range(2, 18)]
    with ThreadPoolExecutor(8) as pool:
        widths = [picture.width for picture in pool.map(formula_png, formulas)]
    assert widths == sorted(set(widths))


@pytest.mark.parametrize("latex", [r"\nonsense{", "鱼"])
def test_what_cannot_be_drawn_is_a_refusal(latex):
    with pytest.raises(StageAppError, match="cannot be typeset"):
        formula_png(latex)
