"""Start `neardup` from a process that has done its imports, which are most of a start's cost."""

import multiprocessing
import os
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

_context = multiprocessing.get_context("forkserver")
# Not the worker's own modules, which read the environment when they are imported.
_context.set_forkserver_preload(
    [
        *("benchmarks.ways", "neardup_store.api"),
        *(f"neardup_store.cli.{name}" for name in ("main", "ingest", "upkeep", "serve", "worker")),
        *("neardup_store.web.app", "neardup_store.sources.sync", "neardup_store.lti.assets"),
        *("neardup_store.align.bibliographies", "neardup_store.align.entries", "dateutil.parser"),
        *("uvicorn", "uvicorn.protocols.http.auto", "sqlalchemy.dialects.postgresql"),
        *("celery.app.amqp", "celery.app.log", "celery.app.builtins", "celery.worker.control"),
        *("celery.apps.worker", "celery.concurrency.prefork", "celery.worker.consumer"),
        *("kombu.transport.pgmq", "kombu.transport.pyamqp", "kombu.transport.redis"),
    ]
)
_lock = threading.Lock()  # an exit status can be read only once


class Forked:
    """As much of a `Popen` as `Service` needs. Its output is added to `log`."""

    def __init__(self, arguments: Sequence[str], environment: Mapping[str, str], log: Path) -> None:
        self.args = list(arguments)
        self._process = _context.Process(target=_run, args=(self.args, dict(environment), log))
        with _lock:
            self._process.start()
        self.pid = int(self._process.pid or 0)

    def poll(self) -> int | None:
        with _lock:
            return self._process.exitcode

    def wait(self, timeout: float = 600) -> int:
        deadline = time.monotonic() + timeout
        while (status := self.poll()) is None:
            if time.monotonic() > deadline:
                raise subprocess.TimeoutExpired(self.args, timeout)
            time.sleep(0.01)
        return status


def _run(arguments: list[str], environment: dict[str, str], log: Path) -> None:
    from neardup_store.cli.main import main

    os.setpgid(0, 0)  # in a session of its own, Linux would not heed `nice`
    os.chdir(log.parent)
    with log.open("ab") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    os.environ.clear()
    os.environ.update(environment)
    multiprocessing.set_start_method(None, force=True)
    sys.argv = ["neardup", *arguments]
    main()
