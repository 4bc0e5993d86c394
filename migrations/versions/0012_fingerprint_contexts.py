"""The words around each fingerprint. Rows that are stored already have none until a reindex."""

from neardup_migrations.script import run_script

revision = "0012"
down_revision = "0011"

_SCRIPT = """
ALTER TABLE neardup_store.fingerprints ADD context integer NOT NULL DEFAULT 0;
"""


def upgrade() -> None:
    run_script(_SCRIPT)
