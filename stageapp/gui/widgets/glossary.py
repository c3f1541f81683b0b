"""The terms of the trade, each in a sentence, for tooltips."""

import re

TERMS = {
    "fold": "Fold: a stable and an unstable equilibrium meet and vanish. Past it the population "
    "jumps to another state, and easing the change does not bring it straight back.",
    "transcritical": "Transcritical point: two equilibria cross and swap stability, as when a "
    "population shrinks smoothly to zero or becomes able to invade.",
    "hopf": "Hopf point: swings around an equilibrium change from dying away to growing, and a "
    "cycle is born.",
    "supercritical": "Supercritical: the cycles start small and grow gently.",
    "subcritical": "Subcritical: the cycles born here are unstable, so large swings can set in "
    "at once.",
    "branch": "Branch point: two curves of equilibria cross.",
    "border": "Border point: the equilibrium reaches a switch in the model's rules.",
    "fold of cycles": "Fold of cycles: two cycles meet and vanish, and the state jumps elsewhere.",
    "period doubling": "Period doubling: successive swings begin to alternate, so the cycle takes "
    "twice as long to repeat.",
    "torus": "Torus point: a second rhythm appears, so the swings wax and wane.",
    "branch point of cycles": "Branch point of cycles: two curves of cycles cross, as when a "
    "species becomes able to invade.",
    "irregular": "Irregular: the run neither settles nor repeats itself. It may be chaotic.",
    "stable node": "Stable node: after a small disturbance the populations return without swings.",
    "stable focus": "Stable focus: after a small disturbance the populations return in "
    "shrinking swings.",
    "saddle": "Saddle: some small disturbances grow steadily, so the populations do not stay here.",
    "oscillatory-unstable": "Oscillatory-unstable: small disturbances grow in widening swings.",
    "borderline": "Borderline: too near a change of stability to say which side it is on.",
    "unstable": "Unstable: some small disturbances grow. Drawn dashed or hollow.",
    "stable": "Stable: small disturbances die away. Drawn solid or filled.",
    "equilibrium": "Equilibrium: sizes at which every population's gains and losses balance.",
    "root": "Characteristic root: a rate at which a small disturbance changes. It grows if the "
    "real part is positive, and swings if there is an imaginary part.",
    "nullcline": "Nullcline: where one population neither grows nor shrinks. Equilibria lie "
    "where the two cross.",
    "history": "History: a population's size at all times up to the start. With delays, the "
    "future depends on it.",
    "cohort": "Cohort: the juveniles alive at the start are the survivors of those born to the "
    "adults' history, so their number is computed.",
    "averaged": "Averaged model: each rate that varies in time is replaced by its mean. It is a "
    "guide to the seasonal model, and can differ from it.",
}

_TERM = re.compile(
    r"\b(" + "|".join(sorted(map(re.escape, TERMS), key=len, reverse=True)) + r")s?\b",
    re.IGNORECASE,
)


def explain(text: str) -> str:
    """The meanings of the terms in `text`, one a line."""
    found = dict.fromkeys(term.lower() for term in _TERM.findall(text))
    return "\n".join(TERMS[term] for term in found if term in TERMS)
