"""What can be checked of the Moodle plugin without Moodle."""

import json
import re
import subprocess
import sys
import zipfile
from contextlib import closing
from functools import partial
from pathlib import Path

import httpx
import pytest

from benchmarks.services import free_port
from neardup_store import Store
from neardup_store.sources import coursework
from tests.lms.service import PLUGIN, Service
from tests.support import ROOT, Command, made_up_text, program

SOURCES = sorted(PLUGIN.rglob("*.php"))


def call(connection, method, *arguments):
    done = subprocess.run(
        [program("php"), Path(__file__).with_name("call.php")],
        input=json.dumps([connection, method, arguments]),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads(done.stdout)


@pytest.fixture(scope="module")
def service(postgres, tmp_path_factory):
    url = postgres.create_database("plugin_client", migrated=True)
    neardup = Command(tmp_path_factory.mktemp("service"), NEARDUP_DATABASE_URL=url)
    key = neardup("key", "create", "moodle", "--collection", "moodle:*").stdout.strip()
    with closing(Service(neardup)) as running, Store(url) as store:
        running.key, running.store = key, store
        yield running
    postgres.drop_database("plugin_client")


def test_every_file_compiles_and_keeps_to_moodles_layout():
    assert SOURCES
    for path in SOURCES:
        lint = [program("php"), "-n", "-d", "error_reporting=-1", "-l", path]
        said = subprocess.run(lint, capture_output=True, text=True)
        assert (said.stdout + said.stderr).strip() == f"No syntax errors detected in {path}"
        text = path.read_text()
        assert text.startswith("<?php\n// This file is part of Moodle"), path
        assert "GNU GPL v3 or later" in text and "\t" not in text and "?>" not in text, path
        assert "lang" in path.parts or max(map(len, text.splitlines())) <= 132, path


def test_every_string_that_the_code_names_exists():
    language = (PLUGIN / "lang/en/plagiarism_neardup.php").read_text()
    defined = re.findall(r"^\$string\['(.+?)'\]", language, re.MULTILINE)
    code = "".join(path.read_text() for path in SOURCES)
    used = set(re.findall(r"(?:get_string|moodle_exception)\('(\S+)', 'plagiarism_neardup'", code))
    assert used and used <= set(defined)
    assert defined == sorted(defined)


def test_make_builds_the_zip_that_moodle_installs(tmp_path):
    make = [program("make"), "moodle-plugin", f"DIST={tmp_path}", f"PYTHON={sys.executable}"]
    subprocess.run(make, cwd=ROOT, check=True, capture_output=True)
    names = zipfile.ZipFile(tmp_path / "plagiarism_neardup.zip").namelist()
    assert {name.partition("/")[0] for name in names} == {"neardup"}
    assert {"neardup/version.php", "neardup/db/install.xml", "neardup/LICENSE"} <= set(names)


def test_the_plugin_and_the_pull_name_work_alike():
    for url in ("https://LMS.example.edu:443/", "http://lms.example.edu:8080/a/b", "http://[::1]"):
        assert call(None, "site", url) == coursework.site_name(url)
    assignment = coursework.Assignment(2, 7, "", {}, False, False, False)
    collection = coursework.collection_name("moodle:site", assignment)
    assert call(None, "collection", "site", 2, 7) == collection
    assert call(None, "activity", "site", collection) == ["assign", 7]
    assert call(None, "activity", "sit", collection) == [None, None]
    assert call(None, "author", "site", 3) == coursework.author_name("moodle:site", 3)
    for user, group, blind in ((3, None, False), (3, None, True), (0, 4, True), (0, 0, False)):
        work = coursework.Submission([user], group, None, "", [])
        expected = coursework.document_id(collection, work, blind=blind)
        assert call(None, "document", collection, user, group or 0, blind) == expected


def test_the_client_does_a_whole_assignment(service):
    client, collection = partial(call, [service.url + "/", service.key]), "moodle:site:é 1"
    prompt, essay = made_up_text(60, 1), made_up_text(100, 2)
    assert client("key")["name"] == "moodle"
    assert client("documents", collection) == []
    assert client("configure", collection, {"exclude_quotations": True}) is None
    assert client("set_template", collection, "description", f"<p>{prompt}</p>") is None
    texts = {"user-1": essay, "user-2": f"{essay} {made_up_text(100, 3)}", "user-3": essay[::-1]}
    for name, text in texts.items():
        fields = {"authors": [name], "submitted_at": "2026-01-01T10:00:00+00:00"}
        row = client("put_document", collection, name, "é.txt", f"{text} {prompt}", fields)
        assert row["status"] == "pending"

    service.neardup("worker", "--until-idle")
    rows = client("documents", collection, 2)
    assert {name: row["share"] for name, row in rows.items()} == dict(
        zip(texts, (1, 0.5, 0), strict=True)
    )
    assert rows["user-1"]["review"]["attention"] == "high"
    detailed = client("document", collection, "user-1", True)
    assert len(detailed["matches"]) == 1 and detailed["breakdown"]["later_share"] == 0
    captions = [{"collection": collection, "id": "user-2", "name": "Student B"}]
    report = httpx.get(client("report_url", collection, "user-1", "teacher", "user-9", captions))
    assert report.status_code == 200 and "Student B" in report.text

    for _ in range(2):
        assert client("delete_document", collection, "user-1") is None
        assert client("set_template", collection, "description", None) is None
    assert list(client("documents", collection)) == ["user-2", "user-3"]
    for _ in range(2):
        assert client("delete_collection", collection) is None
    assert client("documents", collection) == []


def test_the_client_tells_a_refusal_from_what_may_pass(service, elsewhere):
    def delete(url, key=service.key, collection="moodle:a"):
        failure = call([url, key], "delete_collection", collection)
        return failure["permanent"], failure["failed"]

    permanent, message = delete(service.url, key="wrong")
    assert permanent and "HTTP 401" in message
    permanent, message = delete(service.url, collection="library")
    assert permanent and "HTTP 403" in message
    permanent, message = delete(f"http://127.0.0.1:{free_port()}")
    assert not permanent and "cannot be reached" in message

    # A proxy's 404 must not pass for "deleted", and a redirect must not take the key along.
    for answer in ((404, {}, b""), (502, {}, b""), (307, {"Location": "/moved"}, b"")):
        elsewhere.faults["/v1/collections/moodle%3Aa"] = [answer]
        permanent, message = delete(elsewhere.url)
        assert not permanent and f"HTTP {answer[0]}" in message
    assert len(elsewhere.requests) == 3
