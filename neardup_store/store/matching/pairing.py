"""Which two documents may be matched, and which of them is `a`."""

from neardup_store.db.queries.collections import CollectionRow
from neardup_store.store.matching.sketching import Party
from neardup_store.text.storable import matches_any


def comparable(one: CollectionRow, other: CollectionRow) -> bool:
    """Both sides must agree, so that the answer does not depend on who came first."""
    if one.reference and other.reference:
        return False
    return one.key == other.key or (_accepts(one, other) and _accepts(other, one))


def may_pair(later: CollectionRow, earlier: CollectionRow) -> bool:
    """Whether a document of `later` may be matched with an earlier-dated one of `earlier`."""
    # Against a reference document, the other one is the submission whatever their dates.
    source = later if later.reference else earlier
    return comparable(later, earlier) and (source.keep_in_index or later.key == earlier.key)


def share_author(one: Party, other: Party) -> bool:
    return bool(one.authors) and not set(one.authors).isdisjoint(other.authors)


def in_order(one: Party, other: Party) -> tuple[Party, Party]:
    """(a, b): the later one first; against a reference document, the submission."""
    if one.collection.reference != other.collection.reference:
        one_is_a = other.collection.reference
    else:
        one_is_a = (one.submitted_at, one.key) > (other.submitted_at, other.key)
    return (one, other) if one_is_a else (other, one)


def may_match(one: Party, other: Party) -> bool:
    if one.collection.key == other.collection.key:
        return not one.collection.reference and not share_author(one, other)
    a, b = in_order(one, other)
    return may_pair(a.collection, b.collection)


def _accepts(one: CollectionRow, other: CollectionRow) -> bool:
    return one.compare_with is None or matches_any(other.name, one.compare_with)
