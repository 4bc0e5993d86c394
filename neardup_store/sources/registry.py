"""Add, find and remove a store's sources."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection

from neardup_store.db.queries import runs, sources
from neardup_store.db.queries.sources import SourceRow
from neardup_store.errors import NotFoundError, UsageError
from neardup_store.sources.interface import Option, source_class
from neardup_store.store.intake.cleaning import clean_name, storable


@dataclass(frozen=True)
class RegisteredSource:
    name: str
    kind: str
    settings: dict[str, Any]


def add(
    connection: Connection, name: str, kind: str, given: Mapping[str, object], *, replace: bool
) -> None:
    """Adding the same source again changes nothing. Other settings need `replace`."""
    name, chosen = clean_name(name, "source's name"), source_class(kind)
    if unknown := given.keys() - {option.name for option in chosen.options}:
        raise UsageError(f"a {kind} source has no setting {min(unknown)!r}")
    values = {option.name: _value(option, given.get(option.name)) for option in chosen.options}
    settings = json.loads(json.dumps(chosen.prepare(values)))
    for old in sources.list_sources(connection):
        if old.name == name and (old.kind, old.settings) != (kind, settings) and not replace:
            raise UsageError(f"there is already a source {name!r}; add --replace to change it")
    sources.write_source(connection, name, kind, settings)


def describe(connection: Connection) -> list[RegisteredSource]:
    return [RegisteredSource(s.name, s.kind, s.settings) for s in sources.list_sources(connection)]


def find(connection: Connection, names: Sequence[str] | None) -> list[SourceRow]:
    """Without `names`, all."""
    known = {source.name: source for source in sources.list_sources(connection)}
    for name in names or ():
        if name not in known:
            raise NotFoundError(f"there is no source {name!r}")
    return [known[name] for name in dict.fromkeys(known if names is None else names)]


def remove(connection: Connection, name: str) -> None:
    """Its documents stay."""
    (source,) = find(connection, [name])
    runs.hold(connection, source.key, wait=True)
    sources.delete_source(connection, source.key)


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
