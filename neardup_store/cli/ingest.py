"""`neardup ingest` and `neardup check`."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from functools import partial, reduce
from operator import add
from pathlib import Path

import click

from neardup_store.cli.cautions import say_doubts, say_flags
from neardup_store.cli.input_options import input_options
from neardup_store.cli.opening import open_database
from neardup_store.cli.output import Row, counted, format_option, progress, say
from neardup_store.cli.rewrites import find_rewrites
from neardup_store.cli.rows import print_attention, print_matches
from neardup_store.document import Item
from neardup_store.readers import ReadOptions, collection_name, read_inputs
from neardup_store.results import Result
from neardup_store.store.access import audit
from neardup_store.store.intake.accept import Terms
from neardup_store.store.intake.hand_ins import HandIns
from neardup_store.store.matching.pool import batch_pool
from neardup_store.store.query import checks, explaining, listings
from neardup_store.text.storable import clean_name

_OUTCOMES = {
    "done": "done",
    "pending": "queued",
    "unchanged": "unchanged",
    "too_short": "too short",
    "rejected": "rejected",
    "failed": "failed",
    "invalid": "invalid",
}

_paths_argument = click.argument("paths", nargs=-1, required=True, type=click.Path(path_type=Path))
_report_option = click.option(
    "--report",
    "report_path",
    type=click.Path(dir_okay=False, writable=True, path_type=Path),
    help="Also write an HTML report to this file.",
)


@click.command()
@_paths_argument
@click.option("--collection", metavar="NAME", help="Where to store them.  [default: input's name]")
@click.option("--reference", is_flag=True, help="Store as sources, such as books and papers.")
@click.option("--queue", is_flag=True, help="Store as pending, for `neardup worker` to match.")
@click.option(
    "--reject-above",
    type=float,
    metavar="X",
    help="Refuse a document whose Jaccard with a stored one reaches X (exit status 3).",
)
@_report_option
@format_option
@input_options
def ingest(
    paths: tuple[Path, ...],
    collection: str | None,
    reference: bool,
    queue: bool,
    reject_above: float | None,
    report_path: Path | None,
    output_format: str,
    read_options: ReadOptions,
) -> None:
    """Store documents, match them with everything stored, and print those that need attention.

    A PATH is a file, a folder, an archive, or a table with one document a row. The same id with
    the same text changes nothing; with a new text it replaces the old one. With --format csv or
    json, it prints the new matches instead.

    \b
    neardup ingest class.zip --report report.html
    neardup ingest books/ --reference
    neardup ingest essays.csv --collection 9b --text-column answer
    """
    if queue and report_path:
        raise click.UsageError("--report needs the results, so it cannot go with --queue")
    groups = _by_collection(paths, collection)
    database = open_database()
    taken = []
    with nullcontext() if queue else batch_pool(database, fork=True) as pool:
        for name, inputs in groups.items():
            terms = Terms(name, reference, reject_above, options=read_options)
            taken.append(hand_ins := HandIns(database, terms))
            with progress(f"Ingesting {name}") as advance:
                hand_ins.take(read_inputs(inputs, read_options), pool, advance)
    if not queue:
        find_rewrites(database, groups)
    results = [hand_ins.result() for hand_ins in taken]
    keys = reduce(add, (hand_ins.keys for hand_ins in taken))
    matches, reviews = partial(listings.matches_of, database, keys), listings.review_of
    found, attention = _print(matches, partial(reviews, database, keys), output_format)
    status = _conclude(results, f"in {', '.join(groups)}", None if queue else found, "new match")
    stored = [name for name, result in zip(groups, results, strict=True) if _any_stored(result)]
    if attention and not queue:
        if listings.any_reviewed(database, keys):
            say(attention)
        say_flags(listings.flagged(database, keys))
        for name in stored:
            say_doubts(name, explaining.class_notes(database, name))
    if report_path and stored:
        from neardup_store.cli.report import write_collection_report

        problems = [problem for result in results for problem in result.problems]
        write_collection_report(database, stored, report_path, problems)
    raise SystemExit(status)


@click.command()
@_paths_argument
@click.option(
    "--collection",
    metavar="NAME",
    default="(checked)",
    help="Apply this collection's templates and settings.",
)
@_report_option
@format_option
@input_options
def check(
    paths: tuple[Path, ...],
    collection: str,
    report_path: Path | None,
    output_format: str,
    read_options: ReadOptions,
) -> None:
    """Compare documents with the store and with each other. Nothing is stored."""
    database, name = open_database(), clean_name(collection, "collection's name")
    with progress("Checking") as advance:

        def items() -> Iterator[Item]:
            for item in read_inputs(paths, read_options):
                advance(1)
                yield item

        trial = checks.check(database, items(), name, read_options)
    result = checks.summarise(trial)
    sources = sorted({match.b for match in trial.matches} - trial.documents.keys())
    audit.record_documents(database, "export" if report_path else "view", sources, "in a check")
    found, attention = _print(
        lambda: map(vars, result.matches), lambda: map(vars, result.review), output_format
    )
    status = _conclude([result], "checked", found, "match")
    if attention:
        if result.review:
            say(attention)
        say_flags(map(vars, result.documents))
    if report_path:
        from neardup_store.cli.report import write_check_report

        write_check_report(database, trial, report_path)
    raise SystemExit(status)


def _print(
    matches: Callable[[], Iterable[Row]], reviews: Callable[[], Iterable[Row]], output_format: str
) -> tuple[int, str | None]:
    """A table is for a reader and shows the review. Returns the count of matches and a summary."""
    if output_format != "table":
        return print_matches(matches(), output_format), None
    return sum(1 for _ in matches()), print_attention(reviews())


def _by_collection(paths: tuple[Path, ...], collection: str | None) -> dict[str, list[Path]]:
    """Files given side by side, as by `essays/*.docx`, form one class, named after their folder."""
    if collection is None:
        folders = {path.resolve().parent for path in paths}
        if len(paths) > 1 and len(folders) == 1 and all(map(_is_one_document, paths)):
            collection = folders.pop().name or None
    groups: dict[str, list[Path]] = {}
    for path in paths:
        name = collection_name(path) if collection is None else collection
        groups.setdefault(clean_name(name, "collection's name"), []).append(path)
    return groups


def _is_one_document(path: Path) -> bool:
    many = {".zip", ".tar", ".tgz", ".gz", ".bz2", ".xz", ".csv", ".tsv", ".xlsx", ".json"}
    return not path.is_dir() and path.suffix.lower() not in many | {".jsonl", ".ndjson", ".train"}


def _any_stored(result: Result) -> bool:
    return bool(result.counts.keys() - {"invalid"})


def _conclude(results: list[Result], where: str, matches: int | None, noun: str) -> int:
    """Say what became of the inputs, and return the exit status."""
    counts: Counter[str] = Counter()
    for result in results:
        counts.update(result.counts)
        for problem in result.problems:
            say(f"{problem.id}: {_OUTCOMES[problem.status]}: {problem.reason}")
        for admitted, related in result.related.items():
            names = (f"{r.id} in {r.collection} ({r.jaccard:.1%})" for r in related)
            say(f"{admitted}: admitted" + (f"; related: {', '.join(names)}" if related else ""))
    outcomes = ", ".join(
        f"{counts[key]:,} {word}" for key, word in _OUTCOMES.items() if counts[key]
    )
    summary = f"{counted(counts.total(), 'document')} {where}" + (outcomes and f": {outcomes}")
    say(f"{summary}." if matches is None else f"{summary}. {counted(matches, noun, noun + 'es')}.")
    if truncated := sum(result.truncated for result in results):
        say(f"{counted(truncated, 'document')} may have more matches than were kept (truncated).")
    if counts["failed"] or counts["invalid"] or not counts:
        return 1
    return 3 if counts["rejected"] else 0
