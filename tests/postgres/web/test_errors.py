"""Every refusal is JSON that names its cause."""

import socket

import psycopg
from psycopg.conninfo import conninfo_to_dict

from neardup_store.readers import Limits
from tests.support import made_up_text

TEXT = made_up_text(60, seed=1)
DOCUMENT = "/v1/collections/class/documents/a"


def raw(content, kind="application/json", **headers):
    return {"content": content, "headers": {"Content-Type": kind, **headers}}


BAD_BODIES = [
    (422, "not JSON", raw(b"{")),
    (422, "not JSON", raw(b"[" * 100_000)),
    (422, "not JSON", raw(b'{"text": "\xff"}')),
    (422, "JSON object", {"json": [TEXT]}),
    (422, "no body", {}),
    (422, "exactly one", {"json": {}}),
    (422, "exactly one", {"json": {"text": TEXT, "content_base64": ""}}),
    (422, "'text'", {"json": {"text": 5}}),
    (422, "'url'", {"json": {"url": "essay.docx"}}),
    (422, "not base64", {"json": {"content_base64": "é", "filename": "a.txt"}}),
    (422, "ISO 8601", {"json": {"text": TEXT, "submitted_at": "yesterday"}}),
    (422, "nested", raw(b'{"text": "a", "metadata": %s1%s}' % (b'{"a":' * 40, b"}" * 40))),
    (422, "threshold", {"json": {"text": TEXT, "reject_above": 0.1}}),
    (422, "reject_above", {"json": {"text": TEXT}, "params": {"reject_above": "nan"}}),
    (422, "'reject-above'", {"json": {"text": TEXT}, "params": {"reject-above": "0.8"}}),
    (422, "named 'file'", {"files": {"essay": ("a.txt", b"text")}}),
    (415, "Content-Type", {"data": {"text": TEXT}}),
    (415, "Content-Encoding", raw(b"x", **{"Content-Encoding": "gzip"})),
    (400, "boundary", raw(b"x", "multipart/form-data")),
]


def test_a_bad_request_names_its_cause_and_stores_nothing(api, store):
    for status, cause, request in BAD_BODIES:
        answer = api.put(DOCUMENT, **request)
        assert answer.status_code == status, (cause, answer.text)
        assert cause in answer.json()["detail"]
    for name in ("%FF", "", "x" * 5000):
        answer = api.put(f"/v1/collections/class/documents/{name}", json={"text": TEXT})
        assert (answer.status_code, answer.json()["error"]) == (422, "invalid")
    assert api.get("/v1/nothing").json()["error"] == "not_found"
    answer = api.post(DOCUMENT)
    assert (answer.status_code, answer.headers["allow"]) == (405, "DELETE, GET, PUT")
    assert store.documents() == []


def test_what_postgres_cannot_hold_is_mended(api, store, work):
    body = b'{"text": "a\\u0000b \\ud800 %s", "metadata": {"\\u0000": "\\ud800"}}' % TEXT.encode()
    assert api.put(DOCUMENT, **raw(body)).status_code == 202
    work()
    assert store.document("class", "a").status == "done"


def test_an_oversized_body_is_refused_before_it_ends(serve, connect, store):
    key = store.create_key("k")
    api = connect(key, serve(limits=Limits(max_file_bytes=1000)))
    assert api.put(DOCUMENT, content=b"a" * 1000).status_code == 202
    for request in (
        {"content": b"a" * 1001},
        {"json": {"text": "a" * 1001}},
        {"files": {"file": ("a.txt", b"a" * 1001)}},
    ):
        answer = api.put(DOCUMENT, **request)
        assert answer.status_code == 413
        assert "NEARDUP_MAX_FILE_BYTES" in answer.json()["detail"]

    part = b'--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n'
    chunk = (part + b"a" * 2_000_000)[: 2**20 + 3000]
    head = f"PUT {DOCUMENT} HTTP/1.1\r\nHost: test\r\nAuthorization: Bearer {key}\r\n"
    for kind in ("application/json", "text/plain", "multipart/form-data; boundary=b"):
        for unfinished in (
            b"Content-Length: 9000000000\r\n\r\n",
            b"Transfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n" % (len(chunk), chunk),
        ):
            with socket.create_connection(("127.0.0.1", api.base_url.port), 60) as line:
                line.sendall(f"{head}Content-Type: {kind}\r\n".encode() + unfinished)
                assert line.recv(12) == b"HTTP/1.1 413"


def test_503_while_the_database_is_down(api, connect, database_url):
    assert api.put(DOCUMENT, json={"text": TEXT}).status_code == 202
    name = conninfo_to_dict(database_url)["dbname"]
    with psycopg.connect(database_url, dbname="postgres", autocommit=True) as server:
        server.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
        ended = "SELECT pg_terminate_backend(pid, 30000) FROM pg_stat_activity WHERE datname = %s"
        server.execute(ended, [name])
        answers = [api.get(DOCUMENT), api.put(DOCUMENT, json={"text": TEXT}), api.get("/metrics")]
        for answer in (*answers, connect(None).get("/healthz")):
            assert (answer.status_code, answer.json()["error"]) == (503, "unavailable")
            assert answer.headers["retry-after"]
            assert name not in answer.text
        server.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
    assert api.get(DOCUMENT).status_code == 200
    assert connect(None).get("/healthz").json() == {"status": "ok"}
