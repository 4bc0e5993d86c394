"""A real PostgreSQL for each test process, and a fresh database in it for each test."""

import os
import secrets
import shutil
import subprocess
import tempfile
from pathlib import Path

import psycopg
import pytest
from hypothesis import HealthCheck, settings

from benchmarks.services import free_port
from neardup_store import Store
from tests.support import AS_NOBODY, Command, Server, missing

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def _keep_off_the_users_store(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("NEARDUP_")]:
            if not name.startswith("NEARDUP_TEST_"):
                patch.delenv(name)
        patch.setenv("NEARDUP_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture(scope="session")
def postgres(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("server"))
    yield server
    server.close()


@pytest.fixture
def new_database(postgres):
    """A function that gives the URL of another database: a new store, or with no tables at all."""
    names = []

    def create(*, migrated=True):
        names.append(f"test_{secrets.token_hex(6)}")
        return postgres.create_database(names[-1], migrated=migrated)

    yield create
    for name in names:
        postgres.drop_database(name)


@pytest.fixture
def database_url(new_database):
    return new_database()


@pytest.fixture
def store(database_url):
    with Store(database_url) as opened:
        yield opened


@pytest.fixture
def sql(database_url):
    """Run a statement on the test's database, and get its rows as tuples."""

    def run(statement, *parameters):
        with psycopg.connect(database_url, autocommit=True) as connection:
            cursor = connection.execute(statement, parameters or None)
            return cursor.fetchall() if cursor.description else None

    return run


@pytest.fixture
def neardup(database_url, tmp_path):
    """The real command, on the test's database and in its temporary folder."""
    return Command(tmp_path, NEARDUP_DATABASE_URL=database_url)


@pytest.fixture
def open_folder():
    """Unlike `tmp_path`, one that other users can reach."""
    folder = Path(tempfile.mkdtemp())
    folder.chmod(0o777)
    yield folder
    shutil.rmtree(folder, ignore_errors=True)


@pytest.fixture
def postgres_15(open_folder):
    """A function that gives a URL for a user of a running PostgreSQL 15."""
    programs = Path("/usr/lib/postgresql/15/bin")
    if not (programs / "initdb").exists():
        missing("Debian's postgresql-15")
    data, port = open_folder / "data", free_port()

    def run(program, *arguments):
        command = [programs / program, "-D", data, *arguments]
        subprocess.run(command, check=True, cwd="/", stdout=subprocess.DEVNULL, **AS_NOBODY)

    run("initdb", "--username=admin", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync")
    run("pg_ctl", "start", "-o", f"-h 127.0.0.1 -p {port} -k {data} -F", "-l", data / "log")
    yield lambda user, name="postgres": f"postgresql://{user}@127.0.0.1:{port}/{name}"
    run("pg_ctl", "stop", "-m", "immediate")
