"""The embedded server, and a school's own server of the oldest version that is supported."""

import os
import shutil
import signal
import stat
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psycopg
import pytest
from sqlalchemy import create_engine, text

from benchmarks.services import wait_for
from neardup_store import Document, NeardupError, Store, UsageError
from tests.support import AS_NOBODY, Command, made_up_text, program

TEXT = made_up_text(100, seed=1)


def server_pid(home):
    return int((home / "postgres/data/postmaster.pid").read_text().split()[0])


def test_commands_that_start_at_once_share_one_new_server(tmp_path):
    home = tmp_path / ("a long, odd path ü " * 6)
    neardup = Command(tmp_path, NEARDUP_HOME=str(home))
    for name in "abcd":
        (tmp_path / f"{name}.txt").write_text(TEXT)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda name: neardup("ingest", f"{name}.txt", "--collection", "c"), "abcd"))
    assert len(neardup.rows("matches")) == 6
    ((socket_folder,),) = map(dict.values, neardup.rows("sql", "SHOW unix_socket_directories"))
    assert stat.S_IMODE(Path(socket_folder).stat().st_mode) == 0o700


def test_the_embedded_server_is_closed_to_other_users(open_folder):
    home = open_folder / "private" / "home"
    home.parent.mkdir(mode=0o711)
    with Store(home=home) as store:
        store.ingest("class", Document("a", TEXT))
        with psycopg.connect(host=home / "postgres", user="neardup", dbname="postgres") as own:
            assert own.execute("SHOW listen_addresses").fetchone() == ("",)
            assert own.execute("SHOW fsync").fetchone() == ("on",)
        modes = [stat.S_IMODE(p.stat().st_mode) for p in (home.parent, home, home / "postgres")]
        assert modes == [0o711, 0o700, 0o700]


def test_a_killed_server_comes_back_whole(tmp_path):
    with Store(home=tmp_path) as store:
        store.ingest("class", Document("a", TEXT))
        pid = server_pid(tmp_path)
        os.kill(pid, signal.SIGKILL)
        wait_for(lambda: not Path(f"/proc/{pid}").exists(), "the server to go")
    with Store(home=tmp_path) as store:
        assert len(store.ingest("class", Document("b", TEXT)).matches) == 1


def test_the_server_of_a_deleted_store_leaves_the_next_one_alone(open_folder):
    home = open_folder / "home"
    with Store(home=home) as old:
        old.init()
        pid = server_pid(home)
        shutil.rmtree(home)
        with Store(home=home) as new:
            new.init()
            wait_for(lambda: not Path(f"/proc/{pid}").exists(), "the old server to go")
            assert (home / "postgres/.s.PGSQL.5432").exists()
            assert new.ingest("class", Document("a", TEXT)).counts == {"done": 1}


def test_the_embedded_server_fits_under_a_memory_limit(tmp_path):
    limited = Command(tmp_path, program("prlimit"), f"--as={1 << 30}", NEARDUP_HOME=str(tmp_path))
    assert limited.rows("sql", "SHOW shared_buffers") == [{"shared_buffers": "256MB"}]


def test_an_ordinary_user(open_folder):
    if not AS_NOBODY:
        command = []
    else:
        # Python and the checkout may lie in root's own folders: allow reading, and no more.
        command = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"]
        command += ["--inh-caps=+dac_read_search", "--ambient-caps=+dac_read_search"]
        command += ["--securebits=+no_setuid_fixup"]
    neardup = Command(open_folder, *command, NEARDUP_HOME=str(open_folder / "home"))
    for name in "ab":
        (open_folder / f"{name}.txt").write_text(TEXT)
    assert len(neardup.rows("ingest", "a.txt", "b.txt")) == 1
    assert (open_folder / "home/postgres/data").stat().st_uid != 0


def test_postgres_15_without_superuser_beside_other_tables(postgres_15):
    with psycopg.connect(postgres_15("admin"), autocommit=True) as admin:
        admin.execute("CREATE ROLE school LOGIN; CREATE ROLE guest LOGIN")
        admin.execute("CREATE TABLE documents (); CREATE TABLE alembic_version AS SELECT 'theirs'")
        admin.execute("CREATE DATABASE latin TEMPLATE template0 ENCODING 'LATIN1'")
        with Store(postgres_15("guest")) as store, pytest.raises(NeardupError, match="permission"):
            store.documents()
        latin = postgres_15("admin", "latin")
        with Store(latin) as store, pytest.raises(NeardupError, match="UTF8"):
            store.documents()

        admin.execute("GRANT CREATE ON DATABASE postgres TO school")
        with Store(postgres_15("school")) as store:
            store.ingest("class", [Document(name, f"{name} {TEXT}") for name in "abc"])
            store.delete("class", "c")
            store.reindex()
            assert [passage.a_text for passage in store.passages("class", "a")] == [TEXT]
            store.ingest("class", Document("d", TEXT, authors=["student-01"]))
            admin.execute("ANALYZE")
            assert store.erase_person("student-01") == 1
        assert not admin.execute("""SELECT FROM pg_stats WHERE schemaname = 'neardup_store'
                                    AND most_common_elems::text ~ 'student-01'""").fetchall()
        assert admin.execute("TABLE alembic_version").fetchall() == [("theirs",)]
        assert admin.execute("SELECT extname FROM pg_extension").fetchall() == [("plpgsql",)]


def test_a_callers_own_engine_stays_the_callers(database_url):
    url = database_url.replace("postgresql:", "postgresql+psycopg:")
    engine = create_engine(url, isolation_level="AUTOCOMMIT", pool_size=1)
    with Store(engine=engine) as store:
        assert len(store.ingest("class", [Document("a", TEXT), Document("b", TEXT)]).matches) == 1
    with engine.connect() as connection:
        assert connection.scalar(text("SELECT count(*) FROM neardup.matches")) == 1
        assert connection.scalar(text("SHOW enable_seqscan")) == "on"
    engine.dispose()
    with pytest.raises(UsageError, match="psycopg"):
        Store(engine=create_engine("sqlite://"))
