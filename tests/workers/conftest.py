import pytest

from neardup_store import Document, Store
from tests.workers.rig import Broker, Client, Workers, pairs


@pytest.fixture
def broker(request, tmp_path, neardup):
    """Redis or RabbitMQ if the test is parametrised so, and else None for the default."""
    kind = getattr(request, "param", "pgmq")
    if kind == "pgmq":
        yield None
        return
    (tmp_path / "broker").mkdir()
    server = Broker(kind, tmp_path / "broker")
    server.start()
    neardup.environment["NEARDUP_BROKER_URL"] = server.url
    yield server
    server.stop()


@pytest.fixture
def workers(neardup, broker):
    made = Workers(neardup)
    yield made
    made.close()


@pytest.fixture
def client(store, broker):
    made = Client(broker.url if broker else store.broker_url())
    yield made
    made.close()


@pytest.fixture
def pairs_in_one_process(new_database):
    def ingest(texts):
        with Store(new_database()) as alone:
            alone.ingest("class", map(Document, texts, texts.values()))
            found = pairs(alone)
        assert found
        return found

    return ingest
