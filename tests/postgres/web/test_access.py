"""What a key may see and do, and what no key may."""

import logging
import re

import pytest

from neardup_store import Document
from neardup_store.store.access import links
from tests.support import made_up_text

SHARED = made_up_text(120, seed=1)
THEIRS_ALONE = made_up_text(30, seed=2)
SECRETS = ("secret", *THEIRS_ALONE.split())
MINE = "/v1/collections/mine-1"


@pytest.fixture
def limited(store, connect):
    """A client for `mine-*`, whose one document is much like one that it may not see."""
    labels = {"authors": ["secret author"], "title": "secret title"}
    store.ingest("secret-class", Document("secret-id", f"{THEIRS_ALONE} {SHARED}", **labels))
    store.add_template("secret-class", "secret-id", made_up_text(30, seed=3))
    store.ingest("mine-1", Document("essay", SHARED))
    return connect(store.create_key("limited", ["mine-*"]))


def operations(client):
    """Every documented (method, path), naming what the key `limited` may not see."""
    return [
        (method, re.sub("{.*?}", "secret-id", path.replace("{collection}", "secret-class")))
        for path, methods in client.get("/openapi.json").json()["paths"].items()
        for method in methods
        if path != "/healthz"
    ]


def keeps_the_secrets(answer):
    return not any(secret in answer.text for secret in SECRETS)


def test_every_route_with_no_key_a_revoked_key_and_another_collections_key(limited, store, connect):
    revoked = connect(store.create_key("revoked"))
    assert revoked.get("/v1/key").json() == {"name": "revoked", "collections": ["*"]}
    store.revoke_key("revoked")
    before = store.documents(), store.collections()
    strangers = (connect(None), revoked, connect("neardup_" + "0" * 48))
    routes = operations(limited)
    assert len(routes) >= 16
    for method, path in routes:
        body = {"json": {"text": SHARED}} if method in ("put", "post", "patch") else {}
        for stranger in strangers:
            answer = stranger.request(method, path, **body)
            assert (answer.status_code, answer.json()["error"]) == (401, "unauthorized"), path
        answer = limited.request(method, path, **body)
        if "secret-class" in path or "/persons/" in path:
            absent = limited.request(method, path.replace("secret-class", "absent"), **body)
            assert answer.status_code == 403, path
            assert answer.text.replace("secret-class", "absent") == absent.text
        else:
            assert answer.status_code == 200, path
            assert keeps_the_secrets(answer), path
    check = limited.post("/v1/check", json={"text": SHARED, "collection": "secret-class"})
    assert check.status_code == 403
    assert (store.documents(), store.collections()) == before


def test_a_match_outside_the_key_shows_scores_and_the_callers_own_text(limited, api):
    answers = [
        limited.get(f"{MINE}/documents/essay"),
        limited.post("/v1/check", json={"text": SHARED, "collection": "mine-1"}),
        limited.get(f"{MINE}/matches"),
        limited.get(f"{MINE}/similar/essay"),
        limited.get("/v1/collections"),
    ]
    assert all(answer.is_success and keeps_the_secrets(answer) for answer in answers)
    for answer in answers[:2]:
        (match,) = [match for match in answer.json()["matches"] if match["b"] is None]
        assert match["jaccard"] == pytest.approx(118 / 148)
        assert match["b_collection"] is match["same_author"] is None
        (passage,) = match["passages"]
        assert (passage["a_text"], passage["b_text"], passage["b_start"]) == (SHARED, None, None)
    assert 'neardup_documents{status="done"} 1.0' in limited.get("/metrics").text
    assert api.get(f"{MINE}/documents/essay").json()["matches"][0]["b"] == "secret-id"


def test_the_gate_does_not_name_a_document_outside_the_key(limited):
    body = {"text": f"{THEIRS_ALONE} {SHARED}", "reject_above": 0.9}
    refusal = limited.put(f"{MINE}/documents/copy", json=body)
    assert refusal.status_code == 409
    hidden = {"collection": None, "id": None, "title": None, "jaccard": 1}
    assert refusal.json()["similar_to"] == hidden
    for answer in (
        refusal,
        limited.get(f"{MINE}/documents/copy"),
        limited.get(f"{MINE}/documents"),
        limited.put(f"{MINE}/documents/essay", json=body),
    ):
        assert "too similar" in answer.text
        assert keeps_the_secrets(answer)


def test_settings_neither_show_nor_reach_other_collections(limited, store):
    assert limited.patch(MINE, json={"compare_with": ["s*"]}).status_code == 403
    assert limited.patch(MINE, json={"compare_with": ["mine-2*"]}).status_code == 200
    store.configure("mine-1", compare_with=["mine-2", "secret-class"])
    assert limited.get(MINE).json()["compare_with"] == ["mine-2", None]


def test_a_report_link_is_for_one_document_one_view_and_a_time(limited, store, database):
    def opened(token):
        with database.transaction() as connection:
            return links.open_link(connection, token)

    def token(**query):
        url = limited.get(f"{MINE}/documents/essay", params=query).json()["report_url"]
        return url.rpartition("/")[2]

    teacher, student = token(), token(view="student")
    assert opened(teacher)[:3] == ("mine-1", "essay", "teacher")
    assert opened(student).view == "student"
    assert opened(teacher.rpartition(".")[0] + "." + student.rpartition(".")[2]) is None
    with database.transaction() as connection:
        expired = links.report_path(connection, opened(teacher), -5)
    assert opened(expired.removeprefix("/r/")) is None
    store.limit_key("limited", ["mine-2"])
    assert opened(teacher) is None
    store.limit_key("limited", ["*"])
    assert opened(teacher) is not None
    store.revoke_key("limited")
    assert opened(teacher) is None


def test_the_log_holds_no_names_and_no_key(limited, caplog):
    with caplog.at_level(logging.INFO, "neardup.web"):
        limited.put(f"{MINE}/documents/secret%0Aline", json={"text": SHARED})
        limited.get("/v1/key")
    log = "\n".join(r.getMessage() for r in caplog.records if r.name == "neardup.web")
    assert "PUT /v1/collections/{collection}/documents/{id}" in log
    assert "secret" not in log
    assert "neardup_" not in log


def test_the_key_commands(neardup, connect, sql):
    key = neardup("key", "create", "site", "--collection", "bio-*").stdout.strip()
    assert connect(key).get("/v1/key").json() == {"name": "site", "collections": ["bio-*"]}
    ((stored,),) = sql("SELECT k::text FROM neardup_store.api_keys k")
    assert key.removeprefix("neardup_") not in stored
    assert key.encode().hex() not in stored
    neardup("key", "revoke", "site")
    assert connect(key).get("/v1/key").status_code == 401
    assert neardup.rows("key", "list")[0]["revoked_at"]
