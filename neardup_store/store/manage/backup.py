"""A whole store as one zip file: a manifest, and each table in COPY's binary format.

Not pg_dump, whose output an older server refuses: the embedded one is the newest there is.
"""

import io
import json
import zipfile
import zlib
from functools import partial
from pathlib import Path
from typing import IO, Any

from neardup_store.db import schema
from neardup_store.db.database import Database
from neardup_store.db.queries import catalogue, documents, dump, locks
from neardup_store.errors import IncompatibleStoreError, UsageError
from neardup_store.store.access import audit
from neardup_store.store.manage.files import private_file
from neardup_store.store.manage.reindexing import migrate

_MANIFEST = "neardup-backup.json"
_PIECE = 1 << 20
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError)


def write_file(database: Database, path: Path) -> int:
    """Only its owner can read the file, and it takes the place of `path` only once it is whole."""
    if path.exists() and not (path.is_file() and _may_replace(path)):
        raise UsageError(f"{path} exists and is not a backup; choose another name")
    with private_file(path) as file:
        return write(database, file)


def write(database: Database, file: IO[bytes]) -> int:
    """One moment's state, while workers go on. Returns the number of documents."""
    with database.transaction() as connection:
        tables = dump.list_tables(connection)
        audit.record(connection, "export", detail="backup of the whole store")
    with (
        database.transaction() as connection,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        dump.begin_snapshot(connection, tables)
        count = sum(documents.count_by_status(connection).values())
        for table in tables:
            member: Any = archive.open(table.name, "w", force_zip64=True)
            with io.BufferedWriter(member, _PIECE) as buffered:
                buffered.writelines(dump.copy_out(connection, table))
        manifest = {
            "revision": catalogue.read_revision(connection),
            "tables": dict(tables),
            "sequences": dump.read_sequences(connection),
        }
        archive.writestr(_MANIFEST, json.dumps(manifest, indent=1))
    return count


def restore(database: Database, file: IO[bytes]) -> int:
    """All of it or none, into a store that holds nothing. Returns the number of documents."""
    try:
        with zipfile.ZipFile(file) as archive:
            count = _load(database, archive, _read_manifest(archive))
    except _DAMAGE:
        raise UsageError("the file is not a neardup backup, or it is damaged") from None
    migrate(database)
    audit.record(database, "change", detail="restored from a backup")
    return count


def _may_replace(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return _MANIFEST in archive.namelist()
    except _DAMAGE:
        return path.stat().st_size == 0


def _read_manifest(archive: zipfile.ZipFile) -> dict[str, Any]:
    try:
        manifest = json.loads(archive.read(_MANIFEST))
    except (KeyError, ValueError):
        raise zipfile.BadZipFile from None
    match manifest:
        case {"revision": str(revision), "tables": dict(tables), "sequences": dict()}:
            if revision not in schema.known_revisions():
                raise IncompatibleStoreError("the backup is from a newer neardup; upgrade neardup")
            if set(tables) <= set(archive.namelist()):
                return dict(manifest)
    raise zipfile.BadZipFile


def _load(database: Database, archive: zipfile.ZipFile, manifest: dict[str, Any]) -> int:
    with database.unchecked_transaction() as connection:
        revision = catalogue.read_revision(connection)
    if revision is None:
        schema.migrate(database, manifest["revision"])
    with database.unchecked_transaction() as connection:
        dump.lift_timeouts(connection)
        locks.lock_results(connection)
        locks.lock_all_hand_ins(connection)
        locks.lock_index(connection)
        if dump.holds_anything(connection):
            raise UsageError(
                f"{database.location} already holds collections, sources or keys; "
                "restore into a new database or another NEARDUP_HOME"
            )
        tables = dump.list_tables(connection)
        if dict(tables) != manifest["tables"]:
            raise IncompatibleStoreError(
                "the backup has other tables than this store; restore it into a new database"
            )
        dump.empty(connection, tables)
        for table in tables:
            with archive.open(table.name) as member:
                dump.copy_in(connection, table, iter(partial(member.read, _PIECE), b""))
        dump.write_sequences(connection, manifest["sequences"])
        dump.finish_restore(connection, tables)
        return sum(documents.count_by_status(connection).values())
