"""`neardup worker`."""

import os
import warnings

import click

from neardup_store.cli.opening import open_database
from neardup_store.queue.address import client_url


@click.command()
@click.option("--until-idle", is_flag=True, help="Exit when nothing is pending.")
@click.option(
    "--concurrency",
    "-c",
    type=click.IntRange(1, 64),
    metavar="N",
    help="Processes for bulk loads; four more serve the rest.  [default: the cores, at most 4]",
)
@click.option("--no-schedule", is_flag=True, help="Leave the nightly runs to another process.")
@click.option("--print-broker-url", is_flag=True, help="Print the URL for a Celery client; exit.")
@click.option("--parent", type=int, hidden=True)
def worker(
    until_idle: bool,
    concurrency: int | None,
    no_schedule: bool,
    print_broker_url: bool,
    parent: int | None,
) -> None:
    """Match queued documents, take `neardup.submit` messages, send results and sync the sources.

    The queue is in the store's own PostgreSQL, unless NEARDUP_BROKER_URL names Redis or RabbitMQ.
    Run as many workers as you like, on any hosts.
    """
    if print_broker_url:
        click.echo(client_url(open_database()))
        return
    # Celery's warning is about pickle, which is never accepted.
    os.environ.setdefault("C_FORCE_ROOT", "1")
    warnings.filterwarnings("ignore", "(?s).*superuser privileges")
    from neardup_worker.running import run

    raise SystemExit(
        run(concurrency=concurrency, until_idle=until_idle, schedule=not no_schedule, parent=parent)
    )
