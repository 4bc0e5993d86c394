"""Fill the embedded store with a little of everything, back it up, and print what it holds.

This runs on the release alone, so it may use that commit's private modules.
"""

import json
import sys
from datetime import UTC, datetime
from pathlib import Path

from celery import Celery
from common import essay
from neardup_store.store.accept import Terms
from neardup_store.store.runs import reschedule

from neardup_store import Document, Store
from neardup_store.store import ingest, keys, links, verdicts
from neardup_store.store.intake import Intake
from neardup_store.store.lookup import require_document
from neardup_store.web import webhooks

PROMPT, BOOK, QUOTED = essay(1, 30), essay(2, 400), essay(3, 12)
ORIGINAL = f"{PROMPT}\n\n{essay(4)} “{QUOTED}” Ünïcödé 河水上涨了 😀 {essay(5)}"
ANSWER = ORIGINAL.removeprefix(PROMPT)
VIEWS = ("documents", "matches", "passages", "groups", "collections", "verdicts", "runs")


def add_documents(store):
    store.ingest("books", Document("book", BOOK, title="A book"), reference=True)
    store.configure("class", exclude_quotations=True, exclude_bibliography=True)
    store.configure("class", min_passage_words=20, retention_days=36_500)
    store.configure("drafts", compare_with=["books"], keep_in_index=False)
    store.add_template("class", "prompt", PROMPT)
    details = {"title": "Mine", "metadata": {"group": 7}, "authors": ["student-01"]}
    documents = [
        Document("original", ORIGINAL, submitted_at=datetime(2026, 1, 5, tzinfo=UTC), **details),
        Document("copy", content=ANSWER.replace("a", "а").encode(), filename="copy.txt"),
        Document("borrower", f"{PROMPT} {essay(6)} {BOOK[:639]}", authors=["student-03"]),
        Document("short", "Sorry."),
        Document("damaged", content=b"%PDF-1.4 cut short", filename="damaged.pdf"),
        Document("withdrawn", essay(7)),
    ]
    store.ingest("class", documents)
    store.delete("class", "withdrawn")
    store.ingest("class", Document("refused", ORIGINAL), reject_above=0.9)
    store.ingest("drafts", Document("draft", essay(8)))


def add_source(store):
    Path("inbox").mkdir()
    Path("inbox/paper.txt").write_text(essay(9))
    store.add_source("nightly", "folder", path="inbox")
    store.sync("nightly")
    with store._transaction() as connection:
        reschedule(connection, "30 2 29 2 *", "Europe/Berlin")


def add_access(store, webhook_url):
    secrets = {"key": store.create_key("lms", ["class"]), "revoked": store.create_key("old")}
    store.revoke_key("old")
    secrets["webhook"] = store.set_webhook("lms", webhook_url)
    with store._transaction() as connection:
        key = keys.authenticate(connection, secrets["key"])
        link = links.ReportLink("class", "copy", "teacher", key)
        secrets["link"] = links.report_path(connection, link, 3600)
        pair = (require_document(connection, "class", id)[1].key for id in ("original", "copy"))
        verdicts.decide(connection, *pair, "confirmed", "Spoke to both.", "lms")
    return key, secrets


def leave_work_undone(store, key):
    """A text that waits, a file that nobody has read, and a message that is still in the broker."""
    store.submit("class", Document("waiting", essay(9)))
    upload = Document("unread", content=BOOK[800:].encode(), filename="unread.txt")
    terms = Terms("class", bulk=False, subscriber=webhooks.subscriber(key, "http://127.0.0.1"))
    ingest.submit(store._database, Intake(), upload, terms)
    assert store.text("class", "unread") is None
    app = Celery(broker=store.broker_url(), broker_transport_options={"init_extension": False})
    app.send_task("neardup.submit", kwargs={"collection": "sent", "id": "m", "text": essay(10)})


with Store() as store:
    add_documents(store)
    add_source(store)
    key, secrets = add_access(store, sys.argv[1])
    leave_work_undone(store, key)
    store.backup("backup.zip")
    with store._transaction() as connection:
        select = "SELECT json_agg(v) FROM neardup.{} v".format
        views = {name: connection.exec_driver_sql(select(name)).scalar() for name in VIEWS}
    texts = [
        (row.collection, row.id, store.text(row.collection, row.id)) for row in store.documents()
    ]
    print(json.dumps({"views": views, "texts": texts, "secrets": secrets}))
