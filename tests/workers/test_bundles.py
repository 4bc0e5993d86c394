"""Many messages in one transaction end as they would have one by one."""

from datetime import UTC, datetime, timedelta

import psycopg
import pytest

from benchmarks.services import wait_for
from neardup_store import Document, Store, UsageError
from neardup_store.queue.messages import Envelope, identify
from neardup_store.store.intake.messages import receive, receive_together
from tests.support import made_up_text
from tests.workers.rig import families, kill_group, pairs, settled

TEXTS = [made_up_text(40, seed=number) for number in range(10)]
REPLY = {"reply_task": "lms.result", "reply_queue": "lms"}
START = datetime(2026, 1, 1, tzinfo=UTC)
TRANSACTIONS = "SELECT count(DISTINCT xmin::text) FROM neardup_store.receipts WHERE settled"
STATE = (
    """SELECT c.name, c.reference, d.id, d.authors, d.title, d.submitted_at, d.status, d.digest,
              w.bulk, ARRAY(SELECT target::text FROM neardup_store.subscriptions s
                            WHERE s.document = d.key ORDER BY 1)
       FROM neardup_store.documents d JOIN neardup_store.collections c ON c.key = d.collection
       LEFT JOIN neardup_store.work w ON w.document = d.key""",
    "SELECT * FROM neardup_store.receipts WHERE message <> subject",
    "SELECT message, reason FROM neardup_store.held",
    "SELECT actor, action, collection, id, detail FROM neardup.audit",
)


def message(second, id, text, collection="class", bulk=False, **more):
    arguments = {"collection": collection, "id": id, "text": TEXTS[text], **more}
    sent_at = START + timedelta(seconds=second)
    return Envelope(identify(second, arguments), second, arguments, sent_at, bulk)


def test_together_as_one_by_one(new_database):
    seen = message(1, "seen", 0, **REPLY)
    envelopes = [
        message(2, "a", 1, **REPLY),
        message(3, "book", 2, "library", reference=True),
        seen,
        message(4, "deleted", 3),
        message(5, "erased", 3, authors=["student-01"]),
        message(6, "b", 4, reply_task="other", reply_queue="lms"),
        message(7, "a", 5, title="revised"),
        message(7, "a", 5, title="revised"),
        message(9, "swapped", 6),
        message(8, "swapped", 7, **REPLY),
        message(10, "b", 8, submitted_at="2020-01-01"),
        message(11, "typo", 8, autors=[]),
        message(12, "held 1", 8, reference=True),
        message(13, "held 2", 8, reference=True),
        message(14, "loaded", 9, bulk=True),
        message(15, "copy", 9, reject_above=0.8, **REPLY),
    ]
    states = []
    for together in (False, True):
        url = new_database()
        with Store(url) as store:
            receive(store._database, seen)
            gone = {"submitted_at": START - timedelta(days=1)}
            store.submit("class", Document("deleted", TEXTS[3], **gone))
            store.submit("class", Document("erased", TEXTS[3], authors=["student-01"], **gone))
            store.delete("class", "deleted")
            store.erase_person("student-01")
            alone = []
            for envelope in receive_together(store._database, envelopes) if together else envelopes:
                alone.append(envelope.arguments["id"])
                try:
                    receive(store._database, envelope)
                except UsageError:
                    assert alone[-1] == "typo"
            texts = {row.id: store.text("class", row.id) for row in store.documents("class")}
            assert store.document("class", "copy").status == "rejected"
            del texts["copy"]
            expected = {"seen": 0, "a": 5, "b": 4, "swapped": 6, "loaded": 9}
            assert texts == {id_: TEXTS[number] for id_, number in expected.items()}
        with psycopg.connect(url) as connection:
            states.append([sorted(map(repr, connection.execute(query))) for query in STATE])
    assert alone == ["typo", "held 1", "held 2"]
    assert states[1] == states[0]


@pytest.mark.parametrize("broker", ["pgmq", "redis"], indirect=True)
def test_a_backlog(store, sql, broker, workers, client, pairs_in_one_process):
    texts = families(70)
    for id_ in list(texts)[::10]:
        client.submit(id_, made_up_text(60, seed=f"draft of {id_}"))
    for id_, text in texts.items():
        client.submit(id_, text, reply=id_ == "50b")
    client.app.send_task("neardup.accept_bundle", [[]])
    workers.until_idle()
    assert {id_: store.text("class", id_) for id_ in texts} == texts
    assert pairs(store) == pairs_in_one_process(texts)
    assert client.reply("50b", lambda reply: reply["matches"])["review"]
    assert sql(TRANSACTIONS)[0][0] < len(texts) / 4
    assert (store.status().malformed, store.status().held) == (1, 0)


def test_nothing_is_acknowledged_before_its_commit(store, sql, workers, client):
    texts = families(30)
    for id_, text in texts.items():
        client.submit(id_, text)
    with store._database.transaction() as gate:
        gate.exec_driver_sql("LOCK TABLE neardup_store.receipts IN SHARE MODE")
        worker = workers.start()
        unread = "SELECT 1 FROM pgmq.q_celery WHERE read_ct = 0"
        waiting = """SELECT count(*) >= 2 FROM pg_stat_activity
                     WHERE datname = current_database() AND wait_event_type = 'Lock'"""
        wait_for(lambda: not sql(unread) and sql(waiting) == [(True,)], "two bundles under way")
        kill_group(worker)
    assert sql("SELECT count(*) FROM pgmq.q_celery") == [(len(texts),)]
    sql("UPDATE pgmq.q_celery SET vt = now()")
    workers.start()
    settled(store, len(texts))
