import pytest

from neardup_store.db.key_runs import KeyRuns, in_runs


def test_consecutive_keys_take_no_room():
    runs = KeyRuns(range(5, 100_005))
    runs.extend([100_005])
    runs += KeyRuns([3, 4])
    assert (runs.literal, len(runs)) == ("{[5,100006),[3,5)}", 100_003)
    assert list(runs) == [*range(5, 100_006), 3, 4]


@pytest.mark.parametrize("keys", [[], [7], [9, 10, 11, 2, 3, 20, 12]])
def test_the_condition_chooses_exactly_the_keys(store, sql, keys):
    query = f"SELECT key FROM generate_series(0::int8, 30) key WHERE {in_runs('key')}"
    literal = f"'{KeyRuns(keys).literal}'"
    assert sql(query.replace("%(runs)s", literal)) == [(key,) for key in sorted(keys)]
