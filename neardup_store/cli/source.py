"""`neardup source` and `neardup sync`."""

import inspect
import logging
import signal
import sys
from dataclasses import fields
from typing import Any
from zoneinfo import ZoneInfo

import click

from neardup_store.cli.opening import open_database
from neardup_store.cli.output import format_option, print_rows, progress, say
from neardup_store.cli.rewrites import find_rewrites
from neardup_store.results import Run
from neardup_store.sources import registry
from neardup_store.sources.interface import Option, kinds, source_class
from neardup_store.sources.scheduler import keep_schedule
from neardup_store.sources.sync import sync_if_due, sync_now
from neardup_store.store.manage import sources
from neardup_store.store.manage.schedule import reschedule
from neardup_store.store.manage.stopping import LAST_SECOND, exit_in


@click.group(invoke_without_command=True)
@format_option
@click.pass_context
def source(context: click.Context, output_format: str) -> None:
    """Register folders and LMS courses, for `neardup sync` and the nightly schedule."""
    if context.invoked_subcommand is None:
        context.invoke(list_sources, output_format=output_format)


@source.command(context_settings={"allow_interspersed_args": False})
@click.argument("name")
@click.argument("kind")
@click.argument("settings", nargs=-1, type=click.UNPROCESSED)
@click.pass_context
def add(context: click.Context, name: str, kind: str, settings: tuple[str, ...]) -> None:
    """Register a source. `neardup source add NAME KIND --help` shows a kind's settings.

    \b
    neardup source add essays folder /srv/essays
    neardup source add lms moodle --url URL --token-env VAR --course 2 5
    """
    chosen = source_class(kind)
    replace = click.Option(["--replace"], is_flag=True, help="Change a source that exists.")
    command = click.Command(
        kind,
        params=[*map(_parameter, chosen.options), replace],
        help=(inspect.getdoc(chosen) or "").partition("\n")[0],
    )
    arguments = _spread(settings, {_flag(o) for o in chosen.options if o.multiple})
    values = command.make_context(f"add NAME {kind}", arguments, parent=context.parent).params
    replacing = values.pop("replace")
    registry.add(open_database(), name, kind, values, replace=replacing)
    say(f"Added the source {name}. Run `neardup sync`, or leave it to a worker tonight.")


add.epilog = f"Kinds: {', '.join(kinds())}."


@source.command("list")
@format_option
def list_sources(output_format: str) -> None:
    """List the sources."""
    rows = [found._asdict() for found in sources.find(open_database(), None)]
    print_rows(rows, ["name", "kind", "settings"], output_format)
    if not rows:
        say("No sources.")


@source.command()
@click.argument("name")
def remove(name: str) -> None:
    """Stop syncing a source. Its documents stay."""
    sources.remove(open_database(), name)
    say(f"Removed the source {name}. Its documents stay.")


@source.command()
@click.argument("cron", required=False)
@click.option("--time-zone", "--timezone", "time_zone", metavar="ZONE", help="Like Europe/Berlin.")
def schedule(cron: str | None, time_zone: str | None) -> None:
    """Show or set when workers sync the sources and enforce retention periods.

    \b
    neardup source schedule "30 2 * * *" --time-zone Europe/Berlin
    """
    row = reschedule(open_database(), cron, time_zone)
    due = row.due_at.astimezone(ZoneInfo(row.time_zone))
    click.echo(f"{row.cron} in {row.time_zone}; next run {due:%Y-%m-%d %H:%M %Z}")


@click.command()
@click.argument("names", metavar="[NAME]...", nargs=-1)
@click.option("--full", is_flag=True, help="Read everything again, deleted documents included.")
@click.option("--prune", is_flag=True, help="Also delete work that was deleted in the LMS.")
@click.option("--queue", is_flag=True, help="Leave the matching to `neardup worker`.")
@click.option("--if-due", is_flag=True, help="Make the scheduled run, if it is due, with --queue.")
@click.option("--on-schedule", is_flag=True, help="Keep running, and do --if-due on time.")
@format_option
def sync(
    names: tuple[str, ...],
    full: bool,
    prune: bool,
    queue: bool,
    if_due: bool,
    on_schedule: bool,
    output_format: str,
) -> None:
    """Take what is new or changed from the sources, and match it.

    With no NAME, sync every source and delete what is past its retention period.
    """
    if (if_due or on_schedule) and (names or full or prune):
        raise click.UsageError("a scheduled run takes no NAME, no --full and no --prune")
    database = open_database()
    if on_schedule:
        logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
        logging.getLogger("neardup").setLevel(logging.INFO)
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, _stop_at_once)
        keep_schedule(database)
    with progress("Syncing") as advance:
        if if_due:
            made = sync_if_due(database)
        else:
            made = sync_now(
                database, names or None, full=full, prune=prune, queue=queue, progress=advance
            )
    if not (if_due or queue):
        find_rewrites(database, None)
    for run in made:
        for message in run.errors:
            say(f"{run.source or run.kind}: {message}")
        for message in run.warnings:
            say(f"{run.source or run.kind}: warning: {message}")
    shown = ["kind", "source", "status", "stored", "unchanged", "deleted", "failed"]
    columns = [column.name for column in fields(Run)]
    print_rows(map(vars, made), columns, output_format, table_columns=shown)
    if not made and not if_due:
        say("No sources; add one with `neardup source add`.")
    raise SystemExit(1 if any(run.failed for run in made) else 0)


def _flag(option: Option) -> str:
    return "--" + option.name.replace("_", "-")


def _parameter(option: Option) -> click.Parameter:
    shared: dict[str, Any] = {"required": option.required, "metavar": option.metavar}
    if option.positional:
        return click.Argument([option.name], nargs=-1 if option.multiple else 1, **shared)
    if option.flag:
        return click.Option([_flag(option)], is_flag=True, help=option.help)
    return click.Option([_flag(option)], multiple=option.multiple, help=option.help, **shared)


def _spread(arguments: tuple[str, ...], repeatable: set[str]) -> list[str]:
    """`--course 2 5` as `--course 2 --course 5`."""
    spread: list[str] = []
    flag = None
    for argument in arguments:
        if argument.startswith("-"):
            flag = argument.partition("=")[0]
        elif flag is not None and flag in repeatable and spread[-1] != flag:
            spread.append(flag)
        spread.append(argument)
    return spread


def _stop_at_once(*_: object) -> None:
    exit_in(LAST_SECOND)
    sys.exit(0)
