"""Finds the cells that lie far from a sheet's table.

The parser makes room for the whole rectangle around a sheet's cells, at 32 bytes each, so one
slip of the keyboard can ask for hundreds of gigabytes and end the process.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stageapp.files.tables import limits
from stageapp.model.table import column_letters
from stageapp.model.wording import listing

# A row for each filled cell, or block of equal cells. Rows and columns are counted from 0.
Blocks: TypeAlias = NDArray[np.int64]
TOP, BOTTOM, LEFT, RIGHT, START, END = range(6)  # the last two say where the file holds it

_CELLS_NAMED = 3


class StrayCells(NamedTuple):
    erased: Blocks  # what the parser must not see
    strays: str = ""  # the names of cells that are left out
    too_far: str = ""  # the name of the cell for which the sheet is refused


def as_blocks(numbers: list[int]) -> Blocks:
    return np.array(numbers, dtype=np.int64).reshape(-1, 6)


def may_have_strays(height: int, width: int, filled: int) -> bool:
    """A quick test that spares a full sheet the search."""
    is_long = height > limits.STRAY_ROWS or width > limits.STRAY_COLUMNS
    return height * width > limits.TABLE_CELLS or (is_long and height * width > 2 * filled)


def judge(blocks: Blocks) -> StrayCells:
    if not len(blocks):
        return StrayCells(blocks)
    sizes = (blocks[:, BOTTOM] - blocks[:, TOP] + 1.0) * (blocks[:, RIGHT] - blocks[:, LEFT] + 1)
    is_near = _in_heaviest(blocks[:, TOP], blocks[:, BOTTOM], sizes, limits.STRAY_ROWS)
    is_near &= _in_heaviest(
        blocks[:, LEFT], blocks[:, RIGHT], sizes * is_near, limits.STRAY_COLUMNS
    )
    if sizes[~is_near].sum() > limits.STRAY_CELLS:
        is_near[:] = True
    kept, strays = blocks[is_near], blocks[~is_near]
    height = int(kept[:, BOTTOM].max() - kept[:, TOP].min() + 1)
    width = int(kept[:, RIGHT].max() - kept[:, LEFT].min() + 1)
    if height * width > limits.TABLE_CELLS:
        return StrayCells(blocks, too_far=_name(kept[_outermost(kept)]))
    names = list(map(_name, strays[:_CELLS_NAMED]))
    if len(strays) > _CELLS_NAMED:
        names.append(f"{len(strays) - _CELLS_NAMED} more")
    return StrayCells(strays, listing(names))


def _in_heaviest(
    firsts: NDArray[np.int64], lasts: NDArray[np.int64], weights: NDArray[np.float64], gap: int
) -> NDArray[np.bool_]:
    """Parts the blocks at each gap of that many rows or columns, and picks the fullest part."""
    order = np.argsort(firsts, kind="stable")
    reach = np.maximum.accumulate(lasts[order])
    parts = np.empty(len(order), dtype=np.intp)
    parts[order] = np.append(0, np.cumsum(firsts[order][1:] - reach[:-1] > gap))
    return np.asarray(parts == np.bincount(parts, weights).argmax())


def _outermost(blocks: Blocks) -> int:
    """The one that stretches the rectangle most."""
    rows, columns = (blocks[:, side] + 1 for side in (BOTTOM, RIGHT))
    return int(np.argmax(rows / np.median(rows) * (columns / np.median(columns))))


def _name(block: NDArray[np.int64]) -> str:
    return f"{column_letters(int(block[RIGHT]) + 1)}{block[BOTTOM] + 1}"
