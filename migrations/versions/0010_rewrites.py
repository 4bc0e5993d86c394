"""Rewrites: the setting, the sentences' vectors, and the matches that are found by meaning."""

from neardup_migrations.script import comment_on_view, run_script

revision = "0010"
down_revision = "0009"

_TABLES = """
ALTER TABLE neardup_store.collections ADD COLUMN find_rewrites boolean NOT NULL DEFAULT false;
-- Its scores alone would not say what a verdict on a rewrite was about.
ALTER TABLE neardup_store.decisions ADD COLUMN kind text;
CREATE TABLE neardup_store.meaning_model (
    singleton boolean PRIMARY KEY DEFAULT true CHECK (singleton),
    name text NOT NULL,
    revision text NOT NULL
);
CREATE TABLE neardup_store.meanings (
    document bigint PRIMARY KEY REFERENCES neardup_store.documents ON DELETE CASCADE,
    ticket bigint NOT NULL DEFAULT nextval('neardup_store.tickets'),
    due_since timestamptz,
    leased_until timestamptz,
    attempts integer NOT NULL DEFAULT 0,
    embedded boolean NOT NULL DEFAULT false,
    truncated boolean NOT NULL DEFAULT false,
    neighbours integer
);
CREATE INDEX meanings_due_idx ON neardup_store.meanings (due_since) WHERE due_since IS NOT NULL;
CREATE TABLE neardup_store.pieces (
    document bigint REFERENCES neardup_store.meanings ON DELETE CASCADE,
    number integer,
    collection integer NOT NULL,
    outline bit(1920) NOT NULL,
    spans bytea NOT NULL,
    vectors bytea NOT NULL,
    words bytea NOT NULL,
    PRIMARY KEY (document, number)
);
-- Vectors do not compress, and short rows keep the scan of outlines fast.
ALTER TABLE neardup_store.pieces
    ALTER vectors SET STORAGE EXTERNAL, ALTER words SET STORAGE EXTERNAL;
CREATE INDEX pieces_collection_idx ON neardup_store.pieces (collection, document);
CREATE TABLE neardup_store.rewrites (
    a bigint REFERENCES neardup_store.meanings ON DELETE CASCADE,
    b bigint REFERENCES neardup_store.meanings ON DELETE CASCADE,
    jaccard float8 NOT NULL,
    estimate float8 NOT NULL,
    share float8,
    same_author boolean NOT NULL,
    lead float8 NOT NULL,
    sentences integer[] NOT NULL,
    found_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (a, b)
);
CREATE INDEX rewrites_b_idx ON neardup_store.rewrites (b);
"""

_IS_REWRITE = "r.a IS NOT NULL AND m.kind = 'passage' AND greatest(m.a_share, m.b_share) < 0.5"

_NAMED_PAIRS = """
FROM neardup_store.pairs m
JOIN neardup_store.documents a ON a.key = m.a
JOIN neardup_store.documents b ON b.key = m.b
JOIN neardup_store.collections ca ON ca.key = a.collection
JOIN neardup_store.collections cb ON cb.key = b.collection
"""

_VIEWS = f"""
-- Each matched pair once. One that was found both by its words and by meaning is a rewrite, unless
-- its shared words are half of a text and so say more.
CREATE VIEW neardup_store.pairs AS
SELECT m.a, m.b, CASE WHEN {_IS_REWRITE} THEN 'rewrite' ELSE m.kind END AS kind, m.jaccard,
       m.estimate, m.a_share, m.b_share, m.same_author, m.found_at,
       CASE WHEN {_IS_REWRITE} THEN r.sentences ELSE m.passages END AS passages
FROM neardup_store.matches m LEFT JOIN neardup_store.rewrites r ON (r.a, r.b) = (m.a, m.b)
UNION ALL
SELECT a, b, 'rewrite', jaccard, estimate, share, share, same_author, found_at, sentences
FROM neardup_store.rewrites r
WHERE NOT EXISTS (SELECT FROM neardup_store.matches m WHERE (m.a, m.b) = (r.a, r.b));

CREATE OR REPLACE VIEW neardup.matches AS
SELECT ca.name AS a_collection, a.id AS a, cb.name AS b_collection, b.id AS b, m.kind, m.jaccard,
       m.estimate, m.a_share, m.b_share, m.same_author, m.found_at
{_NAMED_PAIRS};

CREATE OR REPLACE VIEW neardup.passages AS
SELECT ca.name AS a_collection, a.id AS a, cb.name AS b_collection, b.id AS b,
       m.passages[i] AS a_start, m.passages[i + 1] AS a_end,
       m.passages[i + 2] AS b_start, m.passages[i + 3] AS b_end,
       (SELECT substr(t.body, m.passages[i] + 1, m.passages[i + 1] - m.passages[i])
        FROM neardup_store.texts t WHERE t.document = m.a) AS a_text,
       (SELECT substr(t.body, m.passages[i + 2] + 1, m.passages[i + 3] - m.passages[i + 2])
        FROM neardup_store.texts t WHERE t.document = m.b) AS b_text
{_NAMED_PAIRS}
CROSS JOIN generate_series(1, cardinality(m.passages), 4) AS i;

CREATE OR REPLACE VIEW neardup.verdicts AS
SELECT ca.name AS a_collection, a.id AS a, cb.name AS b_collection, b.id AS b,
       v.verdict, v.note, v.decided_by, v.decided_at, d.jaccard,
       CASE WHEN d.a = a.key THEN d.a_share ELSE d.b_share END AS a_share,
       CASE WHEN d.a = a.key THEN d.b_share ELSE d.a_share END AS b_share,
       'current' AS a_state, 'current' AS b_state
FROM neardup_store.verdicts v
LEFT JOIN neardup_store.pairs turned ON (turned.a, turned.b) = (v.older, v.newer)
JOIN neardup_store.documents a ON a.key = coalesce(turned.a, v.newer)
JOIN neardup_store.documents b ON b.key = coalesce(turned.b, v.older)
JOIN neardup_store.collections ca ON ca.key = a.collection
JOIN neardup_store.collections cb ON cb.key = b.collection
LEFT JOIN LATERAL (
    SELECT * FROM neardup_store.decisions WHERE (older, newer) = (v.older, v.newer)
    ORDER BY key DESC LIMIT 1
) d ON true
UNION ALL
SELECT a_collection, a, b_collection, b, verdict, note, decided_by, decided_at, jaccard,
       a_share, b_share, a_state, b_state
FROM neardup.verdict_history
WHERE latest AND verdict <> 'withdrawn' AND (a_state, b_state) <> ('current', 'current');

CREATE OR REPLACE VIEW neardup.collections AS
SELECT c.name,
       (SELECT count(*) FROM neardup_store.documents d WHERE d.collection = c.key) AS documents,
       c.reference, c.compare_with, c.keep_in_index, c.exclude_quotations, c.exclude_bibliography,
       c.min_passage_words, c.retention_days,
       ARRAY(SELECT t.name FROM neardup_store.templates t WHERE t.collection = c.key ORDER BY 1)
           AS templates,
       c.created_at, c.visible_to_all, c.find_rewrites
FROM neardup_store.collections c;
"""


def upgrade() -> None:
    run_script(_TABLES)
    run_script(_VIEWS)
    comment_on_view(
        "matches",
        "Verified pairs, each once. A match shows shared text, not who copied.",
        kind="document: Jaccard at or above the threshold. passage: below it, with passages. "
        "rewrite: the same points in the same order, in other words.",
    )
    comment_on_view(
        "passages", "The aligned spans of each match. A rewrite's are its corresponding sentences."
    )
    comment_on_view(
        "collections",
        "Collections and their settings.",
        find_rewrites="True if its documents are also compared by meaning.",
    )
