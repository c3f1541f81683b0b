"""The range of a parameter."""

import math

from stageapp.errors import StageAppError
from stageapp.model.wording import in_full


def checked_range(low: float, high: float) -> tuple[float, float]:
    if not math.isfinite(high - low) or abs(high - low) <= 1e-12 * abs(high):
        raise StageAppError(
            f"A range needs two different, finite ends, not {in_full(low)} and {in_full(high)}."
        )
    return float(min(low, high)), float(max(low, high))
