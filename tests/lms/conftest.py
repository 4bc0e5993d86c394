from contextlib import closing
from types import SimpleNamespace

import pytest

from neardup_store.db.database import Database
from neardup_store.sources import client, registry
from neardup_store.sources.sync import sync_now
from tests.lms.servers import TOKEN, Canvas, Loopback, Moodle


@pytest.fixture
def canvas():
    with closing(Canvas()) as server:
        server.assign(1)
        yield server


@pytest.fixture
def moodle():
    with closing(Moodle()) as server:
        yield server


@pytest.fixture
def elsewhere():
    with closing(Loopback()) as server:
        yield server


@pytest.fixture
def pauses(monkeypatch):
    """The seconds that the pull would have waited."""
    waited = []
    clock = SimpleNamespace(sleep=waited.append, monotonic=client.time.monotonic)
    monkeypatch.setattr(client, "time", clock)
    return waited


@pytest.fixture
def pull(database_url, pauses, monkeypatch):
    """Register a stand-in as a source and sync it. Gives the run."""
    monkeypatch.setenv("LMS_TOKEN", TOKEN)

    def run(server, *, full=False, **settings):
        kind = "canvas" if isinstance(server, Canvas) else "moodle"
        given = {"url": server.url, "token_env": "LMS_TOKEN", "course": [1], **settings}
        registry.add(database, server.name, kind, given, replace=True)
        (made,) = sync_now(database, [server.name], full=full)
        return made

    with closing(Database(database_url)) as database:
        yield run
