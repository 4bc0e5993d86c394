"""What the queue costs, against the same work in one process.

    python -m benchmarks.queueing [latency] [backlog] [messages] [--essays N] [--no-passages]

The broker is the default one, unless NEARDUP_BROKER_URL names an empty Redis or RabbitMQ.
"""

import argparse
import gzip
import json
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import islice, takewhile
from pathlib import Path

import psycopg
from celery import Celery
from kombu import pools

from benchmarks.processes import ESSAYS, NEARDUP, BenchStore, new_store, print_table
from benchmarks.services import wait_for
from neardup_store import Document, Store

HAND_INS = 50
ROUNDS = 3
_HELD_OUT = 5 * HAND_INS
_OUTCOME = """
    SELECT (SELECT count(*) FROM neardup.documents WHERE status <> 'pending'),
           (SELECT count(*) FROM neardup.matches WHERE kind = 'document'),
           (SELECT count(*) FROM neardup.review), (SELECT count(*) FROM neardup_store.reviews_due)
"""
_UNFINISHED = """
    SELECT 1 FROM neardup_store.work UNION ALL SELECT 1 FROM neardup_store.reviews_due LIMIT 1
"""
_ANY_DELETED = "SELECT 1 FROM neardup.audit WHERE action = 'delete' LIMIT 1"
_BULK_IS_STORED = "SELECT 1 FROM neardup.collections WHERE name = 'bulk'"
_IS_DONE = """
    SELECT 1 FROM neardup.documents WHERE collection = 'essays' AND id = %s AND status <> 'pending'
"""


def read_essays(count: int) -> list[Document]:
    with gzip.open(ESSAYS, "rt", encoding="utf-8") as lines:
        return [Document(str(r["id"]), r["text"]) for r in map(json.loads, islice(lines, count))]


@contextmanager
def ready_workers(bench: BenchStore, count: int, *options: str) -> Iterator[None]:
    environment = {**os.environ, **bench.environment}
    environment["NEARDUP_BROKER_URL"] = os.environ.get("NEARDUP_BROKER_URL", "")
    with tempfile.NamedTemporaryFile() as log:
        command = [NEARDUP, "worker", *options]
        started = [subprocess.Popen(command, env=environment, stderr=log) for _ in range(count)]
        try:
            while (said := Path(log.name).read_text()).count("is ready") < count:
                if any(worker.poll() is not None for worker in started):
                    raise SystemExit(said)
                time.sleep(0.05)
            yield
        finally:
            for worker in started:
                worker.terminate()
            for worker in started:
                worker.wait()


@contextmanager
def celery_client(store: Store) -> Iterator[Callable[[Document], None]]:
    app = Celery(broker=store.broker_url(), set_as_current=False)
    app.conf.broker_transport_options = {"init_extension": False, "confirm_publish": True}

    def send(essay: Document) -> None:
        arguments = {"collection": "essays", "id": essay.id, "text": essay.text}
        app.send_task("neardup.submit", kwargs=arguments)

    yield send
    pools.reset()


def latency(essays: list[Document], passages: bool) -> None:
    """Hand-in to `done`. The ways take turns, each with essays that the store has not seen."""
    held_out, stored = iter(essays[:_HELD_OUT]), essays[_HELD_OUT:]
    stored += [Document(f"copy {n}", e.text) for n, e in enumerate(stored[:_HELD_OUT])]
    with (
        new_store(passages=passages) as bench,
        Store(home=bench.home) as store,
        psycopg.connect(bench.conninfo, autocommit=True) as watcher,
    ):
        store.ingest("essays", stored)

        def timed(hand_in: Callable[[Document], object]) -> float:
            time.sleep(0.1)
            essay, started = next(held_out), time.perf_counter()
            hand_in(essay)
            wait_for(
                lambda: watcher.execute(_IS_DONE, [essay.id]).fetchone(), "a result", pause=0.002
            )
            return time.perf_counter() - started

        with ready_workers(bench, 1), celery_client(store) as send:
            ways: dict[str, Callable[[Document], object]] = {
                "`Store.ingest`, in one process": lambda essay: store.ingest("essays", essay),
                "`Store.submit`": lambda essay: store.submit("essays", essay),
                "a `neardup.submit` message": send,
            }
            rounds = [[timed(way) for way in ways.values()] for _ in range(HAND_INS)]

            def while_any(query: str) -> tuple[float, ...]:
                chances = takewhile(lambda _: watcher.execute(query).fetchone(), range(HAND_INS))
                return tuple(timed(send) for _ in chances)

            store.submit("bulk", stored[: len(stored) // 2])
            busy = {"a message during a bulk load": while_any(_UNFINISHED)}
            wait_for(lambda: not watcher.execute(_UNFINISHED).fetchone(), "the load", 900)
            with ThreadPoolExecutor() as beside:
                deleting = beside.submit(bench.neardup, "delete", "bulk", "--yes")
                wait_for(lambda: watcher.execute(_ANY_DELETED).fetchone(), "the deletion")
                busy["a message while that load is deleted"] = while_any(_BULK_IS_STORED)
                deleting.result()
    times = dict(zip(ways, zip(*rounds, strict=True), strict=True))
    base = statistics.median(next(iter(times.values())))
    times |= {name: taken for name, taken in busy.items() if taken}
    rows = []
    for name, taken in times.items():
        median = statistics.median(taken)
        figures = (f"{1000 * seconds:.0f}" for seconds in (median, max(taken), median - base))
        rows.append((name, len(taken), *figures))
    header = [f"{len(stored):,} stored", "Hand-ins", "Median ms", "Slowest ms", "Median beyond"]
    print_table(header, rows)


def backlog(essays: list[Document], passages: bool) -> None:
    """Whole commands, start-up included, and then workers that are already running."""
    with tempfile.NamedTemporaryFile("w", suffix=".jsonl") as file:
        file.writelines(json.dumps({"id": e.id, "text": e.text}) + "\n" for e in essays)
        file.flush()
        with new_store(passages=passages) as bench:
            direct = bench.neardup("ingest", file.name)
            rows = [("`neardup ingest`", direct.wall, f"{direct.cpu:.1f}", count_pairs(bench))]
        with new_store(passages=passages) as bench:
            bench.neardup("ingest", "--queue", file.name)
            run = bench.neardup("worker", "--until-idle")
            rows.append(
                ("`neardup worker --until-idle`", run.wall, f"{run.cpu:.1f}", count_pairs(bench))
            )
    for count in (1, 2):
        with new_store(passages=passages) as bench, Store(home=bench.home) as store:
            store.submit("essays", essays)
            bench.query("UPDATE neardup_store.work SET leased_until = 'infinity' RETURNING 1")
            with ready_workers(bench, count, "--concurrency", "1"):
                started = time.perf_counter()
                bench.query("UPDATE neardup_store.work SET leased_until = NULL RETURNING 1")
                bench.query("SELECT pg_notify('neardup_work', '')")
                wait_for(
                    lambda bench=bench: not bench.query(_UNFINISHED), "the backlog", 900, pause=0.1
                )
                seconds = time.perf_counter() - started
            rows.append((f"{count} running, `--concurrency 1`", seconds, "", count_pairs(bench)))
    print_table(
        [
            f"{len(essays):,} essays",
            "Seconds",
            "Rate against ingest",
            "CPU seconds",
            "Document pairs",
        ],
        [(name, f"{wall:.1f}", f"{direct.wall / wall:.0%}", *more) for name, wall, *more in rows],
    )


def messages(essays: list[Document], passages: bool) -> None:
    """A backlog of one message for each essay, against `ingest` of the same essays.

    Both are whole commands on a new store, start-up included, and end with every review made.
    """
    rounds = []
    with tempfile.NamedTemporaryFile("w", suffix=".jsonl") as file:
        file.writelines(json.dumps({"id": e.id, "text": e.text}) + "\n" for e in essays)
        file.flush()
        for _ in range(ROUNDS):
            with new_store(passages=passages) as bench:
                direct = bench.neardup("ingest", file.name, "--collection", "essays")
                expected = bench.query(_OUTCOME)
            with new_store(passages=passages) as bench, Store(home=bench.home) as store:
                with celery_client(store) as send:
                    for essay in essays:
                        send(essay)
                bench.environment["NEARDUP_BROKER_URL"] = os.environ.get("NEARDUP_BROKER_URL", "")
                queued = bench.neardup("worker", "--until-idle")
                if (outcome := bench.query(_OUTCOME)) != expected:
                    raise SystemExit(f"the messages gave {outcome}, and ingest {expected}")
            rounds.append((direct.wall, queued.wall, direct.cpu, queued.cpu))
    figures = [(*taken, len(essays) / taken[1], 100 * taken[0] / taken[1]) for taken in rounds]
    rows = [(f"round {number}", *row) for number, row in enumerate(figures, 1)]
    rows.append(("median", *map(statistics.median, zip(*figures, strict=True))))
    header = [f"{len(essays):,} messages", "Ingest s", "Worker s", "Ingest CPU s", "Worker CPU s"]
    print_table(
        [*header, "Messages a second", "Rate against ingest, %"],
        [(name, *(f"{value:.1f}" for value in row)) for name, *row in rows],
    )


def count_pairs(bench: BenchStore) -> int:
    return int(bench.query("SELECT count(*) FROM neardup.matches WHERE kind = 'document'")[0][0])


def main() -> None:
    parts = {part.__name__: part for part in (latency, backlog, messages)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="|".join(parts))
    parser.add_argument("--essays", type=int, default=10_000)
    parser.add_argument("--no-passages", action="store_true")
    arguments = parser.parse_args()
    if set(arguments.parts) - set(parts) or arguments.essays < 2 * _HELD_OUT:
        parser.error(f"choose among {', '.join(parts)}, with at least {2 * _HELD_OUT} essays")
    for name in arguments.parts or parts:
        parts[name](read_essays(arguments.essays), not arguments.no_passages)


if __name__ == "__main__":
    main()
