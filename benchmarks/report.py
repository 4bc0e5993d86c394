"""How long a class's report takes to write and to open, beside a bare table of the same names."""

import gzip
import html
import json
import os
import re
import shutil
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from statistics import median

import click
from playwright.sync_api import BrowserContext, sync_playwright

from benchmarks.processes import ESSAYS, NEARDUP, BenchStore, new_store, print_table
from neardup_store.report.listing import ROWS_ON_A_PAGE

# The second frame begins only when the first has been laid out and painted.
_PAINTED = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def _essays(name: str, count: int) -> list[str]:
    with gzip.open(ESSAYS.with_name(f"{name}.jsonl.gz"), "rt", encoding="utf-8") as lines:
        return [json.loads(line)["text"] for line in islice(lines, count)]


def _classes(size: int) -> dict[str, list[str]]:
    free = _essays("asap-open-prompt", size)
    return {
        "essays on one prompt": free,
        "essays that quote a reading": _essays("asap-quoting-a-reading", size),
        "all the same essay": [free[0]] * size,
    }


def _seconds_to_open(context: BrowserContext, address: str, rows: int, runs: int) -> list[float]:
    times = []
    for _ in range(runs):
        page = context.new_page()
        started = time.perf_counter()
        page.goto(address)
        page.evaluate(_PAINTED)
        times.append(time.perf_counter() - started)
        assert page.locator("tbody tr").count() == rows
        page.close()
    return times


@contextmanager
def _login_link(store: BenchStore) -> Iterator[str]:
    command, environment = [NEARDUP, "serve", "--port", "0"], os.environ | store.environment
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as service:
        try:
            assert service.stderr is not None
            yield next(m[0] for line in service.stderr if (m := re.search(r"\S+/login/\S+", line)))
        finally:
            service.terminate()


def _measure(context: BrowserContext, texts: list[str], runs: int) -> list[str]:
    with new_store(passages=True) as store:
        table, report, bare = (store.home / n for n in ("class.jsonl", "report.html", "bare.html"))
        rows = ({"id": f"student-{n:04}", "text": text} for n, text in enumerate(texts))
        table.write_text("\n".join(map(json.dumps, rows)), encoding="utf-8")
        store.neardup("ingest", table)
        written = store.neardup("report", "-o", report)
        done = store.query("SELECT id FROM neardup.documents WHERE status = 'done'")
        _write_bare_table(bare, [name for (name,) in done])
        floor = median(_seconds_to_open(context, bare.as_uri(), len(done), runs))
        offline = median(_seconds_to_open(context, report.as_uri(), len(done), runs))
        with _login_link(store) as link, context.new_page() as page:
            page.goto(link)
            address = page.locator("tbody a").evaluate("link => link.href")
            live = _seconds_to_open(context, address, min(len(done), ROWS_ON_A_PAGE), runs)
        return [
            f"{store.query('SELECT count(*) FROM neardup.matches')[0][0]:,}",
            f"{written.wall:.1f} ({written.cpu:.1f})",
            f"{report.stat().st_size / 1e6:.1f}",
            *(f"{s:.2f} ({s / floor:.1f}x)" for s in (offline, live[0], median(live))),
        ]


def _write_bare_table(path: Path, names: list[str]) -> None:
    cells = "".join(f"<tr><td><a href='#'>{html.escape(name)}</a>" for name in names)
    path.write_text(f"<!doctype html><table>{cells}</table>", encoding="utf-8")


@click.command(help=__doc__)
@click.option("--students", default=500, show_default=True, type=click.IntRange(2, 1000))
@click.option("--runs", default=5, show_default=True, type=click.IntRange(1, 100))
def main(students: int, runs: int) -> None:
    with sync_playwright() as playwright:
        context = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_context()
        rows = [
            [name, *_measure(context, texts, runs)] for name, texts in _classes(students).items()
        ]
    header = ["Write, s (CPU)", "MB", "Open the file, s", "Live, first time, s", "Live, median, s"]
    print_table([f"Class of {students}", "Matches", *header], rows)


if __name__ == "__main__":
    main()
