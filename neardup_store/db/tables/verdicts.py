"""Teachers' verdicts on matches, and the browser sessions in which they are given."""

from sqlalchemy import Column, DateTime, ForeignKey, Index, Integer, LargeBinary, Table, Text

from neardup_store.db.tables.base import metadata, required, timestamp
from neardup_store.db.tables.core import documents

verdicts = Table(
    "verdicts",
    metadata,
    Column("older", ForeignKey(documents.c.key, ondelete="CASCADE"), primary_key=True),
    Column("newer", ForeignKey(documents.c.key, ondelete="CASCADE"), primary_key=True),
    required("verdict", Text),
    required("note", Text),
    required("decided_by", Text),
    timestamp("decided_at"),
    Index("verdicts_newer_idx", "newer"),
)

# `api_key` is no foreign key, because the local login has a number but no row.
sessions = Table(
    "sessions",
    metadata,
    Column("digest", LargeBinary, primary_key=True),
    required("api_key", Integer),
    required("expires_at", DateTime(timezone=True)),
)
