"""Write `reference.md` from the code. Run `python docs/write_reference.py` after a change to it."""

import inspect
import json
import re
from collections import Counter
from dataclasses import fields
from importlib.metadata import entry_points
from pathlib import Path

import click

from neardup_store import Limits
from neardup_store.cli.main import cli
from neardup_store.db.queries.collections import CollectionRow

ROOT = Path(__file__).resolve().parent.parent
PAGE = ROOT / "docs" / "reference.md"

# A flag that this many commands have is described once.
SHARED_BY = 4

# The variables that belong to no flag. The page cannot be written while the code names another.
VARIABLES = {
    "NEARDUP_DATABASE_URL": "The PostgreSQL database of the store. Unset, neardup runs its own.",
    "NEARDUP_HOME": "The folder of the embedded PostgreSQL. On Linux the default is "
    "`~/.local/share/neardup`.",
    "NEARDUP_POSTGRES": "For a new embedded store, the `bin` folder of [the PostgreSQL 18 to use]"
    "(administrators/database.md#which-postgresql-runs-it), or `bundled`.",
    "NEARDUP_BROKER_URL": "A `redis://`, `rediss://`, `amqp://`, `amqps://` or `pgmq://` address. "
    "Unset, the queue is in the store's own database.",
    "NEARDUP_QUEUE": "The queue that submissions are sent to. The default is `celery`.",
    "NEARDUP_NO_SCHEDULE": "With `1`, a worker behaves as with `--no-schedule`.",
    "NEARDUP_WORKER_LEASE": "The seconds after which other workers take over the batch of a dead "
    "one. The default is 10.",
    "NEARDUP_WORKER_TIMEOUT": "The seconds after which a batch counts as hung. The default is "
    "`NEARDUP_MAX_SECONDS` plus 30.",
    "NEARDUP_OCR_LANGUAGES": "The languages in which Tesseract reads scans, such as `eng+deu`.",
    "NEARDUP_REWRITE_MODEL": "The [model that finds rewrites](administrators/rewrites.md), by its "
    "name on Hugging Face or as a folder.",
}

INTRODUCTION = """# Reference

This page lists every [command](#commands), [collection setting](#collection-settings) and
[environment variable](#environment-variables). `python docs/write_reference.py` writes it from the
code, so do not edit it by hand.

## Commands

Results go to standard output, and messages go to standard error. In CSV, a cell that a spreadsheet
would run as a formula gets a leading apostrophe. JSON is never altered.

| Exit status | Meaning |
|---|---|
| 0 | The command did its job. A text that is too short is reported, but it is not a failure. |
| 1 | Some input failed, or a service could not be reached. |
| 2 | The command was used wrongly. |
| 3 | A document was refused as too similar. |"""


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    cells = ([" ".join(cell.split()).replace("|", "\\|") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def commands(group, parent):
    """The context of each command below `group`, in the order of `--help`."""
    for name in group.list_commands(parent):
        context = click.Context(group.get_command(parent, name), parent, name)
        yield context
        if isinstance(context.command, click.Group):
            yield from commands(context.command, context)


def flags(context):
    records = (parameter.get_help_record(context) for parameter in context.command.params)
    return [record for record in records if record and record[0].startswith("-")]


def flag_table(records):
    return table(["Flag", "Meaning"], [(f"`{flag}`", meaning) for flag, meaning in records])


def describe(context, shared):
    usage = " ".join([context.command_path, *context.command.collect_usage_pieces(context)])
    yield f"### {context.command_path}"
    yield f"`{usage}`"
    for paragraph in inspect.cleandoc(context.command.help).split("\n\n"):
        yield f"```{paragraph[1:]}\n```" if paragraph.startswith("\b") else paragraph
    if own := [record for record in flags(context) if record not in shared]:
        yield flag_table(own)
    if others := [record[0].split()[0] for record in flags(context) if record in shared]:
        yield f"[Shared flags](#shared-flags): {', '.join(f'`{flag}`' for flag in others)}."


def source_kinds():
    yield "### Settings of the built-in sources"
    yield "These follow `neardup source add NAME KIND`. Add `--replace` to change a source."
    rows = [
        (f"`{point.name}`", f"`{o.name.upper() if o.positional else as_flag(o.name)}`", o.help)
        for point in sorted(entry_points(group="neardup.sources"))
        if point.module.startswith("neardup_store.")
        for o in point.load().options
    ]
    yield table(["Kind", "Setting", "Meaning"], rows)


def as_flag(name):
    return "--" + name.replace("_", "-")


def collection_settings(contexts):
    yield "## Collection settings"
    yield (
        "A setting has the same name in `neardup.collections`, in `Store.configure` and in the "
        "HTTP API.\n[Collections](teachers/collections.md#settings) explains what each one does."
    )
    (setter,) = (c.command for c in contexts if c.command_path == "neardup collection set")
    rows, defaults = [], {field.name: field.default for field in fields(CollectionRow)}
    for option in setter.params:
        if isinstance(option, click.Option) and option.name in defaults:
            names = ", ".join(f"`{flag}`" for flag in (*option.opts, *option.secondary_opts))
            rows.append((f"`{option.name}`", names, json.dumps(defaults[option.name])))
    yield table(["Setting", "Flags of `neardup collection set`", "Default"], rows)


def variables(contexts):
    of_flags = {f"NEARDUP_{limit.name.upper()}": as_flag(limit.name) for limit in fields(Limits)}
    of_flags |= {p.envvar: p.opts[-1] for c in contexts for p in c.command.params if p.envvar}
    sources = (path for name in ("neardup_store", "worker") for path in (ROOT / name).rglob("*.py"))
    named = {name for path in sources for name in re.findall(r"NEARDUP_\w+", path.read_text())}
    if differing := (named - of_flags.keys()) ^ VARIABLES.keys():
        raise SystemExit(f"Add to VARIABLES in {__file__}, or remove: {', '.join(differing)}")
    meanings = VARIABLES | {name: f"The default of `{flag}`." for name, flag in of_flags.items()}
    yield "## Environment variables"
    yield table(["Variable", "Meaning"], [(f"`{name}`", text) for name, text in meanings.items()])


def reference():
    contexts = list(commands(cli, click.Context(cli, info_name="neardup")))
    uses = Counter(record for context in contexts for record in flags(context))
    shared = [record for record, count in uses.items() if count >= SHARED_BY]
    parts = [
        INTRODUCTION,
        *(part for context in contexts for part in describe(context, shared)),
        *("### Shared flags", flag_table(shared)),
        *source_kinds(),
        *collection_settings(contexts),
        *variables(contexts),
    ]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference())
