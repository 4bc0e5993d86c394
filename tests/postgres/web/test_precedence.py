"""A passage is dated by its first appearance in its author's work."""

from dataclasses import replace
from datetime import UTC, datetime

import lxml.html
import pytest

from neardup_store import Document
from neardup_store.lms.source import Entry, Source
from neardup_store.sources import registry
from neardup_store.sources import sync as pulls
from tests.postgres.web.ways import Ways
from tests.support import made_up_text, tables_holding

OWN, COPIED, PROMPT = (made_up_text(100, seed) for seed in range(3))


def version(author, text, day, document_id=None):
    time = datetime(2020, 3, day, tzinfo=UTC)
    return Document(document_id or f"{author}.txt", text, authors=[author], submitted_at=time)


def text_of(answer):
    assert answer.status_code == 200, answer.text
    return " ".join(lxml.html.fromstring(answer.text).body.text_content().split())


@pytest.fixture
def order(api, sql):
    """What the pair page says of two documents of the collection `class`."""

    def read(own, other):
        query = """
            SELECT d.id, d.key FROM neardup_store.documents d
            JOIN neardup_store.collections c ON c.key = d.collection AND c.name = 'class'
        """
        link = api.get(f"/v1/collections/class/documents/{own}").json()["report_url"]
        return text_of(api.get(f"{link}/{dict(sql(query))[other]}"))

    return read


@pytest.fixture
def later_share(api):
    path = "/v1/collections/class/documents/{}?breakdown=true"
    return lambda name: api.get(path.format(name)).json()["breakdown"]["later_share"]


@pytest.mark.parametrize("way", ["ingest", "submit", "put", "message", "source"])
def test_adding_a_word_does_not_make_the_copier_first(way, store, api, work, order, monkeypatch):
    hand_in = getattr(Ways(store, api, monkeypatch), way)
    for document in (
        version("s1", f"{OWN} {COPIED}", 1),
        version("s2", COPIED, 2),
        version("s1", f"{OWN} {COPIED} more", 3),
        version("s1", f"{OWN} {COPIED} still more", 4),
    ):
        hand_in("class", document, None)
    work()
    said = "s1 was handed in first, on 1 Mar 2020, 00:00 UTC, 1 day before the other."
    assert said in order("s1.txt", "s2.txt") and said in order("s2.txt", "s1.txt")


def test_the_printed_evidence_has_the_same_order(store, log_in, sql):
    teacher = log_in(store.create_key("teacher", ["class"]))
    for document in (
        version("s1", COPIED, 1),
        version("s2", COPIED, 2),
        version("s1", f"{COPIED} more", 3),
    ):
        store.ingest("class", document)
    ((key,),) = sql("SELECT key FROM neardup_store.documents WHERE id = 's2.txt'")
    assert "s1 was handed in first, on 1 Mar" in text_of(teacher.get(f"/documents/{key}/evidence"))


def test_the_old_text_is_in_no_table_and_its_dates_go_with_the_document(store, sql):
    store.ingest("class", version("s1", OWN, 1))
    store.ingest("class", version("s1", COPIED, 2))
    assert tables_holding(sql, COPIED[:15]) and not tables_holding(sql, OWN[:15])
    assert sql("SELECT count(*) FROM neardup_store.passage_dates") == [(1,)]
    store.delete("class", "s1.txt")
    assert sql("SELECT count(*) FROM neardup_store.passage_dates") == [(0,)]


def test_a_version_that_arrives_late_still_dates_its_passages(store, order):
    store.ingest("class", [version("s1", f"{COPIED} more", 3), version("s2", COPIED, 2)])
    assert "s2 was handed in first" in order("s1.txt", "s2.txt")
    store.ingest("class", version("s1", COPIED, 1))
    assert "s1 was handed in first, on 1 Mar" in order("s1.txt", "s2.txt")


def test_a_draft_in_another_collection_counts_and_is_not_dated(store, order):
    store.ingest("drafts", version("s1", f"{OWN} {COPIED}", 1))
    store.ingest("class", [version("s2", COPIED, 2), version("s1", f"{OWN} {COPIED} more", 3)])
    said = order("s2.txt", "s1.txt")
    assert "s1 had the shared text first, in other work" in said and " 1 Mar" not in said


def test_a_first_version_under_another_id_counts(store, order):
    store.ingest("class", [version("s1", COPIED, 1, "first"), version("s2", COPIED, 2)])
    store.ingest("class", version("s1", f"{COPIED} more", 3, "second"))
    assert "s1 had the shared text first, in other work" in order("s2.txt", "second")


def test_dates_pass_to_a_version_that_a_source_gives_another_id(store, order, monkeypatch):
    def sync(document):
        entry = Entry("class", "s1's work", document.id, lambda: [document], replaces=True)
        listed = type("Listed", (Source,), {"changes": lambda *_: iter([entry])})
        for module in (registry, pulls):
            monkeypatch.setattr(module, "source_class", lambda _: listed)
        store.add_source("listed", "listed", replace=True)
        store.sync("listed")

    sync(version("s1", COPIED, 1, "first"))
    store.ingest("class", version("s2", COPIED, 2, "copy"))
    sync(version("s1", f"{COPIED} more", 3, "second"))
    assert sorted(row.id for row in store.documents()) == ["copy", "second"]
    assert "s1 was handed in first, on 1 Mar" in order("copy", "second")


@pytest.mark.parametrize(("since", "is_sure"), [(1, False), (2, False), (3, True)])
def test_nobody_is_first_if_the_other_may_have_had_an_unseen_version(
    store, api, work, order, later_share, since, is_sure
):
    store.ingest("class", version("s2", COPIED, 2))
    times = {"submitted_at": "2020-03-04T00:00Z", "unseen_since": f"2020-03-0{since}T00:00Z"}
    body = {"text": f"{COPIED} more", "authors": ["s1"], **times}
    api.put("/v1/collections/class/documents/s1.txt", json=body).raise_for_status()
    store.ingest("class", version("s1", f"{COPIED} still more", 5))
    work()
    assert ("s1 may have had the text before" not in order("s1.txt", "s2.txt")) == is_sure
    assert later_share("s2.txt") == is_sure
    link = api.get("/v1/collections/class/documents/s2.txt?view=student").json()["report_url"]
    told = text_of(api.get(link))
    assert "came later" in told and ("As far as the checked versions show" not in told) == is_sure


def test_a_bad_unseen_since_is_named(store, api):
    answer = api.put("/v1/collections/class/documents/a", json={"text": OWN, "unseen_since": "May"})
    assert answer.status_code == 422 and "unseen_since" in answer.json()["detail"]
    summary = store.ingest("class", replace(version("s1", OWN, 1), unseen_since="May"))
    assert "unseen_since must be a datetime" in summary.problems[0].reason


def test_an_id_that_passes_to_another_author_inherits_no_date(store, order):
    store.ingest("class", [version("s1", COPIED, 1, "seat"), version("s2", COPIED, 2)])
    store.ingest("class", version("s3", f"{COPIED} more", 3, "seat"))
    assert "s2 was handed in first" in order("seat", "s2.txt")


def test_each_is_told_only_of_the_text_that_came_after_theirs(store, api, order, later_share):
    store.ingest("class", [version("s2", PROMPT, 1), version("s1", f"{PROMPT} {COPIED} {OWN}", 2)])
    store.ingest("class", version("s2", f"{PROMPT} {COPIED}", 3))
    assert later_share("s1.txt") == pytest.approx(1 / 3, abs=0.04)
    assert later_share("s2.txt") == pytest.approx(1 / 2, abs=0.06)
    assert "Each had some of the shared text first" in order("s1.txt", "s2.txt")


def test_a_student_is_told_that_the_other_text_came_later(store, api, later_share):
    store.ingest("class", [version("s1", f"{OWN} {COPIED}", 1), version("s2", COPIED, 2)])
    store.ingest("class", version("s1", f"{OWN} {COPIED} more", 3))

    def report(name):
        link = api.get(f"/v1/collections/class/documents/{name}?view=student").json()["report_url"]
        return text_of(api.get(link))

    assert (later_share("s1.txt"), later_share("s2.txt")) == (100 / 201, 0)
    assert "came later" in report("s1.txt") and "came later" not in report("s2.txt")


@pytest.mark.parametrize("reference", [True, False])
def test_a_text_that_was_only_stored_later_did_not_come_later(store, later_share, reference):
    store.ingest("class", version("s1", COPIED, 1))
    store.ingest("shelf", Document("old", COPIED), reference=reference)
    assert later_share("s1.txt") == 0
