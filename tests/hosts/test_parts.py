"""The defaults and the clocks that the test of whole hosts leaves out."""

import time
from contextlib import closing

import pytest

from benchmarks import services
from neardup_store import Document
from neardup_store.db.database import Database
from neardup_store.queue.clock import StoreClock
from tests.hosts.network import an_hour_behind
from tests.support import made_up_text
from tests.workers.rig import Client

NAMES = ("keepalives_idle", "keepalives_interval", "keepalives_count", "tcp_user_timeout")
ON_THE_SERVER = """
    SELECT setting FROM pg_settings WHERE name ~ '^tcp_'
    ORDER BY name ~ 'timeout', name ~ 'count', name
"""
NOW = "SELECT extract(epoch FROM clock_timestamp())::float8"


def test_both_ends_give_a_silent_connection_up(postgres_15):
    for query, idle in (("", "10"), ("?keepalives_idle=77", "77")):
        with closing(Database(postgres_15("admin") + query)) as database:
            with database.connect() as connection:
                connection.rollback()
                own = [connection.info.get_parameters()[name] for name in NAMES]
                servers = [value for (value,) in connection.execute(ON_THE_SERVER)]
            assert own == servers == [idle, "5", "4", "30000"]


@pytest.mark.parametrize("error", [-3600, 3600])
def test_a_host_with_a_wrong_clock_tells_the_databases_time(store, sql, monkeypatch, error):
    wrong = time.time() + error
    with monkeypatch.context() as patch:
        patch.setattr(time, "time", lambda: wrong)
        clock = StoreClock()
    assert abs(clock.now() - wrong) < 60
    asked = time.monotonic()
    clock.adjust(store._database)
    doubt = time.monotonic() - asked
    ((before,),), told, ((after,),) = sql(NOW), [clock.now() for _ in range(100)], sql(NOW)
    assert before - doubt < told[0] < told[-1] < after + doubt
    assert told == sorted(set(told))


def test_a_slow_clock_lets_no_old_message_replace_a_revision(store, neardup):
    with closing(Client(store.broker_url())) as client:
        client.submit("a", made_up_text(40, "draft"))
    store.ingest("class", Document("a", revision := made_up_text(40, "revision")))
    options = ["--until-idle", "-c", "1"]
    services.worker("slow", neardup.folder, neardup.environment, an_hour_behind(), options).run()
    assert store.text("class", "a") == revision
