"""The privacy page, a backup, an export and an erasure each cover every table.

The tables are read from the catalogue, so a new one fails here until it has been thought of.
"""

import json
import re

import psycopg
import pytest

from neardup_store import Document, Store
from neardup_store.meaning import model
from tests.lti.canvas import STUDENT
from tests.lti.conftest import canvas, new_school, settle  # noqa: F401
from tests.meaning.essays import HONEST, REWRITE, SOURCE
from tests.postgres.web.browsing import post
from tests.postgres.web.conftest import address, connect, database, log_in, serve, work  # noqa: F401
from tests.support import ROOT, made_up_text, missing, tables_holding

AUTHOR = "lti:canvas:user-student-01"
SHARED, PRIVATE, DRAFT = (made_up_text(60, seed) for seed in (1, 2, 3))
TRACES = ("student-01", "Student 01", "their-", PRIVATE[:23], DRAFT[:23], "grandmother sold eggs")
# A decision keeps the numbers that its pair had, and they lead nowhere afterwards.
DOCUMENT_COLUMNS = """
    SELECT table_name, column_name FROM information_schema.columns JOIN pg_tables
        ON (schemaname, tablename) = (table_schema, table_name)
    WHERE table_schema = 'neardup_store' AND data_type = 'bigint'
      AND column_name IN ('document', 'source', 'a', 'b', 'older', 'newer')
      AND (table_name, column_name) NOT IN (('decisions', 'older'), ('decisions', 'newer'))
"""


def tables(sql):
    names = sql("SELECT tablename FROM pg_tables WHERE schemaname = 'neardup_store'")
    return {name for (name,) in names} - {"alembic_version"}


def tables_about(sql, keys):
    found = " UNION ".join(
        f"SELECT '{table}' FROM neardup_store.{table} WHERE {column} = ANY(ARRAY{keys})"
        for table, column in sql(DOCUMENT_COLUMNS)
    )
    return {table for (table,) in sql(found)}


def test_the_privacy_page_names_every_table(sql):
    page = (ROOT / "docs/administrators/privacy.md").read_text()
    rows = re.findall(r"(?m)^\|.*\|(.*)\|$", page.partition("## Who sees it")[0])
    assert set(re.findall(r"`(\w+)`", " ".join(rows))) == tables(sql)


@pytest.fixture
def theirs(store, sql, canvas, settle, log_in, connect):  # noqa: F811
    """Gives the keys of one author's documents, which have a row wherever a document can."""
    if not model.is_installed():
        missing("the extra rewrites")
    canvas.attach("essay", show_names="on")
    canvas.hand_in("essay", "student-01", DRAFT)
    settle()
    canvas.open_course("student-01", STUDENT)

    store.configure("letters", find_rewrites=True)
    letters = [Document(f"letter-{n}", text) for n, text in enumerate([*HONEST, REWRITE])]
    store.ingest("letters", [*letters, Document("their-letter", SOURCE, authors=[AUTHOR])])
    store.ingest("9b", Document("copy", SHARED, authors=["student-02"]))
    labels = {"authors": [AUTHOR], "title": "their-title", "metadata": {"their-field": 1}}
    for rest in (DRAFT, PRIVATE):
        store.ingest("9b", Document("their-essay", f"{SHARED} {rest}", **labels))
    for name in ("their-a.txt", "their-b.txt"):
        store.submit("9b", Document(name, content=PRIVATE.encode(), filename=name, authors=AUTHOR))

    keys = dict(sql("SELECT id, key FROM neardup_store.documents"))
    teacher = log_in(key := store.create_key("teacher"))
    own, pair = (
        f"/documents/{keys['their-essay']}",
        f"/documents/{keys['copy']}/{keys['their-essay']}",
    )
    post(teacher, pair, verdict="confirmed", note=f"From their-essay: {PRIVATE[:47]}")
    post(teacher, f"{pair}/case")
    post(teacher, f"{pair}/exclusion", exclude="class")
    post(teacher, f"{own}/links", days=7)
    teacher.get(f"{own}/evidence")
    caption = {"collection": "9b", "id": "their-essay", "name": "Student 01"}
    wanted = {"id": "their-essay", "view": "student", "actor": AUTHOR, "captions": [caption]}
    link = connect(key).post("/v1/collections/9b/captioned-links", json=wanted).json()
    connect(None).get(link["report_url"]).raise_for_status()
    # Only a large class has these.
    sql("INSERT INTO neardup_store.review_watches VALUES (%s, 1)", keys["their-essay"])
    sql("ANALYZE")
    authored = sql("SELECT key FROM neardup_store.documents WHERE %s = ANY(authors)", AUTHOR)
    return [key for (key,) in authored]


def test_backup_export_and_erasure(theirs, store, sql, new_database, tmp_path):
    unfilled = {table for table, _ in sql(DOCUMENT_COLUMNS)} - tables_about(sql, theirs)
    assert unfilled <= {"reviews_due"}  # the service empties it at once

    store.backup(tmp_path / "backup.zip")
    with Store(url := new_database()) as restored, psycopg.connect(url, autocommit=True) as copy:
        restored.restore(tmp_path / "backup.zip")
        for table in tables(sql) - {"workers"}:
            rows = f"SELECT t::text FROM neardup_store.{table} t"
            lost = set(sql(rows)) - set(copy.execute(rows))
            assert not lost, table

    exported = store.export_person(AUTHOR)
    fields = {name for row in (exported, *exported["documents"]) for name in row if row[name]}
    assert fields >= {
        *("text", "title", "metadata", "unread_file", "matches", "review", "sentence_vectors"),
        *("verdicts", "earlier_versions", "student_links", "audit"),
        *("lti_submissions", "lti_sessions", "passage_dates", "captions"),
    }
    said = json.dumps(exported)
    assert "student-02" not in said and "letter-" not in said and REWRITE[:30] not in said

    assert "pg_stats" in tables_holding(sql, *TRACES)
    assert store.erase_person(AUTHOR) == len(theirs) == 5
    assert tables_holding(sql, *TRACES) == []
    assert tables_about(sql, theirs) == set()
    assert sql("SELECT a, b, verdict FROM neardup.verdicts") == [(None, "copy", "confirmed")]
