"""Two workers on hosts of their own, with PostgreSQL and the broker on a third.

The test reaches PostgreSQL through its socket file, and the broker from a thread on the third host.
"""

import os
import subprocess
import time
from contextlib import ExitStack, closing
from itertools import islice
from pathlib import Path

import psycopg
import pytest
from celery import Celery

from benchmarks import services, story
from benchmarks.services import wait_for
from neardup_store import Store
from tests.hosts.network import Host, an_hour_behind
from tests.support import missing, program

POSTGRES = Path("/usr/lib/postgresql/15/bin")
# So that both ends give a silent connection up after 3 seconds, and not the default 30.
IMPATIENT = "keepalives_idle=1&keepalives_interval=1&keepalives_count=2&tcp_user_timeout=3000"
HOLDS_THE_RESULTS_LOCK = """
    SELECT FROM pg_stat_activity WHERE client_addr = %s AND wait_event = 'relation' AND pid IN (
        SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND mode = 'ExclusiveLock' AND granted)
"""
UNFINISHED = "SELECT FROM neardup_store.work UNION ALL SELECT FROM neardup_store.reviews_due"


class Site:
    def __init__(self, stack, folder, broker):
        self.stack, self.folder = stack, folder
        self.servers, self.slow, self.other = hosts = [
            stack.enter_context(closing(Host(f"192.0.2.{number}"))) for number in (1, 2, 3)
        ]
        self.servers.become_switch()
        for host in hosts[1:]:
            host.plug_into(self.servers)
        self.broker, broker_url = None, ""
        if broker != "pgmq":
            program(f"{broker}-server")
            place = (folder, self.servers.address, self.servers.wrapper)
            self.broker, broker_url = services.BROKERS[broker](*place)
            self.start(self.broker)
        self.postgres = self.start(self._postgres())
        self.wait_for(self.postgres)
        self.url = f"postgresql://admin@/postgres?host={folder}"
        self.store = stack.enter_context(Store(self.url))
        self._celery = Celery(broker=broker_url or self.store.broker_url(), set_as_current=False)
        options = {"init_extension": False, "confirm_publish": True}
        self._celery.conf.broker_transport_options = options
        self._sender = stack.enter_context(self.servers.thread())
        self.store.init()
        self._environment = os.environ | {
            "NEARDUP_DATABASE_URL": f"postgresql://admin@192.0.2.1/postgres?{IMPATIENT}",
            "NEARDUP_BROKER_URL": broker_url,
            "NEARDUP_WORKER_LEASE": "2",
        }

    def _postgres(self):
        if not POSTGRES.exists():
            missing("Debian's postgresql-15")
        as_nobody = [program("setpriv"), "--reuid=nobody", "--regid=nogroup", "--clear-groups"]
        data = self.folder / "data"
        options = ["-U", "admin", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync"]
        create = [*as_nobody, POSTGRES / "initdb", *options, data]
        subprocess.run(create, check=True, cwd="/", stdout=subprocess.DEVNULL)
        (data / "pg_hba.conf").write_text("local all all trust\nhost all all 192.0.2.0/24 trust\n")
        command = [*self.servers.wrapper, *as_nobody, POSTGRES / "postgres", "-D", data, "-F"]
        command += ["-h", self.servers.address, "-k", self.folder]
        return services.Service("postgres", command, "ready to accept", self.folder, {})

    def start(self, service):
        self.stack.callback(lambda: print(service.name, service.log.read_text()[-4000:]))
        self.stack.callback(service.kill)
        service.start()
        return service

    def wait_for(self, *wanted):
        wait_for(lambda: all(one.is_ready() for one in wanted if one), "a service to start")

    def worker(self, host, *clock):
        wrapper = [*host.wrapper, *clock]
        return self.start(services.worker(host.address, self.folder, self._environment, wrapper))

    def rows(self, query, *parameters):
        with psycopg.connect(self.url) as connection:
            return connection.execute(query, parameters or None).fetchall()

    def send(self, steps):
        def from_the_servers_host():
            with self._celery.connection_for_write() as connection:
                for step in steps:
                    sent = {"collection": step.collection, "id": step.id, "text": step.text}
                    sent |= {"authors": step.document.authors, "submitted_at": step.time}
                    self._celery.send_task("neardup.submit", kwargs=sent, connection=connection)

        self._sender.submit(from_the_servers_host).result()

    def settle(self, steps):
        def is_done():
            time.sleep(0.2)  # looking is dear
            return not (story.broken_promises(self.store, steps) or self.rows(UNFINISHED))

        wait_for(is_done, f"{len(steps)} steps to have their results")


@pytest.fixture
def site(open_folder, request):
    with ExitStack() as stack:
        yield Site(stack, open_folder, request.param)


@pytest.mark.parametrize("site", ["pgmq", "redis", "rabbitmq"], indirect=True)
def test_results_equal_those_of_one_process(site, store):
    hand_ins = (step for step in story.story(1, ["message"], ["python"]) if step.text)
    steps = []

    def more(count):
        steps.extend(islice(hand_ins, count))
        return steps[-count:]

    # A worker whose clock is an hour behind must not take a new message for older than a deletion.
    site.wait_for(site.broker)
    slow = site.worker(site.slow, *an_hour_behind())
    (first,) = more(1)
    site.store.ingest(first.collection, first.document)
    site.store.delete(first.collection, first.id)
    site.wait_for(slow)
    site.send([first, *more(5)])
    site.settle(steps)

    # Its link is cut while it records, and so holds the lock that every other worker needs.
    with psycopg.connect(site.url) as gate:
        gate.execute("LOCK neardup_store.reviews IN SHARE MODE")
        site.send(more(10))
        wait_for(lambda: site.rows(HOLDS_THE_RESULTS_LOCK, site.slow.address), "it to record")
        site.slow.cut()
    other = site.worker(site.other)
    waiting = [row.id for row in site.store.documents(status="pending")]
    (late,) = more(1)
    site.store.submit(late.collection, late.document)
    wait_for(lambda: not site.rows(UNFINISHED), f"the other worker to take over {waiting}")
    site.slow.heal()
    site.send(more(10))
    site.settle(steps)

    # The servers crash with messages under way, while the other link is cut.
    with pytest.raises(psycopg.OperationalError), psycopg.connect(site.url) as gate:
        gate.execute("LOCK neardup_store.documents IN SHARE MODE")
        site.send(more(10))
        site.other.cut()
        for server in filter(None, (site.broker, site.postgres)):
            server.kill()
            server.start()
    site.wait_for(site.broker, site.postgres)
    site.other.heal()
    site.send(more(10))
    site.settle(steps)

    # Each of them has come through: the one with the wrong clock finishes alone.
    site.wait_for(slow, other)
    other.kill()
    site.send(more(3))
    site.settle(steps)

    story.tell_cleanly(store, steps)
    clean = story.results(store)
    assert all(clean.values())
    assert story.differences(story.results(site.store), clean) == []
