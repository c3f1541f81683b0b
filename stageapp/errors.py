"""Refusals: errors whose message is a sentence for the user."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any


class StageAppError(ValueError):
    """Something cannot be done, and the message says why."""

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickle would call __init__ with the message alone, which not every subclass takes.
        return _without_init, (type(self), self.args), vars(self)


def _without_init(kind: type[StageAppError], args: tuple[Any, ...]) -> StageAppError:
    return kind.__new__(kind, *args)


class ModelError(StageAppError):
    """A fault in a model, or in a value given for it.

    `field` is the path of keys to the faulty entry, and `offset` counts characters into that
    entry's expression. `line` and `column` count from 1 in the file, where they are known.
    """

    def __init__(
        self,
        problem: str,
        field: tuple[str, ...] = (),
        offset: int | None = None,
        *,
        line: int | None = None,
        column: int | None = None,
    ) -> None:
        super().__init__(problem)
        self.problem = problem
        self.field = field
        self.offset = offset
        self.line = line
        self.column = column
        self.file: str | None = None

    def __str__(self) -> str:
        place = [self.file] if self.file else []
        if self.line is not None:
            place.append(f"line {self.line}")
        if self.field:
            place.append(".".join(self.field))
        if self.offset is not None:
            place.append(f"character {self.offset + 1}")
        return f"{', '.join(place)}: {self.problem}" if place else self.problem


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence that suggests the nearest known name, with a space before it, or nothing."""
    by_lower_case = {candidate.lower(): candidate for candidate in known if candidate != name}
    nearest = get_close_matches(name.lower()[:100], by_lower_case, n=1, cutoff=0.5)
    return f" Did you mean '{by_lower_case[nearest[0]]}'?" if nearest else ""
