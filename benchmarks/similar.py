"""How much of the brute-force top 10 `similar` returns, and at what cost.

python -m benchmarks.similar ../shared/data/essays/persuade-10000.jsonl.gz
"""

import argparse
import random
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from benchmarks.processes import temporary_store
from neardup_store import Document, Scheme, Store, read_inputs
from neardup_store.store.matching.sketching import Scored
from neardup_store.text.shingles import jaccard

TOP = 10


class Found(NamedTuple):
    top_ten: float  # the share of the true top 10 that was returned; a tie counts
    best: float  # the share of queries that were given the true best
    score: float  # the returned Jaccards' sum, over that of the true ones
    tenth_jaccard: float
    cpu_seconds: float  # for one query, without PostgreSQL's
    seconds: float
    scan_cpu_seconds: float  # for one query by brute force, with the texts already in memory


def share_found(
    store: Store, collection: str, texts: Mapping[str, str], queries: Sequence[str]
) -> Found:
    scheme, started = store.scheme, time.process_time()
    shingles = {name: Scored.of(text, None, scheme).shingles for name, text in texts.items()}
    hashing = time.process_time() - started
    rows = []
    for name in queries:
        started = time.process_time()
        scores = (jaccard(shingles[name], held) for n, held in shingles.items() if n != name)
        true = sorted(scores, reverse=True)[:TOP]
        scanned, clock = time.process_time(), time.perf_counter()
        got = [other.jaccard for other in store.similar(collection, name, top=TOP)]
        rows.append(
            Found(
                sum(score >= true[-1] for score in got) / TOP,
                got[:1] == true[:1],
                sum(got) / (sum(true) or 1),
                true[-1],
                time.process_time() - scanned,
                time.perf_counter() - clock,
                hashing + scanned - started,
            )
        )
    return Found(*map(mean, zip(*rows, strict=True)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--queries", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--no-passages", action="store_true")
    given = parser.parse_args()
    documents = [item for item in read_inputs([given.corpus]) if isinstance(item, Document)]
    with temporary_store() as store:
        store.init(Scheme(passages=not given.no_passages))
        store.ingest("corpus", documents)
        done = {row.id for row in store.documents(status="done")}
        texts = {d.id: d.text or "" for d in documents if d.id in done}
        queries = random.Random(given.seed).sample(list(texts), min(given.queries, len(texts)))
        found = share_found(store, "corpus", texts, queries)
    print(f"{len(texts):,} documents, {len(queries)} queries")
    print(f"of the true top {TOP} returned   {found.top_ten:.1%}")
    print(f"true best returned            {found.best:.1%}")
    print(f"of their summed Jaccard       {found.score:.1%}")
    print(f"mean Jaccard of the tenth     {found.tenth_jaccard:.3f}")
    print(f"a query                       {found.seconds:.3f} s, {found.cpu_seconds:.3f} s of CPU")
    print(f"CPU time against a scan       {found.cpu_seconds / found.scan_cpu_seconds:.3f}")


if __name__ == "__main__":
    main()
