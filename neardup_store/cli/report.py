"""`neardup report`, and the `--report` of `ingest` and `check`."""

from collections.abc import Sequence
from pathlib import Path

import click

from neardup_store.cli.opening import open_database
from neardup_store.cli.output import say
from neardup_store.errors import NotFoundError, UsageError
from neardup_store.report import offline
from neardup_store.results import Problem
from neardup_store.store import Database
from neardup_store.store.query import listings
from neardup_store.store.query.checks import Trial


@click.command()
@click.option(
    "--collection",
    "names",
    metavar="NAME",
    multiple=True,
    help="Repeat it to put several in one report.  [default: the only one]",
)
@click.option(
    "-o",
    "--output",
    "path",
    type=click.Path(dir_okay=False, writable=True, path_type=Path),
    default="report.html",
    show_default=True,
    help="The file to write.",
)
def report(names: tuple[str, ...], path: Path) -> None:
    """Write a collection's report as one HTML file that opens offline.

    The file holds the students' texts, and those of their sources: keep it as private as they are.
    """
    database = open_database()
    write_collection_report(database, names or [_only_collection(database)], path)


def write_collection_report(
    database: Database, names: Sequence[str], path: Path, problems: Sequence[Problem] = ()
) -> None:
    offline.write_collections(database, names, path, problems)
    say(f"Wrote the report to {path}")


def write_check_report(database: Database, trial: Trial, path: Path) -> None:
    offline.write_trial(database, trial, path)
    say(f"Wrote the report to {path}")


def _only_collection(database: Database) -> str:
    homes = listings.homes(database)
    names = sorted(home.name for home in [h for h in homes if not h.reference] or homes)
    if not names:
        raise NotFoundError("the store has no collection yet; start with `neardup ingest`")
    if len(names) > 1:
        some = ", ".join(map(repr, names[:10])) + (", ..." if len(names) > 10 else "")
        raise UsageError(f"choose one with --collection: {some}")
    return names[0]
