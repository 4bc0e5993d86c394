"""Deadline night: DOCX and PDF files arrive over HTTP while teachers open their class pages.

    python -m benchmarks.deadline [--files 2000] [--seconds 300] [--stored 100000] [--teachers 4]

Files arrive at random times, whether or not earlier ones have been answered, and each is timed from
when it was due. The service, one worker, PostgreSQL and these clients share the machine. The exit
status is 1 if a request fails or a document is not matched. The times are only reported.
"""

import argparse
import html
import io
import os
import random
import re
import tempfile
import textwrap
import threading
import time
import zipfile
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple

import httpx
import numpy as np
import psutil
import psycopg

from benchmarks import services
from benchmarks.growth import Grower
from benchmarks.processes import ESSAYS, BenchStore, cpu_of_tree, new_store, print_table
from benchmarks.scale import write_corpus
from neardup_store import Store

_CLASS_SIZE = 100
_LINES_ON_A_PAGE = 48
_READING_SECONDS = 5
_RESULT_PATIENCE_SECONDS = 600
_FINISHED = """
    SELECT d.id, d.status FROM unnest(%s::text[], %s::text[]) AS sent (collection, id)
    JOIN neardup_store.collections c ON c.name = sent.collection
    JOIN neardup_store.documents d ON d.collection = c.key AND d.id = sent.id
    WHERE d.status <> 'pending'
      AND NOT EXISTS (SELECT FROM neardup_store.reviews_due WHERE document = d.key)
"""
_OFFICE = "http://schemas.openxmlformats.org"


class HandIn(NamedTuple):
    due: float
    collection: str
    filename: str
    content: bytes


def docx_of(text: str) -> bytes:
    body = "".join(f"<p><r><t>{html.escape(p)}</t></r></p>" for p in textwrap.wrap(text, 600))
    kind = "application/vnd.openxmlformats-officedocument.wordprocessingml.document.main+xml"
    parts = {
        "[Content_Types].xml": f'<Types xmlns="{_OFFICE}/package/2006/content-types">'
        f'<Override PartName="/word/document.xml" ContentType="{kind}"/></Types>',
        "_rels/.rels": f'<Relationships xmlns="{_OFFICE}/package/2006/relationships">'
        f'<Relationship Id="r" Type="{_OFFICE}/officeDocument/2006/relationships/officeDocument" '
        'Target="word/document.xml"/></Relationships>',
        "word/document.xml": f'<document xmlns="{_OFFICE}/wordprocessingml/2006/main">'
        f"<body>{body}</body></document>",
    }
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as package:
        for name, xml in parts.items():
            package.writestr(name, xml)
    return file.getvalue()


def pdf_of(text: str) -> bytes:
    from matplotlib import rc_context
    from matplotlib.backends.backend_pdf import PdfPages
    from matplotlib.figure import Figure

    lines = textwrap.wrap(text.encode("ascii", "ignore").decode(), 90)
    style = {"pdf.use14corefonts": True, "font.weight": "medium", "text.parse_math": False}
    with rc_context(style), PdfPages(file := io.BytesIO()) as pages:
        for first in range(0, len(lines), _LINES_ON_A_PAGE):
            page = Figure(figsize=(8.3, 11.7))
            for number, line in enumerate(lines[first : first + _LINES_ON_A_PAGE]):
                page.text(0.1, 0.9 - number / 60, line, size=11)
            pages.savefig(page)
    return file.getvalue()


def hand_ins(grower: Grower, count: int, seconds: float) -> list[HandIn]:
    chance, classes = random.Random(1), -(-count // _CLASS_SIZE)
    made = []
    for number, essay in enumerate(grower.grow(count)):
        ending, write = ("docx", docx_of) if number % 2 else ("pdf", pdf_of)
        names = (f"class-{chance.randrange(classes)}", f"{essay.id}.{ending}")
        made.append(HandIn(chance.uniform(0, seconds), *names, write(essay.text)))
    return sorted(made)


class Night:
    """The clients, and the seconds that each kind of answer took."""

    def __init__(self, bench: BenchStore, address: str, key: str) -> None:
        self.puts, self.results, self.pages = list[float](), list[float](), list[float]()
        self.failures = Counter[str]()
        self._bench, self._address, self._key = bench, address, key
        self._unfinished: dict[str, HandIn] = {}
        self._over = threading.Event()

    def run(self, files: Sequence[HandIn], teachers: int) -> None:
        with self._client() as api, ThreadPoolExecutor(teachers + 1) as others:
            services.wait_for(lambda: self._answers(api), "the service")
            self._started = time.monotonic()
            running = [others.submit(self._teach, number) for number in range(teachers)]
            running.append(others.submit(self._watch))
            try:
                with ThreadPoolExecutor(200) as students:
                    for file in files:
                        time.sleep(max(0, file.due - self._now()))
                        running.append(students.submit(self._put, api, file))
                gives_up = self._now() + _RESULT_PATIENCE_SECONDS
                while self._unfinished and self._now() < gives_up and not running[teachers].done():
                    time.sleep(0.1)
            finally:
                self._over.set()
        for future in running:
            future.result()
        self.failures.update("no result" for _ in self._unfinished)

    def _now(self) -> float:
        return time.monotonic() - self._started

    def _client(self) -> httpx.Client:
        options = {"timeout": 120, "trust_env": False, "limits": httpx.Limits(keepalive_expiry=2)}
        headers = {"Authorization": f"Bearer {self._key}"}
        return httpx.Client(base_url=self._address, headers=headers, **options)

    def _answers(self, api: httpx.Client) -> bool:
        with suppress(httpx.TransportError):
            return api.get("/healthz").is_success
        return False

    def _succeeds(self, request: Callable[[], httpx.Response]) -> bool:
        try:
            return bool(request().raise_for_status())
        except httpx.HTTPStatusError as error:
            self.failures[f"{error.request.method} {error.response.status_code}"] += 1
        except httpx.TransportError as error:
            self.failures[type(error).__name__] += 1
        return False

    def _put(self, api: httpx.Client, file: HandIn) -> None:
        path = f"/v1/collections/{file.collection}/documents/{file.filename}"
        query = {"filename": file.filename, "authors": f"by-{file.filename}"}
        if self._succeeds(lambda: api.put(path, params=query, content=file.content)):
            self._unfinished[file.filename] = file
        self.puts.append(self._now() - file.due)

    def _teach(self, number: int) -> None:
        chance = random.Random(number)
        classes = self._bench.query(
            "SELECT key FROM neardup_store.collections WHERE name <> 'earlier'"
        )
        with self._client() as browser:
            (token,) = re.findall(r'name="csrf" value="([^"]+)', browser.get("/login").text)
            browser.post("/login", data={"csrf": token, "key": self._key})
            while not self._over.wait(chance.uniform(0, 2 * _READING_SECONDS)):
                asked = self._now()
                self._succeeds(lambda: browser.get(f"/collections/{chance.choice(classes)[0]}"))
                self.pages.append(self._now() - asked)

    def _watch(self) -> None:
        with psycopg.connect(self._bench.conninfo, autocommit=True) as connection:
            while not self._over.wait(0.1):
                files = list(self._unfinished.values())
                names = ([file.collection for file in files], [file.filename for file in files])
                for id_, status in connection.execute(_FINISHED, names, prepare=False):
                    self.results.append(self._now() - self._unfinished[id_].due)
                    if status != "done":
                        self.failures[f"status {status}"] += 1
                    del self._unfinished[id_]


def row(name: str, seconds: Sequence[float], target: float | None) -> list[object]:
    figures = [f"{s:.3f}" for s in np.percentile(seconds, [50, 95, 100])] if seconds else [""] * 3
    within = f"{np.mean(np.array(seconds) <= target):.1%} in {target} s" if target else ""
    return [name, len(seconds), *figures, within]


def hold_night(bench: BenchStore, folder: Path, files: Sequence[HandIn], teachers: int) -> None:
    with Store(home=bench.home) as store:
        key = store.create_key("everything")
        for name in {file.collection for file in files}:
            store.configure(name)
    environment = {**os.environ, **bench.environment}
    web, address = services.web(folder, environment)
    worker = services.worker("worker", folder, environment, options=())
    with ExitStack() as stack:
        for service in (web, worker):
            stack.callback(service.kill)
            service.start()
        services.wait_for(lambda: web.is_ready() and worker.is_ready(), "the services")
        pids = {"PostgreSQL": bench.server, "the service": web.pid, "the worker": worker.pid}
        before = {name: cpu_of_tree(pid) for name, pid in pids.items()}
        night = Night(bench, address, key)
        night.run(files, teachers)
        used = {name: cpu_of_tree(pid) - before[name] for name, pid in pids.items()}
        megabytes = psutil.Process(web.pid).memory_info().rss / 1e6

    times = [row("PUT", night.puts, 0.2), row("result, with its review", night.results, 10)]
    header = ["Seconds until", "Count", "Median", "95%", "Slowest", "Against the target"]
    print_table(header, [*times, row("class page", night.pages, None)])
    print_table(
        ["CPU time of", "Milliseconds a file", "Share"],
        [
            (name, f"{1000 * cpu / len(files):.0f}", f"{cpu / sum(used.values()):.0%}")
            for name, cpu in used.items()
        ],
    )
    print(f"The service ended with {megabytes:.0f} MB.")
    if night.failures:
        raise SystemExit(f"Failures: {dict(night.failures)}")
    print("No request failed.")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    for name, default in (("files", 2000), ("seconds", 300), ("stored", 100_000), ("teachers", 4)):
        parser.add_argument(f"--{name}", type=int, default=default)
    given = parser.parse_args()
    if min(given.files, given.seconds, given.stored) < 1 or given.teachers < 0:
        parser.error("the sizes must be positive")
    grower = Grower(ESSAYS, seed=1)
    with tempfile.TemporaryDirectory() as folder, new_store(passages=True) as bench:
        write_corpus(grower, given.stored, earlier := Path(folder, "earlier.jsonl"))
        bench.neardup("ingest", earlier, "--collection", "earlier")
        files = hand_ins(grower, given.files, given.seconds)
        print(f"{given.files:,} files in {given.seconds} s, with {given.stored:,} stored\n")
        hold_night(bench, Path(folder), files, given.teachers)


if __name__ == "__main__":
    main()
