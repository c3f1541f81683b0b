import csv
import io
import subprocess
import sys
from xml.etree import ElementTree

import every_layer
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from stageapp.charts.output.export import save_charts
from stageapp.charts.output.figure import make_figure, print_style, render
from stageapp.charts.output.numbers import charts_csv
from stageapp.charts.spec import description as d
from stageapp.charts.spec.palette import LIGHT
from stageapp.errors import StageAppError

AXES = (d.Axis("t"), d.Axis("N"))


def axes_of(chart):
    with print_style([chart]):
        return make_figure([chart]).axes[0]


def table(chart):
    return list(csv.reader(io.StringIO(charts_csv([chart]))))


def test_the_examples_hold_every_kind_of_layer():
    kinds = {type(layer) for make in every_layer.ALL for layer in make().layers}
    assert kinds == set(d.Layer.__args__)


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
def test_every_layer_is_saved_in_every_format(tmp_path):
    charts = [make() for make in every_layer.ALL]
    save_charts(charts, tmp_path / "a.pdf")
    save_charts(charts, tmp_path / "a.SVG")
    save_charts(charts[0], tmp_path / "a.png")
    pdf = (tmp_path / "a.pdf").read_bytes()
    assert pdf.startswith(b"%PDF")
    assert b"/Type3" not in pdf
    assert ElementTree.parse(tmp_path / "a.SVG").getroot().tag.endswith("svg")
    assert imread(tmp_path / "a.png").shape[1] == 6.5 * 300


def test_a_map_has_each_colour_in_its_place():
    kinds = (
        d.Category("a", "pale blue"),
        d.Category("b", "pale pink"),
        d.Category("c", "pale green"),
    )
    cells = d.CategoryMap(
        np.array([0.0, 1]), np.array([0.0, 1]), np.array([[0, 2], [-1, 0]]), kinds
    )
    chart = d.Chart("", *AXES, (cells,))
    picture, axes = imread(io.BytesIO(render([chart], "png", 100))), axes_of(chart)
    for place, colour in (
        ((0.1, 0.1), "pale blue"),
        ((1.1, 0.1), "pale green"),
        ((0.1, 1.1), "paper"),
    ):
        x, y = axes.transData.transform(place).astype(int)
        assert picture[-y, x, :3] == pytest.approx(to_rgb(LIGHT(colour)), abs=0.01)


def test_text_is_never_markup_and_rules_widen_no_range():
    axes = axes_of(every_layer.curves())
    labels = axes.get_legend().get_texts()
    assert {"_adults", r"$\frac{$"} <= {label.get_text() for label in labels}
    assert not any(text.get_parse_math() for text in (*labels, *axes.texts, axes.xaxis.label))
    assert axes.get_xlim() == pytest.approx((-0.4, 10.4))


def test_control_characters_and_comment_marks_do_not_break_an_svg():
    text = "a\x00\x1b --> <script>"
    chart = d.Chart(text, d.Axis(text), d.Axis(text), (d.Text(0, 0, text),))
    tags = {
        each.tag.rpartition("}")[2]
        for each in ElementTree.fromstring(render([chart], "svg")).iter()
    }
    assert "path" in tags
    assert "script" not in tags


def test_notes_stay_inside_the_frame_and_clear_of_each_other():
    axes = axes_of(every_layer.curves())
    frame = axes.get_window_extent().padded(1)
    boxes = [text.get_window_extent() for text in axes.texts]
    assert len(boxes) == 4
    assert all(frame.contains(*box.min) and frame.contains(*box.max) for box in boxes)
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("y", [[0, 0], [np.nan, np.inf], [-1, -2], [5, 5], [1e-300, 1e300]])
def test_awkward_values_still_get_a_range(y, log):
    line = d.Line(np.array([0.0, 1]), np.array(y, float))
    low, high = axes_of(d.Chart("", d.Axis("t"), d.Axis("N", log=log), (line,))).get_ylim()
    assert -np.inf < low < high < np.inf
    assert all(low <= each <= high for each in y if np.isfinite(each) and (each > 0 or not log))


def test_curves_over_the_same_times_stand_side_by_side_in_full_precision():
    t = np.array([0, 0.1 + 0.2])
    layers = (
        d.Line(t, t, label="=cmd()"),
        d.Band(t, -t, np.array([np.nan, 1]), label="b"),
        d.Rule(1),
    )
    assert table(d.Chart("", *AXES, layers)) == [
        ["t", "'=cmd()", "b (low)", "b (high)"],
        ["0", "0", "-0", ""],
        ["0.30000000000000004", "0.30000000000000004", "-0.30000000000000004", "1"],
    ]


def test_other_charts_have_a_row_for_each_point_and_keep_stability():
    one = np.ones(1)
    layers = (
        d.Line(one, 2 * one, name="branch", dash=d.Dash.DASHED),
        d.Markers(3 * one, 4 * one, label="fold", filled=False, notes=("@here",)),
    )
    assert table(d.Chart("", *AXES, layers)) == [
        ["series", "style", "t", "N", "note"],
        ["branch", "dashed", "1", "2", ""],
        ["fold", "hollow circle", "3", "4", "'@here"],
    ]


def test_a_maps_cells_have_their_own_coordinates():
    rows = [row for row in table(every_layer.heat()) if row[0] == "Yield ($)" and row[4]]
    x, y, value = np.array([row[2:5] for row in rows], float).T
    assert len(rows) > 1000
    assert value == pytest.approx(np.exp(-((x - 1) ** 2) - (y - 2) ** 2))
    assert {row[4] for row in table(every_layer.outcomes())[1:]} == {"", "extinct", "'=both"}


def test_an_unknown_ending_is_refused(tmp_path):
    with pytest.raises(StageAppError, match=r"ends in \.pdf"):
        save_charts(every_layer.nothing(), tmp_path / "a.doc")


def test_figures_need_neither_pyplot_nor_qt():
    script = (
        "import sys; from stageapp.charts.output import figure;"
        "from stageapp.charts.spec import description as d;"
        "figure.render([d.Chart('', d.Axis(''), d.Axis(''))], 'pdf');"
        "sys.exit('matplotlib.pyplot' in sys.modules or 'PySide6' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
