"""The real application under uvicorn on a loopback port, in a thread of the test's process."""

import socket
import threading
from contextlib import ExitStack, closing, contextmanager

import httpx
import pytest
import uvicorn

from neardup_store import Document
from neardup_store.db.database import Database
from neardup_store.store.matching.pipeline import drain
from neardup_store.web import guesses
from neardup_store.web.app import create_app
from neardup_store.web.service import Service
from tests.postgres.web.browsing import CLASSMATES, COPIED, STRANGERS, token_in


@contextmanager
def serving(service):
    server = uvicorn.Server(uvicorn.Config(create_app(service), log_config=None, access_log=False))
    with socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.listen()
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()


@pytest.fixture(autouse=True)
def _refuse_wrong_keys_quickly(monkeypatch):
    monkeypatch.setattr(guesses, "_SECONDS_APART", 0.001)


@pytest.fixture
def database(database_url):
    with closing(Database(database_url)) as opened:
        yield opened


@pytest.fixture
def serve(database):
    """A function that starts a service with these settings, and gives its address."""
    with ExitStack() as stack:
        yield lambda **settings: stack.enter_context(serving(Service(database, **settings)))


@pytest.fixture
def address(serve):
    return serve()


@pytest.fixture
def connect(request):
    """A function that gives a client with this key."""
    with ExitStack() as stack:

        def client(key, address=None):
            headers = {"Authorization": f"Bearer {key}"} if key else {}
            address = address or request.getfixturevalue("address")
            settings = {"timeout": 120, "trust_env": False, "verify": False}
            return stack.enter_context(httpx.Client(base_url=address, headers=headers, **settings))

        yield client


@pytest.fixture
def api(store, connect):
    """A client whose key is for every collection."""
    return connect(store.create_key("everything"))


@pytest.fixture
def work(database, sql):
    """A function that does what is queued, as a worker would."""
    queued = "SELECT document FROM neardup_store.work"
    return lambda: drain(database, [key for (key,) in sql(queued)])


@pytest.fixture
def log_in(connect):
    def client_for(key, **fields):
        client = connect(None)
        form = {"csrf": token_in(client.get("/login")), "key": key, **fields}
        client.landed = client.post("/login", data=form)
        return client

    return client_for


@pytest.fixture
def numbers(store, sql):
    """An essay that matches a classmate's and a stranger's. Gives the numbers in the addresses."""
    stranger = Document("far-id", f"{COPIED} {STRANGERS}", authors=["far-author"], title="far-t")
    store.ingest("far-class", stranger)
    mate = Document("mate-id", f"{COPIED} {CLASSMATES}", authors=["mate-author"])
    store.ingest("9b", [mate, Document("own-id", COPIED, authors=["me"], flags=["hidden_text"])])
    rows = "SELECT id, key FROM neardup_store.documents UNION SELECT name, key FROM {}"
    return dict(sql(rows.format("neardup_store.collections")))


@pytest.fixture
def teacher(store, log_in):
    return log_in(store.create_key("teacher", ["9b"]))
