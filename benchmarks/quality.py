"""How well passages are found, with default settings: `python -m benchmarks.quality`.

Exits with status 1 if a figure misses its target. `--quick` takes a slice of each data set, and its
limits are wider: it shows a collapse, not a drift.
"""

import argparse
import sys
import time
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from benchmarks import quality_data as data
from benchmarks import quality_pan as pan
from benchmarks.processes import temporary_store
from neardup_store import Document, Store, compare
from neardup_store.text.tokens import tokenise

_QUICK_BOOKS = ("Die-Verwandlung", "Frankenstein", "Gogol", "The-Prince")


class Figure(NamedTuple):
    """`target` and `collapse` are lower limits, or upper ones if `at_most`."""

    name: str
    value: float
    target: float | None = None
    collapse: float | None = None
    at_most: bool = False
    form: str = ".1%"


class Trials:
    def __init__(self, folder: Path, *, quick: bool, seed: int) -> None:
        self._folder, self._quick, self._seed = folder, quick, seed

    @cached_property
    def _pan(self) -> pan.Corpus:
        corpus = pan.read_corpus(self._folder / "pan13-train.tar.xz")
        return corpus._replace(pairs=corpus.pairs[:: 12 if self._quick else 1])

    def pairs(self) -> Iterator[Figure]:
        """PAN 2013 training pairs through compare"""
        pairs, texts = self._pan
        results = []
        for pair in pairs:
            found = compare(texts[pair.suspicious], texts[pair.source]).passages
            results.append((pair, [(p.a_start, p.a_end, p.b_start, p.b_end) for p in found]))
        score = pan.score((pair.cases, found) for pair, found in results)
        yield Figure("plagdet", score.plagdet, 0.86, 0.84, form=".3f")
        for name in ("recall", "precision", "granularity"):
            yield Figure(name, getattr(score, name), form=".3f")
        for kind in list(pan.KINDS.values())[1:]:
            part = pan.score((pair.cases, found) for pair, found in results if pair.kind == kind)
            yield Figure(f"plagdet, {kind}", part.plagdet, form=".3f")
        accused = fmean(bool(found) for pair, found in results if not pair.cases)
        yield Figure("clean pairs with a passage", accused, 0.01, 0.03, at_most=True)

    def sources(self) -> Iterator[Figure]:
        """PAN 2013 sources as references, the suspicious documents ingested"""
        pairs, texts = self._pan
        with temporary_store() as store:
            _ingest(store, {pair.source: texts[pair.source] for pair in pairs}, reference=True)
            _ingest(store, {pair.suspicious: texts[pair.suspicious] for pair in pairs})
            found = {(match.a, match.b) for match in store.matches()}
        true = [(p.kind, (p.suspicious, p.source) in found) for p in pairs if p.cases]
        yield Figure("true pairs found", fmean(hit for _, hit in true), 0.9, 0.85)
        verbatim = fmean(hit for kind, hit in true if kind == "verbatim")
        yield Figure("verbatim pairs found", verbatim, 0.99, 0.96)

    def books(self) -> Iterator[Figure]:
        """Book passages planted in essays, the books as references"""
        paths = sorted((self._folder / "books").glob("*.txt"))
        paths = [path for path in paths if not self._quick or path.name.startswith(_QUICK_BOOKS)]
        books = {path.name: data.read_text(path) for path in paths}
        essays = data.read_essays(self._folder / "essays" / "persuade-10000.jsonl.gz")
        tokens = {name: tokenise(text) for name, text in books.items()}
        planted = list(data.plant(tokens, essays[: 180 if self._quick else 1800], self._seed))
        with temporary_store() as store:
            _ingest(store, books, reference=True)
            _ingest(store, {str(number): one.text for number, one in enumerate(planted)})
            hits, strays = [], 0
            for number, one in enumerate(planted):
                rows = [row for row in store.passages("essays", str(number)) if row.b in books]
                inside = [min(row.a_end, one.end) - max(row.a_start, one.start) for row in rows]
                covered = sum(
                    max(0, n) for n, row in zip(inside, rows, strict=True) if row.b == one.book
                )
                hits.append((one.kind, 2 * covered >= one.end - one.start))
                strays += any(n <= 0 for n in inside)
        for kind, target in zip(data.PLANTINGS, (0.99, 0.95, 0.95), strict=True):
            yield Figure(kind, fmean(hit for k, hit in hits if k == kind), target, target - 0.05)
        yield Figure("essays with a book passage elsewhere", strays / len(planted), at_most=True)

    def honest(self) -> Iterator[Figure]:
        """Essays on one open prompt, nothing planted"""
        essays = data.read_essays(self._folder / "essays" / "asap-open-prompt.jsonl.gz")
        with temporary_store() as store:
            _ingest(
                store,
                {str(n): text for n, text in enumerate(essays[: 500 if self._quick else None])},
            )
            shares = [row.share or 0 for row in store.documents()]
        high = fmean(share >= 0.2 for share in shares)
        yield Figure("with a share of 20% or more", high, 0.02, 0.03, at_most=True)
        yield Figure("with any passage", fmean(share > 0 for share in shares), at_most=True)

    def answers(self) -> Iterator[Figure]:
        """Short answers against their sources, at a share of 20%"""
        answers = list(data.read_answers(self._folder))
        flagged = [one for one in answers if compare(one.text, one.source).a_share >= 0.2]
        copied, caught = (sum(one.is_copied for one in part) for part in (answers, flagged))
        yield Figure(f"of {copied} copied", caught, 28, 27, form=".0f")
        honest = len(answers) - copied
        yield Figure(f"of {honest} honest", len(flagged) - caught, 1, 1, at_most=True, form=".0f")


TRIALS = ("pairs", "sources", "books", "honest", "answers")


def _ingest(store: Store, texts: Mapping[str, str], *, reference: bool = False) -> None:
    documents = (Document(name, text) for name, text in texts.items())
    store.ingest("sources" if reference else "essays", documents, reference=reference)


def report(figure: Figure, *, quick: bool) -> bool:
    """Print the figure, and say whether it is within its limit."""
    limit = figure.collapse if quick else figure.target
    line = f"  {figure.name:<38}{figure.value:>8{figure.form}}"
    holds = limit is None or (figure.value <= limit if figure.at_most else figure.value >= limit)
    if limit is not None:
        line += f"   at {'most' if figure.at_most else 'least'} {limit:{figure.form}}"
    print(line if holds else f"{line}   MISSED", flush=True)
    return holds


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a slice of each data set")
    parser.add_argument("--only", choices=TRIALS, action="append", help="run just this trial")
    parser.add_argument("--data", type=Path, default=data.DATA, help="the folder of data sets")
    parser.add_argument("--seed", type=int, default=1, help="of the planted passages")
    options = parser.parse_args()
    if not options.data.is_dir():
        parser.error(f"there is no data folder at {options.data}")
    trials, results = Trials(options.data, quick=options.quick, seed=options.seed), []
    for name in options.only or TRIALS:
        trial, started = getattr(trials, name), time.monotonic()
        print(trial.__doc__, flush=True)
        results += [report(figure, quick=options.quick) for figure in trial()]
        print(f"  ({time.monotonic() - started:.0f} s)", file=sys.stderr)
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
