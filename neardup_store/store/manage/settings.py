"""Change a collection's settings and templates. Each function returns the keys it has queued."""

import glob
import json
from collections.abc import Mapping, Sequence

from sqlalchemy import Connection

from neardup_store.db.database import atomic
from neardup_store.db.queries import collections, documents, locks
from neardup_store.db.queries.collections import SETTINGS, CollectionRow
from neardup_store.errors import NotFoundError, UnreadableError, UsageError
from neardup_store.meaning.model import require_extra
from neardup_store.readers import Limits, check_text_size
from neardup_store.store.access import audit, keys
from neardup_store.store.access.keys import ApiKey
from neardup_store.store.lookup import open_collection, require_collection
from neardup_store.store.matching import removal
from neardup_store.store.matching.rewrites import coverage
from neardup_store.text.storable import clean_name, matches_any, storable
from neardup_store.text.tokens import tokenise

LARGEST_NUMBER = 100_000
_WITHOUT_EFFECT_ON_SCORES = {"retention_days", "visible_to_all", "find_rewrites"}


@atomic
def configure(connection: Connection, name: str, settings: Mapping[str, object]) -> list[int]:
    """Creates the collection if need be, so that settings can come before the first document."""
    wanted = {setting: _checked(setting, value) for setting, value in settings.items()}
    collection = _open(connection, name)
    if not wanted.get("reference", collection.reference):
        if wanted.get("visible_to_all"):
            raise UsageError("only a reference collection can be visible to all")
        wanted["visible_to_all"] = False
    changes = {key: value for key, value in wanted.items() if getattr(collection, key) != value}
    if not changes:
        return []
    if changes.get("find_rewrites"):
        require_extra()
    collections.update_collection(connection, collection.key, changes)
    coverage.update(connection)
    audit.record(connection, "change", collection.name, detail=f"settings {json.dumps(changes)}")
    if changes.keys() <= _WITHOUT_EFFECT_ON_SCORES:
        return []
    return _rescore(connection, collection.key)


@atomic
def add_templates(connection: Connection, collection: str, texts: Mapping[str, str]) -> list[int]:
    """`texts` are by the templates' names."""
    checked = [_checked_template(name, text) for name, text in texts.items()]
    key = _open(connection, collection).key
    changed = [collections.write_template(connection, key, name, text) for name, text in checked]
    if not any(changed):
        return []
    # Not by its name, which may be the first words of a student's text.
    audit.record_collection(connection, "change", key, "template added")
    return _rescore(connection, key)


def _checked_template(name: str, text: str) -> tuple[str, str]:
    name, text = clean_name(name, "template's name"), storable(text)
    try:
        check_text_size(text, Limits.from_env())
    except UnreadableError as error:
        raise UsageError(f"the template {name!r} cannot be used: {error}") from None
    if not len(tokenise(text)):
        raise UsageError(f"the template {name!r} has no words")
    return name, text


@atomic
def remove_template(connection: Connection, collection: str, name: str) -> list[int]:
    locks.lock_results(connection)
    home = require_collection(connection, collection)
    locks.lock_collection(connection, home.name)
    if not collections.delete_template(connection, home.key, storable(name)):
        raise NotFoundError(f"there is no template {name!r} in {collection!r}")
    audit.record_collection(connection, "change", home.key, "template removed")
    return _rescore(connection, home.key)


@atomic
def rename(connection: Connection, old: str, new: str, key: ApiKey) -> list[int]:
    """Every key that saw the collection still does, and so does every `compare_with` that had it.

    Only a key for all collections may choose a name under which further keys would see it.
    """
    new = clean_name(new, "collection's name")
    key.require(new)
    locks.lock_results(connection)
    home = require_collection(connection, old)
    if new == home.name:
        return []
    locks.lock_collection(connection, home.name)
    if collections.find_collection(connection, new):
        raise UsageError(f"there is a collection {new!r} already")
    for other in keys.list_all(connection):
        if other.revoked_at or other.sees(home.name) == other.sees(new):
            continue
        if other.sees(home.name):
            keys.limit(connection, other.name, [*other.collections, glob.escape(new)])
        elif not key.sees_all:
            raise UsageError("under that name others could read the collection; choose another")
    has_new_partners = False
    for partner in collections.load_collections(connection).values():
        patterns = partner.compare_with or []
        before, after = (matches_any(name, patterns) for name in (home.name, new))
        if before and not after:
            changes = {"compare_with": [*patterns, glob.escape(new)]}
            collections.update_collection(connection, partner.key, changes)
        has_new_partners |= after and not before
    audit.record(connection, "change", home.name, detail=f"renamed to {new}")
    collections.rename_collection(connection, home.name, new)
    coverage.update(connection)
    return _rescore(connection, home.key) if has_new_partners else []


def _rescore(connection: Connection, collection: int) -> list[int]:
    members = documents.list_keys(connection, collection, ("pending", "done", "too_short"))
    return removal.rescore(connection, members)


def _open(connection: Connection, name: str) -> CollectionRow:
    name = clean_name(name, "collection's name")
    locks.lock_results(connection)
    locks.lock_collection(connection, name)
    return open_collection(connection, name)


def _checked(setting: str, value: object) -> object:
    if setting not in SETTINGS:
        raise UsageError(f"{setting!r} is no setting; there are {', '.join(SETTINGS)}")
    if value is None and setting in ("compare_with", "retention_days"):
        return None
    if setting == "compare_with":
        if isinstance(value, str) or not isinstance(value, Sequence):
            raise UsageError("compare_with must be a list of names or patterns, or None for all")
        return [clean_name(pattern, "pattern") for pattern in value]
    if setting in ("min_passage_words", "retention_days"):
        least = 1 if setting == "retention_days" else 0
        if type(value) is not int or not least <= value <= LARGEST_NUMBER:
            raise UsageError(f"{setting} must be a whole number from {least} to {LARGEST_NUMBER}")
    elif not isinstance(value, bool):
        raise UsageError(f"{setting} must be true or false")
    return value
