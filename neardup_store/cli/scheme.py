"""`neardup init` and `neardup reindex`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import click

from neardup_store.cli.opening import open_database
from neardup_store.cli.output import counted, progress, say
from neardup_store.cli.rewrites import find_rewrites
from neardup_store.sketch.banding import find_chance
from neardup_store.sketch.scheme import Scheme
from neardup_store.store.manage import reindexing
from neardup_store.store.schemes import stated_scheme

_OPTIONS = (
    click.option(
        "--shingle",
        metavar="UNIT:K",
        help="word:K, char:K, or char-nospace:K to ignore spaces.  [new store: word:3]",
    ),
    click.option(
        "--threshold",
        type=float,
        metavar="X",
        help="The Jaccard, 0.2 to 1.0, from which two documents match.  [new store: 0.5]",
    ),
    click.option("--bands", type=click.IntRange(1), help="With --rows; see `neardup tune`."),
    click.option(
        "--rows", type=click.IntRange(1), help="Rows a band.  [default: chosen for recall]"
    ),
    click.option(
        "--drop-numbers/--keep-numbers", default=None, help="Ignore words made of digits only."
    ),
    click.option(
        "--passages/--no-passages", default=None, help="Find copied passages too.  [new store: on]"
    ),
    click.option(
        "--min-words", type=int, metavar="N", help="Shorter texts are too_short.  [new store: 20]"
    ),
    click.option(
        "--max-matches",
        type=int,
        metavar="N",
        help="How many of its strongest matches a document keeps.  [new store: 100]",
    ),
    click.option("--seed", type=int, metavar="N", help="Of the MinHash functions.  [new store: 1]"),
)


def _scheme_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


@click.command()
@_scheme_options
def init(**options: Any) -> None:
    """Create a store with a chosen scheme. Optional: `ingest` creates a default one.

    Once a store holds documents, change its scheme with `neardup reindex`.
    """
    scheme = _changed(Scheme(), options)
    database = open_database()
    if all(value is None for value in options.values()):
        scheme = stated_scheme(database)
    reindexing.initialise(database, scheme)
    say(f"The store is ready in {database.location}: {describe(scheme)}.")


@click.command()
@_scheme_options
def reindex(**options: Any) -> None:
    """Rebuild the index and the matches from the stored texts, with any changes to the scheme.

    Options not given stay as they are. The store stays usable, and each old match stays in view
    until it has been verified anew. If interrupted, run it again to resume.
    """
    database = open_database()
    scheme = _changed(stated_scheme(database), options)
    keys = reindexing.begin_reindex(database, scheme)
    with progress("Reindexing", len(keys)) as advance:
        reindexing.finish_reindex(database, keys, advance)
    find_rewrites(database, ())
    say(f"Reindexed {counted(len(keys), 'document')}: {describe(scheme)}.")


def describe(scheme: Scheme) -> str:
    recall = find_chance(scheme.threshold, scheme.bands, scheme.rows)
    return (
        f"{scheme.shingle} shingles{', no numbers' if scheme.drop_numbers else ''}, "
        f"threshold {scheme.threshold}, {counted(scheme.bands, 'band')} of "
        f"{counted(scheme.rows, 'row')} (finding {recall:.1%} of pairs at the threshold), "
        f"passages {'on' if scheme.passages else 'off'}"
    )


def _changed(scheme: Scheme, options: dict[str, Any]) -> Scheme:
    changes = {name: value for name, value in options.items() if value is not None}
    if changes.get("threshold", scheme.threshold) != scheme.threshold or changes.keys() & {
        "bands",
        "rows",
    }:
        changes = {"bands": 0, "rows": 0} | changes
    return replace(scheme, **changes)
