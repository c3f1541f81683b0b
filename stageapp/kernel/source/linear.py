"""Dense linear systems, real or complex, by LU factors with partial pivoting."""

from typing import Any

from stageapp.kernel.layout import Ints
from stageapp.kernel.source.support import native


@native
def size(z: Any) -> float:
    return abs(z.real) + abs(z.imag)


@native
def reciprocal(z: Any) -> Any:
    # Numba's own complex division raises, and squaring before scaling could overflow.
    shrink = 1.0 / size(z)
    unit = z * shrink
    return unit.conjugate() * (shrink / (unit.real * unit.real + unit.imag * unit.imag))


@native
def factorise(a: Any, n: int, pivots: Ints) -> bool:
    """In place, leaving reciprocals on the diagonal. False if `a` is singular or not finite."""
    for column in range(n):
        best, largest, last = column, size(a[column * n + column]), column
        for row in range(column + 1, n):
            if a[row * n + column] != 0:
                last = row
                if size(a[row * n + column]) > largest:
                    best, largest = row, size(a[row * n + column])
        pivots[column] = best
        if not 1e-300 < largest < 1e300:
            return False
        if best != column:
            for j in range(n):
                a[best * n + j], a[column * n + j] = a[column * n + j], a[best * n + j]
        inverse = reciprocal(a[column * n + column])
        a[column * n + column] = inverse
        for row in range(column + 1, last + 1):
            if a[row * n + column] != 0:
                factor = a[row * n + column] * inverse
                a[row * n + column] = factor
                for j in range(column + 1, n):
                    a[row * n + j] -= factor * a[column * n + j]
    return True


@native
def solve(factors: Any, n: int, pivots: Ints, b: Any) -> None:
    """Overwrites `b` with the solution. Chains of stages have mostly zeros, which it skips."""
    for row in range(n):
        b[row], b[pivots[row]] = b[pivots[row]], b[row]
    for row in range(1, n):
        total = b[row]
        for j in range(row):
            if factors[row * n + j] != 0:
                total -= factors[row * n + j] * b[j]
        b[row] = total
    for row in range(n - 1, -1, -1):
        total = b[row]
        for j in range(row + 1, n):
            if factors[row * n + j] != 0:
                total -= factors[row * n + j] * b[j]
        b[row] = total * factors[row * n + row]


@native
def is_m_matrix(m: Any, n: int) -> bool:
    """For a matrix with nothing positive off its diagonal. Leaves the pivots on the diagonal."""
    for column in range(n):
        if not m[column * n + column] > 0:
            return False
        for row in range(column + 1, n):
            factor = m[row * n + column] / m[column * n + column]
            for j in range(column + 1, n if factor != 0 else 0):
                m[row * n + j] -= factor * m[column * n + j]
    return True


@native
def list_entries(factors: Any, n: int, columns: Ints) -> None:
    """Row by row, the columns of the entries that are not zero, each row ended by `n`."""
    at = 0
    for row in range(n):
        for j in range(n):
            if factors[row * n + j] != 0:
                columns[at] = j
                at += 1
        columns[at] = n
        at += 1


@native
def solve_sparse(factors: Any, n: int, pivots: Ints, columns: Ints, b: Any) -> None:
    """As `solve`, at a cost that grows with the listed entries. Chains of stages have few."""
    for row in range(n):
        b[row], b[pivots[row]] = b[pivots[row]], b[row]
    at = 0
    for row in range(n):
        total = b[row]
        while columns[at] < row:
            total -= factors[row * n + columns[at]] * b[columns[at]]
            at += 1
        b[row] = total
        while columns[at] < n:
            at += 1
        at += 1
    for row in range(n - 1, -1, -1):
        total = b[row]
        at -= 2
        while columns[at] > row:
            total -= factors[row * n + columns[at]] * b[columns[at]]
            at -= 1
        b[row] = total * factors[row * n + row]
        while at > 0 and columns[at - 1] < n:
            at -= 1
