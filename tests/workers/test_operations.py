"""Backups, a school's own server, and the commands of the compose file."""

import stat
import subprocess
import sys
import zipfile

import psycopg
import pytest
import yaml

from benchmarks.services import free_port, wait_for
from neardup_store import Document, NeardupError, Store, UsageError
from tests.support import ROOT, Command, made_up_text
from tests.workers.rig import Client, Workers, families, settled

TEXT = made_up_text(80, seed=1)
OWN_SCHEMAS = "".join(
    f"CREATE SCHEMA {name} AUTHORIZATION school;" for name in ("neardup", "neardup_store", "pgmq")
)


@pytest.fixture(
    params=["GRANT CREATE ON DATABASE postgres TO school", OWN_SCHEMAS], ids=["create", "schemas"]
)
def school_url(request, postgres_15):
    with psycopg.connect(postgres_15("admin")) as admin:
        admin.execute(f"CREATE ROLE school LOGIN; {request.param}")
    return postgres_15("school")


def fill(store, folder):
    texts = families(3) | {"tab\t ü 😀": "short"}
    store.ingest(
        "class", [Document(i, t, authors=[i], metadata={"n": 1}) for i, t in texts.items()]
    )
    store.add_template("class", "prompt", made_up_text(30, seed=9))
    store.submit("class", Document("waiting", content=TEXT.encode(), filename="a.txt"))
    store.add_source("essays", "folder", path=folder)
    store.create_key("lms")
    return texts


def contents(store):
    rows = store.documents(), store.matches(), store.collections(), store.list_keys()
    return *rows, store.passages("class", "0a"), store.scheme, store.status().schedule


def test_from_the_embedded_server_to_a_schools_own(store, neardup, school_url, tmp_path):
    """PostgreSQL 15, as a role that is no superuser. The queue installs there too."""
    texts = fill(store, tmp_path)
    neardup("backup", "store.zip")
    assert stat.S_IMODE((tmp_path / "store.zip").stat().st_mode) == 0o600
    school = Command(tmp_path, NEARDUP_DATABASE_URL=school_url)
    assert "11 documents" in school("restore", "store.zip").stderr

    workers = Workers(school)
    with Store(school_url) as restored:
        assert contents(restored) == contents(store)
        client = Client(restored.broker_url())
        try:
            client.submit("new", texts["0a"])
            workers.until_idle()
        finally:
            client.close()
            workers.close()
        assert restored.document("class", "waiting").status == "done"
        assert {m.b for m in restored.matches("class", "new", kind="document")} == {"0a", "0b"}
    with psycopg.connect(school_url) as connection:
        query = "SELECT has_table_privilege('pg_monitor', 'pgmq.q_celery', 'SELECT')"
        assert connection.execute(query).fetchone() == (False,)


def test_a_restore_is_all_or_nothing(store, new_database, tmp_path):
    fill(store, tmp_path)
    good, bad = tmp_path / "good.zip", tmp_path / "bad.zip"
    store.backup(good)
    store.backup(good)
    with pytest.raises(UsageError, match="already holds"):
        store.restore(good)

    whole = good.read_bytes()
    with zipfile.ZipFile(good) as archive:
        middle = archive.getinfo("texts").header_offset + 400
    with Store(new_database()) as empty:
        for content in (b"text", whole[:-100], whole[:middle] + bytes(20) + whole[middle + 20 :]):
            bad.write_bytes(content)
            with pytest.raises(NeardupError, match="damaged"):
                empty.restore(bad)
            assert empty.collections() == []
        assert empty.restore(good) == 11

    bad.write_text("a thesis")
    with pytest.raises(UsageError, match="is not a backup"):
        store.backup(bad)
    assert bad.read_text() == "a thesis"


def test_a_backup_through_a_pipe(store, neardup, new_database, tmp_path):
    fill(store, tmp_path)
    url = new_database(migrated=False)
    writer = neardup.start("backup", "-")
    reader = neardup.start("restore", "-", stdin=writer.stdout, NEARDUP_DATABASE_URL=url)
    assert "Restored 11" in reader.communicate()[1]
    writer.communicate()
    with Store(url) as restored:
        assert contents(restored) == contents(store)


def test_the_compose_services_outside_containers(new_database, tmp_path):
    port = str(free_port())
    source = (ROOT / "docker-compose.yml").read_text()
    services = yaml.safe_load(source.replace("8000", port).replace("0.0.0.0", "127.0.0.1"))[
        "services"
    ]
    assert services["postgres"]["environment"]["POSTGRES_PASSWORD"].startswith(
        "${POSTGRES_PASSWORD:?"
    )
    assert "\nUSER 10001\n" in (ROOT / "Dockerfile").read_text()

    url = new_database(migrated=False)
    neardup = Command(tmp_path, NEARDUP_DATABASE_URL=url)

    def is_healthy(name):
        _, program, *arguments = services[name]["healthcheck"]["test"]
        start = [sys.executable, *{"neardup": ["-m", "neardup_store"], "python": []}[program]]
        run = subprocess.run([*start, *arguments], env=neardup.environment, capture_output=True)
        return run.returncode == 0

    neardup(*services["migrate"]["command"][1:])
    names = ["worker", "scheduler", "web"]
    assert not any(map(is_healthy, names))
    (tmp_path / "essays").mkdir()
    (tmp_path / "essays/a.txt").write_text(TEXT)
    running = Workers(neardup)
    try:
        with Store(url) as store:
            store.add_source("essays", "folder", path=tmp_path / "essays")
            with psycopg.connect(url) as connection:
                connection.execute("UPDATE neardup_store.schedule SET due_at = now()")
            for name in names:
                running.start(*services[name]["command"][1:], entry=["neardup_store"], ready=False)
            settled(store, 1)
            for name in names:
                wait_for(lambda name=name: is_healthy(name), name)
            for process in running.started:
                process.terminate()
            assert [process.wait(60) for process in running.started] == [0, 0, 0]
            assert store.status().workers == []
    finally:
        running.close()
