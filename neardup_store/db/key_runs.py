"""The keys of a load of any size, as runs of consecutive ones. A million are mostly one run."""

from collections.abc import Iterable, Iterator
from itertools import chain

_RUNS = "%(runs)s::int8multirange"


class KeyRuns:
    def __init__(self, keys: Iterable[int] = ()) -> None:
        self._runs: list[range] = []
        self._count = 0
        self.extend(keys)

    def extend(self, keys: Iterable[int]) -> None:
        for key in keys:
            follows = self._runs and self._runs[-1].stop == key
            self._runs.append(range(self._runs.pop().start if follows else key, key + 1))
            self._count += 1

    def __add__(self, other: "KeyRuns") -> "KeyRuns":
        both = KeyRuns()
        both._runs, both._count = self._runs + other._runs, self._count + other._count
        return both

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[int]:
        return chain.from_iterable(self._runs)

    @property
    def literal(self) -> str:
        return "{" + ",".join(f"[{run.start},{run.stop})" for run in self._runs) + "}"


def in_runs(column: str) -> str:
    """A condition that needs a `literal` as the parameter `runs`.

    An index can use only the outer bounds, so scattered keys are better given as an array.
    """
    return f"({column} >= lower({_RUNS}) AND {column} < upper({_RUNS}) AND {column} <@ {_RUNS})"
