"""What the release stored opens whole, however many migrations have come since."""

import base64
import hmac
import json
from contextlib import closing

import httpx
import pytest

from benchmarks.services import wait_for
from neardup_store import Document, Run, Store
from tests.lms.servers import Loopback
from tests.lms.service import Service
from tests.support import Command


class Released:
    """What the release wrote into `home` and `backup.zip`."""

    def __init__(self, release, folder, receiver):
        self.home, self.receiver = folder / "home", receiver
        receiver.files["/hook"] = b""
        written = release.run(
            "write_store.py", folder, f"{receiver.url}/hook", NEARDUP_HOME=str(self.home)
        )
        self.views, self.secrets = written["views"], written["secrets"]
        self.texts = {(collection, id): text for collection, id, text in written["texts"]}

    def rows_today(self, neardup):
        """Today's rows of each released view, cut to the released columns."""
        parts = (
            f"(SELECT json_agg(v) FROM (SELECT {', '.join(rows[0])} FROM neardup.{name}) v) {name}"
            for name, rows in self.views.items()
        )
        (views,) = neardup.rows("sql", f"SELECT {', '.join(parts)}")
        return in_order(views)


def in_order(views):
    return {name: sorted(rows or (), key=json.dumps) for name, rows in views.items()}


@pytest.fixture
def released(release, tmp_path):
    with closing(Loopback()) as receiver:
        yield Released(release, tmp_path, receiver)


def test_the_embedded_store_of_the_release(released, tmp_path):
    running = released.home / "postgres/data/postmaster.pid"
    assert running.parent.is_dir()
    wait_for(lambda: not running.exists(), "the server that the release started to stop")
    neardup = Command(tmp_path, NEARDUP_HOME=str(released.home))
    neardup("migrate")
    with Store(home=released.home) as store:
        check_that_all_is_there(released, neardup, store)
        check_that_the_services_carry_on(released, neardup, store, finished=("m", "waiting"))
        check_that_the_index_works(released, store)


def test_a_backup_of_the_release(released, new_database, tmp_path):
    url = new_database(migrated=False)
    neardup = Command(tmp_path, NEARDUP_DATABASE_URL=url)
    neardup("restore", "backup.zip")
    with Store(url) as store:
        check_that_all_is_there(released, neardup, store)
        # A backup does not hold the broker's messages.
        check_that_the_services_carry_on(released, neardup, store, finished=("waiting",))
        check_that_the_index_works(released, store)


def check_that_all_is_there(released, neardup, store):
    statuses = {row["status"] for row in released.views["documents"]}
    assert statuses == {"done", "pending", "too_short", "failed", "rejected"}
    assert {row["kind"] for row in released.views["matches"]} == {"document", "passage"}
    assert released.rows_today(neardup) == in_order(released.views)
    assert {name: store.text(*name) for name in released.texts} == released.texts
    keys = [(key.name, key.collections, bool(key.revoked_at)) for key in store.list_keys()]
    assert keys == [("lms", ["class"], False), ("old", ["*"], True)]
    schedule = store.status().schedule
    assert (schedule["cron"], schedule["time_zone"]) == ("30 2 29 2 *", "Europe/Berlin")


def check_that_the_services_carry_on(released, neardup, store, finished):
    with (
        closing(Service(neardup, "--with-worker")) as service,
        httpx.Client(base_url=service.url, timeout=120, trust_env=False) as http,
    ):
        for name, status in (("key", 200), ("revoked", 401)):
            headers = {"Authorization": f"Bearer {released.secrets[name]}"}
            assert http.get("/v1/collections/class", headers=headers).status_code == status
        assert "original" in http.get(released.secrets["link"]).raise_for_status().text
        request = wait_for(lambda: released.receiver.requests, "the webhook")[0]
        wait_for(
            lambda: {row.id for row in store.documents(status="done")}.issuperset(finished),
            "the work that was left undone",
        )

    body = request.raw.rpartition("\n\n\n")[2]
    assert json.loads(body)["data"]["id"] == "unread"
    secret = base64.b64decode(released.secrets["webhook"].removeprefix("whsec_"))
    signed = f"{request.headers['webhook-id']}.{request.headers['webhook-timestamp']}.{body}"
    signature = base64.b64encode(hmac.digest(secret, signed.encode(), "sha256")).decode()
    assert request.headers["webhook-signature"] == f"v1,{signature}"

    assert [(m.b, m.a_share) for m in store.matches("class", "unread")] == [("book", 1)]
    assert [(m.b, m.jaccard) for m in store.matches("class", "waiting")] == [("paper.txt", 1)]
    now = released.rows_today(neardup)
    for view in ("matches", "passages", "verdicts"):
        assert [row for row in released.views[view] if row not in now[view]] == []


def check_that_the_index_works(released, store):
    """The old hashes lead to the old documents, and the old template and settings still apply."""
    original = released.texts["class", "original"]
    found = store.ingest("class", Document("new", original)).matches
    assert {(m.b, m.kind, m.jaccard) for m in found} == {
        ("original", "document", 1),
        ("copy", "document", 1),
    }
    assert store.document("class", "new").words == store.document("class", "original").words
    excerpt = released.texts["books", "book"][-400:]
    assert "book" in {m.b for m in store.ingest("10a", Document("excerpt", excerpt)).matches}
    assert not store.ingest("10a", Document("draft", released.texts["drafts", "draft"])).matches

    again = Document("copy", content=released.texts["class", "copy"].encode(), filename="copy.txt")
    assert store.ingest("class", again).counts == {"unchanged": 1}
    (run,) = store.sync("nightly")
    assert isinstance(run, Run)
    assert (run.stored, run.unchanged, run.failed) == (0, 1, 0)
    assert store.delete("class", "original") == 1
    assert [match.b for match in store.matches("class", "new")] == ["copy"]
