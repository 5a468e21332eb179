"""Linear algebra on stacks of tiny matrices. For two or three rows, it is several times faster than LAPACK."""

import numpy as np


def adjoint(matrices: np.ndarray) -> np.ndarray:
    """Return the conjugate transpose of each matrix."""
    return matrices.conj().mT


def product(A: np.ndarray, B: np.ndarray) -> np.ndarray:
    """Return A @ B, for stacks of shape (F, I, J) and (F, J, K)."""
    if A.shape[2] != 2 or A.shape[1] > 2:
        return A @ B
    result = np.empty((len(A), A.shape[1], B.shape[2]), np.result_type(A, B))
    for i, k in np.ndindex(result.shape[1:]):
        result[:, i, k] = A[:, i, 0] * B[:, 0, k] + A[:, i, 1] * B[:, 1, k]
    return result


def inverse_column(A: np.ndarray, n: int) -> np.ndarray:
    """Return column n of each inverse. For two or three rows it is multiplied by the determinant."""
    size = A.shape[-1]
    if size == 2:
        return np.stack([A[..., 1 - n, 1], -A[..., 1 - n, 0]], axis=-1) * (1 - 2 * n)
    if size == 3:
        return np.cross(A[..., (n + 1) % 3, :], A[..., (n + 2) % 3, :])
    return np.linalg.solve(A, np.eye(size)[n])


def determinant(A: np.ndarray) -> np.ndarray:
    """Return the determinant of each matrix."""
    if A.shape[-1] not in (2, 3):
        return np.linalg.det(A)
    return np.einsum("...i,...i->...", A[..., 0, :], inverse_column(A, 0))


def inverse(A: np.ndarray) -> np.ndarray:
    """Return the inverse of each matrix."""
    if A.shape[-1] not in (2, 3):
        return np.linalg.inv(A)
    return np.stack([inverse_column(A, n) for n in range(A.shape[-1])], axis=-1) / determinant(A)[..., None, None]
