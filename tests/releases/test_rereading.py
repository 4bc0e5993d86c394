"""A file that the release stored is read anew when it is handed in again, and only then."""

import json
import textwrap

from neardup_store import Document, Store, read_inputs
from tests.support import Command
from tests.unit.readers.samples import ESSAY, OTHER, column, docx, paragraph, pdf, run

COPIED = (
    "A lighthouse is known by the rhythm of its flashes, which no neighbour shares. Sailors count "
    "the seconds between them and look the pattern up in a list. In fog the light is of no use."
)
REVISED = ("added.docx", "cut.pdf", "longer.pdf", "quoted.txt", "turned.txt")


def padded_pdf(text):
    off_the_page = column(textwrap.wrap(OTHER), top=-100)
    return pdf(column(textwrap.wrap(text)) + off_the_page)


def write_files(folder, *, revised):
    cell = {"cell_type": "markdown", "source": [f"{ESSAY} {COPIED}"]}
    indented = f'<w:p><w:pPr><w:ind w:left="720"/></w:pPr>{run(COPIED)}</w:p>'
    squeezed = "<w:p>" + run(OTHER, '<w:w w:val="1"/>') + "</w:p>"
    files = {
        "a.txt": f"{ESSAY}\n\n{COPIED}",
        "notebook.ipynb": json.dumps({"cells": [cell], "nbformat": 4}),
        "padded.docx": docx(paragraph(f"{ESSAY} {COPIED}") + squeezed),
        "padded.pdf": padded_pdf(f"{ESSAY} {COPIED}"),
        "quoting.docx": docx(paragraph(ESSAY) + indented),
        "added.docx": docx(paragraph(ESSAY + " Amen." * revised) + squeezed),
        "cut.pdf": padded_pdf(ESSAY.replace("little ", "") if revised else ESSAY),
        "longer.pdf": padded_pdf(ESSAY + " Bees dance." * revised),
        "quoted.txt": f"{ESSAY} “{OTHER}”" if revised else f"{ESSAY} {OTHER}",
        "turned.txt": f"{OTHER} {ESSAY}" if revised else f"{ESSAY} {OTHER}",
    }
    for name, content in files.items():
        if not revised or name in REVISED:
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)


def test_the_same_file_keeps_its_date_and_verdicts_and_a_revision_does_not(release, tmp_path):
    folder, home = tmp_path / "class", tmp_path / "home"
    folder.mkdir()
    write_files(folder, revised=False)
    release.run("ingest_files.py", tmp_path, folder, NEARDUP_HOME=str(home))
    neardup = Command(tmp_path, NEARDUP_HOME=str(home))
    with Store(home=home) as store:
        store.migrate()

        def state():
            return {
                (row.collection, row.id): (row.submitted_at, store.text(row.collection, row.id))
                for row in store.documents()
            }

        def judged(where="true"):
            query = f"SELECT a_collection, a, b FROM neardup.verdicts WHERE {where}"
            rows = neardup.rows("sql", query)
            return {tuple(row.values()) for row in rows}

        before, verdicts = state(), judged()
        store.sync("source")
        assert state() == before

        write_files(folder, revised=True)
        store.ingest("disk", read_inputs([folder]))
        store.ingest(
            "content", [Document(p.name, content=p.read_bytes()) for p in folder.iterdir()]
        )
        store.sync("source", full=True)
        after = state()
        assert {key for key in before if after[key][0] != before[key][0]} == {
            key for key in before if key[1] in REVISED
        }
        standing = judged("a_state = 'current' AND b_state = 'current'")
        assert standing == {v for v in verdicts if not set(v) & set(REVISED)} != set()
        assert judged("'replaced' IN (a_state, b_state)") == verdicts - standing
        for collection in ("disk", "content", "source"):
            for name in ("notebook.ipynb", "padded.docx", "padded.pdf"):
                assert after[collection, name] != before[collection, name]
                assert after[collection, name][1].split() == f"{ESSAY} {COPIED}".split()
                assert store.document(collection, name).share == 1
            assert store.document(collection, "padded.docx").flags == ["hidden_text"]
            assert store.document(collection, "quoting.docx").words == len(ESSAY.split())
        assert store.ingest("disk", read_inputs([folder])).counts == {"unchanged": 10}
