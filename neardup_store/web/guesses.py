"""Slow down a client that keeps sending wrong keys or login links.

Only the refusals wait, so those who share an address with a guesser are never locked out.
"""

from collections import OrderedDict
from typing import NamedTuple

_FREE_FAILURES = 5
_SECONDS_APART = 1.0
_LONGEST_WAIT = 30.0
_FORGOTTEN_AFTER = 600.0
_CLIENTS_KEPT = 10_000


class _Failures(NamedTuple):
    number: int
    answered_at: float


class Guesses:
    """For one event loop. Times are seconds on any steady clock."""

    def __init__(self) -> None:
        self._clients: OrderedDict[str, _Failures] = OrderedDict()

    def delay(self, client: str, now: float) -> float:
        """Count a failure, and say how long its answer waits. Simultaneous ones take turns."""
        before = self._clients.pop(client, None)
        if before is None or now - before.answered_at > _FORGOTTEN_AFTER:
            before = _Failures(0, now)
        wait = 0.0
        if before.number >= _FREE_FAILURES:
            wait = min(max(0, before.answered_at - now) + _SECONDS_APART, _LONGEST_WAIT)
        self._clients[client] = _Failures(before.number + 1, now + wait)
        if len(self._clients) > _CLIENTS_KEPT:
            self._clients.popitem(last=False)
        return wait
