"""Call one of PDFium's functions for many objects or characters at once.

A long file needs a million calls. These skip the checks and conversions of pypdfium2's bindings,
which makes them about three times as fast, so the caller must pass the right types: `Handle`
for a pointer, and `int` for a C int.
"""

import ctypes
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pypdfium2 import raw

Handle = Any

_BATCH, _SLOT_BYTES = 1024, 24
_results = np.zeros((4, _BATCH, _SLOT_BYTES // 4), dtype=np.float32)
handle = ctypes.c_void_p.from_param
_slots = [
    [handle(plane.ctypes.data + _SLOT_BYTES * row) for row in range(_BATCH)] for plane in _results
]


def handle_of(wrapper: Any) -> Handle:
    """The pointer inside one of pypdfium2's objects."""
    return handle(ctypes.addressof(wrapper.raw.contents))


@cache
def function(name: str, returns: Any = ctypes.c_int) -> Any:
    found = ctypes.PYFUNCTYPE(returns)(ctypes.cast(getattr(raw, name), ctypes.c_void_p).value or 0)
    found.argtypes = None  # type: ignore[assignment]
    return found


def integers(name: str, *arguments: Iterable[Any]) -> list[int]:
    return list(map(function(name), *arguments))


def addresses(name: str, *arguments: Iterable[Any]) -> list[int]:
    """The pointers that a function returns, with 0 for none."""
    return list(map(function(name, ctypes.c_size_t), *arguments))


def structs(name: str, width: int, *arguments: Sequence[Any]) -> NDArray[np.float32]:
    """A row for each call of a function whose last argument points to `width` floats."""
    return _collected(name, arguments, 1)[0, :, :width]


def outputs(name: str, count: int, kind: Any, *arguments: Sequence[Any]) -> NDArray[Any]:
    """A row for each call of a function whose last `count` arguments point to a number each."""
    found: NDArray[Any] = _collected(name, arguments, count).view(kind)
    return found[:, :, 0].T


def _collected(name: str, arguments: Sequence[Sequence[Any]], count: int) -> NDArray[np.float32]:
    total = len(arguments[0])
    found = np.empty((count, total, _SLOT_BYTES // 4), dtype=np.float32)
    for start in range(0, total, _BATCH):
        batch = [argument[start : start + _BATCH] for argument in arguments]
        results = _results[:count, : len(batch[0])]
        results[:] = 0  # a call that fails writes nothing
        list(map(function(name), *batch, *_slots[:count]))
        found[:, start : start + _BATCH] = results
    return found
