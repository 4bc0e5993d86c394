"""Keep the schedule without Celery, on a host that can reach the sources."""

import logging
import threading
import time
from contextlib import suppress
from typing import NoReturn

from neardup_store.errors import NeardupError
from neardup_store.sources.sync import sync_if_due
from neardup_store.store import Database
from neardup_store.store.manage.heartbeat import Heartbeat

_POLL_SECONDS = 1

_log = logging.getLogger("neardup")


def keep_schedule(database: Database) -> NoReturn:
    heartbeat, ended = Heartbeat(database, "scheduler"), threading.Event()

    def keep_beating() -> None:  # also during a run of hours
        while not ended.is_set():
            with suppress(NeardupError):
                heartbeat.renew()
            ended.wait(_POLL_SECONDS)

    thread = threading.Thread(target=keep_beating, daemon=True)
    thread.start()
    trouble = None
    try:
        while True:
            try:
                sync_if_due(database)
                trouble = None
            except NeardupError as error:
                if str(error) != trouble:
                    _log.warning("the schedule waits: %s", trouble := str(error))
            time.sleep(_POLL_SECONDS)
    finally:
        ended.set()
        thread.join()
        heartbeat.end()
