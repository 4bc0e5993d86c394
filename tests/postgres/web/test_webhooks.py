"""Results for a key's webhook, sent to a receiver on loopback."""

import json
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from neardup_worker import webhooks

from neardup_store import Document
from neardup_store.queue.outbox import deliver_due
from tests.support import ROOT, made_up_text

TEXT = made_up_text(100, seed=1)


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.messages.append((self.path, self.headers, body))
        self.send_response(self.server.statuses.pop(0) if self.server.statuses else 204)
        self.send_header("Location", "/moved")
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def receiver():
    with HTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.messages, server.statuses = [], []
        server.url = f"http://127.0.0.1:{server.server_port}/hook"
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        yield server
        server.shutdown()


@pytest.fixture
def secret(store, connect, receiver, work):
    """The webhook's secret. One result waits to be sent."""
    site = connect(store.create_key("site", ["papers"]))
    secret = store.set_webhook("site", receiver.url)
    site.put("/v1/collections/papers/documents/one", json={"text": TEXT})
    work()
    return secret


@pytest.fixture
def deliver(database, sql):
    def all_that_waits():
        sql("UPDATE neardup_store.outbox SET due_at = now()")
        return deliver_due(database, {"webhook": webhooks.deliver})

    return all_that_waits


def test_a_signed_result_is_tried_until_it_is_taken(secret, receiver, deliver):
    receiver.statuses += [500, 307]
    assert [deliver() for _ in range(4)] == [1, 1, 1, 0]
    assert [path for path, _, _ in receiver.messages] == ["/hook"] * 3
    assert len({headers["webhook-id"] for _, headers, _ in receiver.messages}) == 1

    _, headers, body = receiver.messages[-1]
    manual = {}
    page = (ROOT / "docs/programmers/api.md").read_text()
    exec(re.search("```python(.*?)```", page, re.DOTALL)[1], manual)
    assert manual["is_genuine"](secret, headers, body)
    assert not manual["is_genuine"](secret, headers, body + b" ")
    result = json.loads(body)["data"]
    assert (result["id"], result["status"], result["matches"]) == ("one", "done", [])


def test_a_later_copy_is_announced_as_far_as_the_key_sees(secret, receiver, deliver, store):
    deliver()
    store.ingest("elsewhere", Document("hidden-id", TEXT))
    assert deliver() == 1
    body = receiver.messages[-1][2]
    assert [match["jaccard"] for match in json.loads(body)["data"]["matches"]] == [1]
    assert b"hidden-id" not in body
    assert b"elsewhere" not in body


def test_a_revoked_key_is_told_nothing(secret, receiver, deliver, store):
    store.revoke_key("site")
    assert [deliver(), deliver()] == [1, 0]
    assert receiver.messages == []
