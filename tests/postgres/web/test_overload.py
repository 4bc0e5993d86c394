"""More requests than the service can bear. Those that it takes are held up by a lock."""

import socket
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from benchmarks.services import wait_for
from neardup_store.db.queries import locks
from neardup_store.store.intake import jobs
from neardup_store.web import admission
from tests.postgres.web.browsing import token_in

FILE = b"word " * 200_000
HELD, REFUSED = 3, 40
WAITING = """
    SELECT count(*) FROM pg_stat_activity
    WHERE datname = current_database() AND wait_event = 'advisory'
"""


def put(api, id):
    return api.put(f"/v1/collections/c/documents/{id}?filename=a.txt", content=FILE)


@contextmanager
def three_held_up(api, database, sql):
    with ThreadPoolExecutor(HELD) as pool, database.transaction() as gate:
        locks.lock_results(gate)
        locks.lock_all_hand_ins(gate)
        held = []
        for number in range(HELD):
            held.append(pool.submit(put, api, f"held-{number}"))
            wait_for(lambda: sql(WAITING) == [(len(held),)], "the request to be under way")
        yield
    assert [future.result().status_code for future in held] == [202] * HELD


@pytest.mark.parametrize(
    ("limit", "value"), [("MOST_REQUESTS", HELD), ("MOST_BYTES", int((HELD + 0.5) * len(FILE)))]
)
def test_overload_gets_503_and_takes_no_memory(
    store, api, database, sql, monkeypatch, limit, value
):
    monkeypatch.setattr(admission, limit, value)
    with three_held_up(api, database, sql):
        tracemalloc.start()
        try:
            for number in range(REFUSED):
                answer = put(api, f"refused-{number}")
                assert (answer.status_code, answer.headers["retry-after"]) == (503, "5")
                assert answer.json()["error"] == "unavailable"
            peak = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
        assert peak < REFUSED * len(FILE) / 3
        assert api.get("/healthz").status_code == 200
        page = api.get("/login")
        expected = (503, "5") if limit == "MOST_REQUESTS" else (200, None)
        assert (page.status_code, page.headers.get("retry-after")) == expected

    with three_held_up(api, database, sql):  # so every place and every byte was given back
        pass
    assert [row.id for row in store.documents()] == [f"held-{n}" for n in range(HELD)]


def test_a_slow_client_takes_no_place_and_a_large_body_has_room_alone(api, monkeypatch):
    monkeypatch.setattr(admission, "MOST_REQUESTS", 1)
    monkeypatch.setattr(admission, "MOST_BYTES", 1000)
    head = "PUT /v1/collections/c/documents/slow?filename=a.txt HTTP/1.1\r\nHost: localhost\r\n"
    head += f"Authorization: {api.headers['authorization']}\r\n"
    head += "Content-Length: 100\r\nExpect: 100-continue\r\n\r\n"
    with socket.create_connection((api.base_url.host, api.base_url.port), timeout=90) as slow:
        slow.sendall(head.encode())
        assert slow.recv(100).startswith(b"HTTP/1.1 100")
        assert put(api, "large").status_code == 202


def test_too_many_uploads_are_asked_to_come_again(store, database, log_in, monkeypatch):
    monkeypatch.setattr(jobs, "_MOST_UNREAD", 0)
    teacher = log_in(store.create_key("teacher"))
    form = {"csrf": token_in(teacher.get("/")), "collection": "c"}
    answer = teacher.post("/upload", data=form, files={"file": ("a.txt", b"words")})
    assert (answer.status_code, answer.headers["retry-after"]) == (503, "5")
    assert "Many uploads are under way" in answer.text
