"""What the manual shows is run, its links lead somewhere, and what it repeats is current."""

import re
import runpy
import secrets
import subprocess
import sys

import psycopg
import pytest

from neardup_store import Document
from tests.support import ROOT, made_up_text

PAGES = [*ROOT.glob("*.md"), ROOT / "examples/README.md", *(ROOT / "docs").rglob("*.md")]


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


def prose(page):
    return re.sub(r"(?ms)^ *```.*?^ *```", "", page.read_text())


def links(page):
    """The file and the anchor of each link that stays in the repository."""
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"(?m)^#+ (.+)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_to_a_file_and_a_heading():
    found = [(page, target, anchor) for page in PAGES for target, anchor in links(page)]
    assert any(anchor for _, _, anchor in found)
    broken = [
        f"{page.relative_to(ROOT)} links to {target.name}#{anchor}"
        for page, target, anchor in found
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_readme_lists_every_page():
    listed = {target for target, _ in links(ROOT / "README.md")}
    assert set((ROOT / "docs").rglob("*.md")) - listed == set()


def test_the_figures_in_the_readme_are_those_that_were_measured():
    section = prose(ROOT / "README.md").partition("## Figures")[2].partition("\n## ")[0]
    number = r"\d+(?:[.,]\d+)*%?"
    quoted = set(re.findall(number, section))
    assert quoted
    assert quoted - set(re.findall(number, prose(ROOT / "docs/measurements.md"))) == set()


def test_the_reference_is_current():
    script = runpy.run_path(ROOT / "docs/write_reference.py")
    is_current = script["PAGE"].read_text() == script["reference"]()
    assert is_current, "docs/reference.md is stale: run `python docs/write_reference.py`"
