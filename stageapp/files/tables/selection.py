"""Keeps the rows of one stock, and lists the others that could be chosen."""

import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from stageapp.errors import StageAppError, did_you_mean
from stageapp.files.tables.cells import shown
from stageapp.files.tables.header import clean_name
from stageapp.files.tables.numbers import readings
from stageapp.model.table import Column, Labels, Table
from stageapp.model.table_groups import first_rows, group_count, groups_of, labels_of
from stageapp.model.wording import listing

_VALUES_NAMED = 12
_MOST_LABELS = 5000  # in a list to choose from


def select(
    table: Table, conditions: Mapping[str, Sequence[str]], labelling: Sequence[Column]
) -> tuple[Table, NDArray[np.bool_]]:
    """The rows that have one of the values in each column, and which rows those are."""
    masks: dict[Column, NDArray[np.bool_]] = {}
    where = []
    for name, texts in conditions.items():
        column = table.column(name)
        for text in texts:
            mask = _matching(column, text)
            masks[column] = masks.get(column, mask) | mask
            where.append((column.name, labels_of(column, [int(mask.argmax())])[0]))

    def kept(but: Column | None = None) -> NDArray[np.bool_]:
        others = [mask for column, mask in masks.items() if column is not but]
        return np.logical_and.reduce([np.ones(len(table), dtype=bool), *others])

    rows = kept()
    if not rows.any():
        raise StageAppError(f"No row of {table.name} has {wording_of(where)}.")
    labels = []
    for column in table.columns:
        if column in masks or column in labelling:
            # Only what the other choices leave, so that no choice ends in an empty table.
            values = _distinct(replace(column, values=column.values[kept(but=column)]))
            if column in masks or 1 < len(values) <= _MOST_LABELS:
                labels.append(Labels(column.name, tuple(sorted(values, key=_alphabetical))))
    table = replace(table, labels=tuple(labels), where=tuple(where))
    if not masks:
        return table, rows
    note = f"Only the rows with {wording_of(where)} are kept: {rows.sum():,} of {len(rows):,}."
    return replace(table.taking(rows), notes=(*table.notes, note)), rows


def wording_of(where: Sequence[tuple[str, str]]) -> str:
    names = dict.fromkeys(name for name, _ in where)
    return listing(
        f"{name} = {listing((text or 'nothing' for own, text in where if own == name), 'or')}"
        for name in names
    )


def _matching(column: Column, text: str) -> NDArray[np.bool_]:
    """Case and spacing do not matter, and 1.0 is 1."""
    groups = groups_of(column.values)
    labels = labels_of(column, first_rows(groups))
    if column.holds_numbers and (number := readings(text.strip())[0]) is not None:
        matches = column.values[first_rows(groups)] == number
    elif len(text) <= 2 and text in labels:
        matches = np.array([label == text for label in labels])
    else:
        matches = np.array([_folded(label) == _folded(text) for label in labels])
    if not matches.any():
        more = f", and {group_count(groups) - _VALUES_NAMED:,} more" * (len(labels) > _VALUES_NAMED)
        hint = "" if column.holds_numbers else did_you_mean(text, labels[:_MOST_LABELS])
        raise StageAppError(
            f"No row has '{text}' in the column '{column.name}'.{hint} It holds: "
            f"{', '.join(filter(None, labels[:_VALUES_NAMED]))}{more}."
        )
    return matches[groups]


def _folded(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text).replace("’", "'").replace("–", "-")
    return " ".join(plain.casefold().split()).strip(".*")


def in_one_spelling(column: Column, notes: list[str]) -> Column:
    """So that "Cod" and "cod." do not become two stocks. The commonest spelling stands for all."""
    if column.values.dtype != object:
        return column
    usual: dict[str, str] = {}
    counts = Counter(column.values.tolist())
    # Codes of a letter or two may differ in nothing but their case.
    spelling = {
        text: usual.setdefault(_folded(text), text) if len(text) > 2 else text
        for text, _ in counts.most_common()
    }
    if changed := [f"'{shown(a)}' as '{shown(b)}'" for a, b in spelling.items() if a != b]:
        notes.append(
            f"In the column '{column.name}', spellings were merged: {listing(changed[:3])}."
        )
    cleaned = {text: clean_name(chosen) for text, chosen in spelling.items()}
    return replace(column, values=np.array([cleaned[text] for text in column.values], object))


def _distinct(column: Column) -> list[str]:
    if column.values.dtype == object:
        return list(set(column.values) - {""})
    return [label for label in labels_of(column, first_rows(groups_of(column.values))) if label]


def _alphabetical(label: str) -> tuple[float, str, str]:
    number = readings(label)[0]
    return np.inf if number is None else number, label.casefold(), label
