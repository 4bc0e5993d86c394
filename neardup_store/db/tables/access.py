"""API keys, and the secret that signs links."""

from sqlalchemy import (
    Boolean,
    Column,
    DateTime,
    Identity,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
    text,
)
from sqlalchemy.dialects.postgresql import ARRAY

from neardup_store.db.tables.base import metadata, required, timestamp

# A revoked key keeps its row, so that its number, which links carry, is never given out again.
api_keys = Table(
    "api_keys",
    metadata,
    Column("number", Integer, Identity(), primary_key=True),
    required("name", Text),
    Column("digest", LargeBinary, nullable=False, unique=True),
    required("collections", ARRAY(Text)),
    Column("webhook_url", Text),
    Column("webhook_secret", Text),
    timestamp("created_at"),
    Column("revoked_at", DateTime(timezone=True)),
    Index("api_keys_name_idx", "name", unique=True, postgresql_where=text("revoked_at IS NULL")),
)

signing_secret = Table(
    "signing_secret",
    metadata,
    Column("singleton", Boolean, primary_key=True, server_default=text("true")),
    required("secret", LargeBinary),
)
