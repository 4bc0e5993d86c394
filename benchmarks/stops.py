"""Send SIGTERM to a service's whole process group again and again, as a service manager would.

    python -m benchmarks.stops [--stops 18]

The service is idle, matches a bulk load, or takes a backlog of messages, in turns. The exit status
is 1 if a stop takes over ten seconds, leaves a process behind or costs a document an attempt.
"""

import argparse
import os
import random
import signal
import statistics
import subprocess
import tempfile
import time
from collections import defaultdict
from contextlib import suppress
from itertools import cycle, islice
from pathlib import Path

import psutil

from benchmarks.processes import NEARDUP, BenchStore, new_store, print_table
from benchmarks.queueing import celery_client, read_essays
from benchmarks.services import kill_tree, wait_for
from neardup_store import Document, Store

_LIMIT_SECONDS = 10
_LOAD = 1000
_SERVICES = {"worker": ["worker"], "serve --with-worker": ["serve", "--port", "0", "--with-worker"]}
_CHARGED = """
    SELECT FROM neardup_store.work WHERE attempts > 0
    UNION ALL SELECT FROM neardup_store.receipts WHERE attempts > 0 AND NOT settled
"""


def stop_once(bench: BenchStore, arguments: list[str], pause: float) -> float:
    """Returns the seconds from the signal until its last process has gone."""
    with tempfile.NamedTemporaryFile() as log:
        options = {"env": os.environ | bench.environment, "start_new_session": True}
        service = subprocess.Popen([NEARDUP, *arguments], stdout=log, stderr=log, **options)
        family = [psutil.Process(service.pid)]
        try:
            wait_for(lambda: "worker is ready" in Path(log.name).read_text(), "the worker")
            time.sleep(pause)
            family += family[0].children(recursive=True)
            signalled = time.monotonic()
            for group in {os.getpgid(process.pid) for process in family}:
                os.killpg(group, signal.SIGTERM)
            status = service.wait(3 * _LIMIT_SECONDS)
            wait_for(lambda: not any(map(is_alive, family)), "its processes to go")
            seconds = time.monotonic() - signalled
        finally:
            for process in family:
                kill_tree(process)
        said = Path(log.name).read_text()
    if status or seconds > _LIMIT_SECONDS or "Traceback" in said or bench.query(_CHARGED):
        charged = f"{len(bench.query(_CHARGED))} attempts counted"
        raise SystemExit(f"{said}\nstatus {status} after {seconds:.1f} s, with {charged}")
    return seconds


def is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def load(store: Store, kind: str, essays: list[Document]) -> None:
    if kind == "a bulk load":
        store.submit("essays", essays)
    elif kind == "messages":
        with celery_client(store) as send:
            for essay in essays:
                send(essay)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stops", type=int, default=18, help="for each of the two services")
    stops, chance = parser.parse_args().stops, random.Random(1)
    essays, taken = read_essays(_LOAD), defaultdict(list)
    for name, arguments in _SERVICES.items():
        for kind in islice(cycle(["nothing", "a bulk load", "messages"]), stops):
            with new_store(passages=True) as bench, Store(home=bench.home) as store:
                load(store, kind, essays)
                taken[name, kind].append(stop_once(bench, arguments, chance.uniform(0, 1)))
    print_table(
        ["Service", "Working on", "Stops", "Median s", "Slowest s"],
        [
            (*names, len(seconds), f"{statistics.median(seconds):.1f}", f"{max(seconds):.1f}")
            for names, seconds in taken.items()
        ],
    )


if __name__ == "__main__":
    main()
