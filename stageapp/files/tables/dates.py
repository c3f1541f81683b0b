"""Dates as they are written."""

import re
import unicodedata
from datetime import datetime, timedelta
from typing import NamedTuple

FIRST_SHORT_YEAR = 1950  # a year of two digits lies in the century that starts here

# English, French, German, Spanish, Portuguese, Italian and Dutch, without accents.
_MONTH_NAMES = (
    "january janvier januar janner enero janeiro gennaio januari",
    "february fevrier februar febrero fevereiro febbraio februari",
    "march mars marz mrz marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juin juni junio junho giugno",
    "july juillet juli julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october octobre oktober octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december decembre dezember diciembre dezembro dicembre",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"  # June or July
}
_CLOCK = re.compile(
    r"(?:t|,? +)(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap]m)?"
    r" ?(?:z|utc|gmt|[-+]\d\d:?(?:\d\d)?)?$"
)
_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_THREE_NUMBERS = re.compile(r"(\d{4}|\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d?)\.?")
_YEAR_MONTH = re.compile(r"(?P<year>[12]\d{3})(?:[-/–]|[- ]?m)(?P<month>\d\d?|[12]\d{3})")
_MONTH_YEAR = re.compile(r"(?P<month>\d\d?)[-/](?P<year>[12]\d{3})")
_QUARTER = re.compile(r"(?:([12]\d{3})[- ]?)?q([1-4])(?(1)|[-/ ]?([12]\d{3}))")
_WEEK = re.compile(r"([12]\d{3})[- ]?w(0?[1-9]|[1-4]\d|5[0-3])")
_EAST_ASIAN = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(?:(\d\d?) ?[日일])?")
_NAMED = re.compile(
    r"(?:(\d{4}|\d\d?)(?:st|nd|rd|th|er)?[-/. ]*(?:de |of )?)?([a-z]{3,10})[-/., ]*(?:de )?"
    r"(?:(\d{4}|\d\d?)(?:st|nd|rd|th)?(?:[-/., ]+(\d{4}|\d\d?))?)?"
)


class DateParts(NamedTuple):
    """Three numbers as written, and the orders in which such a spelling is used."""

    numbers: tuple[str, str, str]
    orders: tuple[str, ...]
    seconds: int

    def year_in(self, order: str) -> str:
        return self.numbers[order.index("y")]

    def read(self, order: str) -> datetime | None:
        year = full_year(self.year_in(order))
        month, day = (int(self.numbers[order.index(part)]) for part in "md")
        try:
            return datetime(year, month, day) + timedelta(seconds=self.seconds)
        except (ValueError, OverflowError):
            return None


def full_year(digits: str) -> int:
    if len(digits) > 2:
        return int(digits)
    return FIRST_SHORT_YEAR + (int(digits) - FIRST_SHORT_YEAR) % 100


def date_parts(text: str) -> DateParts | None:
    """None if the text is not spelt like a date. A time zone is ignored: clock time is kept."""
    if not 5 <= len(text) <= 60:
        return None
    text = _without_accents(text.lower())
    seconds = 0
    if ":" in text and (clock := _CLOCK.search(text)):
        hour = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
        seconds = 3600 * hour + 60 * int(clock[2]) + int(clock[3] or 0)
        text = text[: clock.start()]
    if match := _THREE_NUMBERS.fullmatch(text):
        first, mark, second, third = match.groups()
        orders = _orders(first, mark, third)
        return DateParts((first, second, third), orders, seconds) if orders else None
    numbers = _year_month_day(_WEEKDAY.sub("", text))
    return DateParts(numbers, ("ymd",), seconds) if numbers else None


def month_number(text: str) -> int | None:
    """Of a month's name, or of the start of one."""
    return _MONTHS.get(_without_accents(text.lower()).rstrip("."))


def _without_accents(text: str) -> str:
    if text.isascii():
        return text
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return unicodedata.normalize("NFC", bare)


def _orders(first: str, mark: str, third: str) -> tuple[str, ...]:
    if len(first) == 4:
        return ("ymd",) if len(third) <= 2 else ()
    if len(third) == 1:
        return ()
    if mark == "-" and len(first) == len(third):
        return ("dmy", "mdy", "ymd")
    return ("dmy", "mdy")


def _year_month_day(text: str) -> tuple[str, str, str] | None:
    if match := _YEAR_MONTH.fullmatch(text) or _MONTH_YEAR.fullmatch(text):
        return match["year"], match["month"], "1"
    if match := _EAST_ASIAN.fullmatch(text):
        return match[1], match[2], match[3] or "1"
    if match := _QUARTER.fullmatch(text):
        return match[1] or match[3], str(3 * int(match[2]) - 2), "1"
    if match := _WEEK.fullmatch(text):
        start = datetime(int(match[1]), 1, 1) + timedelta(weeks=int(match[2]) - 1)
        return match[1], str(start.month), str(start.day)
    match = _NAMED.fullmatch(text)
    if not match or match[2] not in _MONTHS:
        return None
    month = str(_MONTHS[match[2]])
    match [number for number in (match[1], match[3], match[4]) if number]:
        case [year] if len(year) == 4 or re.fullmatch(r"[a-z]+-\d\d", text):  # as Jan-20
            return year, month, "1"
        case [year, day] if len(year) == 4:
            return year, month, day
        case [day, year] if len(year) > 1:
            return year, month, day
    return None
