"""One peer's whole job: `peer_jobs.py NAME FILE [ARGUMENT]` prints the number of pairs.

Each goes from raw text to pairs verified by exact Jaccard, with neardup's default shingles and
bands and the batch calls that its own documentation advises. A peer is imported only for its job.
"""

import gzip
import json
import re
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

BANDS, ROWS, THRESHOLD = 40, 3, 0.5
_WORD = re.compile(r"[^\W_]+")


def shingles(text: str) -> set[str]:
    words = _WORD.findall(text.lower().replace("'", "").replace("’", ""))
    return set(map(" ".join, zip(words, words[1:], words[2:], strict=False)))


def verified(candidates: Iterable[Iterable[int]], set_of: Callable[[int], set[str]]) -> int:
    pairs = 0
    for own, others in enumerate(candidates):
        for other in others:
            if other < own:
                a, b = set_of(own), set_of(other)
                common = len(a & b)
                pairs += common >= THRESHOLD * (len(a) + len(b) - common)
    return pairs


def datasketch(texts: Sequence[str], redis_port: str = "") -> int:
    from datasketch import MinHash, MinHashLSH

    sets = list(map(shingles, texts))
    sketches = MinHash.bulk((map(str.encode, each) for each in sets), num_perm=BANDS * ROWS)
    storage: dict[str, Any] | None = None
    if redis_port:
        storage = {"type": "redis", "redis": {"host": "127.0.0.1", "port": int(redis_port)}}
    index = MinHashLSH(num_perm=BANDS * ROWS, params=(BANDS, ROWS), storage_config=storage)
    with index.insertion_session() as session:
        for number, sketch in enumerate(sketches):
            session.insert(number, sketch, check_duplication=False)
    return verified(map(index.query, sketches), sets.__getitem__)


def rensa(texts: Sequence[str]) -> int:
    from rensa import RMinHash, RMinHashLSH

    sets = list(map(shingles, texts))
    sketches = RMinHash.from_token_sets(sets, num_perm=BANDS * ROWS, seed=1)
    index = RMinHashLSH(threshold=THRESHOLD, num_perm=BANDS * ROWS, num_bands=BANDS)
    index.insert_many(sketches)
    return verified(index.query_all(sketches), sets.__getitem__)


def gaoya(texts: Sequence[str]) -> int:
    """It shingles by itself, in Rust. Its own filter is set low enough to lose no pair."""
    from gaoya.minhash import MinHashStringIndex

    index = MinHashStringIndex(32, THRESHOLD / 2, BANDS, ROWS, None, "word", True, (3, 3), "vec")
    index.par_bulk_insert_docs(list(range(len(texts))), texts)
    return verified(index.par_bulk_query(texts), cache(lambda number: shingles(texts[number])))


def copydetect(texts: Sequence[str]) -> int:
    """Pairs that share a run of 100 characters, about the 20 words of a short passage."""
    from copydetect import CopyDetector

    with tempfile.TemporaryDirectory() as folder:
        for number, text in enumerate(texts):
            Path(folder, f"{number}.txt").write_text(text, encoding="utf-8")
        options = {"noise_t": 100, "guarantee_t": 125, "disable_filtering": True, "silent": True}
        detector = CopyDetector(test_dirs=[folder], extensions=["txt"], **options)
        detector.run()
    return int((detector.token_overlap_matrix > 0).sum()) // 2


def bare_copy(folder: Path, conninfo: str) -> int:
    """The floor: rows that are already computed, into the same tables with the same indexes."""
    import psycopg

    with psycopg.connect(conninfo) as connection, connection.cursor() as cursor:
        for dump in folder.iterdir():
            statement = f"COPY neardup_store.{dump.name} FROM STDIN (FORMAT binary)"
            with cursor.copy(statement.encode()) as copy, dump.open("rb") as rows:
                while block := rows.read(1 << 20):
                    copy.write(block)
        count = "SELECT count(*) FROM neardup_store.matches WHERE kind = 'document'"
        return int(cursor.execute(count).fetchall()[0][0])


def main(name: str, path: str, *arguments: str) -> int:
    if name == "copy":
        return bare_copy(Path(path), *arguments)
    jobs: dict[str, Callable[..., int]] = {
        job.__name__: job for job in (datasketch, rensa, gaoya, copydetect)
    }
    with gzip.open(path, "rt", encoding="utf-8") as lines:
        return jobs[name]([json.loads(line)["text"] for line in lines], *arguments)


if __name__ == "__main__":
    print(main(*sys.argv[1:]))
