"""Iterative projection at one frequency. On matrices this small, calling LAPACK costs more than the arithmetic."""

import math

import numpy as np

from separation.models._kernels.compiler import kernel

# Only other kernels call these, so no time goes into compiling a way in from Python.
inner = kernel(allocates=False, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)


@inner
def project(W: np.ndarray, sums: np.ndarray, scratch: np.ndarray) -> None:
    """Update each row of W (M, M) in turn, as `demixing.iterative_projection` does.

    `sums` (M, M²) holds each row's weighted covariance as real numbers, and `scratch` is complex, (2 M, M + 1).
    """
    M = len(W)
    pairs = M * (M - 1) // 2
    V, system = scratch[:M], scratch[M:]
    for n in range(M):
        pair = M
        for i in range(M):
            V[i, i] = sums[n, i]
            for j in range(i + 1, M):
                V[i, j] = complex(sums[n, pair], sums[n, pair + pairs])
                V[j, i] = V[i, j].conjugate()
                pair += 1
        if M == 2:  # a column of the inverse, up to a factor
            system[0, M] = W[1 - n, 0] * V[0, 1] + W[1 - n, 1] * V[1, 1]
            system[1, M] = -(W[1 - n, 0] * V[0, 0] + W[1 - n, 1] * V[1, 0])
        else:
            for i in range(M):
                for j in range(M):
                    product = 0j
                    for k in range(M):
                        product += W[i, k] * V[k, j]
                    system[i, j] = product
                system[i, M] = 1.0 if i == n else 0.0
            _solve(system)
        size = 0.0
        for i in range(M):
            for j in range(M):
                size += (system[i, M].conjugate() * V[i, j] * system[j, M]).real
        scale = 1 / math.sqrt(max(size, 1e-300))
        for i in range(M):
            W[n, i] = system[i, M].conjugate() * scale


@inner
def log_determinant(W: np.ndarray, scratch: np.ndarray) -> float:
    """Return log |det W|²."""
    M = len(W)
    if M == 2:
        return math.log(_square(W[0, 0] * W[1, 1] - W[0, 1] * W[1, 0]))
    for i in range(M):
        for j in range(M + 1):
            scratch[i, j] = W[i, j] if j < M else 0j
    return math.log(_solve(scratch[:M]))


@inner
def _square(number: complex) -> float:
    return number.real * number.real + number.imag * number.imag


@inner
def _solve(system: np.ndarray) -> float:
    """Solve [A | b] in place by Gauss-Jordan elimination, so that its last column is A⁻¹ b, and return |det A|²."""
    M, determinant = len(system), 1.0
    for column in range(M):
        best = column
        for row in range(column + 1, M):
            if _square(system[row, column]) > _square(system[best, column]):
                best = row
        size = max(_square(system[best, column]), 1e-300)
        determinant *= size
        inverse = system[best, column].conjugate() * (1 / size)
        for j in range(column, M + 1):
            value = system[best, j] * inverse
            system[best, j] = system[column, j]
            system[column, j] = value
        for row in range(M):
            if row != column:
                factor = system[row, column]
                for j in range(column + 1, M + 1):
                    system[row, j] -= factor * system[column, j]
    return determinant
