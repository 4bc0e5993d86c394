"""A program written against the release's manual. Never change it to suit a later version.

It uses the store that `NEARDUP_DATABASE_URL` names, and prints the service's OpenAPI document.
"""

import base64
import contextlib
import io
import json
import os
import socket
import subprocess
import sys
from datetime import UTC, datetime
from importlib.metadata import entry_points
from pathlib import Path

import httpx
import sqlalchemy
from celery import Celery
from common import essay, wait_for

import neardup_store as n

URL, SPARE_URL = os.environ["NEARDUP_DATABASE_URL"], sys.argv[1]
TEXT, BOOK, PROMPT = essay(1), essay(2, 300), essay(3, 30)
JANUARY = datetime(2026, 1, 5, tzinfo=UTC)


@contextlib.contextmanager
def raises(kind):
    try:
        yield
    except kind as error:
        assert isinstance(error, n.NeardupError)
    else:
        raise AssertionError(f"no {kind.__name__}")


def without_a_store():
    found = n.compare(TEXT, f"{TEXT} {BOOK}", scheme=n.Scheme())
    assert (found.jaccard, found.a_share, found.b_share) == (118 / 418, 1, 120 / 420)
    assert found.passages == (n.Passage(0, len(TEXT), 0, len(TEXT), 120),)
    Path("class").mkdir()
    for name in ("one.txt", "two.txt"):
        Path("class", name).write_text(essay(4))
    Path("prompt.txt").write_text(PROMPT)
    options = n.ReadOptions(encoding="cp1252", limits=n.Limits(max_words=500))
    assert n.read_file(b"caf\xe9", "a.txt", options).text == "café"
    with raises(n.UnreadableError):
        n.read_file(b"%PDF-1.4 cut short", "a.pdf")
    assert [item.id for item in n.read_inputs([Path("class")], options)] == ["one.txt", "two.txt"]


def documents_and_matches(store):
    store.init(n.Scheme(threshold=0.5))
    assert (store.scheme.bands, store.scheme.rows, store.migrate()) == (40, 3, False)
    store.ingest("books", n.Document("book", BOOK), reference=True, progress=lambda *_: None)
    first = n.Document(
        "first", TEXT, authors=["s1"], title="T", metadata={"k": 1}, submitted_at=JANUARY
    )
    second = n.Document("second", content=TEXT.encode(), filename="a.txt")
    bad = [
        n.Document("short", "Sorry."),
        n.Unreadable("locked", "locked"),
        n.BadInput("row 3", "no"),
    ]
    result = store.ingest("9b", iter([first, second, *bad]))
    assert result.counts == {"done": 2, "too_short": 1, "failed": 1, "invalid": 1}
    assert {problem.id for problem in result.problems} == {"short", "locked", "row 3"}
    (match,) = result.matches
    pair = ("9b", "second", "9b", "first")
    assert match == n.Match(*pair, "document", 1, 1, 1, 1, False, match.found_at)
    assert store.matches("9b", "first", kind="document", min_jaccard=1, min_share=1) == [match]
    assert store.passages("9b", "first") == [
        n.PassageRow(*pair, 0, len(TEXT), 0, len(TEXT), TEXT, TEXT)
    ]
    row = n.DocumentRow(
        "9b", "first", "T", ["s1"], "done", None, 120, 1, [], False, JANUARY, {"k": 1}
    )
    assert store.document("9b", "first") == row
    assert [row.id for row in store.documents("9b", status="too_short")] == ["short"]
    assert store.text("9b", "second") == TEXT
    assert store.similar("9b", "second", top=1) == [n.Related("9b", "first", "T", 1)]
    assert store.ingest("9b", first).counts == {"unchanged": 1}

    checked = store.check(n.Document("draft", BOOK), collection="9b")
    assert isinstance(checked, n.CheckResult)
    assert (checked.matches[0].b, checked.documents[0].share, len(checked.passages)) == (
        "book",
        1,
        1,
    )
    (refused,) = store.submit("9b", n.Document("third", BOOK), reject_above=0.9).problems
    assert (refused.status, refused.similar_to.id) == ("rejected", "book")
    assert "new" in store.ingest("9b", n.Document("new", essay(5)), reject_above=0.9).related
    store.report(["9b"], "report.html")
    assert "second" in Path("report.html").read_text()
    assert store.delete("9b", ["new", "third"]) == 2
    with raises(n.NotFoundError):
        store.document("9b", "new")
    with raises(n.UsageError):
        store.similar("9b", "first", top=0)


def settings_and_upkeep(store):
    settings = {
        "reference": False,
        "compare_with": ["books"],
        "keep_in_index": False,
        "exclude_quotations": True,
        "exclude_bibliography": True,
        "min_passage_words": 20,
        "retention_days": 30,
    }
    store.add_template("10a", "prompt", PROMPT)
    saved = store.configure("10a", **settings)
    assert saved == n.Collection("10a", 0, *settings.values(), ["prompt"], saved.created_at)
    store.remove_template("10a", "prompt")
    assert store.collection("10a").templates == store.common_text("9b") == []
    assert store.delete("10a") == 0
    assert [collection.name for collection in store.collections()] == ["9b", "books"]

    store.create_key("old", ["9*"])
    store.limit_key("old", ["9b"])
    assert store.set_webhook("old", "http://127.0.0.1/never-used").startswith("whsec_")
    store.revoke_key("old")
    (key,) = store.list_keys()
    assert (key.name, key.collections, bool(key.revoked_at)) == ("old", ["9b"], True)

    store.add_source("nightly", "folder", replace=True, path="class")
    (run,) = store.sync("nightly", full=True, queue=False)
    assert (run.source, run.stored, run.failed) == ("nightly", 2, 0)
    store.remove_source("nightly")
    assert store.delete("nightly") == 2
    store.reindex(n.Scheme(seed=2), progress=None)
    assert (store.scheme.seed, len(store.matches()), store.retry("books")) == (2, 1, 0)
    assert store.status().counts["done"] == 3
    assert store.backup("store.zip") == 5
    engine = sqlalchemy.create_engine(SPARE_URL.replace("postgresql:", "postgresql+psycopg:"))
    with n.Store(engine=engine) as spare:
        assert spare.restore("store.zip") == 5
        assert spare.documents() == store.documents()
    engine.dispose()


def neardup(line, *more, status=0):
    """The installed command, in this process, since starting forty would take half a minute."""
    sys.argv, printed = ["neardup", *line.split(), *more], io.StringIO()
    with contextlib.redirect_stdout(printed):
        try:
            entry_points(group="console_scripts")["neardup"].load()()
        except SystemExit as end:
            assert (end.code or 0) == status, (line, end.code)
    return json.loads(printed.getvalue()) if "--format json" in line else printed.getvalue()


def commands():
    (match,) = neardup("ingest class --collection c --report c.html --format json")
    assert (match["a"], match["b"], match["jaccard"]) == ("two.txt", "one.txt", 1)
    assert neardup("matches --collection c --id one.txt --kind document --format json") == [match]
    assert neardup("matches --format csv").startswith("a_collection,a,b_collection,b,kind,jaccard,")
    assert len(neardup("documents --collection c --status done --format json")) == 2
    assert neardup("similar c one.txt --top 1 --format json")[0]["id"] == "two.txt"
    assert len(neardup("check class/one.txt --format json")) == 2
    assert neardup("compare class/one.txt class/two.txt --format json")[0]["jaccard"] == 1
    assert neardup("text prompt.txt --encoding utf-8").strip() == PROMPT
    query = "SELECT size FROM neardup.groups WHERE collection = 'c'"
    assert neardup("sql --format json", query) == [{"size": 2}] * 2
    neardup("ingest class/one.txt --collection gated --reject-above 0.8", status=3)
    neardup("collection set c --exclude-quotations --compare-with books --retention-days 9")
    neardup("collection add-template c prompt.txt")
    (row,) = (row for row in neardup("collection list --format json") if row["name"] == "c")
    assert (row["templates"], row["retention_days"]) == (["prompt.txt"], 9)
    assert neardup("key create cli --collection c").startswith("neardup_")
    assert "Europe/Berlin" in neardup("source schedule --time-zone Europe/Berlin", "30 2 * * *")
    assert neardup("tune --threshold 0.5 --format json")[0]["bands"] == 40
    assert neardup("status --format json")[0]["rejected"] == 1
    for line in (
        *("collection common c", "collection remove-template c prompt.txt"),
        *("key limit cli c d", "key webhook cli --remove", "key list", "key revoke cli"),
        *("source add s folder class --collection s", "source list", "sync", "source remove s"),
        *("report --collection c -o c.html", "retry --collection c", "migrate", "reindex --seed 1"),
        *("backup again.zip", "delete c one.txt", "delete c --yes", "delete s -y"),
    ):
        neardup(line)
    neardup("init --threshold 0.8", status=2)
    neardup("restore again.zip", status=2)


@contextlib.contextmanager
def running(*arguments):
    process = subprocess.Popen([sys.executable, "-m", *arguments], stdout=sys.stderr)
    try:
        yield
    finally:
        process.terminate()
        process.wait(60)


def messages(store):
    options = {"init_extension": False, "wait_time_seconds": 1}
    app = Celery(broker=store.broker_url(), broker_transport_options=options)
    arguments = {
        "collection": "queued",
        "id": "m",
        "content_base64": base64.b64encode(BOOK.encode()).decode(),
        "filename": "m.txt",
        "authors": ["s2"],
        "title": "M",
        "metadata": {"k": 2},
        "submitted_at": "2026-03-01T12:00:00Z",
        "reference": False,
        "reply_task": "lms.result",
        "reply_queue": "lms",
    }
    app.send_task("neardup.submit", kwargs=arguments)
    assert store.submit("queued", n.Document("p", essay(6))).counts == {"pending": 1}
    with app.connection_for_read() as connection, connection.SimpleQueue("lms") as replies:
        message = replies.get(timeout=120)
        message.ack()
    reply = message.payload[1]
    assert (message.headers["task"], reply["id"], reply["status"]) == ("lms.result", "m", "done")
    assert [match["b"] for match in reply["matches"]] == ["book"]
    wait_for(lambda: store.document("queued", "p").status == "done", "the worker")
    neardup("status --check worker")


def routes(http):
    def call(method, path, status=200, **options):
        answer = http.request(method, path, **options)
        assert answer.status_code == status, (method, path, answer.text)
        is_json = answer.headers.get("content-type") == "application/json"
        return answer.json() if is_json and answer.content else answer.text

    def is_up():
        with contextlib.suppress(httpx.TransportError):
            return call("GET", "/healthz")

    wait_for(is_up, "the service")
    web, text = "/v1/collections/web", essay(7)
    call("PUT", f"{web}/documents/a/1", 202, json={"text": text, "authors": ["s1"]})
    call("PUT", f"{web}/documents/b", 202, files={"file": ("b.txt", text)}, data={"authors": "s2"})
    wait_for(lambda: len(call("GET", f"{web}/documents?status=done")["items"]) == 2, "the worker")
    document = call("GET", f"{web}/documents/b?view=student&expires_in=60")
    assert document["matches"][0]["passages"][0]["a_text"] == text
    assert text[:7] in call("GET", document["report_url"])
    refusal = call("PUT", f"{web}/documents/c?filename=c.txt&reject_above=0.9", 409, content=text)
    assert (refusal["error"], refusal["similar_to"]["jaccard"]) == ("too_similar", 1)
    assert call("GET", f"{web}/matches?limit=1")["items"][0]["b"] == "a/1"
    assert call("GET", f"{web}/similar/b?top=1")["items"][0]["id"] == "a/1"
    assert call("POST", "/v1/check", json={"text": text, "collection": "web"})["share"] == 1
    assert call("PATCH", web, json={"min_passage_words": 20})["min_passage_words"] == 20
    assert call("PUT", web, json={"retention_days": 9})["min_passage_words"] == 20
    assert call("PUT", f"{web}/templates/t", json={"text": PROMPT})["templates"] == ["t"]
    call("DELETE", f"{web}/templates/t", 204)
    assert call("GET", "/v1/collections")["items"] == [call("GET", web)]
    assert call("GET", "/v1/key")["collections"] == ["web"]
    assert "neardup_" in call("GET", "/metrics")
    assert "swagger" in call("GET", "/docs")
    assert call("GET", "/v1/collections/9b", 403)["error"] == "forbidden"
    call("DELETE", f"{web}/documents/b", 204)
    call("DELETE", web, 204)
    assert call("GET", web, 404)["error"] == "not_found"
    return call("GET", "/openapi.json")


def main():
    without_a_store()
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        port = listener.getsockname()[1]
    with n.Store(URL) as store:
        documents_and_matches(store)
        settings_and_upkeep(store)
        commands()
        headers = {"Authorization": f"Bearer {store.create_key('web', ['web'])}"}
        settings = {"headers": headers, "timeout": 120, "trust_env": False}
        with (
            running("celery", "-A", "neardup_worker", "worker", "-c", "4"),
            running("neardup_store", "serve", "--host", "127.0.0.1", "--port", str(port)),
            httpx.Client(base_url=f"http://127.0.0.1:{port}", **settings) as http,
        ):
            messages(store)
            print(json.dumps(routes(http)))


if __name__ == "__main__":
    main()
