"""Whom review puts on top, with no set-up: `python -m benchmarks.review`.

It uses the essays that are held out from tuning, and exits with status 1 if a figure misses its
target. `--quick` takes a few small classes, and its limits are wider: it shows a collapse.
"""

import argparse
import sys
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from statistics import fmean

from benchmarks import review_classes as classes
from benchmarks.processes import temporary_store
from benchmarks.quality import Figure, report
from benchmarks.quality_data import DATA, read_text
from benchmarks.review_classes import HONEST, QUOTER, Class
from neardup_store import Document, ReviewRow

_QUICK_PROMPTS = ("advice", "driverless-cars", "mars", "venus")
_MIXED_ESSAYS = 1000

Layout = Mapping[str, Sequence[Class]]


class Trials:
    """Each has a new store, which holds the novel. It is emptied of essays between layouts."""

    def __init__(self, options: argparse.Namespace) -> None:
        self._options = options
        self._essays = classes.essays_by_prompt(options.data, held_out=not options.tuning)
        if options.quick:
            self._essays = {name: self._essays[name] for name in _QUICK_PROMPTS}
        self._novel = read_text(options.data / "books" / classes.NOVEL)

    def small(self) -> Iterator[Figure]:
        """Classes of 30, each alone in the store"""
        yield from self._figures([{one.name: [one]} for one in self._build(30, "standard")])

    def large(self) -> Iterator[Figure]:
        """Classes of 120, each alone in the store"""
        yield from self._figures([{one.name: [one]} for one in self._build(120, "standard")])

    def crowd(self) -> Iterator[Figure]:
        """One paragraph in 12 of 30 essays"""
        yield from self._figures([{c.name: [c]} for c in self._build(30, "0.4")], found=0.95)

    def mixed(self) -> Iterator[Figure]:
        """One collection of about 1,000 on all prompts"""
        chosen = self._build(30, "standard")
        for one in self._build(120, "standard"):
            if sum(len(each.texts) for each in chosen) < _MIXED_ESSAYS:
                chosen.append(one)
        yield from self._figures([{"mixed": chosen}])

    def together(self) -> Iterator[Figure]:
        """All classes in one store, comparing with each other"""
        every = self._build(30, "standard") + self._build(120, "standard")
        yield from self._figures([{one.name: [one] for one in every}])

    def harder(self) -> Iterator[Figure]:
        """Reworded, mixed and quoted paragraphs in classes of 30"""
        yield from self._figures([{c.name: [c]} for c in self._build(30, "harder")], found=None)

    def _build(self, size: int, planting: str) -> list[Class]:
        return list(classes.build(self._essays, self._novel, size, planting, self._options.seed))

    def _reviews(self, layouts: Sequence[Layout]) -> Iterator[list[tuple[ReviewRow, str]]]:
        """For each collection its rows, with the role of each."""
        with temporary_store() as store:
            store.ingest("books", Document("novel", self._novel), reference=True)
            for earlier, layout in pairwise([{}, *layouts]):
                for name in earlier:
                    store.delete(name)
                for name, members in layout.items():
                    texts = (text for one in members for text in one.texts.items())
                    store.ingest(name, (Document(*text) for text in texts))
                for name, members in layout.items():
                    roles = {id_: role for one in members for id_, role in one.roles.items()}
                    yield [(row, roles[row.id]) for row in store.review(name)]

    def _figures(self, layouts: Sequence[Layout], found: float | None = 0.98) -> Iterator[Figure]:
        noticed: dict[str, list[bool]] = defaultdict(list)
        on_top: list[bool] = []
        for rows in self._reviews(layouts):
            planted = [role not in (HONEST, QUOTER) for _, role in rows]
            on_top += planted[: sum(planted)]
            for (row, role), is_planted in zip(rows, planted, strict=True):
                noticed[role].append(row.attention != "none")
                if self._options.list and is_planted != (row.attention != "none"):
                    print(f"    {row.id} ({role}): {row.attention}, {row.reason}")

        honest, quoters = noticed.pop(HONEST), noticed.pop(QUOTER, None)
        copies = [one for each in noticed.values() for one in each]
        name = f"of {len(copies):,} planted copies and sources, with attention"
        yield Figure(name, fmean(copies), found, found and 0.9)
        yield Figure("the same among the first rows", fmean(on_top), found and 0.95, found and 0.85)
        name = f"of {len(honest):,} honest essays, with attention"
        yield Figure(name, fmean(honest), 0.01, 0.04, at_most=True, form=".2%")
        if quoters:
            name = "the cited quotation with attention"
            yield Figure(name, fmean(quoters), 0.1, 0.25, at_most=True)
        if found is None:
            for role, each in sorted(noticed.items()):
                yield Figure(f"{role} ({len(each)})", fmean(each))


TRIALS = ("small", "large", "crowd", "mixed", "together", "harder")
_QUICK_TRIALS = ("small", "crowd")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a few small classes")
    parser.add_argument("--only", choices=TRIALS, action="append", help="run just this trial")
    parser.add_argument("--data", type=Path, default=DATA, help="the folder of data sets")
    parser.add_argument("--seed", type=int, default=100, help="of the classes and plantings")
    parser.add_argument("--tuning", action="store_true", help="the other half of the essays")
    parser.add_argument("--list", action="store_true", help="name each miss and false alarm")
    options = parser.parse_args()
    if not options.data.is_dir():
        parser.error(f"there is no data folder at {options.data}")
    results, trials = [], Trials(options)
    for name in options.only or (_QUICK_TRIALS if options.quick else TRIALS):
        trial, started = getattr(trials, name), time.monotonic()
        print(trial.__doc__, flush=True)
        results += [report(figure, quick=options.quick) for figure in trial()]
        print(f"  ({time.monotonic() - started:.0f} s)", file=sys.stderr)
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
