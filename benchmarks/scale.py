"""How ingest, one new essay, memory, disk and recall change as a store grows."""

import gzip
import json
import tempfile
import time
from itertools import islice, product
from pathlib import Path
from statistics import median, quantiles
from typing import NamedTuple

import click
import numpy as np

from benchmarks.growth import Essay, Grower
from benchmarks.processes import ESSAYS, BenchStore, new_store, print_table
from neardup_store import Document, Scheme, Store
from neardup_store.sketch.fingerprints import fingerprints
from neardup_store.sketch.scheme import band_hashes_of, shingles_of, signatures_of, tokens_of
from neardup_store.store.matching.pipeline import BATCH_DOCUMENTS

_COURSE = 500
_MODES = {"no-passages": [False], "passages": [True], "both": [False, True]}


class Grown(NamedTuple):
    path: Path
    size: int
    raw_bytes: int
    planted: list[Essay]


def write_corpus(grower: Grower, size: int, path: Path) -> Grown:
    raw, planted = 0, []
    with path.open("w", encoding="utf-8") as lines:
        for essay in grower.grow(size):
            raw += len(essay.text.encode())
            lines.write(json.dumps({"id": essay.id, "text": essay.text}) + "\n")
            if essay.source:
                planted.append(essay._replace(text=""))
    return Grown(path, size, raw, planted)


def bulk_rates(store: BenchStore, size: int, step: int) -> tuple[float, float]:
    """Essays a second over the second and the last `step`, by the times of their acceptance.

    Only a few batches are under way at a time, so acceptance keeps pace with matching.
    """
    accepted = "SELECT submitted_at FROM neardup.documents WHERE (collection, id) = ('grown', %s)"

    def rate(first: int) -> float:
        start, end = (store.query(accepted, f"essay-{n}")[0][0] for n in (first, first + step))
        return float(step / (end - start).total_seconds())

    return rate(step), rate(size - step)


def seconds_since_acceptance(store: BenchStore) -> float:
    """Right after `ingest`, this is its end: the last batches, the reviews and the output."""
    query = "SELECT extract(epoch FROM now() - max(submitted_at)) FROM neardup_store.documents"
    return float(store.query(query)[0][0])


def recall(store: BenchStore, planted: list[Essay], kind: str) -> str:
    wanted = {(essay.id, essay.source) for essay in planted if essay.kind == kind}
    query = "SELECT a, b FROM neardup.matches WHERE a = ANY(%s) AND kind IN (%s, 'document')"
    found = wanted.intersection(store.query(query, [pair[0] for pair in wanted], kind))
    return f"{len(found):,} of {len(wanted):,}"


def one_by_one(store: BenchStore, essays: list[Essay], singles: int) -> tuple[list[float], float]:
    """Hand in a course, the first essays singly, and delete it. Returns the seconds of each."""
    documents = [Document(essay.id, essay.text) for essay in essays]
    seconds = []
    with Store(home=store.home) as opened:
        for document in documents[:singles]:
            started = time.perf_counter()
            opened.ingest("course", document)
            seconds.append(time.perf_counter() - started)
        opened.ingest("course", documents[singles:])
    return seconds, store.neardup("delete", "course", "--yes").wall


def measure_sizes(
    corpus: Path, sizes: list[int], step: int, modes: list[bool], singles: int, repeats: int
) -> dict[bool, dict[str, dict[str, str]]]:
    """By mode, the figures of each run under its heading."""
    results: dict[bool, dict[str, dict[str, str]]] = {passages: {} for passages in modes}
    for size in sizes:
        with tempfile.TemporaryDirectory() as folder:
            grower = Grower(corpus, seed=1)
            grown = write_corpus(grower, size, Path(folder, "grown.jsonl"))
            course = list(grower.grow(min(_COURSE, size)))
            for passages, run in product(modes, range(1, repeats + 1)):
                heading = f"{size:,}" + (f", run {run}" if repeats > 1 else "")
                results[passages][heading] = measure_store(
                    grown, course, step, singles, passages=passages
                )
    return results


def measure_store(
    grown: Grown, course: list[Essay], step: int, singles: int, *, passages: bool
) -> dict[str, str]:
    with new_store(passages=passages) as store:
        run = store.neardup("ingest", grown.path, "--format", "csv")
        ending = seconds_since_acceptance(store)
        rates = bulk_rates(store, grown.size, step) if grown.size > 2 * step else None
        tables = store.bytes_by_table()
        truncated = store.query("SELECT count(*) FROM neardup.documents WHERE truncated")
        figures = {
            "Ingest, s": f"{run.wall:,.1f}",
            "Of that, after the last acceptance": f"{ending:,.1f}",
            "Essays a second, second step": f"{rates[0]:,.0f}" if rates else "",
            "Essays a second, last step": f"{rates[1]:,.0f}" if rates else "",
            "The last over the second": f"{rates[1] / rates[0]:.0%}" if rates else "",
            "Peak MB, largest process": f"{max(run.peaks):,.0f}",
            "Peak MB, sum of processes": f"{sum(run.peaks):,.0f}",
            "Disk, MB": f"{sum(tables.values()) / 1e6:,.0f}",
            "Disk over raw text": f"{sum(tables.values()) / grown.raw_bytes:.2f}",
            "Matches": f"{len(run.output.splitlines()) - 1:,}",
            "Truncated": f"{truncated[0][0]:,}",
            "Planted copies found": recall(store, grown.planted, "document"),
        }
        if passages:
            figures["Planted passages found"] = recall(store, grown.planted, "passage")
        seconds, deleting = one_by_one(store, course, singles)
    figures["One essay, median ms"] = f"{1000 * median(seconds):.1f}"
    figures["One essay, 95th percentile ms"] = f"{1000 * quantiles(seconds, n=20)[-1]:.1f}"
    figures[f"Deleting a course of {len(course)}, s"] = f"{deleting:.1f}"
    return figures


def skew_of(texts: list[str]) -> list[str]:
    """Pairs that share a band or a fingerprint, once for each, and the commonest fingerprint."""
    scheme = Scheme()
    tokens = [tokens_of(text, scheme) for text in texts]
    bands = band_hashes_of(signatures_of([shingles_of(t, scheme) for t in tokens], scheme), scheme)
    marks = np.concatenate([fingerprints(each).hashes for each in tokens])
    crowds = [np.unique(hashes, return_counts=True)[1] for hashes in (bands, marks)]
    shared = [f"{(crowd * (crowd - 1) // 2).sum():,}" for crowd in crowds]
    return [*shared, f"{crowds[1].max():,}"]


def compare_skew(corpus: Path, size: int) -> None:
    with gzip.open(corpus, "rt", encoding="utf-8") as lines:
        real = [json.loads(line)["text"] for line in islice(lines, size)]
    grown = [essay.text for essay in Grower(corpus, seed=1).grow(size) if not essay.source]
    header = ["Essays", "Band collisions", "Fingerprint collisions", "Commonest fingerprint"]
    print_table(header, [["real", *skew_of(real)], ["grown", *skew_of(grown)]])


@click.command(help=__doc__)
@click.option("--corpus", type=click.Path(exists=True, path_type=Path), default=ESSAYS)
@click.option("--sizes", default="10000,100000", show_default=True)
@click.option("--mode", type=click.Choice(list(_MODES)), default="both", show_default=True)
@click.option(
    "--step", type=click.IntRange(BATCH_DOCUMENTS), default=10_000, help="Essays that a rate spans."
)
@click.option("--singles", default=200, show_default=True, help="Essays handed in one by one.")
@click.option("--repeats", default=1, show_default=True, help="Each run gets a column.")
@click.option("--skew", is_flag=True, help="Only compare the grown essays with the real ones.")
def main(
    corpus: Path, sizes: str, mode: str, step: int, singles: int, repeats: int, skew: bool
) -> None:
    counts = [int(size) for size in sizes.split(",")]
    if skew:
        compare_skew(corpus, counts[0])
        return
    results = measure_sizes(corpus, counts, step, _MODES[mode], singles, repeats)
    for passages, runs in results.items():
        names = next(iter(runs.values()))
        rows = [[name, *(figures[name] for figures in runs.values())] for name in names]
        print_table(["With passages" if passages else "No passages", *runs], rows)


if __name__ == "__main__":
    main()
