"""What large stores rely on: the sweep of a big batch, and keys that allow partitions."""

import numpy as np
import pytest

from neardup_store import Document, Store
from neardup_store.db.database import Database
from neardup_store.db.queries import index, locks, sweeps
from neardup_store.db.sql import fetch_packed
from tests.postgres.oracle import stored_pairs, true_pairs
from tests.support import made_up_text

TEXTS = {str(n): made_up_text(80, seed=n) for n in range(120)}
COPIES = {f"copy {n}": f"{TEXTS[str(n)]} and some more" for n in range(0, 120, 2)}
BORROWERS = {
    f"borrower {n}": f"{made_up_text(200, seed=1000 + n)} {TEXTS[str(n)]}" for n in range(1, 120, 2)
}


def documents(texts):
    return [Document(name, text) for name, text in texts.items()]


def results(store):
    return sorted((m.a, m.b, m.kind, m.jaccard, m.a_share) for m in store.matches())


def test_a_large_batch_finds_what_small_ones_find(new_database):
    later, found = documents(COPIES | BORROWERS), []
    for size in (len(later), 40):
        with Store(new_database()) as store:
            store.ingest("class", documents(TEXTS))
            for first in range(0, len(later), size):
                store.ingest("class", later[first : first + size])
            found.append(results(store))
    assert found[0] == found[1]
    assert [match[2] for match in found[0]] == ["passage"] * 60 + ["document"] * 60


def test_a_sweep_uses_the_index_and_gives_up_at_its_bound(store, database_url):
    store.ingest("class", documents(TEXTS))
    database = Database(database_url)
    with database.transaction() as connection:
        locks.share_index(connection)
        rows = connection.exec_driver_sql("SELECT hash, document FROM neardup_store.fingerprints")
        held = sorted(map(tuple, rows))
        hashes, own = np.unique([row[0] for row in held]), [held[0][1]]
        slots, holders, _ = index.sweep_fingerprint_holders(connection, hashes, own, len(held) + 1)
        others = [row for row in held if row[1] not in own]
        assert sorted(zip(hashes[slots], holders, strict=True)) == others
        assert index.sweep_fingerprint_holders(connection, hashes, own, len(held) - 1) is None

        arrays = dict.fromkeys(("bands", "firsts", "lasts", "hashes", "own"), np.int32([1, 2]))
        query = "EXPLAIN (FORMAT yaml) " + sweeps.BAND_SWEEP
        assert "bands_band_hash_idx" in fetch_packed(connection, query, most=9, **arrays)
    database.close()


def test_a_crowded_band_gives_its_newest_holders(store, database_url):
    database, hot = Database(database_url), np.array([5])
    with database.transaction() as connection:
        locks.share_index(connection)
        index.insert_bands(connection, np.arange(1000), hot.repeat(1000))
        holders = index.find_band_holders(connection, hot, np.array([400]), None)[1]
    assert sorted(holders) == list(range(600, 1000))
    database.close()


@pytest.fixture
def partitioned(store, sql):
    store.init()
    keys = {"bands": "band", "fingerprints": "hash", "texts": "document", "signatures": "document"}
    for table, key in keys.items():
        sql(f"""
            ALTER TABLE neardup_store.{table} RENAME TO old_{table};
            CREATE TABLE neardup_store.{table} (LIKE neardup_store.old_{table} INCLUDING ALL)
                PARTITION BY HASH ({key})
        """)
        for part in range(4):
            sql(f"""
                CREATE TABLE neardup_store.{table}_{part} PARTITION OF neardup_store.{table}
                    FOR VALUES WITH (MODULUS 4, REMAINDER {part})
            """)
    return store


def test_the_pipeline_runs_unchanged_on_hash_partitions(partitioned, sql):
    partitioned.ingest("class", documents(TEXTS))
    partitioned.ingest("class", documents(COPIES | BORROWERS))
    assert len(partitioned.matches(kind="passage")) == len(BORROWERS)
    partitioned.delete("class", ["0", "copy 2"])
    kept = {name: text for name, text in (TEXTS | COPIES).items() if name not in ("0", "copy 2")}
    assert stored_pairs(partitioned) == true_pairs(kept)
    counts = sql("SELECT count(*) FROM neardup_store.bands GROUP BY tableoid")
    assert len(counts) == 4
    assert sum(count for (count,) in counts) == 40 * (len(kept) + len(BORROWERS))
