"""What the manual shows is run."""

import re
import secrets
import subprocess
import sys

import psycopg
import pytest

from neardup_store import Document
from tests.support import ROOT, made_up_text


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text()
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def test_the_read_only_role_runs_every_query(store, sql, database_url):
    text = made_up_text(100, seed=1)
    store.ingest("books", Document("book", text), reference=True)
    store.ingest("last year", Document("old", text, authors=["s1"]))
    essays = [Document("essay-1", text, authors=["s1"]), Document("essay-2", text, flags=["ocr"])]
    store.ingest("class", [*essays, Document("empty", "")])

    role = f"reader_{secrets.token_hex(4)}"
    grants, *queries = blocks("programmers/sql.md", "sql")
    sql(grants.replace("neardup_reader", role))
    assert len(queries) >= 10
    with psycopg.connect(database_url, user=role, autocommit=True) as reader:
        for query in queries:
            assert reader.execute(query).fetchall(), query
        for forbidden in ("TABLE neardup_store.texts", "DELETE FROM neardup_store.documents"):
            with pytest.raises(psycopg.errors.InsufficientPrivilege):
                reader.execute(forbidden)


def test_the_python_examples(neardup, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    program = "\n".join(blocks("programmers/python.md", "python"))
    output = subprocess.check_output(
        [sys.executable, "-c", program], cwd=tmp_path, env=neardup.environment, text=True
    )
    assert "document" in output
    assert neardup.rows("matches")


def test_every_link_between_pages_leads_somewhere():
    pages = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    links = [
        (page, target)
        for page in pages
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    ]
    assert links
    assert [(page.name, to) for page, to in links if not (page.parent / to).exists()] == []
