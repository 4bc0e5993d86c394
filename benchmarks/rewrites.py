"""How many rewrites and translations are traced to their source, and how many honest essays match.

Everything goes through a real store. A first run embeds more than 10,000 essays, which takes about
40 minutes of CPU time; --prompt keeps that to the essays on some prompts. Later runs take their
vectors from the folder given with --vectors.
"""

import csv
import time
from collections import ChainMap, Counter
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from pathlib import Path

import click

from benchmarks import quality_pan as pan
from benchmarks.processes import print_table, temporary_store
from benchmarks.quality_data import DATA, read_text
from benchmarks.rewrites_data import PROMPTS, Class, keep_vectors, read_classes
from neardup_store import Document, Store
from neardup_store.meaning.model import load_model

Rows = Iterator[tuple[str, str]]

_SMALL_CLASS = 10
_SUMMARIES = 20


def _ingest(store: Store, name: str, texts: Mapping[str, str], others: list[str] | None) -> None:
    store.configure(name, find_rewrites=True, compare_with=others)
    store.ingest(name, map(Document, texts, texts.values()))


def _pairs(store: Store, kind: str | None = None) -> set[frozenset[str]]:
    return {frozenset((match.a, match.b)) for match in store.matches(kind=kind)}


def _traced(store: Store, classes: Mapping[str, Class]) -> Rows:
    """Each class is compared with itself, and with the collection `archive` if there is one."""
    for name, (honest, rewrites, _) in classes.items():
        _ingest(store, name, honest | {r.id: r.text for r in rewrites}, ["archive"])
    by_meaning, by_any = _pairs(store, "rewrite"), _pairs(store)
    yield "texts stored", f"{len(store.documents()):,}"
    rewrites = [rewrite for one in classes.values() for rewrite in one.rewrites]
    for kind, count in sorted(Counter(rewrite.kind for rewrite in rewrites).items()):
        true = {frozenset((r.id, r.source)) for r in rewrites if r.kind == kind}
        found, matched = len(true & by_meaning), len(true & by_any)
        yield f"{kind}: traced to the source", f"{found} of {count}; {matched} by any match"
    missed = (r.id for r in rewrites if frozenset((r.id, r.source)) not in by_any)
    yield "missed", ", ".join(missed) or "none"
    false = by_meaning - {frozenset((r.id, r.source)) for r in rewrites}
    accused = set().union(*false)
    honest = {id for one in classes.values() for id in one.honest}
    yield "honest essays with a false rewrite match", f"{len(accused & honest)} of {len(honest)}"
    yield "false pairs", ", ".join(sorted("/".join(sorted(pair)) for pair in false)) or "none"


def classes_of_60(classes: Mapping[str, Class]) -> Rows:
    """Classes of 60, each compared within itself"""
    with temporary_store() as store:
        yield from _traced(store, classes)


def archive(classes: Mapping[str, Class]) -> Rows:
    """The same classes beside all the other essays, and then with their sources among those"""
    stored = dict(ChainMap(*(one.rest for one in classes.values())))
    chosen = {name: one for name, one in classes.items() if one.rewrites}
    with temporary_store() as store:
        store.configure("archive", reference=True)
        _ingest(store, "archive", stored, None)
        yield from _traced(store, chosen)
        for name, one in chosen.items():
            honest = dict(one.honest)
            sources = {rewrite.source: honest.pop(rewrite.source) for rewrite in one.rewrites}
            chosen[name] = one._replace(honest=honest)
            store.delete(name)
            _ingest(store, "archive", sources, None)
        yield "WITH THE SOURCES IN THE ARCHIVE", ""
        yield from _traced(store, chosen)


def small_classes(classes: Mapping[str, Class]) -> Rows:
    """The same essays in classes of 10"""
    small = {}
    for name, (honest, rewrites, _) in classes.items():
        count = len(honest) // _SMALL_CLASS
        for number in range(count):
            part = dict(islice(honest.items(), number, None, count))
            small[f"{name} {number}"] = Class(part, [r for r in rewrites if r.source in part], {})
    with temporary_store() as store:
        yield from _traced(store, small)


def paragraphs(classes: Mapping[str, Class]) -> Rows:
    """The longest paragraph of each thorough rewrite, in the middle of an honest essay"""
    planted = set()
    with temporary_store() as store:
        for name, (honest, rewrites, _) in classes.items():
            texts = dict(honest)
            thorough = [rewrite for rewrite in rewrites if rewrite.kind == "thorough"]
            for rewrite, host in zip(thorough, reversed(honest), strict=False):
                parts = honest[host].split("\n\n")
                parts.insert(len(parts) // 2, max(rewrite.text.split("\n\n"), key=len))
                texts[host] = "\n\n".join(parts)
                planted.add(frozenset((host, rewrite.source)))
            if thorough:
                _ingest(store, name, texts, [])
        yield "traced to the source", f"{len(planted & _pairs(store, 'rewrite'))} of {len(planted)}"


def short_answers(_: object) -> Rows:
    """The short answers as a class for each question, with their sources as references"""
    with (DATA / "short-answers.labels.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    groups: dict[str, dict[str, str]] = {"sources": {}}
    for row in rows:
        group = groups.setdefault("sources" if row["Category"] == "orig" else row["Task"], {})
        group[row["File"]] = read_text(DATA / "short-answers" / row["File"])
    with temporary_store() as store:
        store.configure("sources", reference=True)
        for name, texts in groups.items():
            _ingest(store, name, texts, None)
        by_meaning, by_any = _pairs(store, "rewrite"), _pairs(store)
    for category in ("heavy", "non"):
        answers = [row for row in rows if row["Category"] == category]
        true = {frozenset((row["File"], f"orig_task{row['Task']}.txt")) for row in answers}
        found, matched = len(true & by_meaning), len(true & by_any)
        yield f"{category}: matched with the source", f"{found} of {len(true)}; {matched} by any"
    honest = {row["File"] for row in rows if row["Category"] == "non"}
    yield "non: with any rewrite match", f"{len(honest & set().union(*by_meaning))}"


def summaries(_: object) -> Rows:
    """A sample of PAN 2013's summarised pairs, with the sources as references"""
    pairs, texts = pan.read_corpus(DATA / "pan13-train.tar.xz")
    pairs = [pair for pair in pairs if pair.kind == "summarised"]
    pairs = pairs[:: len(pairs) // _SUMMARIES][:_SUMMARIES]
    with temporary_store() as store:
        store.ingest(
            "sources", [Document(p.source, texts[p.source]) for p in pairs], reference=True
        )
        store.ingest("class", [Document(p.suspicious, texts[p.suspicious]) for p in pairs])
        for label, setting in (("by words alone", False), ("with rewrites", True)):
            store.configure("class", find_rewrites=setting)
            score = pan.score((pair.cases, _detections(store, pair)) for pair in pairs)
            yield f"plagdet on {len(pairs)} pairs, {label}", f"{score.plagdet:.2f}"
        true = {frozenset((pair.suspicious, pair.source)) for pair in pairs}
        yield "pairs with a rewrite match", f"{len(true & _pairs(store, 'rewrite'))}"


def _detections(store: Store, pair: pan.Pair) -> list[pan.Box]:
    """A rewrite is one detection, from its first sentence to its last."""
    passages = [p for p in store.passages("class", pair.suspicious) if p.b == pair.source]
    boxes = [(p.a_start, p.a_end, p.b_start, p.b_end) for p in passages]
    if any(m.b == pair.source for m in store.matches("class", pair.suspicious, kind="rewrite")):
        a_starts, a_ends, b_starts, b_ends = zip(*boxes, strict=True)
        return [(min(a_starts), max(a_ends), min(b_starts), max(b_ends))]
    return boxes


def speed(classes: Mapping[str, Class]) -> Rows:
    """A class of 30, with the model loaded and no vectors kept"""
    texts = dict(islice(next(iter(classes.values())).honest.items(), 30))
    load_model()
    yield "words", f"{sum(len(text.split()) for text in texts.values()):,}"
    with temporary_store() as store:
        store.ingest("class", map(Document, texts, texts.values()))
        wall, cpu = time.perf_counter(), time.process_time()
        store.configure("class", find_rewrites=True)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    yield "seconds", f"{wall:.1f}, and {cpu:.1f} of CPU without the database server"


_PARTS: dict[str, Callable[[Mapping[str, Class]], Rows]] = {
    part.__name__: part
    for part in (
        speed,
        classes_of_60,
        archive,
        small_classes,
        paragraphs,
        short_answers,
        summaries,
    )
}


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(list(_PARTS)))
@click.option("--vectors", default="build/vectors", type=click.Path(path_type=Path))
@click.option("--prompt", "prompts", multiple=True, type=click.Choice(list(PROMPTS)))
def main(parts: tuple[str, ...], vectors: Path, prompts: tuple[str, ...]) -> None:
    classes = {name: one for name, one in read_classes().items() if name in prompts or not prompts}
    for name, part in _PARTS.items():
        if name in parts or not parts:
            print_table([str(part.__doc__), ""], list(part(classes)))
        if part is speed:
            keep_vectors(vectors)


if __name__ == "__main__":
    main()
