"""Accept what a source gave, in the transaction that notes the versions of its entries."""

from dataclasses import dataclass, field

from sqlalchemy import Connection

from neardup_store.db.database import Database, atomic
from neardup_store.db.queries import documents, sources
from neardup_store.db.queries.documents import NewDocument
from neardup_store.db.queries.sources import SourceRow, TakenEntry
from neardup_store.store.access import audit
from neardup_store.store.intake.accept import Accepted, Terms, accept
from neardup_store.store.intake.retiring import find_heirs, retire
from neardup_store.store.run_log import RunLog

__all__ = ["EntryBatch", "NewDocument", "SourceRow", "TakenEntry", "accept_entries"]

load_versions, load_ids = atomic(sources.load_versions), atomic(sources.load_ids)
load_dates = atomic(sources.load_dates)
move_cursor, list_waiting_in = atomic(sources.move_cursor), atomic(sources.list_waiting_in)


@dataclass
class EntryBatch:
    """Of one collection. `gone` has the digests of ids that their entries no longer give."""

    collection: str
    documents: dict[str, NewDocument] = field(default_factory=dict)
    entries: list[TakenEntry] = field(default_factory=list)
    gone: set[bytes] = field(default_factory=set)
    size: int = 0


def accept_entries(database: Database, source: int, batch: EntryBatch, log: RunLog) -> list[int]:
    """Returns the keys of other documents that need matching again."""

    def note(connection: Connection, accepted: Accepted) -> None:
        gone = list(batch.gone)
        if gone and (keys := sources.find_by_id_digest(connection, batch.collection, gone)):
            heirs = find_heirs(connection, keys, accepted.stored)
            accepted.requeued += retire(connection, keys, "its source no longer has it", heirs)
            log.run.deleted += len(keys)
        log.run.stored += documents.count_by_status(connection, accepted.stored).get("pending", 0)
        log.run.unchanged += accepted.unchanged
        for problem in accepted.problems:
            if problem.status == "unchanged":
                log.run.unchanged += 1
                log.warn(f"{problem.id}: {problem.reason}")
        sources.write_entries(connection, source, batch.entries)
        log.save(connection)

    incoming = list(batch.documents.values())
    with audit.acting("source", f"source {log.run.source}"):
        terms, retires = Terms(batch.collection), bool(batch.gone)
        return accept(database, incoming, terms, also=note, changes_others=retires).requeued
