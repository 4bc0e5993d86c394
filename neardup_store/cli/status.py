"""`neardup status`."""

import json
import socket
from collections.abc import Iterator
from dataclasses import asdict
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import click

from neardup_store.cli.opening import open_database
from neardup_store.cli.output import format_option, print_rows, printable
from neardup_store.cli.scheme import describe
from neardup_store.errors import UnavailableError
from neardup_store.results import Status
from neardup_store.store.manage.status import alive, read_status
from neardup_store.store.schemes import stated_scheme


@click.command()
@click.option(
    "--check",
    type=click.Choice(["worker", "scheduler"]),
    help="A health check: print nothing, and exit with 1 unless one is alive on this host.",
)
@format_option
def status(check: str | None, output_format: str) -> None:
    """Show counts by status, the backlog, live workers, last runs and size on disk."""
    database = open_database()
    if check:
        running = {(row["host"], row["role"]) for row in alive(database)}
        if (socket.gethostname(), check) not in running:
            raise UnavailableError(f"no {check} is alive on this host")
        return
    found, scheme = read_status(database), describe(stated_scheme(database))
    if output_format == "table":
        last = None
        for label, line in [("Store", database.location), ("Scheme", scheme), *_lines(found)]:
            click.echo(printable(f"{'' if label == last else label:11}{line}"))
            last = label
        return
    facts = json.loads(json.dumps(asdict(found), default=datetime.isoformat))
    row = {"scheme": scheme, **facts.pop("counts"), **facts}
    print_rows([row], list(row), output_format)


def _lines(found: Status) -> Iterator[tuple[str, str]]:
    yield "Size", f"{found.bytes / 1e6:,.1f} MB"
    yield "Documents", ", ".join(f"{count:,} {name}" for name, count in found.counts.items())
    if found.oldest_pending_seconds is not None:
        waited = timedelta(seconds=max(0, round(found.oldest_pending_seconds)))
        yield "Backlog", f"the oldest pending document has waited {waited}"
    if model := found.meaning_model:
        yield "Rewrites", f"found with {model['name']}, revision {model['revision']}"
    if found.awaiting_meaning:
        yield "Rewrites", f"{found.awaiting_meaning:,} documents wait to be compared by meaning"
    for row in found.workers:
        since = _local(row["started_at"])
        yield "Workers", f"{row['role']} on {row['host']}, process {row['pid']}, since {since}"
    if not any(row["role"] == "worker" for row in found.workers):
        yield "Workers", "none; start one with `neardup worker`"
    cron, zone, due_at = found.schedule.values()
    yield "Schedule", f"{cron} in {zone}; due {due_at.astimezone(ZoneInfo(zone)):%Y-%m-%d %H:%M}"
    for run in found.last_runs:
        counts = f"{run.stored:,} stored, {run.deleted:,} deleted, {run.failed:,} failed"
        yield (
            "Last runs",
            f"{run.source or run.kind}: {run.status}, {_local(run.started_at)}, {counts}",
        )
        if run.errors:
            yield "Last runs", f"  {run.errors[0]}"
    if found.unsent:
        why = f"; {found.unsent_error}" if found.unsent_error else ""
        yield "Unsent", f"{found.unsent:,} replies and webhook messages{why}"
    for label, count, latest, what in (
        ("Held", found.held, found.last_held, "wait for `neardup retry`"),
        ("Malformed", found.malformed, found.last_malformed, "in 30 days"),
    ):
        if count:
            yield label, f"{count:,} queue messages {what}; the latest:"
        for row in latest:
            yield label, f"{_local(row['received_at'])} {row['task_id'] or '-'}: {row['reason']}"


def _local(time: datetime) -> str:
    return f"{time.astimezone():%Y-%m-%d %H:%M}"
