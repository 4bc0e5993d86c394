"""Everything through Debian's PgBouncer in transaction mode, which keeps no prepared statements."""

import shutil
import subprocess
import sys
from contextlib import ExitStack, closing

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict

from benchmarks.services import free_port, wait_for
from tests.support import AS_NOBODY, ROOT, Command, missing
from tests.workers.rig import Workers, accepts, families, kill_group, launch

SESSIONS = 4


@pytest.fixture
def pooled_url(postgres_15, open_folder):
    pgbouncer = shutil.which("pgbouncer") or shutil.which("/usr/sbin/pgbouncer")
    port, server_port = free_port(), conninfo_to_dict(postgres_15("admin"))["port"]
    (settings := open_folder / "pgbouncer.ini").write_text(
        f"[databases]\nschool = host=127.0.0.1 port={server_port} dbname=postgres user=admin\n"
        f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
        f"auth_type = any\npool_mode = transaction\ndefault_pool_size = {SESSIONS}\n"
        "server_round_robin = 1\n"
    )
    settings.chmod(0o644)
    process = launch([pgbouncer or missing("Debian's pgbouncer"), settings], cwd="/", **AS_NOBODY)
    try:
        wait_for(lambda: accepts(port), "PgBouncer")
        yield f"postgresql://admin@127.0.0.1:{port}/school"
    finally:
        kill_group(process)


def test_the_example_client_and_a_worker(pooled_url, tmp_path):
    neardup = Command(tmp_path, NEARDUP_DATABASE_URL=pooled_url)
    broker = neardup("worker", "--print-broker-url").stdout.strip()
    example = shutil.copy(ROOT / "examples/celery_client.py", tmp_path)
    texts = families(5)
    for name, text in texts.items():
        (tmp_path / f"{name}.txt").write_text(text)
    with closing(Workers(neardup)) as workers:
        workers.start()
        subprocess.run(
            [sys.executable, example, "essays", *tmp_path.glob("*.txt")],
            env=neardup.environment | {"NEARDUP_BROKER_URL": broker},
            check=True,
        )
        entry = ("celery", "-A", "celery_client", "worker", "-Q", "lms", "-P", "solo")
        workers.start(entry=entry, ready=False, NEARDUP_BROKER_URL=broker)
        wait_for(lambda: all(f"{n}.txt: done" in workers.log for n in texts), "every result")
        assert "repared" not in workers.log

        with ExitStack() as stack:
            # Each open transaction keeps one of the pool's sessions, so these are all of them.
            clients = [
                stack.enter_context(psycopg.connect(pooled_url, prepare_threshold=None))
                for _ in range(SESSIONS)
            ]
            left = """SELECT pg_listening_channels()
                      UNION ALL SELECT name FROM pg_prepared_statements
                      UNION ALL SELECT name FROM pg_settings WHERE source = 'session'
                                                               AND name ~ '^tcp'"""
            assert [client.execute(left).fetchall() for client in clients] == [[]] * SESSIONS
