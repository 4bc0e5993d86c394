"""Run whole processes, and measure them together with the server that works for them."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil
import psycopg

from neardup_store import Store
from neardup_store.db.embedded import EmbeddedServer

ESSAYS = Path(__file__).resolve().parents[2] / "shared/data/essays/persuade-10000.jsonl.gz"
NEARDUP = str(Path(sys.executable).with_name("neardup"))
_SAMPLE_SECONDS = 0.1


@dataclass(frozen=True)
class Run:
    """`cpu` includes the server's; `peaks` are the megabytes of each of the client's processes."""

    wall: float
    cpu: float
    peaks: list[float]
    output: str


def measure(
    command: Sequence[object], environment: Mapping[str, str] | None = None, server: int = 0
) -> Run:
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        server_before, started = cpu_of_tree(server), time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)),
            stdout=output,
            stderr=errors,
            env={**os.environ, **(environment or {})},
        )
        peaks, ended = defaultdict(float, {process.pid: 0.0}), threading.Event()

        def sample() -> None:
            # Not the rusage figure, which starts from the size of the process that forked.
            while not ended.wait(_SAMPLE_SECONDS):
                for pid in (process.pid, *_children(process.pid)):
                    peaks[pid] = max(peaks[pid], _peak_megabytes(pid))

        (sampler := threading.Thread(target=sample)).start()
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - started
        ended.set()
        sampler.join()
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            raise SystemExit(f"{command} ended with {process.returncode}:\n{errors.read()[-2000:]}")
        cpu = usage.ru_utime + usage.ru_stime + cpu_of_tree(server) - server_before
        return Run(wall, cpu, list(peaks.values()), output.read())


class BenchStore:
    """A new embedded store with the settings that users get."""

    def __init__(self, home: Path, conninfo: str, command: str = NEARDUP) -> None:
        self.command = command
        self.home = home
        self.conninfo = conninfo
        self.server = int((home / "postgres/data/postmaster.pid").read_text().split()[0])
        self.environment = {
            "NEARDUP_HOME": str(home),
            "NEARDUP_DATABASE_URL": "",
            "NEARDUP_BROKER_URL": "",
        }

    def neardup(self, *arguments: object) -> Run:
        return measure([self.command, *arguments], self.environment, self.server)

    def query(self, statement: str, *parameters: object) -> list[tuple[Any, ...]]:
        with psycopg.connect(self.conninfo, autocommit=True) as connection:
            return connection.execute(statement.encode(), parameters or None).fetchall()

    def bytes_by_table(self) -> dict[str, int]:
        return dict(
            self.query("""
                SELECT relname, pg_total_relation_size(oid) FROM pg_class
                WHERE relnamespace = 'neardup_store'::regnamespace AND relkind = 'r' ORDER BY 2 DESC
            """)
        )


@contextmanager
def new_store(*, passages: bool, command: str = NEARDUP) -> Iterator[BenchStore]:
    with _running_server(command) as store:
        store.neardup("init", "--passages" if passages else "--no-passages")
        yield store


@contextmanager
def temporary_store() -> Iterator[Store]:
    with _running_server(NEARDUP) as bench, Store(home=bench.home) as store:
        yield store


@contextmanager
def _running_server(command: str) -> Iterator[BenchStore]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        server = EmbeddedServer(Path(home))
        store = BenchStore(Path(home), server.start(), command)
        try:
            yield store
        finally:
            server.release()
            # At once, or its last checkpoint would compete with the next measurement.
            postmaster = psutil.Process(store.server)
            postmaster.send_signal(signal.SIGQUIT)
            postmaster.wait()


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """As Markdown, which the manual takes as it is."""
    for cells in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, cells)) + " |")
    print(flush=True)


def cpu_of_tree(pid: int) -> float:
    if not pid:
        return 0.0
    root = psutil.Process(pid)
    while True:
        # A child that ends midway moves its time to its parent, so then start again.
        with suppress(psutil.NoSuchProcess):
            tree = (root, *root.children(recursive=True))
            return float(sum(sum(process.cpu_times()[:4]) for process in tree))
        root.status()


def _children(pid: int) -> list[int]:
    with suppress(psutil.NoSuchProcess):
        return [child.pid for child in psutil.Process(pid).children()]
    return []


def _peak_megabytes(pid: int) -> float:
    with suppress(OSError):
        for line in Path(f"/proc/{pid}/status").read_text().splitlines():
            if line.startswith("VmHWM:"):
                return int(line.split()[1]) * 1024 / 1e6
    return 0.0
