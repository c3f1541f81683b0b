"""What is said when an analysis sets a juvenile stage's own start aside."""

from collections.abc import Iterable

from stageapp.model.wording import number
from stageapp.solve.stage_starts import StageStart


def restarted(starts: Iterable[StageStart]) -> list[str]:
    return [
        f"{each.name} is started here from the survivors of its births. Its own start, "
        f"{number(each.given)}, does not match the history, which leaves {number(each.survivors)}."
        for each in starts
    ]
