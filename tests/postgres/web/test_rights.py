"""Read-only keys, libraries, renaming, login links, wrong guesses, and the audit of all that."""

import psycopg
import pytest

from neardup_store import Document, UsageError
from neardup_store.store.access import keys
from neardup_store.store.manage import settings
from neardup_store.web import guesses
from tests.support import made_up_text, tables_holding

COPIED, REST = made_up_text(60, 1), made_up_text(60, 2)


@pytest.fixture
def essay(store):
    book = Document("book", f"{COPIED} {REST}", title="Tides", authors=["writer-01"])
    store.ingest("library", book, reference=True)
    store.ingest("9b", Document("essay", COPIED, authors=["student-01"]))


def test_every_route_with_no_key_a_read_only_key_and_another(essay, store, connect, sql):
    reader = connect(store.create_key("reader", read_only=True))
    stranger, nobody = connect(store.create_key("stranger", ["9c"])), connect(None)
    paths = nobody.get("/openapi.json").json()["paths"]
    routes = [(m, path) for path in paths for m in paths[path] if "{" in path]
    assert len(routes) >= 17
    for method, pattern in routes:
        path = pattern.format(collection="9b", id="essay", name="x", author="student-01")
        statuses = [c.request(method, path).status_code for c in (nobody, reader, stranger)]
        assert statuses == [401, 200 if method == "get" else 403, 403], (method, path)
    assert reader.post("/v1/check", json={"text": COPIED}).json()["matches"]
    assert reader.get("/v1/key").json()["read_only"]
    done = sql("SELECT DISTINCT action FROM neardup.audit WHERE actor IN ('reader', 'stranger')")
    assert sorted(done) == [("export",), ("view",)]


def test_a_library_shows_its_excerpts_only_when_asked(essay, store, connect):
    teacher = connect(store.create_key("teacher", ["9b"]))

    def source():
        answer = teacher.get("/v1/collections/9b/documents/essay")
        assert REST[:15] not in answer.text and "writer-01" not in answer.text
        (match,) = answer.json()["matches"]
        return match["b"], match["passages"][0]["b_text"], match["same_author"]

    assert source() == (None, None, None)
    assert store.configure("library", visible_to_all=True).visible_to_all
    assert source() == ("book", COPIED, None)
    verdict = {"other_collection": "library", "other_id": "book", "verdict": "confirmed"}
    assert teacher.put("/v1/collections/9b/verdicts/essay", json=verdict).json()["verdicts"]
    for method in ("get", "delete"):
        assert teacher.request(method, "/v1/collections/library/documents/book").status_code == 403
    with pytest.raises(UsageError, match="only a reference collection"):
        store.configure("9b", visible_to_all=True)
    assert not store.configure("library", reference=False).visible_to_all


def test_renaming_neither_shuts_out_nor_lets_in(essay, store, database):
    for name, patterns in (("teacher", ["9*"]), ("helper", ["9b"]), ("colleague", ["9c*"])):
        store.create_key(name, patterns)
    store.configure("library", compare_with=["9b"])
    teacher = keys.named(database, "teacher")
    with pytest.raises(UsageError, match="others could read"):
        settings.rename(database, "9b", "9c essay", teacher)
    settings.rename(database, "9b", "9*", teacher)
    helper = keys.named(database, "helper")
    assert helper.sees("9*") and not helper.sees("9c")
    store.reindex()
    assert [(m.a_collection, m.b) for m in store.matches()] == [("9*", "book")]
    with pytest.raises(UsageError, match="already"):
        store.rename_collection("9*", "library")


def test_a_mistyped_collection_lists_the_near_ones_that_the_key_sees(store, connect, neardup):
    for name in ("history-9a", "history-9b", "art"):
        store.configure(name)
    with pytest.raises(LookupError, match=r"did you mean 'history-9a' or 'history-9b'\?"):
        store.collection("history-9")
    teacher = connect(store.create_key("teacher", ["history-9", "history-9b"]))
    detail = teacher.get("/v1/collections/history-9").json()["detail"]
    assert detail == "there is no collection 'history-9'; did you mean 'history-9b'?"
    made = neardup("collection", "set", "arts", "--reference").stderr
    assert "'arts' is a new collection, beside 'art'." in made


def test_commands_are_in_the_audit(essay, neardup, sql, tmp_path):
    (tmp_path / "draft.txt").write_text(REST)
    neardup("check", "draft.txt")
    neardup("matches", "--collection", "9b", "--format", "csv")
    rows = "SELECT action, collection, id FROM neardup.audit WHERE way = 'command' ORDER BY at"
    assert sql(rows) == [("view", "library", "book"), ("export", "9b", None)]


def test_a_login_link_lets_one_browser_in_with_its_key(store, neardup, address, connect, sql):
    store.create_key("teacher", ["9b"])
    link = neardup("key", "link", "teacher", "--public-url", address).stdout.strip()
    assert "<bdi>teacher</bdi>" in connect(None).get(link, follow_redirects=True).text
    assert connect(None).get(link).status_code == 401
    ways = sql("SELECT way, action FROM neardup.audit ORDER BY at")
    assert ways == [("python", "change"), ("command", "change"), ("page", "login")]


def test_guesses_wait_their_turn_and_are_forgotten(monkeypatch):
    monkeypatch.undo()
    counter = guesses.Guesses()
    assert [counter.delay("a", 0) for _ in range(8)] == [0, 0, 0, 0, 0, 1, 2, 3]
    assert [counter.delay("b", 0), counter.delay("a", 60), counter.delay("a", 700)] == [0, 1, 0]


def test_only_wrong_keys_and_links_count_as_guesses(api, connect, monkeypatch):
    clients = []
    monkeypatch.setattr(
        guesses.Guesses, "delay", lambda _, client, now: clients.append(client) or 0
    )
    for client in (api, connect(None), connect("wrong")):
        client.get("/v1/key")
    api.get("/login")
    api.get("/login/wrong")
    api.get("/r/wrong")
    assert clients == ["127.0.0.1"] * 3


def test_the_audit_is_append_only_until_its_period_ends(essay, store, api, sql, neardup):
    api.get("/v1/collections/9b/documents/essay")
    api.patch("/v1/collections/9b", json={"retention_days": 9})
    api.delete("/v1/collections/9b/documents/essay")
    rows = "SELECT action, collection, id FROM neardup.audit WHERE actor = 'everything' ORDER BY at"
    assert sql(rows) == [
        ("view", "9b", "essay"),
        ("view", "library", "book"),
        ("change", "9b", None),
        ("delete", "9b", "essay"),
    ]
    assert "neardup.audit" not in tables_holding(sql, COPIED[:15])
    for change in ("DELETE FROM neardup.audit", "UPDATE neardup.audit SET actor = ''"):
        with pytest.raises(psycopg.Error, match="append-only"):
            sql(change)
    sql("""INSERT INTO neardup_store.audit (at, actor, way, action, detail, author_digests)
           VALUES (now() - interval '31 days', 'everything', 'api', 'view', '', '{}')""")
    store.sync()
    assert len(sql(rows)) == 5
    neardup("audit", "--retention-days", 30)
    store.sync()
    assert len(neardup.rows("audit", "--actor", "everything")) == 4
