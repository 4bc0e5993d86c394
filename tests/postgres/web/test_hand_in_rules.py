"""The rules of a hand-in: one table, run through every way in."""

from dataclasses import dataclass
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest

from benchmarks.services import wait_for
from neardup_store import Document, read_inputs
from neardup_store.store.access import keys, verdicts
from tests.postgres.web.ways import Ways, as_arguments, as_file
from tests.support import made_up_text
from tests.workers.rig import Client, Workers

ID = "essay.txt"
MARCH = datetime(2020, 3, 1, tzinfo=UTC)
AS_RELEASED = "UPDATE neardup_store.documents SET reading = NULL, upload_digest = NULL"
CORRUPT = b"PK\x03\x04" + bytes(200)


@dataclass(frozen=True)
class Outcome:
    """By default, the original as it was: dated March, matched by its copy, with its verdict."""

    text: str | None = "original"
    status: str = "done"
    authors: tuple = ("s1",)
    keeps_date: bool = True
    is_copied: bool = True
    has_verdict: bool = True


def replaced_by(text, status="done"):
    return Outcome(text, status, (), keeps_date=False, is_copied=False, has_verdict=False)


def file(text, encoding="utf-8", **labels):
    return lambda texts: Document(ID, content=texts[text].encode(encoding), **labels)


def page(texts):
    """The original as a web page with its last word in white, which the release did not see."""
    hidden = texts["original"].removeprefix(texts["as seen"])
    source = f"<html><style>i{{color:white}}</style><p>{texts['as seen']}<i>{hidden}</i>"
    return Document(ID, content=source.encode())


def corrupt(_texts):
    return Document(ID, content=CORRUPT)


# Rule -> what happens to a class that holds the original and its copy, and the outcome. A step is
# a hand-in, a hand-in with a limit for the gate, "delete", or "upgrade", which makes the stored
# original one that the release had read from disk.
RULES = {
    "unchanged": ([file("original")], Outcome()),
    "unchanged, as text": ([lambda texts: Document(ID, texts["original"])], Outcome()),
    "saved again": ([file("original", "utf-8-sig")], Outcome()),
    "revised": ([file("revision")], replaced_by("revision")),
    "unreadable": ([corrupt], Outcome()),
    "revised, then unreadable": ([file("revision"), corrupt], replaced_by("revision")),
    "too short": ([file("short")], replaced_by("short", "too_short")),
    "older": ([file("revision", submitted_at=datetime(2020, 2, 1, tzinfo=UTC))], Outcome()),
    "re-authored": ([file("original", authors=["s3"])], Outcome(authors=("s3",))),
    "re-authored to its copier": (
        [file("original", authors=["s2"])],
        Outcome(authors=("s2",), is_copied=False),
    ),
    "deleted, and new": (["delete", file("revision")], replaced_by("revision")),
    "new and unreadable": (["delete", corrupt], replaced_by(None, "failed")),
    "readable at last": (["delete", corrupt, file("revision")], replaced_by("revision")),
    "delivered twice": ([file("revision"), file("revision")], replaced_by("revision")),
    "read anew": (["upgrade", page], Outcome("as seen")),
    "read anew at the gate": (["upgrade", (page, 0.8)], Outcome("as seen")),
    "revised after the upgrade": (["upgrade", file("revision")], replaced_by("revision")),
    "admitted": ([(file("revision"), 0.8)], replaced_by("revision")),
    "saved again at the gate": ([(file("original", "utf-8-sig"), 0.8)], Outcome()),
    "unreadable at the gate": ([(corrupt, 0.8)], Outcome()),
    "refused": ([(file("another"), 0.8)], Outcome()),
    "new and refused": (["delete", (file("another"), 0.8)], replaced_by("another", "rejected")),
}


@pytest.fixture
def hand_in(request, store, api, neardup, monkeypatch, sql, tmp_path):
    """The way that the test is parametrised with. It returns once the hand-in is accepted."""

    def files(collection, document, limit):
        name, content = as_file(document)
        (tmp_path / name).write_bytes(content)
        store.ingest(collection, read_inputs([tmp_path / name]), reject_above=limit)

    def worker(collection, document, limit):
        client.submit(ID, collection=collection, **as_arguments(document, limit))
        wait_for(lambda: not sql("SELECT 1 FROM pgmq.q_celery"), "the message to be taken")

    if request.param == "worker":
        client, workers = Client(store.broker_url()), Workers(neardup)
        request.addfinalizer(client.close)
        request.addfinalizer(workers.close)
        workers.start()
    ways = SimpleNamespace(files=files, worker=worker)
    return getattr(ways, request.param, None) or getattr(
        Ways(store, api, monkeypatch), request.param
    )


def set_the_scene(store, sql, collection, seed):
    names = ("original", "revision", "another")
    texts = {name: made_up_text(60, f"{seed} {name}") for name in names} | {"short": "Sorry."}
    texts["as seen"] = texts["original"].rpartition(" ")[0]
    original = file("original", authors=["s1"], submitted_at=MARCH)(texts)
    copy = Document("copy", texts["original"], authors=["s2"], submitted_at=datetime(2020, 4, 1))
    store.ingest(collection, [original, copy, Document("another", texts["another"])])
    (pair,) = sql("SELECT a, b FROM neardup_store.matches ORDER BY a DESC LIMIT 1")
    verdicts.decide(store._database, *pair, "confirmed", "", keys.LOCAL)
    return texts


def observe(store, sql, collection, texts):
    row, text = store.document(collection, ID), store.text(collection, ID)
    return Outcome(
        text and next(name for name in texts if texts[name] == text),
        row.status,
        tuple(row.authors),
        keeps_date=row.submitted_at == MARCH,
        is_copied=[(m.a, m.b) for m in store.matches(collection)] == [("copy", ID)],
        has_verdict=sql("SELECT b_state FROM neardup.verdicts WHERE a_collection = %s", collection)
        == [("current",)],
    )


@pytest.mark.parametrize(
    "hand_in", ["ingest", "submit", "put", "worker", "upload", "source", "files"], indirect=True
)
def test_every_way_in_keeps_every_rule(hand_in, store, sql, work):
    seen, expected = {}, {}
    for number, (rule, (steps, outcome)) in enumerate(RULES.items()):
        if hand_in.__name__ in Ways.WITHOUT_A_GATE and isinstance(steps[-1], tuple):
            continue
        texts = set_the_scene(store, sql, collection := f"class-{number}", number)
        for step in steps:
            if step == "delete":
                store.delete(collection, ID)
            elif step == "upgrade":
                sql(AS_RELEASED)
            else:
                make, limit = step if isinstance(step, tuple) else (step, None)
                hand_in(collection, make(texts), limit)
        work()
        seen[rule], expected[rule] = observe(store, sql, collection, texts), outcome
    assert seen == expected


@pytest.mark.parametrize(
    "hand_in", ["ingest", "submit", "put", "upload", "source", "files"], indirect=True
)
def test_every_way_in_keeps_the_structure(hand_in, store, work):
    own, quoted = made_up_text(60, "own"), made_up_text(40, "quoted")
    store.configure("class", exclude_quotations=True)
    for tag, words in (("blockquote", 60), ("p", 100)):  # the same text, laid out anew
        document = Document(ID, content=f"<html><p>{own}</p><{tag}>{quoted}</{tag}>".encode())
        assert store.check(document, collection="class").documents[0].words == words
        hand_in("class", document, None)
        work()
        assert store.document("class", ID).words == words


def test_a_check_reads_as_a_hand_in_does_and_changes_nothing(store, sql):
    texts = set_the_scene(store, sql, "class", 0)
    for make, status, matches in (
        (file("original", "utf-8-sig"), "done", 2),
        (file("revision"), "done", 0),
        (file("short"), "too_short", 0),
        (corrupt, "failed", 0),
    ):
        result = store.check(make(texts), collection="class")
        assert (result.documents[0].status, len(result.matches)) == (status, matches)
    assert observe(store, sql, "class", texts) == Outcome()


def test_whoever_hands_in_is_told_that_the_stored_version_stays(store, sql, api):
    texts = set_the_scene(store, sql, "class", 0)
    older = RULES["older"][0][0](texts)
    for document, status, said in (
        (corrupt(texts), "failed", "damaged"),
        (older, "unchanged", "dated earlier"),
    ):
        result = store.submit("class", document)
        assert result.counts == {status: 1}
        answer = api.put(f"/v1/collections/class/documents/{ID}", json=as_arguments(document, None))
        for reason in (result.problems[0].reason, answer.json()["problem"]):
            assert said in reason and "stored before is kept" in reason
