"""A message that could be valid is never dropped, and another program's is never destroyed."""

from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime

import pytest

from benchmarks.services import wait_for
from neardup_store import Document
from neardup_store.queue.messages import Envelope, identify
from neardup_store.store.intake import messages
from tests.support import made_up_text
from tests.workers.rig import settled

TEXT, OTHER = made_up_text(80, seed=1), made_up_text(80, seed=2)


def envelope(**more):
    arguments = {"collection": "class", "id": "a", "text": TEXT, **more}
    return Envelope(identify("task", arguments), "task", arguments, datetime.now(UTC), False)


def test_messages_wait_for_a_reindex_or_a_retry(store, sql, neardup, workers, client):
    store.ingest("class", Document("first", TEXT))
    workers.start()
    sql("""UPDATE neardup_store.scheme SET algorithms = algorithms || '{"normaliser": 0}'""")
    client.submit("copy", TEXT, reply=True)
    client.submit("book", OTHER, reference=True)
    headers = {"task": "neardup.submit", "id": "1", "eta": "soon"}
    with client.app.producer_or_acquire() as producer:
        arguments = {"collection": "class", "id": "odd header", "text": OTHER}
        producer.publish([[], arguments, {}], routing_key="celery", headers=headers)
    wait_for(lambda: store.status().held == 3, "three messages to be held")
    shown = neardup("status").stdout
    assert "3 queue messages wait for `neardup retry`" in shown and "neardup reindex" in shown

    store.reindex()
    assert client.reply("copy")["matches"][0]["b"] == "first"
    (held,) = store.status().last_held
    assert "not a reference collection" in held["reason"]
    store.configure("class", reference=True)
    assert "accepted 1 held message" in neardup("retry").stderr
    settled(store, 4)
    assert (store.status().held, store.status().malformed) == (0, 0)


def test_an_unexpected_error_holds_the_message(store, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(messages, "accept", lambda *_, **__: {}[TEXT])
        assert not messages.receive(store._database, envelope())
    assert store.status().last_held[0]["reason"].startswith("KeyError in ")
    assert (store.retry(), store.retry()) == (1, 0)
    assert store.text("class", "a") == TEXT


def test_a_message_that_keeps_coming_back_is_held(store, monkeypatch):
    def kill(*_, **__):
        raise SystemExit

    again = replace(envelope(), redelivered=True)
    with monkeypatch.context() as patch:
        patch.setattr(messages, "accept", kill)
        for _ in range(8):
            with pytest.raises(SystemExit):
                messages.receive(store._database, again)
        assert not messages.receive(store._database, again)
    assert store.retry() == 1


def test_a_deletion_takes_a_held_revision_along(store, sql):
    store.ingest("class", Document("a", OTHER))
    assert not messages.receive(store._database, envelope(reject_above=0.3))
    store.delete("class", "a")
    assert sql("TABLE neardup_store.held") == []


def test_a_gated_message_and_its_receipt_commit_together(store, sql):
    store.configure("class")
    sql("ALTER TABLE neardup_store.receipts ADD CONSTRAINT full_disk CHECK (NOT settled)")
    message = envelope(reject_above=0.8, submitted_at="2020-01-01")
    assert not messages.receive(store._database, message)
    assert store.documents() == []

    sql("ALTER TABLE neardup_store.receipts DROP CONSTRAINT full_disk")
    assert store.retry() == 1
    store.delete("class", "a")
    # Redis and RabbitMQ date a message anew each time that they deliver it.
    messages.receive(store._database, replace(message, sent_at=datetime.now(UTC)))
    assert store.documents() == []


@pytest.mark.parametrize("broker", ["pgmq", "redis", "rabbitmq"], indirect=True)
def test_another_programs_tasks_stay_in_the_queue(store, workers, client):
    for number in range(40):  # more than a worker takes at once
        serializer = "pickle" if number % 2 else "json"
        client.app.send_task("shop.bill", [number], task_id=str(number), serializer=serializer)
    client.submit("first", TEXT)
    workers.until_idle()
    worker = workers.start()
    client.submit("second", TEXT)
    settled(store, 2)

    def take_as_their_worker():
        with suppress(TimeoutError):
            connection.drain_events(timeout=1)
        return len(theirs) >= 40

    def run(message):
        theirs.append((message.headers["task"], int(message.headers["id"])))
        message.ack()

    theirs, queue = [], client.app.amqp.queues["celery"]
    with (
        client.app.connection_for_read() as connection,
        connection.Consumer([queue], on_message=run),
    ):
        wait_for(take_as_their_worker, "their tasks")
    assert sorted(theirs) == [("shop.bill", number) for number in range(40)]
    assert (store.status().malformed, worker.poll()) == (0, None)
