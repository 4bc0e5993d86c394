from neardup_store.store.intake.seen_ids import SeenIds


def test_every_id_is_new_exactly_once_also_after_it_was_packed_away():
    seen, ids = SeenIds(), [f"essay-{number}" for number in range(45_000)]
    assert all(map(seen.add, ids))
    assert not any(map(seen.add, ids))
