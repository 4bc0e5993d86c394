"""Documents, their indexes and their matches.

The tables that grow with every document have no foreign keys: checking them row by row makes a
bulk load four times slower. `store.removal` deletes from them all together.
"""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Double,
    ForeignKey,
    Identity,
    Index,
    Integer,
    LargeBinary,
    SmallInteger,
    Table,
    Text,
    UniqueConstraint,
    text,
)
from sqlalchemy.dialects.postgresql import ARRAY, INT4MULTIRANGE, JSONB

from neardup_store.db.tables.base import metadata, required, timestamp


def _document_key(name: str = "document") -> Column[int]:
    return Column(name, BigInteger, primary_key=True, autoincrement=False)


scheme = Table(
    "scheme",
    metadata,
    Column("singleton", Boolean, primary_key=True, server_default=text("true")),
    required("settings", JSONB),
    required("algorithms", JSONB),
    required("reindexing", Boolean, "false"),
)

collections = Table(
    "collections",
    metadata,
    Column("key", Integer, Identity(), primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    required("reference", Boolean, "false"),
    Column("compare_with", ARRAY(Text)),
    required("keep_in_index", Boolean, "true"),
    required("exclude_quotations", Boolean, "false"),
    required("exclude_bibliography", Boolean, "false"),
    required("min_passage_words", Integer, "0"),
    Column("retention_days", Integer),
    timestamp("created_at"),
)

templates = Table(
    "templates",
    metadata,
    Column("collection", ForeignKey(collections.c.key, ondelete="CASCADE"), primary_key=True),
    Column("name", Text, primary_key=True),
    required("body", Text),
)

# A new text under an old id gets a new key, so a key names one revision for ever.
documents = Table(
    "documents",
    metadata,
    Column("key", BigInteger, Identity(), primary_key=True),
    required("collection", Integer),
    required("id", Text),
    Column("title", Text),
    required("authors", ARRAY(Text)),
    required("status", Text),
    Column("reason", Text),
    Column("words", Integer),
    Column("share", Double),
    required("flags", ARRAY(Text)),
    required("truncated", Boolean, "false"),
    required("submitted_at", DateTime(timezone=True)),
    required("metadata", JSONB),
    Column("digest", LargeBinary),
    Column("upload_digest", LargeBinary),
    UniqueConstraint("collection", "id"),
)

texts = Table("texts", metadata, _document_key(), required("body", Text))

# A queued file, until a worker has read it.
uploads = Table(
    "uploads",
    metadata,
    _document_key(),
    required("filename", Text),
    required("content", LargeBinary),
)

# A row for each document that still has to be indexed or matched. A result is accepted only
# under the row's current ticket, which makes late and repeated work harmless.
work = Table(
    "work",
    metadata,
    _document_key(),
    required("ticket", BigInteger, "nextval('neardup_store.tickets')"),
    required("bulk", Boolean),
    required("attempts", Integer, "0"),
    Column("leased_until", DateTime(timezone=True)),
    timestamp("queued_at"),
    Index("work_order_idx", "bulk", "document"),
)

# `minhash` is little-endian uint32. `excluded` lists [start, end, reason] for each span left out.
signatures = Table(
    "signatures",
    metadata,
    _document_key(),
    required("ticket", BigInteger),
    required("minhash", LargeBinary),
    Column("excluded", JSONB(none_as_null=True)),
)

# No index on `document` in these two: a document's hashes can be worked out again to delete them.
bands = Table(
    "bands",
    metadata,
    required("document", BigInteger),
    required("hash", Integer),
    required("band", SmallInteger),
    Index("bands_band_hash_idx", "band", "hash", postgresql_with={"deduplicate_items": "off"}),
)

fingerprints = Table(
    "fingerprints",
    metadata,
    required("document", BigInteger),
    required("hash", BigInteger),
    Index("fingerprints_hash_idx", "hash"),
)

# `passages` is flat: a_start, a_end, b_start, b_end for each. `a_words` and `b_words` number the
# matched words among the scored ones. A `stale` match stays in view until it is verified anew.
matches = Table(
    "matches",
    metadata,
    _document_key("a"),
    _document_key("b"),
    required("jaccard", Double),
    required("estimate", Double),
    Column("a_share", Double),
    Column("b_share", Double),
    timestamp("found_at"),
    required("same_author", Boolean),
    required("stale", Boolean, "false"),
    required("kind", Text),
    Column("passages", ARRAY(Integer)),
    Column("a_words", INT4MULTIRANGE),
    Column("b_words", INT4MULTIRANGE),
    Index("matches_b_idx", "b"),
)

# Who wants to hear when a document's result changes.
subscriptions = Table(
    "subscriptions",
    metadata,
    Column("key", BigInteger, Identity(), primary_key=True),
    Column("document", ForeignKey(documents.c.key, ondelete="CASCADE"), nullable=False),
    required("channel", Text),
    required("target", JSONB),
    UniqueConstraint("document", "channel", "target"),
)

# Written in the transaction that changes a result. The message is built when it is sent.
outbox = Table(
    "outbox",
    metadata,
    Column("key", BigInteger, Identity(), primary_key=True),
    Column("subscription", ForeignKey(subscriptions.c.key, ondelete="CASCADE"), nullable=False),
    required("attempts", Integer, "0"),
    timestamp("due_at"),
    Column("last_error", Text),
    Index("outbox_subscription_idx", "subscription"),
)
