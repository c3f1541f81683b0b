"""What the user can settle about a file, and the error that asks them to."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from stageapp.errors import StageAppError

SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "spaces": " "}
DECIMAL_MARKS = ("point", "comma")
BRACKETS = ("negative", "positive")
DATE_ORDERS = ("dmy", "mdy", "ymd")
PACKED_DATES = {"ym": "month", "yq": "quarter", "yw": "week"}  # what ends a number such as 200101
LAYOUTS = ("down", "across")


@dataclass(frozen=True)
class ReadOptions:
    """None leaves a choice to the reader."""

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None  # a key of SEPARATORS
    decimal: str | None = None  # one of DECIMAL_MARKS
    dates: str | None = None  # one of DATE_ORDERS or PACKED_DATES
    header_row: int | None = None  # counting from 1; 0 if the columns have no names
    missing: tuple[str, ...] = ()  # further marks of a missing value, such as "-999"
    brackets: str | None = None  # the sign of a number in brackets: one of BRACKETS
    layout: str | None = None  # which way the times run: one of LAYOUTS
    # Keep the rows with these values. A column may have a list of them. It is stored as pairs.
    where: Mapping[str, Any] | Iterable[tuple[str, Any]] = ()
    spread: str | None = None  # give each value of this column a column of its own

    def __post_init__(self) -> None:
        known = {
            "separator": SEPARATORS,
            "decimal": DECIMAL_MARKS,
            "dates": (*DATE_ORDERS, *PACKED_DATES),
            "layout": LAYOUTS,
            "brackets": BRACKETS,
        }
        for option, choices in known.items():
            if getattr(self, option) not in (None, *choices):
                raise StageAppError(f"The option '{option}' must be one of: {', '.join(choices)}.")
        if self.header_row is not None and self.header_row < 0:
            raise StageAppError("The header's row is counted from 1, or is 0 if there is none.")
        pairs = tuple((name, text) for name, texts in self.conditions.items() for text in texts)
        object.__setattr__(self, "where", pairs)

    @property
    def conditions(self) -> dict[str, list[str]]:
        """The values to keep, for each column of `where`."""
        conditions: dict[str, list[str]] = {}
        try:
            for name, value in (
                self.where.items() if isinstance(self.where, Mapping) else self.where
            ):
                values = value if isinstance(value, list | tuple | set) else [value]
                conditions.setdefault(str(name), []).extend(map(str, values))
        except (TypeError, ValueError):
            raise StageAppError(
                "The option 'where' maps columns to values, as in {'species': 'lynx'}."
            ) from None
        return conditions


class AmbiguousTable(StageAppError):
    """Nothing in the file decides between readings.

    `choices` maps each value of the `ReadOptions` field named `option` to what it would give.
    """

    def __init__(self, cause: str, option: str, choices: Mapping[str, str]) -> None:
        remedies = ", or ".join(f"--{option} {key} for {text}" for key, text in choices.items())
        super().__init__(f"{cause} Use {remedies}.")
        self.cause = cause
        self.option = option
        self.choices = choices
