"""Headless Chromium, on a page where any script error or policy violation fails the test."""

from contextlib import closing

import pytest
from playwright.sync_api import expect, sync_playwright

from neardup_store.db.database import Database
from neardup_store.web.pages.login import login_link
from neardup_store.web.service import Service
from tests.postgres.web.conftest import serving
from tests.support import program

expect.set_options(timeout=60_000)


# Not for the session: Playwright keeps an event loop running, which other tests must not inherit.
@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program("chromium"))


@pytest.fixture
def page(browser):
    errors = []
    with browser.new_context(viewport={"width": 1280, "height": 800}) as context:
        context.set_default_timeout(60_000)
        opened = context.new_page()
        opened.on("pageerror", lambda error: errors.append(error.message))
        opened.on("console", lambda message: message.type == "error" and errors.append(message))
        yield opened
    assert list(map(str, errors)) == []


@pytest.fixture
def report(store, tmp_path):
    """A function that writes the file for the collection `class`, and gives its address."""

    def write():
        store.report("class", tmp_path / "report.html")
        return (tmp_path / "report.html").as_uri()

    return write


@pytest.fixture
def link(database_url):
    """The one-time link into a running service."""
    with closing(Database(database_url)) as database, serving(service := Service(database)) as url:
        yield login_link(service, url)
