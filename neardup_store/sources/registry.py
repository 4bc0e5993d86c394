"""Check a source's settings, and register it."""

import json
import os
from collections.abc import Mapping

from neardup_store.errors import UsageError
from neardup_store.sources.interface import Option, source_class
from neardup_store.store import Database
from neardup_store.store.manage import sources
from neardup_store.text.storable import clean_name, storable


def add(
    database: Database, name: str, kind: str, given: Mapping[str, object], *, replace: bool
) -> None:
    """Adding the same source again changes nothing. Other settings need `replace`."""
    name, chosen = clean_name(name, "source's name"), source_class(kind)
    if unknown := given.keys() - {option.name for option in chosen.options}:
        raise UsageError(f"a {kind} source has no setting {min(unknown)!r}")
    values = {option.name: _value(option, given.get(option.name)) for option in chosen.options}
    settings = json.loads(json.dumps(chosen.prepare(values)))
    sources.register(database, name, kind, settings, replace=replace)


def _value(option: Option, given: object) -> object:
    if option.flag:
        return bool(given)
    several = list(given) if isinstance(given, list | tuple) else [] if given is None else [given]
    values = [os.fspath(v) if isinstance(v, os.PathLike) else str(v) for v in several]
    if option.required and not values:
        raise UsageError(f"the setting {option.name} is missing")
    if len(values) > 1 and not option.multiple:
        raise UsageError(f"the setting {option.name} takes one value")
    if any(storable(value) != value for value in values):
        raise UsageError(f"the setting {option.name} is not valid Unicode text")
    return values if option.multiple else next(iter(values), None)
