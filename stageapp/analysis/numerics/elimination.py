"""Solves a small linear system whose entries are expressions."""

from collections.abc import Sequence

from stageapp.analysis.numerics.tolerances import CANCELLED
from stageapp.model.expression import Expr, apply, total


def solution_of(matrix: Sequence[Sequence[Expr]], sides: Sequence[Expr]) -> list[Expr]:
    """By Gaussian elimination. The rows must come in an order that needs no pivoting.

    Where a pivot has all but cancelled, the system is singular and the solution is not finite.
    """
    rows = [[*row, side] for row, side in zip(matrix, sides, strict=True)]
    for k, pivot in enumerate(rows):
        if pivot[k] is not matrix[k][k]:
            left = apply("abs", pivot[k] / (CANCELLED * matrix[k][k]))
            pivot[k] = apply("if_within", left, 0, pivot[k])
        for row in rows[k + 1 :]:
            factor = row[k] / pivot[k]
            row[k:] = [own - factor * other for own, other in zip(row[k:], pivot[k:], strict=True)]
    found: list[Expr] = []
    for k, row in reversed(list(enumerate(rows))):
        known = total(entry * x for entry, x in zip(row[k + 1 : -1], found, strict=True))
        found.insert(0, (row[-1] - known) / row[k])
    return found
