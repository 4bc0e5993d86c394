"""The routes, as a client with a key for everything uses them."""

import base64
import json
from urllib.parse import quote

import pytest

from neardup_store import Document
from tests.support import made_up_text
from tests.unit.readers.samples import docx, paragraph

TEXT = made_up_text(120, seed=1)
OTHER = made_up_text(120, seed=2)
CLASS = "/v1/collections/class"


def pages(api, path, limit):
    items, after = [], ""
    while after is not None:
        page = api.get(path, params={"limit": limit, "after": after}).json()
        assert len(page["items"]) <= limit
        items += page["items"]
        after = page["next"]
    return items


def test_put_get_delete(api, work, sql):
    labels = {"authors": ["s1"], "title": "First", "metadata": {"n": [1]}}
    first = {"text": TEXT, "submitted_at": "2026-03-01T12:00:00+01:00", **labels}
    answer = api.put(f"{CLASS}/documents/one", json=first)
    assert (answer.status_code, answer.json()["status"]) == (202, "pending")
    api.put(f"{CLASS}/documents/two", json={"text": f"😀 {TEXT}"})
    work()

    found = api.get(f"{CLASS}/documents/one").json()
    assert found == found | labels | {"status": "done", "words": 120}
    assert found["submitted_at"] == "2026-03-01T11:00:00+00:00"
    assert found["report_url"].startswith(f"{api.base_url}/r/")
    (match,) = found["matches"]
    assert (match["a"], match["b"], match["jaccard"]) == ("two", "one", 1)
    (passage,) = match["passages"]
    assert (passage["a_start"], passage["a_text"], passage["b_text"]) == (2, TEXT, TEXT)

    assert api.delete(f"{CLASS}/documents/two").status_code == 204
    assert api.get(f"{CLASS}/documents/two").json()["error"] == "not_found"
    assert api.delete(f"{CLASS}/documents/two").status_code == 404
    assert api.get(f"{CLASS}/documents/one").json()["matches"] == []
    assert api.delete(CLASS).status_code == 204
    assert sql("SELECT count(*) FROM neardup_store.texts") == [(0,)]


def test_a_repeated_put_changes_nothing_and_a_new_text_replaces(api, work, sql):
    upload = {"files": {"file": ("essay.docx", docx(paragraph(TEXT)))}}
    everything = "SELECT * FROM neardup.documents, neardup.matches ORDER BY id"
    states = []
    for _ in range(2):
        assert api.put(f"{CLASS}/documents/typed", json={"text": TEXT}).status_code == 202
        assert api.put(f"{CLASS}/documents/file", **upload).status_code == 202
        work()
        states.append(sql(everything))
    assert len(states[0]) == 2
    assert states[0] == states[1]
    api.put(f"{CLASS}/documents/typed", json={"text": OTHER})
    work()
    assert sql("SELECT * FROM neardup.matches") == []


def test_every_way_to_upload_a_file(api, work, store):
    content = docx(paragraph(TEXT))
    encoded = base64.encodebytes(content).decode()
    ways = {
        "form": {"files": {"file": ("é.docx", content)}, "data": {"authors": ["form", "b"]}},
        "raw": {"content": content, "params": {"filename": "a.docx", "authors": ["raw", "b"]}},
        "json": {"json": {"content_base64": encoded, "filename": "a", "authors": ["json", "b"]}},
    }
    for name, request in ways.items():
        assert api.put(f"{CLASS}/documents/{name}", **request).status_code == 202
    api.put(f"{CLASS}/documents/broken", files={"file": ("a.docx", content[:300])})
    work()
    for name in ways:
        assert store.text("class", name).strip() == TEXT
        assert set(store.document("class", name).authors) == {name, "b"}
    (failed,) = api.get(f"{CLASS}/documents", params={"status": "failed"}).json()["items"]
    assert failed["id"] == "broken"
    assert "damaged" in failed["reason"]


def test_names_with_slashes_and_any_script(api, store, work):
    collection = "2026/生物 documents/50%"
    home = f"/v1/collections/{quote(collection, safe='')}"
    ids = ["a/b/c.docx", "مقال/١", "a%2Fb", "a+b c?d#e", "😀", "'; DROP--", "../x", "/a//b/"]
    for name in ids:
        answer = api.put(f"{home}/documents/{quote(name, safe='')}", json={"text": TEXT})
        assert (answer.json()["collection"], answer.json()["id"]) == (collection, name)
    work()
    assert {row.id for row in store.documents(collection)} == set(ids)
    assert api.get(f"{home}/documents/a/b/c.docx").json()["id"] == "a/b/c.docx"
    assert len(api.get(f"{home}/similar/a/b/c.docx").json()["items"]) == len(ids) - 1


def test_pages_give_every_row_once(api, store):
    store.ingest("class", [Document(f"é:{n}", TEXT) for n in range(5)])
    store.ingest("other", Document("x", TEXT))
    store.configure("third")
    for limit in (1, 5, 100):
        ids = [row["id"] for row in pages(api, f"{CLASS}/documents", limit)]
        assert ids == [f"é:{n}" for n in range(5)]
        pairs = [(row["a"], row["b"]) for row in pages(api, f"{CLASS}/matches", limit)]
        assert sorted(pairs) == sorted((m.a, m.b) for m in store.matches("class"))
        assert len(pairs) == 15
        names = [row["name"] for row in pages(api, "/v1/collections", limit)]
        assert names == ["class", "other", "third"]


def test_settings_and_templates(api, store, work):
    store.ingest("class", [Document("a", TEXT), Document("b", TEXT)])
    assert api.patch(CLASS, json={"exclude_quotations": True}).json()["exclude_quotations"]
    assert api.put(CLASS, json={"retention_days": 30}).json()["exclude_quotations"]
    assert store.collection("class").retention_days == 30

    prompt = {"file": ("prompt.docx", docx(paragraph(TEXT)))}
    assert api.put(f"{CLASS}/templates/the/task", files=prompt).json()["templates"] == ["the/task"]
    work()
    assert store.matches() == []
    assert api.delete(f"{CLASS}/templates/the/task").status_code == 204
    work()
    assert len(store.matches()) == 1


def test_check_stores_nothing(api, store):
    store.ingest("class", Document("a", TEXT))
    found = api.post("/v1/check", json={"text": TEXT}).json()
    (match,) = found["matches"]
    assert (found["share"], match["b"], match["passages"][0]["b_text"]) == (1, "a", TEXT)
    assert api.post("/v1/check", files={"file": ("a.png", b"\x89PNG")}).json()["status"] == "failed"
    assert [row.id for row in store.documents()] == ["a"]
    assert [row.name for row in store.collections()] == ["class"]


def test_metrics(api, store):
    store.ingest("class", Document("a", TEXT))
    api.put(f"{CLASS}/documents/b", json={"text": OTHER})
    lines = api.get("/metrics").text.splitlines()
    assert 'neardup_documents{status="done"} 1.0' in lines
    assert "neardup_backlog_documents 1.0" in lines
    route = "/v1/collections/{collection}/documents/{id}"
    assert f'neardup_http_requests_total{{method="PUT",route="{route}",status="202"}} 1.0' in lines


def test_the_documentation_needs_nothing_from_elsewhere(connect):
    anyone = connect(None)
    assert "://" not in anyone.get("/docs").text
    for name in ("swagger-ui-bundle.js", "swagger-ui.css"):
        assert anyone.get(f"/docs/{name}").status_code == 200


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_as_windows_tools_send_it(api, store, encoding):
    body = json.dumps({"text": f"café {TEXT}"}, ensure_ascii=False).encode(encoding)
    api.put(f"{CLASS}/documents/a", content=body, headers={"Content-Type": "Application/JSON"})
    assert store.text("class", "a") == f"café {TEXT}"
