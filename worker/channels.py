"""The ways in which the outbox reaches a subscriber."""

from collections.abc import Mapping
from typing import Any

from kombu import Queue
from neardup_worker import webhooks
from neardup_worker.celery import app
from neardup_worker.context import context

from neardup_store.lti import reports
from neardup_store.queue.messages import ReplyTo, reply_address
from neardup_store.queue.outbox import Channel, Delivery, unsubscribe
from neardup_store.store import Database
from neardup_store.store.query.replies import reply_for


def refuse(arguments: Mapping[str, Any], reason: str) -> None:
    """Tell the sender of a malformed message, if it says where."""
    if address := reply_address(arguments):
        names = {name: arguments.get(name) for name in ("collection", "id")}
        _send(address, names | {"status": "invalid", "reason": reason, "matches": []})


def _reply(database: Database, delivery: Delivery) -> None:
    reply = reply_for(database, delivery)
    if reply is not None:
        _send(ReplyTo(delivery.target["task"], delivery.target["queue"]), reply)
    if "problem" in delivery.target:  # there will be no more news of that version
        unsubscribe(database, delivery.subscription)


def _send(address: ReplyTo, reply: dict[str, Any]) -> None:
    with app.connection_for_write() as connection:
        connection.ensure_connection(max_retries=0)
        # RabbitMQ refuses to declare a queue that its owner made with other settings.
        exists = context.broker.kind == "amqp" and _exists(connection, address.queue)
        app.send_task(
            address.task,
            kwargs=reply,
            kwargsrepr="{...}",
            queue=Queue(address.queue, address.queue, address.queue, no_declare=exists),
            connection=connection,
            retry=False,
            add_to_parent=False,
        )


def _exists(connection: Any, queue: str) -> bool:
    try:
        with connection.channel() as channel:
            channel.queue_declare(queue, passive=True)
    except connection.channel_errors:
        return False
    return True


CHANNELS: dict[str, Channel] = {
    "celery": _reply,
    "webhook": webhooks.deliver,
    "lti": reports.deliver,
}
