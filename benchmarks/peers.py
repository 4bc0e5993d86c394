"""neardup beside the in-memory libraries: whole processes, from raw text to verified pairs."""

import gzip
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from statistics import median

import click
import psycopg

from benchmarks.processes import ESSAYS, NEARDUP, Run, measure, new_store, print_table
from benchmarks.services import free_port

_JOB = [sys.executable, Path(__file__).with_name("peer_jobs.py")]
# copydetect compares all pairs, so it gets a part of the corpus, and so does neardup beside it.
_COPYDETECT_ESSAYS = 1000
_BASELINE = "datasketch in memory"
_COPY_ORDER = {
    "documents": "key",
    "texts": "document",
    "signatures": "document",
    "bands": "band, hash",
    "fingerprints": "hash",
    "matches": "a, b",
    "reviews": "document",
    "review_watches": "hash",
}


def ingest(corpus: Path, *, passages: bool, dump_to: Path | None = None) -> Run:
    with new_store(passages=passages) as store:
        run = store.neardup("ingest", corpus, "--format", "json")
        if dump_to:
            _dump(store.conninfo, dump_to)
    kinds = [row["kind"] for row in json.loads(run.output)]
    by_passage = f" + {kinds.count('passage'):,} by passage" if passages else ""
    return replace(run, output=f"{kinds.count('document')}{by_passage}")


def bare_copy(dumps: Path) -> Run:
    with new_store(passages=True) as store:
        return measure([*_JOB, "copy", dumps, store.conninfo], server=store.server)


def on_redis(corpus: Path) -> Run:
    """Redis saves nothing to disk here, which is to its advantage."""
    port = free_port()
    command = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as redis:
        assert redis.stdout is not None
        next(line for line in redis.stdout if "Ready to accept" in line)
        try:
            return measure([*_JOB, "datasketch", corpus, port], server=redis.pid)
        finally:
            redis.kill()


def _dump(conninfo: str, folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    with psycopg.connect(conninfo) as connection, connection.cursor() as cursor:
        for table, order in _COPY_ORDER.items():
            query = f"COPY (TABLE neardup_store.{table} ORDER BY {order}) TO STDOUT (FORMAT binary)"
            with cursor.copy(query.encode()) as copy, (folder / table).open("wb") as dump:
                dump.writelines(copy)


def _first(count: int, source: Path, folder: Path) -> Path:
    target = folder / f"first-{count}.jsonl.gz"
    with gzip.open(source) as lines, gzip.open(target, "wb", compresslevel=6) as kept:
        kept.writelines(islice(lines, count))
    return target


def compare(jobs: dict[str, Callable[[], Run]], baseline: str, repeats: int) -> None:
    """The jobs take turns, so that a slow spell of the machine falls on all of them."""
    runs: dict[str, list[Run]] = {name: [] for name in jobs}
    for _ in range(repeats):
        for name, job in jobs.items():
            runs[name].append(job())
    walls = {name: median(run.wall for run in each) for name, each in runs.items()}
    rows = [
        [
            name,
            f"{walls[name]:.2f}",
            f"{median(run.cpu for run in each):.2f}",
            f"{max(sum(run.peaks) for run in each):,.0f}",
            each[0].output.strip(),
            f"{walls[baseline] / walls[name]:.2f}",
        ]
        for name, each in runs.items()
    ]
    print_table(["Job", "Wall s", "CPU s", "Peak MB", "Pairs", f"Speed, {baseline} = 1"], rows)


def start_up(repeats: int) -> None:
    def seconds(*command: str) -> float:
        started = time.perf_counter()
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - started

    commands = ([NEARDUP, "--help"], [sys.executable, "-c", "import numpy"])
    own, numpy = (median(seconds(*command) for _ in range(5 * repeats)) for command in commands)
    print(f"neardup --help: {own:.3f} s, {own / numpy:.2f} times `import numpy` ({numpy:.3f} s)")


@click.command(help=__doc__)
@click.option("--corpus", type=click.Path(exists=True, path_type=Path), default=ESSAYS)
@click.option("--essays", type=int, default=10_000, show_default=True)
@click.option("--repeats", type=int, default=3, show_default=True, help="The median is shown.")
def main(corpus: Path, essays: int, repeats: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        corpus = _first(essays, corpus, folder)
        plain, full = folder / "plain", folder / "full"
        jobs: dict[str, Callable[[], Run]] = {
            "neardup, no passages": partial(ingest, corpus, passages=False, dump_to=plain),
            "neardup, with passages": partial(ingest, corpus, passages=True, dump_to=full),
            _BASELINE: partial(measure, [*_JOB, "datasketch", corpus]),
            "datasketch on Redis": partial(on_redis, corpus),
            "rensa": partial(measure, [*_JOB, "rensa", corpus]),
            "gaoya": partial(measure, [*_JOB, "gaoya", corpus]),
            "bare COPY, no passages": partial(bare_copy, plain),
            "bare COPY, with passages": partial(bare_copy, full),
        }
        print(f"{essays:,} essays\n")
        compare(jobs, _BASELINE, repeats)

        few = min(essays, _COPYDETECT_ESSAYS)
        part = _first(few, corpus, folder) if few < essays else corpus
        jobs = {
            "neardup, with passages": partial(ingest, part, passages=True),
            "copydetect": partial(measure, [*_JOB, "copydetect", part]),
        }
        print(f"{few:,} essays\n")
        compare(jobs, "copydetect", repeats)
    start_up(repeats)


if __name__ == "__main__":
    main()
