"""Linear algebra on matrices so small that a call to LAPACK would cost more than the work."""

import numpy as np

from manifit.runtime.arrays import Floats
from manifit.runtime.jit import kernel

_JACOBI_LIMIT = 6
_DEPENDENT = 1e-11


@kernel
def inner_products(left: Floats, right: Floats) -> Floats:
    """left @ right.T"""
    products = np.empty((len(left), len(right)))
    for a in range(len(left)):
        for b in range(len(right)):
            total = 0.0
            for j in range(left.shape[1]):
                total += left[a, j] * right[b, j]
            products[a, b] = total
    return products


@kernel
def gram(left: Floats, right: Floats) -> Floats:
    """left @ right.T, where that is known to be symmetric."""
    products = np.empty((len(left), len(left)))
    for a in range(len(left)):
        for b in range(a + 1):
            total = 0.0
            for j in range(left.shape[1]):
                total += left[a, j] * right[b, j]
            products[a, b] = products[b, a] = total
    return products


@kernel
def product(left: Floats, right: Floats) -> Floats:
    """left @ right"""
    result = np.zeros((len(left), right.shape[1]))
    for a in range(len(left)):
        for b in range(len(right)):
            factor = left[a, b]
            for j in range(right.shape[1]):
                result[a, j] += factor * right[b, j]
    return result


@kernel
def weighted(rows: Floats, weights: Floats) -> Floats:
    """rows * weights"""
    result = np.empty(rows.shape)
    for a in range(len(rows)):
        for j in range(len(weights)):
            result[a, j] = rows[a, j] * weights[j]
    return result


@kernel
def shift(columns: Floats, origin: Floats) -> None:
    """Measure the first len(origin) coordinates from `origin`, in place."""
    for axis in range(len(origin)):
        value = origin[axis]
        for j in range(columns.shape[1]):
            columns[axis, j] -= value


@kernel
def cholesky(matrix: Floats) -> None:
    """Overwrite the lower triangle with L, where matrix = L Lᵀ, but with 1/L on the diagonal.

    An unknown that depends on earlier ones gets a zero column, and `solve` sets it to 0.
    """
    vanishing = _DEPENDENT**2 * matrix[0, 0]
    for a in range(len(matrix)):
        for b in range(a + 1):
            rest = matrix[a, b]
            for c in range(b):
                rest -= matrix[a, c] * matrix[b, c]
            if b < a:
                matrix[a, b] = rest * matrix[b, b]
            elif rest > max(_DEPENDENT * matrix[a, a], vanishing):
                matrix[a, a] = 1 / np.sqrt(rest)
            else:
                matrix[a, a] = 0.0


@kernel
def solve(factor: Floats, sides: Floats) -> None:
    """Overwrite each row b of `sides` with the x of L Lᵀ x = b, for a factor from `cholesky`."""
    size = len(factor)
    for side in range(len(sides)):
        for a in range(size):
            rest = sides[side, a]
            for b in range(a):
                rest -= factor[a, b] * sides[side, b]
            sides[side, a] = rest * factor[a, a]
        for a in range(size - 1, -1, -1):
            rest = sides[side, a]
            for b in range(a + 1, size):
                rest -= factor[b, a] * sides[side, b]
            sides[side, a] = rest * factor[a, a]


@kernel
def leading_eigenvectors(matrix: Floats, count: int) -> Floats:
    """(count, size) eigenvectors of a symmetric matrix, largest first. Spoils the matrix."""
    size = len(matrix)
    leading = np.empty((count, size))
    if size > _JACOBI_LIMIT:
        ascending = np.linalg.eigh(matrix)[1]
        for a in range(count):
            for j in range(size):
                leading[a, j] = ascending[j, size - 1 - a]
        return leading
    vectors = _diagonalise(matrix)
    for a in range(count):
        best = 0
        for b in range(size):
            if matrix[b, b] > matrix[best, best]:
                best = b
        matrix[best, best] = -np.inf
        for j in range(size):
            leading[a, j] = vectors[best, j]
    return leading


@kernel
def _diagonalise(matrix: Floats) -> Floats:
    """Cyclic Jacobi rotations. Leaves the eigenvalues on the diagonal; returns vectors as rows."""
    size = len(matrix)
    vectors = np.zeros((size, size))
    negligible = 0.0
    for a in range(size):
        vectors[a, a] = 1.0
        negligible += 1e-14 * abs(matrix[a, a])
    for _ in range(40):
        turned = False
        for p in range(size):
            for q in range(p + 1, size):
                off = matrix[p, q]
                if abs(off) <= negligible:
                    continue
                turned = True
                half = 0.5 * (matrix[q, q] - matrix[p, p])
                tan = off / (half + np.copysign(np.sqrt(half * half + off * off), half))
                cos = 1 / np.sqrt(1 + tan * tan)
                sin = tan * cos
                matrix[p, p] -= tan * off
                matrix[q, q] += tan * off
                matrix[p, q] = matrix[q, p] = 0.0
                for j in range(size):
                    if j != p and j != q:
                        x, y = matrix[p, j], matrix[q, j]
                        matrix[p, j] = matrix[j, p] = cos * x - sin * y
                        matrix[q, j] = matrix[j, q] = sin * x + cos * y
                    x, y = vectors[p, j], vectors[q, j]
                    vectors[p, j], vectors[q, j] = cos * x - sin * y, sin * x + cos * y
        if not turned:
            break
    return vectors


@kernel
def orthonormalise(rows: Floats) -> None:
    """Gram–Schmidt in place. A row that depends on earlier ones becomes zero."""
    largest = 0.0
    for a in range(len(rows)):
        for b in range(a):
            overlap = 0.0
            for j in range(rows.shape[1]):
                overlap += rows[a, j] * rows[b, j]
            for j in range(rows.shape[1]):
                rows[a, j] -= overlap * rows[b, j]
        length2 = 0.0
        for j in range(rows.shape[1]):
            length2 += rows[a, j] ** 2
        largest = max(largest, length2)
        scale = 1 / np.sqrt(length2) if length2 > 1e-22 * largest else 0.0
        for j in range(rows.shape[1]):
            rows[a, j] *= scale
