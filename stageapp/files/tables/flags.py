"""The marks that agencies put beside a number, in its cell or in the next column."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from stageapp.files.tables.numbers import readings

NO_VALUE = ("...", "…", "..")
_DOUBTFUL_ZEROS = (
    "L",
    "M",
    "O",
    "Q",
    "c",
)  # FAO's and ICES's, for values that are missing or withheld

_AFTER = re.compile(
    r"(?P<number>.*?\d[%)]?)(?P<gap>\s*)(?P<flag>[A-Za-z][)/*]?|[bdeprsu]{2,3}|(?:est|prov|prel)\.?"
    r"|[(\[][^()\[\]]{1,16}[)\]]|[¹²³⁴-⁹⁰ᵃ-ᶻ⁽⁾]+\)?|[§#]|(?<=\s)\d[)/]|\.{2,3}|…"
    r"|(?<=^0 )[-0])"
)
_BEFORE = re.compile(r"(?P<flag>[EF])(?P<gap> )(?P<number>\d.*)")
_MULTIPLIERS = ("k", "K", "m", "M", "B")
_LONGEST = 40


class Flagged(NamedTuple):
    number: str
    flag: str
    is_clear: bool  # false for 4b, which may as well be a name


def flagged(text: str) -> Flagged | None:
    if text[-1:].isdecimal() and " " not in text:  # most cells, and quick to tell
        return None
    if len(text) > _LONGEST or not (match := _AFTER.fullmatch(text) or _BEFORE.fullmatch(text)):
        return None
    number, flag = match["number"], match["flag"]
    if readings(number) == (None, None) or (flag in _MULTIPLIERS and number != "0"):
        return None
    is_attached = not match["gap"] and flag[0].isascii() and flag[0].isalpha()
    return Flagged(number, flag, match.re is _AFTER and not is_attached)


def voids(flag: object, missing: Collection[str]) -> bool:
    """Whether the number beside it is no value. `missing` are the user's own marks."""
    return flag in NO_VALUE or flag in missing


def flag_remarks(flags: Sequence[tuple[object, object]], missing: Collection[str]) -> list[str]:
    """What became of numbers with these flags, from pairs of the two."""
    remarks = []
    if void := sorted({f"'{flag}'" for _, flag in flags if voids(flag, missing)}):
        remarks.append(f"a number flagged {' or '.join(void)} counts as missing")
    rest = [(number, str(flag)) for number, flag in flags if not voids(flag, missing)]
    if kept := sorted({flag for _, flag in rest}):
        remarks.append(f"numbers flagged {', '.join(kept[:8])} were read as they stand")
    if zeros := sorted({f for n, f in rest if f in _DOUBTFUL_ZEROS and n in ("0", 0.0)}):
        remarks.append(
            f"a zero flagged {' or '.join(zeros)} was read as 0. If it stands for a value that "
            "is missing or withheld, name the flag as a mark of missing values"
        )
    return remarks
