"""Migrations, the stored scheme and reindexing."""

import re
import tomllib
from dataclasses import fields

import pytest

from neardup_store import (
    Collection,
    Document,
    DocumentRow,
    IncompatibleStoreError,
    Match,
    PassageRow,
    Scheme,
    Store,
    UsageError,
)
from neardup_store.db import schema
from neardup_store.db.database import Database
from neardup_store.db.queries import index, locks
from neardup_store.db.sql import run
from tests.postgres.oracle import stored_pairs, true_pairs
from tests.support import ROOT, made_up_text

TEXT = made_up_text(100, seed=1)


@pytest.fixture
def database(database_url):
    opened = Database(database_url)
    yield opened
    opened.close()


def test_every_table_is_described(sql):
    page = (ROOT / "docs/programmers/tables.md").read_text()
    described = re.findall(r"`(\w+)`", " ".join(re.findall(r"(?m)^\|(.*?)\|", page)))
    tables = sql("SELECT tablename FROM pg_tables WHERE schemaname = 'neardup_store'")
    assert sorted([*described, "alembic_version"]) == sorted(name for (name,) in tables)


def test_every_package_is_listed_for_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    assert sorted(listed["packages"]) == sorted(
        ".".join((name, *file.parent.relative_to(ROOT / folder).parts))
        for name, folder in listed["package-dir"].items()
        for file in (ROOT / folder).rglob("__init__.py")
    )


def test_every_column_of_every_view_is_explained(sql):
    columns = sql("""
        SELECT attrelid::regclass::text, attname, col_description(attrelid, attnum)
        FROM pg_attribute JOIN pg_class ON oid = attrelid
        WHERE relnamespace = 'neardup'::regnamespace AND relkind = 'v' ORDER BY attnum
    """)
    assert [column for column in columns if not column[2]] == []
    rows = {"documents": DocumentRow, "matches": Match, "passages": PassageRow}
    for view, row in {**rows, "collections": Collection}.items():
        names = [name for owner, name, _ in columns if owner.removeprefix("neardup.") == view]
        assert names == [field.name for field in fields(row)]


@pytest.mark.parametrize(
    ("join", "name"),
    [(index.BAND_JOIN, "bands_band_hash_idx"), (index.FINGERPRINT_JOIN, "fingerprints_hash_idx")],
    ids=["bands", "fingerprints"],
)
def test_the_candidate_join_uses_its_index(store, database, sql, join, name):
    store.ingest("class", [Document(str(n), made_up_text(60, seed=n)) for n in range(500)])
    sql("ANALYZE")
    query = "EXPLAIN " + join.format(scope="")
    with database.transaction() as connection:
        for settings in (lambda _: None, locks.share_index):
            settings(connection)
            lines = run(connection, query, bands="{0,1}", hashes="{5,6}", limits="{9,9}").scalars()
            plan = "\n".join(lines)
            assert name in plan
            assert "Seq Scan" not in plan


def test_an_older_store_asks_for_migrate(new_database, neardup):
    url = new_database(migrated=False)
    older = Database(url)
    schema.migrate(older, "0001")
    older.close()
    assert "neardup migrate" in neardup("matches", status=1, NEARDUP_DATABASE_URL=url).stderr
    neardup("migrate", NEARDUP_DATABASE_URL=url)
    assert neardup.rows("matches", NEARDUP_DATABASE_URL=url) == []


def test_a_newer_store_is_refused(store, sql):
    sql("UPDATE neardup_store.alembic_version SET version_num = '9999'")
    for action in (store.matches, store.migrate):
        with pytest.raises(IncompatibleStoreError, match="newer"):
            action()


def test_every_process_reads_the_scheme_from_the_store(store, neardup):
    neardup("init", "--shingle", "char:10", "--bands", 30, "--rows", 5, "--drop-numbers")
    assert store.scheme == Scheme(shingle="char:10", bands=30, rows=5, drop_numbers=True)
    result = store.ingest("class", [Document("a", f"{TEXT} 1"), Document("b", f"2 {TEXT}")])
    assert [match.jaccard for match in result.matches] == [1]
    with pytest.raises(UsageError, match="reindex"):
        store.init(Scheme())


def test_a_scheme_that_cannot_be_reproduced_names_reindex(store, sql):
    store.ingest("class", [Document("a", TEXT), Document("b", TEXT), Document("c", TEXT)])
    sql("""UPDATE neardup_store.scheme SET algorithms = algorithms || '{"normaliser": 0}'""")
    for action in (lambda: store.ingest("class", Document("d", TEXT)), lambda: store.check([])):
        with pytest.raises(IncompatibleStoreError, match="neardup reindex"):
            action()
    assert store.delete("class", "c") == 1
    store.reindex()
    assert len(store.ingest("class", Document("d", TEXT)).matches) == 2


@pytest.mark.parametrize(("before", "after"), [(0.8, 0.4), (0.4, 0.8)])
def test_an_interrupted_reindex_loses_nothing_and_resumes(database_url, monkeypatch, before, after):
    texts = {
        f"{n}/{extra}": f"{made_up_text(100, seed=n)} {made_up_text(extra, seed=100 + n)}"
        for n in range(10)
        for extra in (0, 2, 50)
    }
    monkeypatch.setattr("neardup_store.store.matching.pipeline.BATCH_DOCUMENTS", 4)

    def interrupt(_count):
        raise KeyboardInterrupt

    with Store(database_url) as store:
        store.init(Scheme(threshold=before))
        store.ingest("class", [Document(name, text) for name, text in texts.items()])
        first_found = store.matches()[0]
        with pytest.raises(KeyboardInterrupt):
            store.reindex(Scheme(threshold=after), progress=interrupt)
        assert stored_pairs(store).items() >= true_pairs(texts, 0.8).items()
    with Store(database_url) as store:
        done = []
        store.reindex(progress=done.append)
        assert sum(done) == len(texts) - 4
        assert stored_pairs(store) == true_pairs(texts, after)
        assert store.matches()[0].found_at == first_found.found_at
        assert {row.status for row in store.documents()} == {"done"}


def test_reindex_turns_passages_off_and_on(store, neardup):
    store.ingest("class", [Document("a", TEXT), Document("b", f"{TEXT} {made_up_text(300, 2)}")])
    before = store.matches()[0].a_share, store.documents()
    neardup("reindex", "--no-passages")
    assert (store.matches(), [row.share for row in store.documents()]) == ([], [None, None])
    neardup("reindex", "--passages")
    assert (store.matches()[0].a_share, store.documents()) == before
