"""What a Celery client can send, and what it hears."""

import base64
import json
import shutil
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
import redis

from benchmarks.services import free_port, wait_for
from neardup_store import Document
from neardup_store.db.queries import subscriptions
from tests.support import ROOT, made_up_text
from tests.workers.rig import families, settled

TEXT, OTHER = made_up_text(80, seed=1), made_up_text(80, seed=2)


@pytest.mark.parametrize("broker", ["pgmq", "redis"], indirect=True)
def test_malformed_messages_are_recorded(store, sql, neardup, broker, workers, client):
    """Under the plain Celery command, at its most talkative."""
    worker = workers.start(entry=("celery", "-A", "neardup_worker", "worker", "-c2", "-lDEBUG"))
    send = client.app.send_task
    client.submit("no text", reply=True)
    client.submit("bad date", TEXT, submitted_at="yesterday")
    client.submit("bad file", content_base64="***", filename="a.txt")
    client.submit("typo", TEXT, autors=["s1"])
    client.submit("low limit", TEXT, reject_above=0.1)
    send("neardup.submit", args=["class", "positional", TEXT])
    send("neardup.submit", kwargs={"text": TEXT}, serializer="pickle")
    send("neardup.other", kwargs={"text": TEXT})
    with client.app.producer_or_acquire() as producer:
        headers = {"task": "neardup.submit", "id": "1"}
        producer.publish([TEXT], routing_key="celery", headers=headers)
        broken = {"content_type": "application/json", "content_encoding": "utf-8"}
        producer.publish("{" + TEXT, routing_key="celery", headers=headers, **broken)
    unopenable = {"delivery_info": {}, "body_encoding": "base64"}
    for junk in (TEXT, {"body": "x", "headers": {}, "properties": unopenable}):
        if broker:
            redis.from_url(broker.url).lpush("celery", json.dumps(junk))
        else:
            sql("SELECT pgmq.send('celery', %s::jsonb)", json.dumps(junk))
    client.submit(7, TEXT, submitted_at=1700000000)

    wait_for(lambda: store.status().malformed == 12, "twelve malformed messages", 60)
    settled(store, 1)
    assert store.document("class", "7").submitted_at.timestamp() == 1700000000
    reasons = " ".join(reason for (reason,) in sql("SELECT reason FROM neardup_store.malformed"))
    for cause in ("text or content_base64", "submitted_at", "not base64", "'autors'", "threshold"):
        assert cause in reasons
    for cause in ("keyword", "only JSON", "no task 'neardup.other'", "not JSON", "not a Celery"):
        assert cause in reasons
    assert client.reply("no text")["status"] == "invalid"
    shown = neardup("status").stdout
    assert "12 queue messages" in shown
    assert f"process {worker.pid}" in shown
    assert TEXT[:15] not in workers.log + reasons
    assert worker.poll() is None


def test_files_revisions_and_the_gate(store, workers, client):
    workers.start()
    content = base64.b64encode(f"<html><p>{TEXT}</p></html>".encode()).decode()
    client.submit("page", content_base64=content, filename="a.html", title="T", reply=True)
    client.submit("image", content_base64="iVBORw0KGgoAAAAA", filename="a.png", reply=True)
    assert client.reply("page")["words"] == 80
    assert client.reply("image")["status"] == "failed"

    for number in range(12):
        client.submit("revised", made_up_text(30, seed=100 + number))
    client.submit("marker", OTHER, reply=True)
    client.reply("marker")
    last = made_up_text(30, seed=111)
    wait_for(lambda: store.text("class", "revised") == last, "the last revision")

    client.submit("copy", TEXT, reject_above=0.8, reply=True)
    refused = client.reply("copy")
    assert (refused["status"], refused["similar_to"]["id"]) == ("rejected", "page")
    client.submit("marker", TEXT, reject_above=0.8, reply=True)
    client.reply("marker", lambda reply: reply["status"] == "rejected")
    assert store.text("class", "marker") == OTHER

    half = " ".join(TEXT.split()[:40]) + " " + made_up_text(40, seed=3)
    client.submit("half", half, reject_above=0.8, reply=True)
    admitted = client.reply("half")
    assert (admitted["status"], admitted["related"][0]["id"]) == ("done", "page")

    for number in range(20):
        client.submit(f"rush {number}", f"{made_up_text(80, seed=4)} x{number}", reject_above=0.8)
    settled(store, 26)
    rush = [row.status for row in store.documents() if row.id.startswith("rush")]
    assert sorted(rush) == ["done"] + ["rejected"] * 19
    assert store.text("class", "revised") == last


def test_a_late_delivery_changes_nothing(store, sql, workers, client):
    workers.start()

    def delivered():
        wait_for(lambda: not sql("SELECT 1 FROM pgmq.q_celery WHERE vt < 'infinity'"), "delivery")

    client.submit("revised", TEXT, task_id="first")
    client.submit("deleted", TEXT, task_id="second")
    delivered()
    # These two stay in the queue unseen, as if a worker had died with them.
    sql("""CREATE FUNCTION hold() RETURNS trigger LANGUAGE plpgsql
           AS $$ BEGIN NEW.vt = 'infinity'; RETURN NEW; END $$""")
    sql("CREATE TRIGGER hold BEFORE INSERT ON pgmq.q_celery FOR EACH ROW EXECUTE FUNCTION hold()")
    client.submit("revised", made_up_text(30, seed=5))
    client.submit("deleted", made_up_text(30, seed=6))
    sql("DROP TRIGGER hold ON pgmq.q_celery")
    store.submit("class", Document("revised", OTHER))
    store.delete("class", "deleted")

    sql("UPDATE pgmq.q_celery SET vt = now()")
    client.submit("revised", TEXT, task_id="first")
    client.submit("deleted", TEXT, task_id="second")
    client.submit("revised", TEXT, submitted_at="2020-01-01T00:00:00Z")
    delivered()
    assert [row.id for row in store.documents()] == ["revised"]
    assert store.text("class", "revised") == OTHER

    client.submit("deleted", TEXT)  # a new hand-in is no redelivery
    delivered()
    assert store.text("class", "deleted") == TEXT


def test_a_single_submission_overtakes_a_bulk_load(store, workers):
    texts = families(1000)
    store.submit("bulk", map(Document, texts, texts.values()))
    store.submit("class", Document("single", TEXT))
    workers.start(NEARDUP_WORKER_LEASE="30")
    wait_for(lambda: store.document("class", "single").status == "done", "the single one")
    settled(store, len(texts) + 1)
    wait_for(lambda: workers.log.count("took") >= 4, "the log")
    sizes = [int(line.split()[4]) for line in workers.log.splitlines() if " took " in line]
    assert sizes.index(1) < 2
    assert sum(sizes) == len(texts) + 1
    assert len(sizes) < 10


def test_a_webhook_is_tried_until_it_is_taken(store, sql, workers):
    heard = []

    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["content-length"]))
            heard.append((self.headers["webhook-id"], json.loads(body)["data"]["status"]))
            self.send_response(204 if len(heard) > 1 else 503)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Receiver) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        store.create_key("lms")
        store.set_webhook("lms", f"http://127.0.0.1:{server.server_port}/hook-token")
        store.submit("class", Document("a", TEXT))
        key = store.list_keys()[0].number
        ((document,),) = sql("SELECT key FROM neardup_store.documents")
        hook = subscriptions.Subscriber("webhook", {"key": key, "base_url": "http://localhost"})
        with store._database.transaction() as connection:
            subscriptions.subscribe(connection, [document], hook)
        workers.start()
        wait_for(lambda: len(heard) > 1 and not store.status().unsent, "the second attempt")
        server.shutdown()
    assert heard == [(heard[0][0], "done")] * 2
    assert "answered 503" in workers.log
    assert "hook-token" not in workers.log


def test_the_example_client(store, neardup, workers, tmp_path):
    url = neardup("worker", "--print-broker-url").stdout.strip()
    example = shutil.copy(ROOT / "examples/celery_client.py", tmp_path)
    essays = [ROOT / f"examples/class/student-0{number}.txt" for number in (1, 6)]
    environment = neardup.environment | {"NEARDUP_BROKER_URL": url}
    subprocess.run([sys.executable, example, "essays", *essays], env=environment, check=True)
    workers.until_idle(NEARDUP_BROKER_URL=url)
    assert len(store.matches(kind="document")) == 1
    entry = ("celery", "-A", "celery_client", "worker", "-Q", "lms", "-P", "solo")
    workers.start(entry=entry, ready=False, NEARDUP_BROKER_URL=url)
    wait_for(lambda: "essays/student-01.txt: done, 1 matches" in workers.log, "the result")


def test_a_broker_that_cannot_be_used_is_named(neardup):
    down = f"redis://:hush@127.0.0.1:{free_port()}/0"
    errors = neardup("worker", "--until-idle", status=1, NEARDUP_BROKER_URL=down).stderr
    assert "cannot use the broker at 127.0.0.1" in errors
    errors += neardup("worker", status=2, NEARDUP_BROKER_URL="sqla+sqlite://hush").stderr
    assert "must start with redis://" in errors
    assert "hush" not in errors
