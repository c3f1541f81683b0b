"""A table as the plain data that a scenario file holds, and back."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from stageapp.errors import StageAppError
from stageapp.model.document import Plain
from stageapp.model.table import Column, LeftOut, Table


@contextmanager
def reading(what: str) -> Iterator[None]:
    """Saved data may have been edited by hand, so anything may be missing or of a wrong type."""
    try:
        yield
    except StageAppError:
        raise
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        raise StageAppError(f"The {what} saved in this scenario file is damaged.") from None


def table_to_plain(table: Table) -> dict[str, Any]:
    return {
        "name": table.name,
        "sheet": table.sheet or "",
        "time_column": table.time_column or "",
        "notes": list(table.notes),
        "left_out": [[each.line, each.reason, each.text] for each in table.left_out],
        "is_turned": table.is_turned,
        "where": [list(pair) for pair in table.where],
        "spread": table.spread or "",
        "lines": table.lines.astype(float).tolist(),
        "columns": [_column_to_plain(column) for column in table.columns],
    }


def table_from_plain(plain: Plain) -> Table:
    with reading("table"):
        lines = np.array(plain["lines"], dtype=np.int64)
        columns = tuple(map(_column_from_plain, plain["columns"]))
        if not columns or any(each.values.shape != (len(lines),) for each in columns):
            raise ValueError
        return Table(
            str(plain["name"]),
            columns,
            lines,
            str(plain["time_column"]) or None,
            tuple(LeftOut(int(line), str(why), str(text)) for line, why, text in plain["left_out"]),
            tuple(map(str, plain["notes"])),
            sheet=str(plain["sheet"]) or None,
            is_turned=bool(plain.get("is_turned")),
            where=tuple((str(name), str(value)) for name, value in plain.get("where", ())),
            spread=str(plain.get("spread", "")) or None,
        )


def _column_to_plain(column: Column) -> dict[str, Any]:
    if column.holds_dates:
        kind, values = "seconds", (column.values - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    else:
        kind, values = "numbers" if column.holds_numbers else "texts", column.values
    return {"name": column.name, "unit": column.unit, kind: values.tolist()}


def _column_from_plain(plain: Plain) -> Column:
    if "texts" in plain:
        values = np.array(list(map(str, plain["texts"])), dtype=object)
    else:
        values = np.array(plain["seconds" if "seconds" in plain else "numbers"], dtype=float)
        if np.isinf(values).any():
            raise ValueError
        if "seconds" in plain:
            values = values.astype("datetime64[s]")
    return Column(str(plain["name"]), values, str(plain["unit"]))
