"""When the passages of a revised document first appeared, and the captions of an LMS's links."""

from neardup_migrations.script import run_script

revision = "0011"
down_revision = "0010"

_SCRIPT = """
CREATE TABLE neardup_store.passage_dates (
    document bigint PRIMARY KEY REFERENCES neardup_store.documents ON DELETE CASCADE,
    marks bytea NOT NULL,
    times bytea NOT NULL,
    gaps bytea NOT NULL
);
CREATE TABLE neardup_store.link_captions (
    link bigint,
    document bigint REFERENCES neardup_store.documents ON DELETE CASCADE,
    expires_at timestamptz NOT NULL,
    name text,
    detail text NOT NULL,
    url text,
    whole boolean NOT NULL,
    anonymous boolean,
    PRIMARY KEY (link, document)
);
CREATE INDEX link_captions_document_idx ON neardup_store.link_captions (document);
-- The plugin and the pulls, which leave this mark, have always stated the time of hand-in.
UPDATE neardup_store.documents d SET dated = true FROM neardup_store.collections c
WHERE c.key = d.collection AND c.name ~ '^(moodle|canvas):.+:course-[0-9]+:assignment-[0-9]+$'
  AND d.dated IS NULL AND d.metadata -> 'anonymous' IS NOT NULL;
"""


def upgrade() -> None:
    run_script(_SCRIPT)
