import re

from stageapp.analysis.theory.criteria import check_criteria, closed_form_optimum
from stageapp.files.catalogue import load_model, model_ids
from stageapp.files.model_file import parse_model
from stageapp.model.scenario import Scenario
from stageapp.paths import bundled
from stageapp.solve.simulation import simulate


def page(name):
    return (bundled("docs") / name).read_text(encoding="utf-8")


def test_the_examples_of_model_files_work():
    first, staged, preset, theory = re.findall(r"```toml\n(.*?)```", page("model-files.md"), re.S)
    calm = Scenario.of(parse_model(first + preset + theory), "calm")
    assert check_criteria(calm).criteria["calm"].limit == {"x": 50}
    assert closed_form_optimum(calm, ["E"]).catch == 50
    assert simulate(Scenario.of(parse_model(staged)))([100]).min() > 0


def test_the_list_of_models_has_each_with_its_criteria():
    rows = [re.findall("`(.+?)`", row) for row in re.findall(r"^\| `.*", page("models.md"), re.M)]
    listed = {id: criteria for id, *criteria in rows}
    assert listed == {id: list(load_model(id).theory.criteria) for id in model_ids()}
