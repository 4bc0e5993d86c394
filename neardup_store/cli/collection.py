"""`neardup collection`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from neardup_store.cli.compare import read_path
from neardup_store.cli.input_options import file_options
from neardup_store.cli.opening import open_database
from neardup_store.cli.output import counted, format_option, print_rows, progress, say
from neardup_store.cli.rewrites import find_rewrites
from neardup_store.cli.rows import columns_of
from neardup_store.errors import UnknownCollectionError
from neardup_store.readers import ReadOptions
from neardup_store.results import Collection
from neardup_store.store import Database
from neardup_store.store.access.keys import LOCAL
from neardup_store.store.manage import settings
from neardup_store.store.matching.pipeline import drain
from neardup_store.store.query import listings


@click.group(invoke_without_command=True)
@format_option
@click.pass_context
def collection(context: click.Context, output_format: str) -> None:
    """List collections, or change one's settings and templates. Changes re-score it."""
    if context.invoked_subcommand is None:
        context.invoke(list_collections, output_format=output_format)


@collection.command("list")
@format_option
def list_collections(output_format: str) -> None:
    """List collections with their settings."""
    rows = list(listings.collection_rows(open_database()))
    shown = ["name", "documents", "reference", "compare_with", "templates"]
    if output_format == "table":
        optional: tuple[str, ...] = (
            "exclude_quotations",
            "exclude_bibliography",
            "min_passage_words",
        )
        optional += ("retention_days", "visible_to_all", "find_rewrites")
        shown += [name for name in optional if any(row[name] for row in rows)]
        shown += [] if all(row["keep_in_index"] for row in rows) else ["keep_in_index"]
        for row in rows:
            others = row["compare_with"]
            row["compare_with"] = "everything" if others is None else ["itself", *others]
    print_rows(rows, columns_of(Collection), output_format, table_columns=shown)
    if not rows:
        say("No collections.")


@collection.command("set")
@click.argument("name")
@click.option(
    "--compare-with",
    metavar="GLOB",
    multiple=True,
    help="Compare only within NAME and with these collections; repeatable. '*' is the whole "
    "store, and NAME itself is no other. A pair needs both sides' consent.",
)
@click.option("--reference/--no-reference", default=None, help="Hold sources, not submissions.")
@click.option(
    "--keep-in-index/--no-keep-in-index",
    default=None,
    help="Off: its documents are checked, but are no source for other collections.",
)
@click.option("--exclude-quotations/--include-quotations", default=None, help="Quoted text.")
@click.option(
    "--exclude-bibliography/--include-bibliography", default=None, help="The sources list."
)
@click.option(
    "--min-passage-words", type=int, metavar="N", help="Leave out shorter passages; 0 resets it."
)
@click.option(
    "--retention-days",
    type=int,
    metavar="N",
    help="The worker deletes documents N days after they were handed in; 0 keeps them.",
)
@click.option(
    "--visible-to-all/--no-visible-to-all",
    default=None,
    help="Let every key see the titles and matched passages of this reference collection.",
)
@click.option(
    "--find-rewrites/--no-find-rewrites",
    default=None,
    help="Also find copies that were rewritten or translated. Needs neardup-store[rewrites].",
)
def set_settings(name: str, compare_with: tuple[str, ...], **options: Any) -> None:
    """Change a collection's settings, creating it if need be."""
    changes = {setting: value for setting, value in options.items() if value is not None}
    if compare_with:
        others = [pattern for pattern in compare_with if pattern != name]
        changes["compare_with"] = None if "*" in compare_with else others
    if changes.get("retention_days") == 0:
        changes["retention_days"] = None
    if not changes:
        raise click.UsageError("give at least one setting")
    database = open_database()
    _say_if_mistyped(database, name)
    requeued = settings.configure(database, name, changes)
    _rescore(database, requeued, f"Saved the settings of {name}")
    if options["find_rewrites"]:
        find_rewrites(database, [name], asked=True)


@collection.command()
@click.argument("name")
@click.argument("new_name")
def rename(name: str, new_name: str) -> None:
    """Rename a collection. Keys that saw it still do; an LMS or a source keeps the old name."""
    database = open_database()
    _rescore(database, settings.rename(database, name, new_name, LOCAL), f"Renamed {name}")


@collection.command("add-template")
@click.argument("name")
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path))
@file_options
def add_template(name: str, files: tuple[Path, ...], read_options: ReadOptions) -> None:
    """Leave the text of FILES (the prompt, a cover sheet, a set reading) out of all scores."""
    texts = {path.name: read_path(path, read_options) for path in files}
    if len(texts) < len(files):
        raise click.UsageError("a template is named after its file, and two of these have one name")
    database = open_database()
    _say_if_mistyped(database, name)
    requeued = settings.add_templates(database, name, texts)
    _rescore(database, requeued, f"Added {counted(len(texts), 'template')} to {name}")


@collection.command("remove-template")
@click.argument("name")
@click.argument("template")
def remove_template(name: str, template: str) -> None:
    """Count a template's text again."""
    database = open_database()
    requeued = settings.remove_template(database, name, template)
    _rescore(database, requeued, f"Removed {template} from {name}")


@collection.command()
@click.argument("name")
@format_option
def common(name: str, output_format: str) -> None:
    """List text that much of a collection shares, which may deserve to be a template."""
    found = listings.common_text(open_database(), name)
    rows = [{"documents": common.documents, "text": common.text} for common in found]
    print_rows(rows, ["documents", "text"], output_format)
    if not rows:
        say("No common text.")


def _say_if_mistyped(database: Database, name: str) -> None:
    """A new name makes a new collection, which is easy to miss if an old one was meant."""
    try:
        listings.collection_row(database, name)
    except UnknownCollectionError as unknown:
        if unknown.near:
            say(
                f"{name!r} is a new collection, beside {' and '.join(map(repr, unknown.near[:3]))}."
            )


def _rescore(database: Database, keys: Sequence[int], done: str) -> None:
    with progress("Re-scoring", len(keys)) as advance:
        drain(database, keys, advance)
    find_rewrites(database, ())
    say(f"{done}; re-scored {counted(len(keys), 'document')}.")
