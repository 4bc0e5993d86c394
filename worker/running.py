"""Run the worker in this process, for `neardup worker`."""

import logging
import os

from celery import signals
from neardup_worker.celery import app, default_concurrency, quieten
from neardup_worker.context import SPARE_SLOTS, context

from neardup_store.errors import NeardupError, UnavailableError
from neardup_store.store.schemes import working_scheme


def run(*, concurrency: int | None, until_idle: bool, schedule: bool, parent: int | None) -> int:
    """Returns the exit status."""
    context.until_idle, context.parent = until_idle, parent
    context.keeps_schedule &= schedule
    working_scheme(context.database)
    if until_idle or context.broker.url is None:
        _reach_broker()
    worker = app.Worker(
        pool_cls="prefork",
        concurrency=(concurrency or default_concurrency()) + len(SPARE_SLOTS),
        include=[__name__],  # a spawned child sets up its logging anew
        quiet=True,
        redirect_stdouts=False,
        without_mingle=True,
        without_gossip=True,
        without_heartbeat=True,
    )
    os.dup2(2, 1)  # Celery writes its notices to standard output, which is for results
    worker.start()
    return int(worker.exitcode or 0)


def _reach_broker() -> None:
    with app.connection_for_write() as connection:
        try:
            connection.ensure_connection(max_retries=0, reraise_as_library_errors=False)
        except NeardupError:
            raise
        except Exception as error:
            where = f"{connection.hostname}:{connection.port or connection.transport.default_port}"
            raise UnavailableError(
                f"cannot use the broker at {where} ({type(error).__name__}); see NEARDUP_BROKER_URL"
            ) from None


def _set_up_logging(**_: object) -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", level=logging.WARNING)
    logging.getLogger("neardup").setLevel(logging.INFO)
    quieten()


signals.setup_logging.connect(_set_up_logging)
