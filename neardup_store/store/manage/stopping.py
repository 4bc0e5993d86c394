"""How long a service may take to stop. All times count from the signal."""

import logging
import os
import threading
from collections.abc import Callable

from neardup_store.db.abandoning import abandon

__all__ = ["GRACE_SECONDS", "LAST_SECOND", "abandon", "exit_in", "in_seconds"]

# Work that is not finished by then is abandoned.
GRACE_SECONDS = 3
# Docker kills a container after ten.
LAST_SECOND = 9

_log = logging.getLogger("neardup")


def in_seconds(seconds: float, action: Callable[[], None]) -> None:
    """Unless the process has ended by then."""
    timer = threading.Timer(seconds, action)
    timer.daemon = True
    timer.start()


def exit_in(seconds: float, first: Callable[[], None] = lambda: None) -> None:
    """For when a peer that does not answer holds up an orderly end. A kill loses nothing."""

    def leave() -> None:
        _log.warning("ending now, since the orderly stop has taken %g seconds", seconds)
        try:
            first()
        finally:
            os._exit(0)

    in_seconds(seconds, leave)
