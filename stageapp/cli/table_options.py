"""The options of the commands that read a table."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from stageapp.cli.options import add_assignments
from stageapp.cli.output import warn

if TYPE_CHECKING:
    from stageapp.model.table import Table

_ROWS_LISTED = 50


def add_table_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="CSV, TSV, aligned text, XLSX, XLS or ODS")
    add_assignments(parser, "--where", "COLUMN=VALUE", "keep only those rows; may be repeated")
    parser.add_argument("--spread", metavar="COLUMN", help="give each of its values a column")
    add = parser.add_argument_group(
        "reading the table (found from the file if not given)"
    ).add_argument
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--encoding", metavar="NAME", help="such as utf-8, cp1252 or gbk")
    add("--separator", choices=("comma", "semicolon", "tab", "bar", "spaces"))
    add("--decimal", choices=("point", "comma"), help="the decimal mark")
    add(
        "--dates",
        choices=("dmy", "mdy", "ymd", "ym", "yq", "yw"),
        help="the order of day, month and year, or whether 200103 is a month, quarter or week",
    )
    add("--layout", choices=("down", "across"), help="which way the times run")
    add("--header-row", metavar="N", type=int, help="the row of column names; 0 if there is none")
    add("--missing", metavar="TEXT", action="append", default=[], help="a mark of no value")
    add("--brackets", choices=("negative", "positive"), help="the sign of a number such as (12)")


def table_from(options: argparse.Namespace) -> Table:
    """Read the table, and warn of all that was assumed or left out."""
    from stageapp.files.tables import ReadOptions, read_table

    chosen = ReadOptions(
        options.sheet,
        options.encoding,
        options.separator,
        options.decimal,
        options.dates,
        options.header_row,
        tuple(options.missing),
        options.brackets,
        options.layout,
        options.where,
        options.spread,
    )
    table = read_table(options.file, chosen)
    warn(table.notes)
    warn(map(str, table.left_out[:_ROWS_LISTED]))
    if rest := table.left_out[_ROWS_LISTED:]:
        warn([f"These rows were left out too: {_ranges([each.line for each in rest])}."])
    return table


def _ranges(lines: list[int]) -> str:
    present = set(lines)
    starts = [line for line in lines if line - 1 not in present]
    ends = [line for line in lines if line + 1 not in present]
    return ", ".join(f"{a}–{b}" if b > a else str(a) for a, b in zip(starts, ends, strict=True))
