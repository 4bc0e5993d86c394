"""The sources that are registered in a store."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import Connection

from neardup_store.db.database import atomic
from neardup_store.db.queries import runs, sources
from neardup_store.db.queries.sources import SourceRow
from neardup_store.errors import NotFoundError, UsageError
from neardup_store.store.access import audit


@atomic
def register(
    connection: Connection, name: str, kind: str, settings: Mapping[str, Any], *, replace: bool
) -> None:
    for old in sources.list_sources(connection):
        if old.name == name and (old.kind, old.settings) != (kind, settings) and not replace:
            raise UsageError(f"there is already a source {name!r}; add --replace to change it")
    sources.write_source(connection, name, kind, settings)
    audit.record(connection, "change", detail=f"source {name} registered")


@atomic
def find(connection: Connection, names: Sequence[str] | None) -> list[SourceRow]:
    """Without `names`, all."""
    known = {source.name: source for source in sources.list_sources(connection)}
    for name in names or ():
        if name not in known:
            raise NotFoundError(f"there is no source {name!r}")
    return [known[name] for name in dict.fromkeys(known if names is None else names)]


@atomic
def remove(connection: Connection, name: str) -> None:
    """Its documents stay."""
    (source,) = find(connection, [name])
    runs.hold(connection, source.key, wait=True)
    sources.delete_source(connection, source.key)
    audit.record(connection, "change", detail=f"source {name} removed")
