"""`neardup review`, `neardup matches`, `neardup documents` and `neardup similar`."""

from itertools import chain

import click

from neardup_store.cli.opening import open_database
from neardup_store.cli.output import format_option, print_rows, say
from neardup_store.cli.rows import columns_of, print_matches, print_review
from neardup_store.results import DocumentRow, Related
from neardup_store.store.access import audit
from neardup_store.store.matching import similarity
from neardup_store.store.query import listings

_FRACTION = click.FloatRange(0, 1)


@click.command()
@click.option("--collection", metavar="NAME", help="Only this collection.")
@format_option
def review(collection: str | None, output_format: str) -> None:
    """List the compared submissions, those that need attention first.

    `attention` is high, look or none. It follows from long stretches of shared text that are not
    given to the class, not quoted and not the author's own. `source` holds most of that text. Both
    ends of a pair are listed, because shared text does not show who copied.
    """
    database = open_database()
    rows = listings.review_rows(database, collection)
    audit.record(database, _action(output_format), collection, detail="review")
    if (first := next(rows, None)) is None:
        say("No compared submissions.")
    print_review(chain([first] if first else [], rows), output_format)


@click.command()
@click.option("--collection", metavar="NAME", help="Only matches with a side in this collection.")
@click.option("--id", "document_id", metavar="ID", help="Only those of this document.")
@click.option("--kind", type=click.Choice(listings.KINDS), help="Only this kind.")
@click.option("--min-jaccard", type=_FRACTION, metavar="X", help="Only from this Jaccard up.")
@click.option("--min-share", type=_FRACTION, metavar="X", help="Only where a share reaches X.")
@format_option
def matches(
    collection: str | None,
    document_id: str | None,
    kind: str | None,
    min_jaccard: float | None,
    min_share: float | None,
    output_format: str,
) -> None:
    """List verified pairs, strongest first.

    `a` was handed in later than `b`. Kind `document`: the texts as a whole are alike. Kind
    `passage`: they share passages. Kind `rewrite`: they make the same points in the same order,
    in other words. `jaccard` is the overlap of the two texts; `a_share` is how much of `a` is
    found in `b`. A match shows shared text, not who copied.
    """
    database = open_database()
    rows = listings.match_rows(
        database,
        collection,
        document_id,
        kind=kind,
        min_jaccard=min_jaccard,
        min_share=min_share,
    )
    audit.record(database, _action(output_format), collection, document_id, "list of matches")
    if not print_matches(rows, output_format):
        say("No matches.")


@click.command()
@click.option("--collection", metavar="NAME", help="Only this collection.")
@click.option("--status", type=click.Choice(listings.STATUSES), help="Only this status.")
@format_option
def documents(collection: str | None, status: str | None, output_format: str) -> None:
    """List documents. `share` is how much of one is found in any other."""
    columns = columns_of(DocumentRow)
    database = open_database()
    rows = listings.document_rows(database, collection, status)
    audit.record(database, _action(output_format), collection, detail="list of documents")
    if output_format != "table":
        print_rows(rows, columns, output_format)
        return
    listed = list(rows)
    always = ["collection", "id", "authors", "status", "words", "share", "submitted_at"]
    extras = [c for c in ("title", "flags", "truncated", "reason") if any(r[c] for r in listed)]
    print_rows(listed, columns, output_format, table_columns=always + extras)
    if not listed:
        say("No documents.")


@click.command()
@click.argument("collection")
@click.argument("document_id", metavar="ID")
@click.option("--top", type=int, default=10, show_default=True, help="How many to list.")
@format_option
def similar(collection: str, document_id: str, top: int, output_format: str) -> None:
    """List the stored documents most like one, by exact Jaccard, also far below the threshold."""
    database = open_database()
    found = similarity.similar(database, collection, document_id, top)
    audit.record(database, _action(output_format), collection, document_id, "similar documents")
    print_rows(map(vars, found), columns_of(Related), output_format)
    if not found:
        say("No related documents.")


def _action(output_format: str) -> audit.Action:
    """A table is read on the spot. The other formats are for keeping."""
    return "view" if output_format == "table" else "export"
