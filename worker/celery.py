"""The Celery application. `celery -A neardup_worker` finds it by this module's name."""

import logging
from typing import Any

from celery import Celery, signals
from kombu import Queue
from kombu.transport import TRANSPORT_ALIASES
from neardup_worker.bundling import GatheringStep
from neardup_worker.context import SPARE_SLOTS, context
from neardup_worker.dispatcher import DispatcherStep
from neardup_worker.foreign import ForeignTasksStep

from neardup_store.cores import usable_cores

# A message is held only until its document is committed, so one held this long is lost.
_REDELIVERY_SECONDS = 2 * context.lease

_TRANSPORT_OPTIONS: dict[str, dict[str, Any]] = {
    "pgmq": {"visibility_timeout": max(2, _REDELIVERY_SECONDS), "wait_time_seconds": 0},
    "redis": {
        "visibility_timeout": _REDELIVERY_SECONDS,
        # The default keys are shared, and our timeout would redeliver other programs' tasks.
        "unacked_key": f"{context.queues.wake_ups}.unacked",
        "unacked_index_key": f"{context.queues.wake_ups}.unacked_index",
        "unacked_mutex_key": f"{context.queues.wake_ups}.unacked_mutex",
        "unacked_mutex_expire": 10,
        # By default lost messages are looked for every 100 seconds.
        "unacked_restore_interval": 2,
        "unacked_restore_throttle": 1,
        "socket_connect_timeout": 5,
        "socket_timeout": 20,
    },
    "amqp": {"confirm_publish": True, "read_timeout": 20, "write_timeout": 20},
}


def default_concurrency() -> int:
    """More processes than this mostly wait for each other's commits."""
    return min(4, usable_cores())


_in_postgres = context.broker.kind == "pgmq"
_url = "pgmq://store" if _in_postgres else context.broker.url

# By alias, since Kombu goes by the transport's name to switch TLS on.
TRANSPORT_ALIASES.update(
    dict.fromkeys(("redis", "rediss"), "neardup_worker.transports.redis:Transport")
)

app = Celery("neardup", include=["neardup_worker.tasks"])
app.conf.update(
    # Not broker_url, which another program's CELERY_BROKER_URL would override.
    broker_read_url=_url,
    broker_write_url=_url,
    broker_transport="neardup_worker.transports.pgmq:Transport" if _in_postgres else None,
    broker_transport_options=_TRANSPORT_OPTIONS[context.broker.kind],
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    broker_channel_error_retry=True,
    accept_content=["json"],
    task_serializer="json",
    task_ignore_result=True,
    task_default_queue=context.queues.single,
    task_queues=[Queue(name, routing_key=name, exchange=name) for name in context.queues],
    worker_consumer="neardup_worker.consumer:Consumer",
    worker_concurrency=default_concurrency() + len(SPARE_SLOTS),
    worker_prefetch_multiplier=4,
    worker_enable_prefetch_count_reduction=False,
    worker_cancel_long_running_tasks_on_connection_loss=True,
    worker_max_memory_per_child=1_000_000,  # KiB, looked at between tasks
    worker_proc_alive_timeout=60,
    worker_lost_wait=1,
    # In PGMQ each worker and each caller would leave a table behind.
    worker_enable_remote_control=not _in_postgres,
    # RabbitMQ would turn away a second worker on one host, and one whose old connection lingers.
    control_queue_exclusive=False,
    control_queue_durable=True,
    # The settings are all that a spawned child is sent.
    neardup_context=context,
)
app.steps["worker"].add(DispatcherStep)
app.steps["consumer"].add(ForeignTasksStep)
app.steps["consumer"].add(GatheringStep)


def quieten(**_: object) -> None:
    """These log every task, and at DEBUG its arguments: a student's text."""
    for name in ("celery.pool", "celery.worker.strategy", "pgmq", "amqp"):
        logging.getLogger(name).setLevel(logging.WARNING)
    # It would also log a traceback for each message that a stop hands back.
    logging.getLogger("celery.app.trace").setLevel(logging.ERROR)


signals.after_setup_logger.connect(quieten)
