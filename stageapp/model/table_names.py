"""What the names of a table's columns, and the labels of its rows, say that they hold."""

import re
from enum import IntEnum


class TimeRank(IntEnum):
    """From the coarsest to the finest, which is the order to sort by."""

    NONE = 0
    DATE = 1
    YEAR = 2
    SEASON = 3  # a numbered part of the year, or a year itself, as 1990/91 is
    QUARTER = 4
    MONTH = 5
    WEEK = 6
    DAY = 7
    TIME = 8


_TIME_NAMES = {
    TimeRank.DATE: r"dates?|datum|fecha|datetime|timestamp|дата|日期|日付",
    TimeRank.YEAR: r"years?|yr|yyyy|yearc|tsyear|ann[ée]e|an|jahr|a[ñn]o|anno|jaar|år|ár|rok|vuosi"
    r"|год|年|年份|年度",
    TimeRank.SEASON: r"seasons?|seas|saison|temporada|stagione|seizoen|sesong|сезон",
    TimeRank.QUARTER: r"quarters?|qtr|quart|quartal|trimestre|kwartaal|kvartal|квартал|季度",
    TimeRank.MONTH: r"months?|mon|mth|mnth|mois|monat|m[êe]s|mese|maand|måned|månad|месяц|月|月份",
    TimeRank.WEEK: r"weeks?|wk|semaine|woche|kw|semana|settimana|uke|vecka|неделя",
    TimeRank.DAY: r"days?|jour|tag|d[ií]a|giorno|dag|день|日|doy|[yj]day|day[ _.]?of[ _.]?year",
    TimeRank.TIME: r"t|time|time[ _.]?period|temps|zeit|tiempo|tempo|время|时间",
}
_TIME_PATTERNS = {
    rank: re.compile(
        r"(?:(?:survey|sampl\w+|census|fishing|calendar|landing|harvest|iso|stat|julian)[ _.]?)?"
        rf"(?:{names})(?:[ _.]?(?:no\.?|nr\.?|num|number))?(?:[ _]?[(\[].*|[*¹²³:]+)?",
        re.IGNORECASE,
    )
    for rank, names in _TIME_NAMES.items()
}
_TOTALS = (
    r"(?:grand |sub[- ]?|sous-)?total(?:s|e|es|aux)?|sum|overall|(?:zwischen|gesamt)?summe"
    r"|(?:ins)?gesamt|somme|suma|totaal|итого|всего|合计|合計|总计|小计|小計"
)
_SUMMARIES = rf"{_TOTALS}|mean|average|avg|median|mittelwert|moyenne|promedio"
SUMMARY = re.compile(rf"(?:.* (?=(?:sub)?total))?(?:{_SUMMARIES})[:.]?", re.IGNORECASE)
SUMMARY_INSIDE = re.compile(rf"\b(?:{_SUMMARIES})\b", re.IGNORECASE)
TOTAL = re.compile(
    rf"(?:.* (?=(?:sub)?total))?(?:{_TOTALS})(?:[:.]| ?[-–:(,].*| all\b.*)?"
    r"|all(?: \w+s)?|combined",
    re.IGNORECASE,
)


def _any_word(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W\d_])(?:{words})(?![^\W\d_])", re.IGNORECASE)


_STOCKS = r"species|(?:fish)?stock(?:id|keylabel)?|taxon|esp[èe]ce|especie|art"
STOCK_NAME = _any_word(_STOCKS)
CODE_NAME = _any_word(r"code|id|key|iso\d?|scientific")
UNIT_NAME = re.compile(r"(?:units?|unit[ée]|einheit|measure)(?: ?\(name\))?", re.IGNORECASE)
FLAG_NAME = re.compile(r"s|f|.*(?:flags?|status|symbols?)|(?:flag|status)[ _].*", re.IGNORECASE)
# Such a column names its rows, even where it holds numbers.
LABEL_NAME = re.compile(
    r"(?:.*[ _.])?(?:(?:sub)?(?:area|div(?:ision)?)|zone|region|site|station|plot|stratum|transect"
    r"|fleet|gear|age|sex|stage|class|rep(?:licate)?|species|code|id)(?: \(code\))?",
    re.IGNORECASE,
)


def time_rank(name: str) -> TimeRank:
    if name in ("T", "days", "Days"):  # more often a temperature, and days fished
        return TimeRank.NONE
    ranks = (rank for rank, pattern in _TIME_PATTERNS.items() if pattern.fullmatch(name))
    return next(ranks, TimeRank.NONE)
