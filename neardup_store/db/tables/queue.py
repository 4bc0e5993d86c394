"""What the workers and the nightly runs remember.

Names that would outlive a deleted document, such as its id, are kept only as digests.
"""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    DateTime,
    ForeignKey,
    Identity,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
    text,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from neardup_store.db.tables.base import metadata, required, timestamp

# A message that has been seen, or with no `submitted_at` a deletion. `subject` stands for the
# document or the collection.
receipts = Table(
    "receipts",
    metadata,
    Column("message", LargeBinary, primary_key=True),
    required("subject", LargeBinary),
    required("sent_at", DateTime(timezone=True)),
    Column("submitted_at", DateTime(timezone=True)),
    required("attempts", Integer, "0"),
    required("settled", Boolean),
    Index("receipts_subject_idx", "subject"),
)

malformed = Table(
    "malformed",
    metadata,
    Column("message", LargeBinary, primary_key=True),
    timestamp("received_at"),
    Column("task_id", Text),
    required("reason", Text),
)

workers = Table(
    "workers",
    metadata,
    Column("host", Text, primary_key=True),
    Column("pid", Integer, primary_key=True, autoincrement=False),
    required("role", Text),
    timestamp("started_at"),
    timestamp("seen_at"),
)

sources = Table(
    "sources",
    metadata,
    Column("key", Integer, Identity(), primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    required("kind", Text),
    required("settings", JSONB),
    required("cursor", JSONB, "'{}'"),
)

# The version of each file or submission that was last stored, and the documents that it gave.
source_entries = Table(
    "source_entries",
    metadata,
    Column("source", ForeignKey(sources.c.key, ondelete="CASCADE"), primary_key=True),
    Column("entry", LargeBinary, primary_key=True),
    required("version", LargeBinary),
    required("ids", ARRAY(LargeBinary)),
)

# `due_at` moves on only when a night's runs are over, which is how a missed one is caught up.
schedule = Table(
    "schedule",
    metadata,
    Column("singleton", Boolean, primary_key=True, server_default=text("true")),
    required("cron", Text),
    required("time_zone", Text),
    required("due_at", DateTime(timezone=True)),
)

runs = Table(
    "runs",
    metadata,
    Column("key", BigInteger, Identity(), primary_key=True),
    Column("source", Text),
    Column("scheduled_for", DateTime(timezone=True)),
    timestamp("started_at"),
    Column("finished_at", DateTime(timezone=True)),
    required("status", Text),
    required("stored", Integer, "0"),
    required("unchanged", Integer, "0"),
    required("deleted", Integer, "0"),
    required("failed", Integer, "0"),
    required("errors", ARRAY(Text), "'{}'"),
    required("warnings", ARRAY(Text), "'{}'"),
)
