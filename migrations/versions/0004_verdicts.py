"""Teachers' verdicts on matches, and the browser sessions in which they are given."""

from neardup_migrations.script import comment_on_view, run_script

revision = "0004"
down_revision = "0003"

_SCRIPT = """
-- Tied to the two documents, not to their match, which re-scoring deletes and finds anew.
CREATE TABLE neardup_store.verdicts (
    older bigint REFERENCES neardup_store.documents ON DELETE CASCADE,
    newer bigint REFERENCES neardup_store.documents ON DELETE CASCADE,
    verdict text NOT NULL CHECK (verdict IN ('confirmed', 'dismissed')),
    note text NOT NULL,
    decided_by text NOT NULL,
    decided_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (older, newer),
    CHECK (older < newer)
);
CREATE INDEX verdicts_newer_idx ON neardup_store.verdicts (newer);
CREATE TABLE neardup_store.sessions (
    digest bytea PRIMARY KEY,
    api_key integer NOT NULL,
    expires_at timestamptz NOT NULL
);

CREATE VIEW neardup.verdicts AS
SELECT ca.name AS a_collection, a.id AS a, cb.name AS b_collection, b.id AS b,
       v.verdict, v.note, v.decided_by, v.decided_at
FROM neardup_store.verdicts v
LEFT JOIN neardup_store.matches turned ON (turned.a, turned.b) = (v.older, v.newer)
JOIN neardup_store.documents a ON a.key = coalesce(turned.a, v.newer)
JOIN neardup_store.documents b ON b.key = coalesce(turned.b, v.older)
JOIN neardup_store.collections ca ON ca.key = a.collection
JOIN neardup_store.collections cb ON cb.key = b.collection;
"""


def upgrade() -> None:
    run_script(_SCRIPT)
    comment_on_view(
        "verdicts",
        "What teachers decided about matches. A verdict lasts as long as both its documents.",
        a_collection="The collection of a.",
        a="The same document as a in neardup.matches.",
        b_collection="The collection of b.",
        b="The same document as b in neardup.matches.",
        verdict="confirmed or dismissed.",
        note="The teacher's note. It may be empty.",
        decided_by="The name of the key that was logged in.",
        decided_at="When it was last saved.",
    )
