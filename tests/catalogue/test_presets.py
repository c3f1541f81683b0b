import numpy as np
import pytest

from stageapp.analysis.equilibria.find import find_equilibria
from stageapp.analysis.theory.criteria import check_criteria
from stageapp.files.catalogue import load_model, model_ids
from stageapp.model.scenario import Scenario
from stageapp.solve.simulation import simulate

# What the name of a preset promises in every model: who is left, and whether they keep moving.
ALL, NOBODY, FIRST, SECOND = slice(None), slice(0), slice(1), slice(1, 2)
STEADY_WITH_ALL = """
    persistence coexistence calm best-yield near-threshold no-delay rescued slow-maturation
    strong-slowing dependent-predator global beyond-the-theorems outside-the-box
    eased at-target rebuilding held open closed more-juveniles more-adults unharvested
"""
REGIMES = {
    **dict.fromkeys(STEADY_WITH_ALL.split(), (ALL, False)),
    **dict.fromkeys(["cycles", "permanence", "closed-season"], (ALL, True)),
    **dict.fromkeys(["extinction", "collapse", "small-start"], (NOBODY, False)),
    **dict.fromkeys(["u-wins", "prey-only", "as-printed", "rival-excluded"], (FIRST, False)),
    **dict.fromkeys(["v-wins", "predator-only", "host-only", "rival-wins"], (SECOND, False)),
    ("xu-zu-seasonal", "overharvest"): (SECOND, True),
    ("xu-zu-seasonal", "rival-excluded"): (FIRST, True),
    ("de-roos-biomass", "extinction"): (SECOND, False),
    ("liu-amensalism", "collapse"): (SECOND, False),
    ("liu-amensalism", "extinction"): (SECOND, False),
}
TESTED_APART = ("bistable", "negative-juveniles", "positive-juveniles")
PRESETS = [(id, preset) for id in model_ids() for preset in load_model(id).presets]


def named(*names):
    return pytest.mark.parametrize(("id", "preset"), [p for p in PRESETS if p[1] in names])


def fate(scenario):
    """The species that are left long after the run, and whether they still move."""
    end = 12 * scenario.until
    solution = simulate(scenario.changed(until=end), rtol=1e-8)
    late = dict(zip(solution.names, solution(np.linspace(0.9 * end, end, 997)).T, strict=True))
    species = scenario.model.species
    left = [name for name, states in species.items() if late[states[-1]].max() > 1e-5]
    return left, any(np.ptp(values) > 1e-5 + 1e-3 * values.max() for values in late.values())


@named(*{preset for _, preset in PRESETS if preset not in TESTED_APART})
def test_a_preset_shows_the_regime_that_it_names(id, preset):
    scenario = Scenario.of(load_model(id), preset)
    left, moving = REGIMES.get((id, preset)) or REGIMES[preset]
    assert fate(scenario) == (list(scenario.model.species)[left], moving)


@named("bistable")
def test_in_a_bistable_preset_the_history_decides(id, preset):
    scenario = Scenario.of(load_model(id), preset)
    first, *others = scenario.model.species.values()
    given = {name for name, value in scenario.history.items() if value is not None}
    for size, survives in ((0.001, False), (5, True)):
        history = dict.fromkeys(given, 0.5) | dict.fromkeys(given & set(first), size)
        left, _ = fate(scenario.changed(history=history))
        assert (next(iter(scenario.model.species)) in left) == survives
        assert left or not others


@named("best-yield")
def test_no_nearby_effort_yields_more(id, preset):
    def catch(scenario):
        return max(each.catch for each in find_equilibria(scenario).equilibria if each.stable)

    scenario = Scenario.of(load_model(id), preset)
    for name, value in scenario.model.presets[preset].parameters.items():
        for factor in (0.999, 1.001):
            assert catch(scenario.changed({name: factor * value})) < catch(scenario)


@pytest.mark.parametrize(
    ("id", "preset", "without_help"),
    [
        ("lei-commensalism", "rescued", {"d": 0}),
        ("ma-predator-prey", "dependent-predator", {"c2": 0}),
        ("xiao-lei-closure", "rescued", {"m": 0.6}),
    ],
)
def test_a_rescued_species_needs_the_help(id, preset, without_help):
    scenario = Scenario.of(load_model(id), preset).changed(without_help)
    assert len(fate(scenario)[0]) == len(scenario.model.species) - 1


@pytest.mark.parametrize("id", model_ids())
def test_every_criterion_has_a_preset_and_namesakes_agree(id):
    model = load_model(id)
    holds = {preset: check_criteria(Scenario.of(model, preset)).holds for preset in model.presets}
    for criterion in model.theory.criteria:
        presets = [criterion] if criterion in holds else holds
        assert any(holds[preset][criterion] for preset in presets), criterion


@pytest.mark.parametrize(
    ("id", "preset", "equilibria"),
    [
        ("akter-scaled", "bistable", [0, 0.066987, 0.93301]),
        ("akter-scaled", "persistence", [0, 0.64039]),
        ("marine-reserve", "global", [0, 100.85]),
    ],
)
def test_examples_have_the_equilibria_that_their_papers_print(id, preset, equilibria):
    found = find_equilibria(Scenario.of(load_model(id), preset)).equilibria
    last = [list(each.state.values())[-1] for each in found]
    assert last == pytest.approx(equilibria, rel=5e-5)
