"""The pages on which a teacher uploads, changes, renames and deletes a collection."""

from datetime import UTC, datetime, timedelta

import lxml.html
import pytest

from benchmarks.services import wait_for
from neardup_store import Document
from neardup_store.meaning import model
from neardup_store.readers import Limits
from neardup_store.store.access.keys import ApiKey
from neardup_store.web.pages.naming import Naming
from tests.postgres.web.browsing import CLASSMATES, COPIED, post, token_in, words_in


def filled_in(client, path):
    """What the page's first form would send untouched."""
    return lxml.html.fromstring(client.get(path).text).xpath("//main//form")[0].form_values()


def send(client, path, values, **changes):
    form = {name: [v for n, v in values if n == name] for name, _ in values} | changes
    return client.post(path, data={name: v for name, v in form.items() if v is not None})


def finished(client, answer):
    path = answer.headers["location"]
    wait_for(lambda: "refresh" not in client.get(path).headers, "the job")
    return words_in(client.get(path, follow_redirects=True))


@pytest.mark.parametrize(
    ("patterns", "name", "rule"),
    [
        (["*"], "essay 1", None),
        (["9b"], "9b", "be “9b”"),
        (["bio-*"], "bio-essay 1", "start with “bio-”"),
        (["art", "essay *"], "essay 1", "be “art” or start with “essay ”"),
        (["*-9b-*"], "essay 1-9b-", "fit “*-9b-*”"),
        (["[[]draft] [*]"], "[draft] *", "be “[draft] *”"),
        (["9a", "9b"], None, "be “9a” or be “9b”"),
        (["9[ab]"], None, "fit “9[ab]”"),
    ],
)
def test_the_name_of_an_upload_fits_the_key(patterns, name, rule):
    naming = Naming(ApiKey(1, "teacher", patterns))
    assert naming.suggest("essay 1") == name
    assert rule in (None, naming.rule)


def test_an_upload_is_named_for_the_key_or_refused_at_once(store, connect, serve, sql):
    client = connect(None, serve(limits=Limits(max_file_bytes=2000)))
    key = store.create_key("teacher", ["bio-*"])
    client.post("/login", data={"csrf": token_in(client.get("/login")), "key": key})
    for size in (2001, 3_000_000):
        answer = post(client, "/upload", {"file": ("big.txt", b"x" * size)})
        assert answer.status_code == 413 and "larger than 2,000 bytes" in answer.text
    answer = post(client, "/upload", {"file": ("cells.txt", COPIED)}, collection="art")
    assert answer.status_code == 403 and "must start with “bio-”" in answer.text
    assert sql("TABLE neardup_store.jobs") == []

    assert "bio-cells" in finished(client, post(client, "/upload", {"file": ("cells.txt", COPIED)}))
    said = finished(
        client, post(client, "/upload", {"file": ("cells.txt", COPIED)}, reference="on")
    )
    assert "not a reference collection" in said and "--" not in said and "`" not in said


def test_settings_change_only_what_was_changed(numbers, store, log_in, sql):
    for name in ("9a", "9[c]"):
        store.configure(name)
    store.configure("9b", compare_with=["far-*", "9a"], min_passage_words=9, retention_days=700)
    teacher, path = log_in(store.create_key("t", ["9*"])), f"/collections/{numbers['9b']}/settings"
    before, values = store.collection("9b"), filled_in(teacher, path)
    assert "far-" not in teacher.get(path).text
    assert "The settings were saved" in finished(teacher, send(teacher, path, values))
    assert store.collection("9b") == before
    assert sql("SELECT 1 FROM neardup.audit WHERE actor = 't' AND action = 'change'") == []

    changes = {"exclude_quotations": "on", "keep_in_index": None, "retention_days": ""}
    finished(teacher, send(teacher, path, values, partner=["9[[]c]", "far-class"], **changes))
    after = store.collection("9b")
    assert after.compare_with == ["far-*", "9[[]c]"]
    assert (after.exclude_quotations, after.keep_in_index, after.retention_days) == (1, 0, None)

    for bad in ({"min_passage_words": "-1"}, {"retention_days": "0"}, {"visible_to_all": "on"}):
        answer = send(teacher, path, values, exclude_bibliography="on", **bad)
        assert answer.status_code == 422
        assert 'name="exclude_bibliography" value="on" checked' in answer.text
    assert store.collection("9b") == after


def test_rewrites_are_offered_only_with_the_extra(numbers, store, teacher, monkeypatch):
    path = f"/collections/{numbers['9b']}/settings"
    for is_installed in (False, True):
        monkeypatch.setattr(model, "is_installed", lambda answer=is_installed: answer)
        assert ("Also find rewrites" in teacher.get(path).text) == is_installed
        send(teacher, path, filled_in(teacher, path), find_rewrites="on")
        assert store.collection("9b").find_rewrites == is_installed


def test_a_retention_period_that_deletes_at_once_is_confirmed(numbers, store, teacher):
    store.ingest("9b", Document("old", CLASSMATES, submitted_at=datetime.now(UTC) - timedelta(40)))
    values = filled_in(teacher, path := f"/collections/{numbers['9b']}/settings")
    assert "would delete 1 document" in words_in(send(teacher, path, values, retention_days=30))
    assert store.collection("9b").retention_days is None
    send(teacher, path, values, retention_days=30, overdue=1)
    assert store.collection("9b").retention_days == 30


def test_renaming(numbers, store, log_in):
    teacher, path = log_in(store.create_key("t", ["9*"])), f"/collections/{numbers['9b']}/name"
    # Whether a name beyond the key is in use does not show.
    taken, free = (post(teacher, path, name=name) for name in ("far-class", "far-away"))
    assert (taken.status_code, taken.text) == (403, free.text)
    assert post(teacher, path, name=" ").status_code == 422
    assert "was renamed" in finished(teacher, post(teacher, path, name="9b <tides>"))
    assert [row.id for row in store.documents("9b <tides>")] == ["mate-id", "own-id"]


def test_a_deletion_shows_what_goes_and_leaves_the_verdict(numbers, store, teacher, log_in, sql):
    own, mate = (f"/documents/{numbers[name]}" for name in ("own-id", "mate-id"))
    post(teacher, f"{own}/{numbers['mate-id']}", verdict="confirmed", note="mate-author lent it")
    post(log_in(store.create_key("head")), f"{mate}/{numbers['far-id']}", verdict="confirmed")
    post(teacher, f"{mate}/links", days=7)
    said = words_in(teacher.get(f"{mate}/deletion"))
    for part in ("2 matches", "2 other documents", "1 student’s link", "1 verdict stays"):
        assert part in said

    listed = finished(teacher, post(teacher, f"{mate}/deletion"))
    assert "It was deleted" in listed and "Match confirmed; the other text was deleted" in listed
    history = words_in(teacher.get(own))
    assert "a text that has been deleted Confirmed by teacher" in history
    assert "100% of this text and 50% of the other were matched" in history
    assert "[removed] lent it" in history
    assert "mate-" not in history + listed

    values = filled_in(teacher, path := f"/collections/{numbers['9b']}/deletion")
    assert "1 verdict, with all notes" in words_in(teacher.get(path))
    store.ingest("9b", Document("late", CLASSMATES))
    assert send(teacher, path, values).status_code == 409
    assert send(teacher, path, filled_in(teacher, path)).headers["location"] == "/?done=deleted"
    assert [row.id for row in store.documents()] == ["far-id"]
    deleted = sql("SELECT id FROM neardup.audit WHERE action = 'delete' AND actor = 'teacher'")
    assert {id for (id,) in deleted} == {"mate-id", "own-id", "late", None}
