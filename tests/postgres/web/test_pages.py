"""Who gets which page, and what its forms do."""

import csv
import io
import re
from contextlib import closing
from urllib.parse import urlsplit

import lxml.html
import pytest

from benchmarks.services import wait_for
from neardup_store import Document, Unreadable
from neardup_store.db.database import Database
from neardup_store.db.queries.sessions import insert_session
from neardup_store.report import listing
from neardup_store.store.access.logins import digest
from neardup_store.store.intake import jobs
from neardup_store.store.intake.accept import Terms
from neardup_store.web.pages import (
    deletions,
    judgements,
    login,
    reports,
    settings,
    sharing,
    uploads,
)
from neardup_store.web.service import Service
from tests.postgres.web.browsing import (
    CLASSMATES,
    COPIED,
    STRANGERS,
    crawl,
    post,
    token_in,
    words_in,
)
from tests.postgres.web.conftest import serving


def test_every_route_with_no_login_a_read_only_key_and_another(
    store, numbers, connect, log_in, sql
):
    revoked, expired, stranger = (log_in(store.create_key(n, ["else"])) for n in "abc")
    reader, nobody = log_in(store.create_key("reader", read_only=True)), connect(None)
    tokens = {client: token_in(client.get("/")) for client in (revoked, expired, stranger, reader)}
    store.revoke_key("a")
    sql("""UPDATE neardup_store.sessions SET expires_at = now()
           WHERE api_key = (SELECT number FROM neardup_store.api_keys WHERE name = 'b')""")
    modules = (reports, uploads, judgements, settings, deletions, sharing)
    routes = [route for m in modules for route in m.router.routes if route.path[:3] != "/r/"]
    assert len(routes) == 26
    form = {"verdict": "dismissed", "text": COPIED, "name": "else", "days": 7, "exclude": "class"}
    for route in (*routes, login.router.routes[-1]):
        (method,) = route.methods
        key = numbers["9b" if route.path.startswith("/collections") else "own-id"]
        path = route.path.format(key=key, other=numbers["mate-id"], number=1)

        def status(client, method=method, path=path):
            return client.request(
                method, path, data={**form, "csrf": tokens.get(client)}
            ).status_code

        for client in (nobody, revoked, expired):
            assert status(client) == (303 if method == "GET" else 401), path
        if "{" in route.path:
            assert status(stranger) == 404, path
        if path != "/logout":
            writes = method == "POST" or path.endswith(("/deletion", "/links"))
            is_anothers = path.startswith(("/progress", "/cases"))
            assert status(reader) == (403 if writes else 404 if is_anothers else 200), path
    assert "9b" not in words_in(stranger.get("/"))
    assert (
        post(stranger, "/upload", {"file": ("a.txt", COPIED)}, collection="9b").status_code == 403
    )
    done = "SELECT DISTINCT action FROM neardup.audit WHERE way = 'page' ORDER BY 1"
    assert sql(done) == [("export",), ("login",), ("view",)]
    assert sql("TABLE neardup.verdicts") == store.collection("9b").templates == []

    pages = "".join(crawl(reader, "/").values())
    assert "Settings" in pages
    assert set(re.findall(r'method="post" action="([^"]*)"', pages)) == {"/logout"}


def test_logging_in_and_out(store, log_in, connect):
    key = store.create_key("teacher")
    assert log_in("wrong").landed.status_code == 401
    assert connect(None).post("/login", data={"key": key, "csrf": ""}).status_code == 403
    assert log_in(key, next="/documents/7").landed.headers["location"] == "/documents/7"
    client = log_in(key, next="//example.invalid")
    assert client.landed.headers["location"] == "/"
    assert re.search("HttpOnly.*SameSite=lax", client.landed.headers["set-cookie"])
    policy = client.get("/").headers["content-security-policy"]
    assert policy.startswith("default-src 'none'") and "unsafe" not in policy

    cookie = {"Cookie": f"neardup_session={client.cookies['neardup_session']}"}
    assert connect(None).get("/", headers=cookie).status_code == 200
    post(client, "/logout")
    assert connect(None).get("/", headers=cookie).status_code == 303


def test_the_login_link_works_once(database, address, connect):
    link = login.login_link(Service(database), address)
    as_cookie = {"Cookie": f"neardup_session={link.rpartition('/')[2]}"}
    assert connect(None).get("/", headers=as_cookie).status_code == 303
    assert connect(None).get(link, follow_redirects=True).status_code == 200
    assert connect(None).get(link, follow_redirects=True).status_code == 401
    with database.transaction() as connection:
        insert_session(connection, digest("link", "old"), 0, 0)
    assert connect(None).get("/login/old").status_code == 401


def test_behind_a_proxy_links_and_cookies_follow_the_public_url(serve, connect):
    client = connect(None, serve(public_url="https://school.invalid/copies"))
    assert client.get("/").headers["location"] == "/copies/login"
    form = client.get("/login")
    assert 'action="/copies/login"' in form.text
    assert re.search("Path=/copies;.*Secure", form.headers["set-cookie"])


def test_forms_need_their_own_token(numbers, teacher, store, log_in, sql):
    others = token_in(log_in(store.create_key("other")).get("/"))
    pair = f"/documents/{numbers['own-id']}/{numbers['mate-id']}"
    templates = f"/collections/{numbers['9b']}/templates"
    own = token_in(teacher.get("/"))
    for path in (pair, templates, f"{templates}/remove", "/upload", "/logout"):
        for token, site in (("", "none"), ("é", "none"), (others, "none"), (own, "same-site")):
            form = {"csrf": token, "verdict": "confirmed", "text": COPIED}
            answer = teacher.post(path, data=form, headers={"Sec-Fetch-Site": site})
            assert answer.status_code == 403, (path, token)
    assert sql("TABLE neardup.verdicts") == []


def test_a_verdict_shows_in_sql_and_survives_a_reindex(numbers, teacher, store, sql):
    pair = f"/documents/{numbers['mate-id']}/{numbers['own-id']}"
    assert 'class="group"' in teacher.get(f"/collections/{numbers['9b']}").text
    assert post(teacher, pair, verdict="dismissed", note="Pair work\0").status_code == 303
    store.reindex()
    joined = """SELECT a, b, verdict, left(note, 9), decided_by
                FROM neardup.verdicts JOIN neardup.matches USING (a, b)"""
    assert sql(joined) == [("own-id", "mate-id", "dismissed", "Pair work", "teacher")]
    assert "Pair work" in teacher.get(pair).text
    assert 'class="group"' not in teacher.get(f"/collections/{numbers['9b']}").text
    assert post(teacher, pair, verdict="guilty").status_code == 422
    assert post(teacher, pair, verdict="confirmed", note="x" * 4001).status_code == 422
    post(teacher, pair, verdict="withdrawn")
    assert sql("TABLE neardup.verdicts") == []


def test_each_reader_sees_no_more_than_is_theirs(numbers, store, log_in, connect):
    head = log_in(store.create_key("head"))
    for other in ("far", "mate"):
        pair = f"/documents/{numbers['own-id']}/{numbers[f'{other}-id']}"
        post(head, pair, verdict="confirmed", note=f"{other}-note")
    store.ingest("9b", Document("refused", f"{COPIED} {STRANGERS[32:]}"), reject_above=0.8)
    assert "far-id" in store.document("9b", "refused").reason
    key = store.create_key("teacher", ["9b"])

    def linked(view):
        url = connect(key).get(f"/v1/collections/9b/documents/own-id?view={view}").json()
        return urlsplit(url["report_url"]).path

    far = ["far-id", "far-author", "far-t", "far-class", "far-note", STRANGERS[:30]]
    mate = ["mate-id", "mate-author", "mate-note", CLASSMATES[:30], "Hidden text"]
    for client, start, visible in (
        (head, "/", far + mate),
        (log_in(key), "/", mate),
        (connect(None), linked("teacher"), [word for word in mate if word != "mate-note"]),
        (connect(None), linked("student"), []),
    ):
        found = crawl(client, start)
        assert [word for word in far + mate if word in "".join(found.values())] == visible
        assert f"<mark>{COPIED}</mark>" in "".join(found.values())
        assert ("Look first" in "".join(found.values())) == bool(visible)
        assert start == "/" or (len(found) == 3 and "<form" not in "".join(found.values()))

    hidden_pair = f"/documents/{numbers['own-id']}/{numbers['far-id']}"
    assert post(log_in(key), hidden_pair, verdict="withdrawn").status_code == 404
    link, nobody = linked("student"), connect(None)
    assert nobody.get(f"{link}/{numbers['own-id']}").status_code == 404
    assert nobody.get(link.replace("/r/", "/r/x")).status_code == 403
    store.revoke_key("teacher")
    assert nobody.get(link).status_code == 403


def test_the_class_as_csv(numbers, teacher, store):
    store.ingest("9b", [Document("=1+1", CLASSMATES[::-1]), Unreadable("scan", "it is a picture")])
    answer = teacher.get(f"/collections/{numbers['9b']}/csv", params={"sort": "name"})
    rows = list(csv.DictReader(io.StringIO(answer.content.decode("utf-8-sig"))))
    assert [(row["id"], row["attention"], row["unexplained_words"]) for row in rows] == [
        ("'=1+1", "none", "0"),
        ("mate-id", "high", "60"),
        ("own-id", "high", "60"),
        ("scan", "", ""),
    ]
    assert "far-" not in answer.text


def test_a_source_is_excluded_and_counted_again(numbers, teacher, store):
    def attention():
        return {row.id: row.attention for row in store.review("9b")}

    own, home = f"/documents/{numbers['own-id']}", f"/collections/{numbers['9b']}"
    post(teacher, f"{own}/{numbers['far-id']}/exclusion", exclude="class")
    post(teacher, f"{own}/{numbers['mate-id']}/exclusion", exclude="submission")
    assert attention() == {"own-id": "none", "mate-id": "high"}
    assert "far-" not in teacher.get(home).text
    post(teacher, f"{own}/{numbers['mate-id']}/exclusion", include="submission")
    assert attention()["own-id"] == "high"

    (undo,) = re.findall(r'action="([^"]*/excluded/[^"]*)"', teacher.get(home).text)
    post(teacher, undo)
    assert "/excluded/" not in teacher.get(home).text
    assert post(teacher, f"{own}/{numbers['own-id']}/exclusion", exclude="class").status_code == 404


def test_a_pending_or_deleted_document_says_so(api, store, work):
    put = api.put("/v1/collections/9b/documents/new", json={"text": COPIED})
    link = put.json()["report_url"]
    assert "Waiting to be compared" in api.get(link).text and "refresh" in api.get(link).headers
    work()
    assert "refresh" not in api.get(link).headers
    store.delete("9b", ["new"])
    assert api.get(link).status_code == 404


def test_a_large_class_is_paged_and_searched(numbers, teacher, monkeypatch):
    monkeypatch.setattr(listing, "ROWS_ON_A_PAGE", 1)

    def listed(**query):
        page = teacher.get(f"/collections/{numbers['9b']}", params=query)
        return lxml.html.fromstring(page.text).xpath("//tbody//th/a/bdi/text()")

    assert [listed(), listed(page=2), listed(q="MÁTE")] == [
        ["mate-author"],
        ["me"],
        ["mate-author"],
    ]
    assert listed(sort="share") == ["me"]
    assert listed(show="none") == []
    assert listed(q="nobody\0") == []
    for path in ("/collections/x", f"/collections/{2**40}", f"/documents/{10**30}"):
        assert teacher.get(path).status_code == 404


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("broken.zip", b"PK\x03\x04 no archive", "broken.zip"),
        ("odd.csv", b"a,b\n", "odd.csv"),
        ("../" + "é" * 300 + ".txt", COPIED.encode(), "éé.txt"),
    ],
)
def test_an_odd_upload_is_accounted_for(teacher, name, content, said):
    progress = post(teacher, "/upload", {"file": (name, content)}, collection="9b")
    path = progress.headers["location"]
    wait_for(lambda: "refresh" not in teacher.get(path).headers, "the upload")
    page = teacher.get(path, follow_redirects=True).text
    assert said in page and "neardup-upload-" not in page and "service failed" not in page


def test_an_upload_survives_a_restart(store, database, neardup, serve):
    """With no service left, a worker finishes it; with no worker, the next service does."""
    store.submit("other", Document("queued", CLASSMATES))
    jobs.start_upload(database, 0, Terms("9b"), "first.txt", COPIED.encode())
    neardup("worker", "--until-idle")
    assert store.document("9b", "first.txt").status == "done"

    store.submit("other", Document("for a worker", STRANGERS))
    number = jobs.start_upload(database, 0, Terms("9b"), "second.txt", COPIED.encode())
    serve()
    wait_for(lambda: jobs.find_job(database, number)[4:6] == (1, 0), "the upload")
    assert [(match.a, match.b) for match in store.matches()] == [("second.txt", "first.txt")]
    assert store.document("other", "for a worker").status == "pending"


def test_a_broken_request_or_database_gets_a_page(teacher, connect, tmp_path):
    kind = {"Content-Type": "multipart/form-data; boundary=x"}
    for path in ("/login", "/upload", "/logout"):
        assert teacher.post(path, content=b"no form", headers=kind).status_code == 400, path
    assert teacher.post("/login", data={"key": "x" * 5_000_000}).status_code == 413
    assert teacher.get("/login", headers={"Cookie": r'neardup_login="\012"'}).status_code == 200
    absent = Database(f"postgresql:///absent?host={tmp_path}")
    with closing(absent), serving(Service(absent)) as address:
        answer = connect(None, address).get("/r/token")
    assert answer.status_code == 503
    assert "<h1>Not available" in answer.text and str(tmp_path) not in answer.text
