"""Links that an LMS makes for one reader, blind marking, and the result of each file."""

from datetime import UTC, datetime

import pytest

from neardup_store import Document, Store
from neardup_store.sources.coursework import as_one_file
from tests.support import made_up_text, tables_holding

BEFORE, COPIED, AFTER, OWN = (made_up_text(100, seed) for seed in range(4))
LINKS = "/v1/collections/class/captioned-links"
MINE = {"collection": "class", "id": "user-1", "name": "Student A", "whole": True}
THEIRS = {"collection": "history-101", "id": "user-2"}


@pytest.fixture
def pages(store, api, sql):
    """A function that gives the report on user-1, and its pair page, under some captions."""
    source = Document("user-2", f"{BEFORE} {COPIED} {AFTER}", authors=["s2"], title="Tudors")
    store.ingest("history-101", source)
    store.ingest("class", Document("user-1", f"{OWN} {COPIED}", authors=["s1"]))
    ((other,),) = sql("SELECT key FROM neardup_store.documents WHERE id = 'user-2'")

    def read(*captions, client=api, **fields):
        made = client.post(LINKS, json={"id": "user-1", "captions": [MINE, *captions], **fields})
        link = made.raise_for_status().json()["report_url"]
        return "".join(api.get(path).raise_for_status().text for path in (link, f"{link}/{other}"))

    return read


def test_a_captioned_source_has_its_name_its_link_and_its_text(pages):
    caption = {"name": "<b>Student B", "detail": "Essay 2", "url": "https://lms.example.edu/?a=1&b"}
    shown = pages(THEIRS | caption | {"whole": True})
    assert "Student A" in shown and "&lt;b&gt;Student B" in shown and "Essay 2" in shown
    assert 'href="https://lms.example.edu/?a=1&amp;b"' in shown and BEFORE in shown
    assert "user-1" not in shown and "user-2" not in shown and "<b>Student" not in shown


@pytest.mark.parametrize("captions", [[], [THEIRS | {"name": "Work elsewhere"}]])
def test_any_other_source_shows_its_matched_passages_and_nothing_else(pages, captions):
    shown = pages(*captions)
    assert shown.count(COPIED) == 3
    for private in (BEFORE[-7:], AFTER[:7], "user-2", ">s2<", "Tudors", "history-101"):
        assert private not in shown


def test_a_caption_shows_no_more_than_the_key_or_the_view(pages, store, connect, sql):
    caption = THEIRS | {"name": "Student B", "whole": True}
    narrow = connect(store.create_key("narrow", ["class"]))
    for shown in (pages(caption, client=narrow), pages(caption, view="student")):
        assert "Student B" not in shown and BEFORE[:7] not in shown and shown.count(COPIED) == 2
    for client, status in ((connect(None), 401), (connect(store.create_key("x", ["x"])), 403)):
        assert client.post(LINKS, json={"id": "user-1"}).status_code == status


def test_names_go_with_their_link_and_with_their_document(pages, store, sql):
    names = "SELECT name FROM neardup_store.link_captions ORDER BY 1"
    pages(THEIRS | {"name": "Expired"})
    sql("UPDATE neardup_store.link_captions SET expires_at = now() RETURNING 1")
    store.sync()
    assert sql(names) == []
    pages(THEIRS | {"name": "Student B"})
    store.delete("history-101", "user-2")
    assert sql(names) == [("Student A",)]


def test_a_view_is_audited_under_the_lms_user(pages, sql):
    pages(THEIRS, actor="teacher-9")
    views = sql("SELECT actor, id FROM neardup.audit WHERE action = 'view'")
    assert {(actor.partition(" by teacher link of ")[0], id_) for actor, id_ in views} == {
        ("teacher-9", "user-1"),
        ("teacher-9", "user-2"),
    }


def test_names_and_dates_are_backed_up_exported_and_erased(
    pages, store, api, sql, new_database, tmp_path
):
    first = datetime(2020, 3, 1, tzinfo=UTC)
    store.ingest("history-101", Document("user-2", COPIED, authors=["s2"], submitted_at=first))
    pages(THEIRS | {"name": "Student Quillon"})
    (exported,) = api.get("/v1/persons/s2").json()["documents"]
    assert [caption["name"] for caption in exported["captions"]] == ["Student Quillon"]
    assert list(map(datetime.fromisoformat, exported["passage_dates"])) == [first]

    store.backup(tmp_path / "backup")
    with Store(new_database()) as restored:
        restored.restore(tmp_path / "backup")
        assert restored.export_person("s2")["documents"] == [exported]

    sql("ANALYZE")
    api.delete("/v1/persons/s2").raise_for_status()
    assert tables_holding(sql, "Student Quillon") == []
    assert sql("SELECT * FROM neardup_store.passage_dates") == []


def test_a_bad_request_is_named(pages, api):
    assert api.post(LINKS, json={"id": "nobody"}).status_code == 404
    for bad in ({"url": "javascript:alert(1)"}, {"name": "x" * 3000}, {"whole": "yes"}):
        answer = api.post(LINKS, json={"id": "user-1", "captions": [THEIRS | bad]})
        assert answer.status_code == 422 and next(iter(bad)) in answer.json()["detail"]


def test_a_match_with_own_work_does_not_undo_blind_marking(store, api, log_in, sql, tmp_path):
    def hand_in(anonymous):
        metadata = {"anonymous": anonymous}
        store.ingest("class", Document("anonymous-7", COPIED, authors=["s1"], metadata=metadata))

    def link(collection, name):
        return api.get(f"/v1/collections/{collection}/documents/{name}").json()["report_url"]

    store.ingest("drafts", Document("user-1", f"{BEFORE} {COPIED}", authors=["s1"]))
    hand_in(True)
    keys = dict(sql("SELECT id, key FROM neardup_store.documents"))
    blind, named = link("class", "anonymous-7"), link("drafts", "user-1")
    verdict = {"other_collection": "drafts", "other_id": "user-1", "verdict": "confirmed"}
    api.put("/v1/collections/class/verdicts/anonymous-7", json=verdict).raise_for_status()
    teacher = log_in(store.create_key("both", ["class", "drafts"]))
    evidence = teacher.get(f"/documents/{keys['anonymous-7']}/evidence").raise_for_status().text
    assert "user-1" not in evidence
    store.report("class", tmp_path / "class.html")
    for shown in (api.get(blind).text, (tmp_path / "class.html").read_text()):
        assert "Other work by the same author" in shown
        assert not any(clue in shown for clue in ("user-1", ">s1<", "drafts", BEFORE[:7]))
    assert "anonymous-7" not in api.get(named).text
    assert api.get(f"{blind}/{keys['user-1']}").status_code == 404
    assert api.get(f"{named}/{keys['anonymous-7']}").status_code == 404

    hand_in(False)
    assert "user-1" in api.get(f"{blind}/{keys['user-1']}").text


def test_each_file_of_a_submission_has_its_own_counts(store, api):
    files = {"a.txt": OWN, "b.docx": "PK\3\4 damaged", "c.txt": f"{COPIED} {AFTER}"}
    name, content = as_one_file([(name, text.encode()) for name, text in files.items()])
    store.ingest(
        "class", [Document("two", COPIED), Document("one", content=content, filename=name)]
    )
    path = "/v1/collections/class/documents/one"
    assert "breakdown" not in api.get(path).json()
    assert api.get(f"{path}?breakdown=true").json()["breakdown"]["files"] == [
        {"name": "001-a.txt", "words": 100, "matched_words": 0, "unexplained_words": 0},
        {"name": "003-c.txt", "words": 200, "matched_words": 100, "unexplained_words": 100},
    ]
