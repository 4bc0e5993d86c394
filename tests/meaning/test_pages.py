"""Rewrites on the pages, in the API and in the records."""

import json
from contextlib import closing
from dataclasses import replace
from urllib.parse import urlsplit

import httpx
import lxml.html
import pytest

from benchmarks.services import wait_for
from neardup_store import Document
from neardup_store.store import Database
from neardup_store.web import app
from neardup_store.web.service import Service
from tests.meaning.essays import REWRITE, SOURCE, TRANSLATION
from tests.postgres.web.conftest import serving
from tests.support import tables_holding

ROUTE = "/v1/collections/class/documents/rewrite"


@pytest.fixture
def teacher(store, database_url):
    """A client of the API that is also logged in. Its key is for the collection `class`."""
    key = store.create_key("teacher", ["class"])
    headers = {"Authorization": f"Bearer {key}"}
    with (
        closing(Database(database_url)) as database,
        serving(Service(database)) as url,
        httpx.Client(base_url=url, headers=headers, trust_env=False, timeout=120) as client,
    ):
        (token,) = page(client, "/login").xpath("//input[@name='csrf']/@value")
        client.post("/login", data={"csrf": token, "key": key})
        yield client


def page(client, path):
    return lxml.html.fromstring(client.get(path).raise_for_status().text)


def keys_of(sql):
    return dict(sql("SELECT id, key FROM neardup_store.documents"))


def class_page(client, sql):
    ((key,),) = sql("SELECT key FROM neardup_store.collections WHERE name = 'class'")
    return page(client, f"/collections/{key}")


def rows_of(pair):
    rows = pair.xpath("//table[@class='sentences']/tbody/tr")
    return [tuple(cell.text_content() for cell in row.xpath("td")) for row in rows]


def test_the_class_page_leads_to_the_sentences_side_by_side(found, teacher, sql):
    overview = class_page(teacher, sql)
    (row,) = overview.xpath("//table[@class='submissions']//tr[th/a/bdi='rewrite']")
    for words in ("Worth a look", "the same points in the same order", "In other words"):
        assert words in row.text_content()
    assert overview.xpath("//text[@class='score']/text()") == ["rewrite"]

    pairs = [(p.a_text, p.b_text) for p in found.passages("class", "rewrite")]
    pair = page(teacher, row.xpath(".//span[@class='with']/a/@href")[0])
    assert rows_of(pair) == pairs
    for words in ("The same points in the same order, in other words", "weaker evidence"):
        assert words in pair.text_content()
    assert pair.xpath("//div[@class='pane']//mark") == []

    document = page(teacher, row.xpath("th/a/@href")[0])
    assert document.xpath("//div[@class='text']//span[@class='rewritten']/text()") == [
        own for own, _ in pairs
    ]
    (listed,) = document.xpath("//ol[contains(@class, 'sources')]/li")
    assert f"{len(pairs)} sentences" in listed.text_content()

    evidence = page(teacher, document.xpath("//a[contains(@href, '/evidence')]/@href")[0])
    assert rows_of(evidence) == pairs and "weaker evidence" in evidence.text_content()


def test_the_file_has_the_sentences_and_any_shared_wording(store, essays, tmp_path):
    ending = " Thank you for reading this <b>letter</b>, and please print it on the front page of "
    ending += "your newspaper before the council meets in the old library next Tuesday evening."
    essays[-2:] = [replace(essay, text=essay.text + ending) for essay in essays[-2:]]
    essays[-1] = replace(essays[-1], text=essays[-1].text.replace("plaza", "<i>plaza</i>"))
    store.configure("class", find_rewrites=True)
    store.ingest("class", essays)
    store.report("class", tmp_path / "report.html")
    file = lxml.html.parse(tmp_path / "report.html").getroot()
    assert any("<i>plaza</i>" in own and "market square" in other for own, other in rows_of(file))
    assert len(file.xpath("//div[@class='pane'][.//*[contains(text(), 'old library')]]")) == 2


def test_a_hidden_source_and_a_students_view_show_only_the_own_side(store, teacher, sql):
    for name in ("class", "far-class"):
        store.configure(name, find_rewrites=True)
    store.ingest("far-class", Document("far-id", SOURCE, authors=["far-author"]))
    store.ingest("class", Document("rewrite", REWRITE))
    keys = keys_of(sql)
    answer = teacher.get(ROUTE, params={"view": "student"})
    (match,) = answer.json()["matches"]
    assert (match["kind"], match["b"]) == ("rewrite", None)
    assert {(bool(p["a_text"]), p["b_text"]) for p in match["passages"]} == {(True, None)}

    shown = [answer.text]
    for path in (f"/documents/{keys['rewrite']}", urlsplit(answer.json()["report_url"]).path):
        pair = page(teacher, f"{path}/{keys['far-id']}")
        assert rows_of(pair) == [(passage["a_text"], "") for passage in match["passages"]]
        shown += [lxml.html.tostring(pair, encoding=str), teacher.get(path).text]
    for secret in ("far-", "grandmother", "bakery"):
        assert secret not in "".join(shown)


def test_a_verdict_has_its_history_and_outlasts_a_resubmission(found, teacher, sql):
    for verdict in ("dismissed", "confirmed"):
        given = {"other_id": "source", "verdict": verdict}
        teacher.put("/v1/collections/class/verdicts/rewrite", json=given).raise_for_status()
        marked = page(teacher, f"/documents/{keys_of(sql)['rewrite']}").find_class("rewritten")
        assert (len(marked) > 1) == (verdict == "confirmed")  # one is in the legend
    found.ingest("class", Document("rewrite", "Something else entirely."))
    history = "SELECT a, b, verdict, a_share, a_state FROM neardup.verdict_history"
    assert sql(f"{history} ORDER BY decided_at") == [
        ("rewrite", "source", verdict, 0, "replaced") for verdict in ("dismissed", "confirmed")
    ]
    assert sql("SELECT matches, attention FROM neardup_store.earlier_versions") == [(1, "look")]
    (card,) = page(teacher, f"/documents/{keys_of(sql)['rewrite']}").find_class("history")
    assert "the same points as another text, in other words" in card.text_content()
    assert card.text_content().count("the two made the same points in other words") == 2


def test_a_person_is_given_their_side_and_is_erased_with_their_vectors(store, sql):
    store.configure("class", find_rewrites=True)
    store.ingest("class", Document("source", SOURCE, authors=["student-01"]))
    store.ingest("class", Document("german", TRANSLATION, authors=["student-02"]))
    exported = store.export_person("student-02")
    (document,) = exported["documents"]
    (match,) = document["matches"]
    assert match["kind"] == "rewrite"
    assert match["passages"] and all(part in TRANSLATION for part in match["passages"])
    assert document["sentence_vectors"]["count"] == 10
    assert "grandmother" not in json.dumps(exported)

    store.erase_person("student-02")
    assert tables_holding(sql, "student-02", "Marktplatz") == []
    for table in ("meanings", "pieces"):
        assert sql(f"SELECT document FROM neardup_store.{table}") == [(keys_of(sql)["source"],)]
    assert sql("TABLE neardup_store.rewrites") == []
    assert [row.attention for row in store.review()] == ["none"]


def test_the_pages_say_what_waits_until_the_service_has_compared_it(
    store, essays, sql, monkeypatch, request
):
    store.ingest("class", essays)
    allowed, stand_in = [], app.stand_in_for_workers

    def stand_in_later(*arguments):
        wait_for(lambda: allowed, "the pages to be read")
        stand_in(*arguments)

    monkeypatch.setattr(app, "stand_in_for_workers", stand_in_later)
    teacher = request.getfixturevalue("teacher")
    teacher.put("/v1/collections/class", json={"find_rewrites": True}).raise_for_status()
    waiting = "waiting to be compared by meaning"
    assert f"6 documents are {waiting}" in class_page(teacher, sql).text_content()
    assert waiting in page(teacher, f"/documents/{keys_of(sql)['source']}").text_content()
    allowed.append(True)
    wait_for(lambda: not store.status().awaiting_meaning, "the comparison by meaning")
    assert waiting not in class_page(teacher, sql).text_content()
    assert [match["kind"] for match in teacher.get(ROUTE).json()["matches"]] == ["rewrite"]


def test_a_source_that_an_lms_user_may_not_open_shows_only_its_paired_sentences(
    store, essays, teacher, sql
):
    private = "My thanks go to the quillworts of the northern tarn."
    store.configure("class", find_rewrites=True)
    ends = {"source": f"\n\n{private}"}
    store.ingest("class", [replace(one, text=one.text + ends.get(one.id, "")) for one in essays])
    made = teacher.post("/v1/collections/class/captioned-links", json={"id": "rewrite"})
    pair = page(teacher, f"{made.json()['report_url']}/{keys_of(sql)['source']}")
    assert rows_of(pair) == [(p.a_text, p.b_text) for p in store.passages("class", "rewrite")] != []
    assert "quillworts" not in pair.text_content()
