"""Reads columns of numbers, with the decimal mark that the file's own cells show."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from stageapp.files.tables.cells import Cell, as_text, in_chunks, is_missing, shown
from stageapp.files.tables.flags import flag_remarks, flagged, voids
from stageapp.files.tables.numbers import FOOTNOTE_MARKS, PLAIN_NUMBER, readings
from stageapp.files.tables.options import AmbiguousTable, ReadOptions
from stageapp.task import Task

_PLAIN_LINES = re.compile(rf"(?:(?:{PLAIN_NUMBER.pattern}|NA)?\n)*+")
_MAYBE_GROUPED = re.compile(r"^-?[1-9][0-9]{0,2}\.[0-9]{3}$", re.MULTILINE)
_CLEARLY_DECIMAL = re.compile(r"\.(?![0-9]{3}\n)|(?:^-?0|[0-9]{4})\.", re.MULTILINE)
_STAND_INS = (-99.0, -999.0, -9999.0, -99.9, -999.9, -99.99)


@dataclass
class NumberColumn:
    """A column read both ways. `marks` are the decimal marks that its cells prove."""

    name: str
    cells: Sequence[Cell]
    lines: Sequence[int]
    missing: Sequence[str] = ()  # the user's own marks of no value
    with_point: list[float] = field(default_factory=list)
    with_comma: dict[int, float] = field(default_factory=dict)  # only where it differs
    marks: set[str] = field(default_factory=set)
    unreadable: list[int] = field(default_factory=list)
    bracketed: list[int] = field(default_factory=list)
    remarks: set[str] = field(default_factory=set)
    flags: set[tuple[str, str]] = field(default_factory=set)  # each with its number

    @property
    def place(self) -> str:
        """The cells of a turned table are read together, and have no name."""
        return f"the column '{self.name}'" if self.name else "the table"

    def scan(self, task: Task) -> None:
        for chunk in in_chunks(self.cells, task):
            if not self._scan_plain(chunk):
                for cell in chunk:
                    self.with_point.append(self._scan_cell(cell))

    def _scan_plain(self, chunk: Sequence[Cell]) -> bool:
        """Quickly, if every cell is empty or as a program writes it."""
        try:
            text = "\n".join(chunk) + "\n"  # type: ignore[arg-type]
        except TypeError:
            return False
        if text.count("\n") != len(chunk) or not _PLAIN_LINES.fullmatch(text):
            return False
        if _CLEARLY_DECIMAL.search(text):
            self.marks.add("point")
        elif _MAYBE_GROUPED.search(text):
            return False
        self.with_point += [float(cell or "nan") for cell in text.replace("NA", "").splitlines()]
        return True

    def _scan_cell(self, cell: Cell) -> float:
        if isinstance(cell, float):
            return cell
        text = as_text(cell)
        if found := flagged(text):
            self.flags.add((found.number, found.flag))
            if voids(found.flag, self.missing) or found.number in self.missing:
                return np.nan
            text = found.number
        # As in accounts. Only here, since "(1)" above or below a table is no number.
        is_bracketed = text.startswith("(") and text.endswith(")")
        point, comma = readings(f"-{text[1:-1]}" if is_bracketed else text)
        if point is None and comma is None:
            if not is_missing(cell):
                self.unreadable.append(len(self.with_point))
            return np.nan
        if is_bracketed:
            self.bracketed.append(len(self.with_point))
        if text[-1] == "%":
            self.remarks.add("percentages were read as fractions, so 12% is 0.12")
        elif text[-1] in FOOTNOTE_MARKS:
            self.remarks.add("footnote marks after numbers were ignored")
        if point is None or comma is None:
            self.marks.add("point" if comma is None else "comma")
        elif point != comma:
            self.with_comma[len(self.with_point)] = comma
        return next(each for each in (point, comma) if each is not None)

    def values(
        self, options: ReadOptions, file_marks: set[str], separator: str | None, notes: list[str]
    ) -> NDArray[np.float64]:
        values, chosen = np.array(self.with_point, dtype=float), options.decimal
        if self.with_comma and (chosen or self._mark(file_marks, separator, values)) == "comma":
            values[list(self.with_comma)] = list(self.with_comma.values())
        if options.brackets == "positive":
            values[self.bracketed] *= -1
        elif self.bracketed and not options.brackets:
            first = self.bracketed[0]
            self.remarks.add(
                f"brackets were read as a minus sign, as in {shown(self.cells[first])} in row "
                f"{self.lines[first]}. If they mark an estimate, have them read as positive"
            )
        if len(self.marks) > 1:
            self.remarks.add("both points and commas were read as decimal marks")
        elif chosen and self.marks - {chosen}:
            self.remarks.add(
                f"some numbers cannot have a decimal {chosen}, and were read as written"
            )
        negative = np.unique(values[values < 0])
        if len(negative) == 1 and negative[0] in _STAND_INS:
            self.remarks.add(
                f"{negative[0]:g} was read as a number. If it stands for no value, name it as a "
                "mark of missing values"
            )
        self.remarks.update(flag_remarks([*self.flags], self.missing))
        notes += [f"In {self.place}, {remark}." for remark in sorted(self.remarks)]
        return values

    def _mark(
        self, file_marks: set[str], separator: str | None, values: NDArray[np.float64]
    ) -> str:
        if len(marks := self.marks or file_marks) == 1:
            return next(iter(marks))
        index = next(iter(self.with_comma))
        text = as_text(self.cells[index])
        only_points = not any("," in as_text(self.cells[i]) for i in self.with_comma)
        # 948 beside 1.204 suggests thousands; so does a separator used with decimal commas.
        others = np.delete(values, list(self.with_comma))
        has_hundreds = (abs(others) >= 100).any()
        # Those who group digits with points do not separate columns with commas.
        if (
            only_points
            and not marks
            and (separator == "," or not (separator == ";" or has_hundreds))
        ):
            if separator != "," or has_hundreds:
                self.remarks.add(f"the point in {text} was read as a decimal mark")
            return "point"
        column = f", column '{self.name}'" if self.name else ""
        raise AmbiguousTable(
            f"In row {self.lines[index]}{column}, {shown(text)} can be read two ways, and nothing "
            "in the file shows which is its decimal mark.",
            "decimal",
            {"point": as_text(self.with_point[index]), "comma": as_text(self.with_comma[index])},
        )
