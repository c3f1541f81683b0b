import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

from stageapp.analysis.equilibria.problem import quantity_at
from stageapp.errors import ModelError
from stageapp.files.catalogue import load_model, load_scenario, model_ids
from stageapp.model.binding import binding_of
from stageapp.model.expression import total
from stageapp.solve.simulation import simulate

# A time and the states then, from the defaults, computed independently of this project.
REFERENCE = {
    "aiello-freedman": (8, [3.25499682, 1.30605368]),
    "aiello-freedman-wu": (8, [3.21175387, 1.3551373]),
    "akter-harvest": (8, [3.34431476, 1.84219499]),
    "akter-scaled": (8, [0.627351893, 0.643734021]),
    "al-omari-competition": (8, [1.86034646, 0.749329202, 1.27537329, 0.803751009]),
    "al-omari-gourley": (8, [3.22798978, 2.07035231]),
    "al-omari-tallafha": (8, [22.0773778, 4.45500958]),
    "al-omari-tallafha-conserving": (8, [15.4830274, 4.6916481]),
    "control-rule": (8, [35.8648210]),
    "de-roos-biomass": (80, [5.99893147, 1.15243602, 1.56217339]),
    "gamma-maturation": (8, [1.88957603, 0.796517337]),
    "hutchinson": (8, [37.3693888]),
    "lei-commensalism": (8, [8.10999753, 4.11345221, 1.99397985]),
    "liu-amensalism": (8, [1.46509496, 0.998659948]),
    "ma-predator-prey": (8, [4.38667667, 1.607245, 0.849973005, 0.719772609]),
    "marine-reserve": (0.4, [97.7825267, 100.080532]),
    "nicholson-blowflies": (80, [3419.42797]),
    "song-chen-competition": (8, [1.80356486, 0.732799604, 0.735192717]),
    "song-chen-harvest": (8, [1.87484172, 0.760444653]),
    "threshold-harvest": (8, [3.00440364, 1.5]),
    "xiao-lei-closure": (8, [2.57988186, 1.41314948]),
    "xu-zu-seasonal": (8, [6.19628173, 0.164502996, 1.23690213]),
    "yu-adult-harvest": (8, [4.20887927, 2.17745342]),
    "yu-juvenile-harvest": (8, [4.45221017, 2.50768228]),
}
MODELS = [load_model(id) for id in model_ids()]


def every(condition=lambda model: True):
    return pytest.mark.parametrize("id", [model.id for model in MODELS if condition(model)])


def has_cohort(model):
    return any(state.cohort for state in model.states.values())


def test_the_catalogue_is_whole():
    assert set(model_ids()) == set(REFERENCE)
    assert len({model.name for model in MODELS}) == 24


@every()
def test_the_default_run_agrees_with_its_reference(id):
    time, expected = REFERENCE[id]
    solution = simulate(load_scenario(id).changed(until=time), rtol=1e-10, atol=1e-12)
    assert solution([time])[0] == pytest.approx(expected, rel=2e-6)


@every()
def test_everything_is_described(id):
    model = load_model(id)
    assert all([model.description, model.group, model.citation, model.assumptions])
    named = [*model.parameters.values(), *model.states.values(), *model.definitions]
    assert all(each.label for each in [*named, *model.theory.quantities.values()])
    assert all(preset.description for preset in model.presets.values())
    assert all(criterion.source for criterion in model.theory.criteria.values())


@every()
def test_a_slider_holds_its_presets_and_works_at_both_ends(id):
    scenario = load_scenario(id)
    for name, parameter in scenario.model.parameters.items():
        used = [preset.parameters.get(name) for preset in scenario.model.presets.values()]
        for value in (parameter.value, *used):
            assert not isinstance(value, float) or parameter.minimum <= value <= parameter.maximum
        for end in (parameter.minimum, parameter.maximum):
            solution = simulate(scenario.changed({name: end}))
            assert np.isfinite(solution([scenario.until])).all(), (name, end)


@every(lambda model: model.efforts)
def test_the_catch_is_what_the_efforts_remove(id):
    model = load_model(id)
    states = np.random.default_rng(1).uniform(0.5, 2, (3, len(model.states)))
    growth = total(state.rate.expression for state in model.states.values())
    fished = load_scenario(id).changed(
        {name: 0.3 + 0.1 * i for i, name in enumerate(model.efforts)}
    )
    unfished = fished.changed(dict.fromkeys(model.efforts, 0.0))
    removed = quantity_at(unfished, growth, states) - quantity_at(fished, growth, states)
    assert quantity_at(fished, model.catch, states) == pytest.approx(removed)


def in_seasons(id):
    """Every parameter that may vary does so, each with its own phase."""
    scenario = load_scenario(id).changed(until=8)
    return scenario.changed(
        {
            name: f"({value or 0.2})*(1 + 0.3*sin(2*t + {phase}))"
            for phase, (name, value) in enumerate(scenario.parameters.items())
            if not scenario.model.parameters[name].constant
        }
    )


# Where a time to mature depends on the population, only the conserving model counts exactly.
@every(lambda model: has_cohort(model) and ("T0" not in model.parameters or "conserv" in model.id))
def test_juveniles_are_the_survivors_of_births_whatever_the_seasons(id):
    solution = simulate(in_seasons(id), rtol=1e-9, atol=1e-12)
    for state in solution.scenario.model.states.values():
        if cohort := state.cohort:
            for time in (0, 0.7, 3.1, 8):
                [[counted, duration]] = solution.evaluate(
                    [state.name, str(cohort.duration)], [time]
                )
                born = time - np.linspace(0, duration, 4001)
                births, loss = solution.evaluate([str(cohort.births), str(cohort.loss)], born).T
                alive = births * np.exp(cumulative_trapezoid(loss, born, initial=0))
                assert counted == pytest.approx(-np.trapezoid(alive, born), rel=1e-5)


def test_varied_maturation_leaves_no_phantom_juveniles():
    """Once births stop, the juveniles must run out by maturing, long before they would die."""
    scenario = load_scenario("gamma-maturation")
    stopped = {"alpha": "(2 + sin(3*t))*step(-t)", "gamma": 0.01}
    solution = simulate(scenario.changed(stopped, {"M": "exp(t)"}), rtol=1e-9, atol=1e-12)
    assert solution([0])[0, 0] > 1
    assert solution([15])[0, 0] == pytest.approx(0, abs=1e-5)


def test_a_seasonal_harvest_of_juveniles_can_wipe_a_species_out():
    scenario = load_scenario("al-omari-competition")
    solution = simulate(scenario.changed({"E1": "1.5*step(0.5 - mod(t, 1))"}, until=400))
    assert solution([400])[0, 1] < 1e-4


@every(lambda model: has_cohort(model) or model.id in ("gamma-maturation", "nicholson-blowflies"))
def test_a_time_to_mature_cannot_vary(id):
    scenario = load_scenario(id)
    durations = [name for name in scenario.parameters if name.startswith(("tau", "T"))]
    assert durations
    for name in durations:
        with pytest.raises(ModelError, match=f"{name} cannot vary in time"):
            binding_of(scenario.changed({name: "2 + 0.1*sin(t)"}))
