"""Array type aliases and small CSR helpers."""

import numpy as np
from numpy.typing import NDArray

__all__ = ["Bools", "Floats", "Ints", "dot", "owners", "pointers"]

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def pointers(lengths: Ints) -> Ints:
    """The CSR index pointer of segments with these lengths."""
    indptr = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=indptr[1:])
    return indptr


def owners(indptr: Ints) -> Ints:
    """For each entry of a CSR structure, the segment that holds it."""
    return np.arange(len(indptr) - 1).repeat(indptr[1:] - indptr[:-1])


def dot(a: Floats, b: Floats) -> float:
    """Not `a @ b`: BLAS would start threads, and sum in an order that depends on their number."""
    return float(np.einsum("i,i", a, b))
