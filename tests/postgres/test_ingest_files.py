"""Real files through the real command into a real store."""

import json

from neardup_store import Document
from tests.unit.readers import samples
from tests.unit.readers.samples import ESSAY, OTHER, docx, paragraph, run, zipped

STATUSES = "SELECT id, status FROM neardup.documents"


def test_a_class_zip_from_moodle(neardup, sql, tmp_path):
    a, b, c = (f"Student {x}_{n}_assignsubmission_file/" for n, x in enumerate("ABC", 1))
    padded = paragraph(ESSAY) + f"<w:p>{run(OTHER, '<w:vanish/>')}</w:p>"
    files = {
        a + "essay.docx": docx(paragraph(ESSAY)),
        a + "essay.txt": ESSAY.encode("cp1252"),
        b + "work.zip": zipped({"mine.docx": docx(padded), "__MACOSX/._mine.docx": "junk"}),
        c + "photo.png": b"\x89PNG\r\n",
        c + "cut.docx": docx(paragraph(OTHER))[:200],
        c + "empty.txt": "",
    }
    (tmp_path / "class.zip").write_bytes(zipped(files))

    done = neardup("ingest", "class.zip", "--format", "json", status=1)

    pairs = {frozenset((m["a"], m["b"])): m["jaccard"] for m in json.loads(done.stdout)}
    copy = b + "work.zip/mine.docx"
    assert pairs == {frozenset((copy, a + name)): 1 for name in ("essay.docx", "essay.txt")}
    assert "6 documents in class: 3 done, 1 too short, 2 failed" in done.stderr
    flagged = sql("SELECT id, authors, flags FROM neardup.documents WHERE flags <> '{}'")
    assert flagged == [(copy, ["Student B"], ["hidden_text"])]
    failed = sql("SELECT authors, reason FROM neardup.documents WHERE status = 'failed'")
    assert [(authors, "hand" in reason) for authors, reason in failed] == [
        (["Student C"], True)
    ] * 2


def test_a_reader_that_crashes_or_hangs_costs_one_file(neardup, sql, tmp_path):
    site = samples.plugin(tmp_path / "site", samples.UNRULY_READER)
    files = {f"{fault}.odd": fault for fault in ("crash", "greed", "hang", "raise")}
    (tmp_path / "class.zip").write_bytes(zipped(files | {"sound.odd": OTHER[::-1]}))

    neardup("ingest", "class.zip", "--max-seconds", "4", status=1, PYTHONPATH=site)

    assert dict(sql(STATUSES)) == dict.fromkeys(files, "failed") | {"sound.odd": "done"}
    reasons = dict(sql("SELECT id, reason FROM neardup.documents"))
    assert "crashed" in reasons["crash.odd"]
    assert "--max-memory-bytes" in reasons["greed.odd"]
    assert "time limit of 4 seconds" in reasons["hang.odd"]
    assert "extra_reader:read failed (KeyError" in reasons["raise.odd"]


def test_repeated_ids_bad_rows_nul_and_surrogates(neardup, sql, tmp_path):
    records = [
        {"id": "a\0", "title": "\ud800", "text": f"{ESSAY}\0\udc00"},
        {"id": "007", "text": ESSAY},
        {"id": "007", "text": OTHER},
    ]
    (tmp_path / "rows.jsonl").write_text("\n".join([*map(json.dumps, records), "{broken"]))

    done = neardup("ingest", "rows.jsonl", status=1)

    assert "007: invalid: the same id occurs more than once" in done.stderr
    assert "rows.jsonl, line 4: invalid: not valid JSON" in done.stderr
    assert dict(sql(STATUSES)) == {"a\ufffd": "done", "007": "done"}
    assert sql("SELECT a_collection, jaccard FROM neardup.matches") == [("rows", 1)]


def test_uploaded_content_goes_through_the_same_readers(store, sql):
    files = {"a.docx": docx(paragraph(ESSAY)), "b.epub": samples.epub(ESSAY), "c.pdf": b"%PDF-"}
    store.ingest("web", [Document(n, content=c, filename=n) for n, c in files.items()])
    assert dict(sql(STATUSES)) == {"a.docx": "done", "b.epub": "done", "c.pdf": "failed"}
    assert sql("SELECT jaccard FROM neardup.matches") == [(1,)]
