"""The structure of each text, and a digest of what its reader found beside the text."""

from neardup_migrations.script import run_script

revision = "0006"
down_revision = "0005"

_SCRIPT = """
-- Both are null for the documents that are stored already, until their files are handed in again.
ALTER TABLE neardup_store.texts ADD COLUMN structure jsonb;
ALTER TABLE neardup_store.documents ADD COLUMN reading bytea;
"""


def upgrade() -> None:
    run_script(_SCRIPT)
