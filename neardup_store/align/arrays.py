"""Small array routines, written for arrays of essay size, where numpy's own are slow to start."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Positions = NDArray[np.intp]
Mask = NDArray[np.bool_]
_Number = TypeVar("_Number", np.uint64, np.intp)


def among(values: NDArray[_Number], ordered: NDArray[_Number]) -> Mask:
    """`np.isin` for a sorted second array."""
    if not len(ordered):
        return np.zeros(len(values), dtype=np.bool_)
    found: Mask = ordered.take(ordered.searchsorted(values), mode="clip") == values
    return found


def runs_of(mask: Mask) -> list[tuple[int, int]]:
    """(first, end) of each stretch of true values."""
    padded = np.zeros(len(mask) + 2, dtype=np.bool_)
    padded[1:-1] = mask
    edges = (padded[1:] != padded[:-1]).nonzero()[0].tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def group_bounds(values: NDArray[_Number]) -> Positions:
    """Where each stretch of equal values begins, and then where the last one ends."""
    changes = np.empty(len(values) + 1, dtype=np.bool_)
    changes[0] = changes[-1] = True
    np.not_equal(values[1:], values[:-1], out=changes[1:-1])
    return changes.nonzero()[0]
