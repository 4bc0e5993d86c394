"""How often a short run from a classmate's essay is found, among 10,000 real essays."""

import gzip
import json
import random
import tempfile
from pathlib import Path
from typing import NamedTuple

import click

from benchmarks.processes import ESSAYS, new_store, print_table

_LENGTHS = (30, 40, 60)
_MIN_SOURCE_WORDS = 150


class Planting(NamedTuple):
    """The run stands at `start:end` of the copier's text."""

    copier: str
    source: str
    words: int
    start: int
    end: int


def plant(texts: dict[str, str], count: int, chance: random.Random) -> list[Planting]:
    """Runs begin at any word, so some are quotations that many other essays hold too."""
    free = [name for name, text in texts.items() if len(text.split()) >= _MIN_SOURCE_WORDS]
    chance.shuffle(free)
    planted = []
    for length in _LENGTHS * count:
        copier, source = free.pop(), free.pop()
        theirs, own = texts[source].split(), texts[copier].split()
        first, middle = chance.randrange(len(theirs) - length), len(own) // 2
        before, run = " ".join(own[:middle]), " ".join(theirs[first : first + length])
        texts[copier] = " ".join([before, run, *own[middle:]])
        planted.append(Planting(copier, source, length, len(before), len(before) + len(run)))
    return planted


@click.command(help=__doc__)
@click.option("--corpus", type=click.Path(exists=True, path_type=Path), default=ESSAYS)
@click.option("--runs", default=500, show_default=True, help="Of each length.")
@click.option("--seed", default=1, show_default=True)
def main(corpus: Path, runs: int, seed: int) -> None:
    with gzip.open(corpus, "rt", encoding="utf-8") as lines:
        texts = {str(row["id"]): row["text"] for row in map(json.loads, lines)}
    planted = plant(texts, runs, random.Random(seed))
    with tempfile.TemporaryDirectory() as folder, new_store(passages=True) as store:
        path = Path(folder, "essays.jsonl")
        path.write_text("".join(json.dumps({"id": n, "text": t}) + "\n" for n, t in texts.items()))
        store.neardup("ingest", path, "--format", "csv")
        passages = store.query("""
            SELECT a, b, a_start, a_end FROM neardup.passages UNION ALL
            SELECT b, a, b_start, b_end FROM neardup.passages
        """)
    by_copier = {one.copier: one for one in planted}
    holders: dict[Planting, set[str]] = {one: set() for one in planted}
    for own, other, start, end in passages:
        one = by_copier.get(own)
        if one and 2 * (min(end, one.end) - max(start, one.start)) >= one.end - one.start:
            holders[one].add(other)
    rows = []
    for length in _LENGTHS:
        some = [one for one in planted if one.words == length]
        traced = sum(one.source in holders[one] for one in some)
        marked = sum(bool(holders[one]) for one in some)
        rows.append([length, *(f"{n} of {runs} ({n / runs:.1%})" for n in (traced, marked))])
    print_table(["Words", "Matched with the classmate", "Matched with any essay"], rows)


if __name__ == "__main__":
    main()
