"""A square of cells, filled in from coarse to fine."""

import threading
from collections.abc import Callable, Hashable, Iterator
from typing import Generic, TypeVar

import numpy as np

from stageapp.analysis.numerics.arrays import Codes, Flags, Floats
from stageapp.errors import StageAppError
from stageapp.parallel import core_count, parallel_map
from stageapp.task import Task

Span = tuple[float, float]
Thing = TypeVar("Thing", bound=Hashable)

SIZE = 100
SMALLEST, LARGEST = 4, 1000
_COARSEST = 12  # cells along a side, at least
_CELLS_PER_CHUNK = 16


def centres(span: Span, size: int) -> Floats:
    """The cells fill the span, so none sits on its ends, where a model is often singular."""
    if not isinstance(size, int | np.integer) or not SMALLEST <= size <= LARGEST:
        raise StageAppError(f"A map has {SMALLEST} to {LARGEST} cells along a side, not {size}.")
    return span[0] + (span[1] - span[0]) * (np.arange(size) + 0.5) / size


def lattices(size: int) -> list[Codes]:
    """Rows (or columns) to look at, each set holding the one before. The last is all of them."""
    strides = [1]
    while size // (2 * strides[0]) >= _COARSEST:
        strides.insert(0, 2 * strides[0])
    return [np.unique([*range(0, size, stride), size - 1]) for stride in strides]


def cells_of(lattice: Codes, size: int) -> Codes:
    """Cells are numbered row by row."""
    return lattice[:, None] * size + lattice


def nearest_cells(lattice: Codes, size: int) -> Codes:
    """For each cell, the nearest one of the lattice."""
    nearest = lattice[np.abs(np.arange(size)[:, None] - lattice).argmin(axis=1)]
    return cells_of(nearest, size)


def on_boundaries(codes: Codes) -> Flags:
    """The cells that differ from one of their eight neighbours."""
    rows, columns = codes.shape
    padded = np.pad(codes, 1, mode="edge")
    shifted = [padded[i : i + rows, j : j + columns] for i in range(3) for j in range(3)]
    return np.asarray((np.array(shifted) != codes).any(axis=0))


def follow_boundaries(
    size: int, evaluate: Callable[[Codes], Codes], hints: Codes | None = None
) -> Iterator[Codes]:
    """Ever finer pictures of a costly function of cells.

    Past the coarsest lattice, a cell is evaluated only if a neighbour differs from it, so every
    boundary that is touched is followed to its end. The boundaries in `hints` are sampled too.
    """
    codes, known = np.zeros(size * size, np.int64), np.zeros(size * size, bool)
    for level, lattice in enumerate(lattices(size)):
        cells = cells_of(lattice, size)
        fixed = np.full(cells.shape, level == 0)
        if hints is not None and len(lattice) < size:
            fixed |= on_boundaries(hints.ravel()[cells])
        while len(wanted := cells[(fixed | on_boundaries(codes[cells])) & ~known[cells]]):
            codes[wanted], known[wanted] = evaluate(wanted), True
        picture = codes[nearest_cells(lattice, size)]
        codes = picture.ravel().copy()
        yield picture


class Numbering(Generic[Thing]):
    """Gives each distinct thing a code, which indexes `things`. Threads may share it."""

    def __init__(self) -> None:
        self.things: list[Thing] = []
        self._codes: dict[Thing, int] = {}
        self._lock = threading.Lock()

    def of(self, thing: Thing) -> int:
        with self._lock:
            if thing not in self._codes:
                self._codes[thing] = len(self.things)
                self.things.append(thing)
            return self._codes[thing]


def code_at(codes: Codes, spans: tuple[Span, Span], x: float, y: float) -> int | None:
    """Of the cell that holds a point, or None if that is off the map."""
    shares = [
        (at - low) / (high - low) for at, (low, high) in zip((y, x), spans[::-1], strict=True)
    ]
    if not all(0 <= share <= 1 for share in shares):
        return None
    row, column = (min(int(s * n), n - 1) for s, n in zip(shares, codes.shape, strict=True))
    return int(codes[row, column])


def in_chunks(cells: Codes, most: int, fewest_chunks: int = 1) -> list[Codes]:
    count = max(-(-len(cells) // most), min(fewest_chunks, len(cells)))
    return np.array_split(cells, count) if count else []


def evaluate_all(function: Callable[[int], int], cells: Codes, task: Task) -> Codes:
    """On all cores."""
    chunks = in_chunks(cells, _CELLS_PER_CHUNK, core_count())
    parts = parallel_map(lambda chunk: [*map(function, chunk.tolist())], chunks, task.quiet())
    return np.array([code for part in parts for code in part], np.int64)
