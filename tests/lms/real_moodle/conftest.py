"""These tests install the plugin in the Moodle at NEARDUP_TEST_MOODLE, and change that site."""

import os
import signal
import subprocess
import sys
from contextlib import closing, suppress
from urllib.parse import urlsplit

import httpx
import pytest

from benchmarks.services import wait_for
from tests.lms.real_moodle.moodle_site import PHP_SETTINGS, Course, Site
from tests.lms.service import Service
from tests.support import ROOT, program


def _answers(url):
    with suppress(httpx.TransportError):
        return httpx.get(f"{url}/login/index.php", timeout=120).is_success


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    if not os.environ.get("NEARDUP_TEST_MOODLE"):
        pytest.skip("NEARDUP_TEST_MOODLE names no installed Moodle")
    if os.environ.get("PYTEST_XDIST_WORKER"):
        pytest.skip("the tests share one Moodle; run them without -n")
    site, scratch = Site(os.environ["NEARDUP_TEST_MOODLE"]), tmp_path_factory.mktemp("moodle")
    facts = site("site")
    site.url, address = facts["url"], urlsplit(facts["url"])
    assert address.hostname in ("127.0.0.1", "localhost") and facts["mail_is_off"], facts

    make = ["make", "moodle-plugin", f"DIST={scratch}", f"PYTHON={sys.executable}"]
    subprocess.run(make, cwd=ROOT, check=True)
    site.plugin = scratch / "plagiarism_neardup.zip"
    site.install(site.plugin)
    site("configure", {"enableplagiarism": 1})
    site("configure", {"coursebinenable": 0, "categorybinenable": 0}, "tool_recyclebin")
    if _answers(site.url):
        yield site
        return
    with (scratch / "php.log").open("w") as log:
        server = subprocess.Popen(
            [program("php"), *PHP_SETTINGS, "-S", address.netloc, "-t", site.folder],
            env={**os.environ, "PHP_CLI_SERVER_WORKERS": "3"},
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    try:
        wait_for(lambda: _answers(site.url), "Moodle")
        yield site
    finally:
        os.killpg(server.pid, signal.SIGTERM)
        server.wait()


@pytest.fixture(scope="session")
def chromium(site):
    from playwright.sync_api import sync_playwright

    only_here = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program("chromium"), args=[only_here])


@pytest.fixture
def service(site, neardup):
    key = neardup("key", "create", "moodle", "--collection", "moodle:*").stdout.strip()
    with closing(Service(neardup)) as running:
        running.key = key
        site("connect", running.url, key)
        yield running


@pytest.fixture
def course(site, chromium, service):
    with closing(Course(site, chromium)) as made:
        yield made
    site.cron(may_fail=True)


@pytest.fixture
def settle(site, neardup):
    """Cron sends the work, a worker matches it, and cron fetches the scores."""

    def run():
        output = site.cron()
        neardup("worker", "--until-idle")
        site.cron()
        return output

    return run
