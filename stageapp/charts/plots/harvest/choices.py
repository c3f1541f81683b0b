"""The efforts and prices that a document's view asks for. Its file may have been edited by hand."""

from __future__ import annotations

import math

from stageapp.analysis.harvest.efforts import efforts_of
from stageapp.analysis.results.harvest import Prices
from stageapp.model.document import Document

SETTINGS = "yield"  # their keys are "effort", "second", `PRICE` and those of `cost_key`
PRICE = "price"


def cost_key(effort: str) -> str:
    return f"cost-{effort}"


def chosen_efforts(document: Document) -> tuple[str, ...]:
    """One or two; none if the model has no effort."""
    settings, known = document.view.settings.get(SETTINGS, {}), efforts_of(document.scenario.model)
    first = tuple(name for name in known if name == settings.get("effort")) or known[:1]
    return first + tuple(n for n in known if n == settings.get("second") and n not in first)


def amount(document: Document, key: str) -> float | None:
    found = document.view.settings.get(SETTINGS, {}).get(key)
    return float(found) if isinstance(found, int | float) and 0 <= found < math.inf else None


def chosen_prices(document: Document) -> Prices | None:
    """None until there is a price, and a cost for each chosen effort."""
    efforts, price = chosen_efforts(document), amount(document, PRICE)
    costs = {n: cost for n in efforts if (cost := amount(document, cost_key(n))) is not None}
    return Prices(price, costs) if price and len(costs) == len(efforts) else None
