"""Export and erasure of one author."""

import json
from contextlib import closing
from datetime import UTC, datetime

import pytest

from neardup_store import Document
from neardup_store.queue.messages import Envelope
from neardup_store.store.intake import jobs
from neardup_store.store.intake.accept import Terms
from neardup_store.store.intake.messages import receive
from tests.support import made_up_text, tables_holding
from tests.workers.rig import Client

AUTHOR = "student-4711-x"
SHARED, PRIVATE, OTHERS = (made_up_text(60, seed) for seed in (1, 2, 3))
ESSAY = f"{AUTHOR}/tides.txt"


def message(name, **more):
    arguments = {"collection": "9b", "id": name, "text": PRIVATE, "authors": [AUTHOR], **more}
    return Envelope(name.encode(), name, arguments, datetime.now(UTC), bulk=False)


@pytest.fixture
def copied(store, api):
    store.ingest("9b", Document(ESSAY, f"{SHARED} {PRIVATE}", authors=[AUTHOR]))
    store.ingest("9b", Document("copy", f"{SHARED} {OTHERS}", authors=["student-02"]))
    note = f"student-02 had it from {AUTHOR}: {PRIVATE[:47]}"
    verdict = {"other_id": ESSAY, "verdict": "confirmed", "note": note}
    api.put("/v1/collections/9b/verdicts/copy", json=verdict).raise_for_status()
    api.get("/v1/collections/9b/documents/copy").raise_for_status()


def test_an_export_has_their_all_and_nothing_of_others(copied, neardup, api, tmp_path):
    (path := tmp_path / "person.json").write_text("an older file that all may read")
    neardup("person", "export", AUTHOR, "-o", path)
    assert path.stat().st_mode & 0o777 == 0o600
    (document,) = json.loads(path.read_text())["documents"]
    assert document["text"] == f"{SHARED} {PRIVATE}"
    assert [match["passages"] for match in document["matches"]] == [[SHARED]]
    assert document["verdicts"][0]["note"].startswith(f"[removed] had it from {AUTHOR}")
    assert "student-02" not in path.read_text() and OTHERS[:15] not in path.read_text()
    exported = api.get(f"/v1/persons/{AUTHOR}").json()
    assert exported["documents"] == [document]
    assert {"view", "export"} <= {row["action"] for row in exported["audit"]}
    assert api.get("/v1/persons/nobody").status_code == 404


def test_after_an_erasure_no_table_has_their_id_or_text(copied, store, database, neardup, sql):
    store.ingest("9a", Document(f"old-{AUTHOR}", PRIVATE, authors=[AUTHOR]))
    store.delete("9a")
    store.ingest(f"{AUTHOR} essay", Document("alone", PRIVATE, authors=[AUTHOR, "student-03"]))
    store.ingest("9b", Document("refused", f"{SHARED} {PRIVATE[240:]}"), reject_above=0.6)
    assert AUTHOR in store.document("9b", "refused").reason
    store.submit(
        "9b", Document("unread", content=PRIVATE.encode(), filename="a.txt", authors=AUTHOR)
    )
    assert not receive(database, message("held", reject_above=0.2))
    in_flight = message("taken by a worker")
    sql("INSERT INTO neardup_store.runs (status, errors) VALUES ('failed', %s)", [f"{ESSAY}: no"])
    with closing(Client(store.broker_url())) as client:
        client.submit(**message("queued").arguments)
        reply = {"collection": "9b", "id": "copy", "matches": [{"b_collection": "9b", "b": ESSAY}]}
        client.app.send_task("lms.result", kwargs=reply, kwargsrepr="{...}", queue="lms")
    sql("ANALYZE")
    table = f"id,author,text\nrow,{AUTHOR},{PRIVATE}\n"
    jobs.start_upload(database, 0, Terms("9b"), f"{AUTHOR}.csv", table.encode())
    holding = {name.partition(".")[2] for name in tables_holding(sql, AUTHOR, PRIVATE[:23])}
    assert holding >= {"held", "jobs", "uploads", "q_celery", "q_lms", "audit", "decisions", "runs"}
    count = "SELECT count(*) FROM neardup.audit"
    before = sql(count)

    assert "--yes" in neardup("person", "erase", AUTHOR, status=2).stderr
    neardup("person", "erase", AUTHOR, "--yes")
    receive(database, in_flight)
    assert tables_holding(sql, AUTHOR, PRIVATE[:23], "tides.txt") == []
    assert [row.id for row in store.documents()] == ["copy", "refused"]
    assert sql("SELECT a, b, verdict FROM neardup.verdicts") == [("copy", None, "confirmed")]
    assert sql(count) > before
    assert sql("SELECT count(*) FROM pgmq.q_lms") == [(1,)]
