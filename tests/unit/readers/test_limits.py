"""Limits, and files that are broken or made to do harm."""

import gzip
import io
import zipfile
from concurrent.futures import ThreadPoolExecutor

import billiard
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neardup_store.errors import UnreadableError, UsageError
from neardup_store.readers import Limits, check_text_size
from tests.support import Command
from tests.unit.readers import samples
from tests.unit.readers.samples import (
    ESSAY,
    docx,
    items,
    odt,
    paragraph,
    reasons,
    texts,
    words,
    zipped,
)

WHOLE = {
    "a.docx": docx(paragraph(ESSAY)),
    "a.odt": odt(f"<text:p>{ESSAY}</text:p>"),
    "a.pptx": samples.pptx(ESSAY),
    "a.epub": samples.epub(ESSAY),
    "a.pdf": samples.pdf(samples.column([ESSAY[:60], ESSAY[60:120]])),
    "a.xlsx": samples.xlsx(essays=[["id", "text"], [1, ESSAY]]),
    "a.rtf": rb"{\rtf1\ansi{\fonttbl{\f0\fcharset128 x;}}\f0\'82\'a0 \u233? text{\footnote n}\par}",
    "a.html": f"<html><meta charset=utf-8><ol start=2><li>{ESSAY}</ol></html>".encode(),
    "a.tex": rb"\documentclass{a}\begin{document}caf\'e $x$\footnote{n}\cite{c}\end{document}",
    "a.md": f"# Head\n\n[a](b) *{ESSAY}*".encode(),
    "a.txt": ESSAY.encode("utf-16"),
    "a.csv": f'id,date,author,text\n1,14/03/2026,A,"{ESSAY}"\n2,,B,x\n'.encode(),
    "a.json": b'{"rows": [{"id": 1.5, "date": "2026-03-14", "text": "x"}, {"id": 2, "text": "y"}]}',
    "a.jsonl.gz": gzip.compress(b'{"id": 1, "text": "x"}\n{"id": 2, "text": "y"}\n', mtime=0),
    "a.zip": zipped({"é.txt": ESSAY, "b.zip": zipped({"c.txt": "x"})}, zipfile.ZIP_STORED),
    "a.tar": samples.tarred({"a.txt": ESSAY, "b.txt": "x"})[:3072],
}


@st.composite
def spoilt(draw, content):
    content = bytearray(content)
    for place, new in draw(st.lists(st.tuples(st.integers(0, 999), st.binary(max_size=3)))):
        at = place * len(content) // 1000
        content[at : at + max(len(new), 1)] = new
    return bytes(content[: draw(st.none() | st.integers(0, len(content)))])


@pytest.mark.parametrize("name", WHOLE)
@settings(max_examples=40)
@given(data=st.data())
def test_a_truncated_or_mutated_file_ends_in_an_outcome(tmp_path, name, data):
    content = WHOLE[name]
    if content.startswith(b"PK") and data.draw(st.booleans()):  # get past the checksums
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            parts = {part: archive.read(part) for part in archive.namelist()}
        part = data.draw(st.sampled_from(sorted(parts)))
        content = zipped(parts | {part: data.draw(spoilt(parts[part]))})
    else:
        content = data.draw(spoilt(content))
    try:
        found = items(tmp_path, name, content)
    except UsageError as error:
        assert "-column" in str(error)
    else:
        assert found and all(reasons(found).values())


def nested(depth):
    return zipped({"a.zip": nested(depth - 1)} if depth > 1 else {"a.txt": "text"})


PAST_A_LIMIT = {
    "large.txt": (lambda: "x" * 101, {"max_file_bytes": 100}),
    "large.zip": (lambda: zipped({"a.txt": "x" * 1001}), {"max_file_bytes": 1000}),
    "large.txt.gz": (lambda: gzip.compress(b"x" * 1001), {"max_file_bytes": 1000}),
    "long.txt": (lambda: "word " * 11, {"max_words": 10}),
    "long.docx": (lambda: docx(paragraph("word") * 11), {"max_words": 10}),
    "long.pdf": (lambda: samples.pdf(samples.column(["word"] * 11)), {"max_words": 10}),
    "bomb.zip": (lambda: zipped({"a.txt": bytes(30 << 20)}), {"max_expansion": 100}),
    "bomb.docx": (lambda: docx("<w:p/>" * (5 << 20)), {"max_expansion": 100}),
    "deep.zip": (lambda: nested(4), {"max_archive_depth": 3}),
    "many.zip": (lambda: zipped(dict.fromkeys("abc", "x")), {"max_archive_files": 2}),
}


@pytest.mark.parametrize("name", PAST_A_LIMIT)
def test_a_refusal_names_the_limit(tmp_path, name):
    make, limit = PAST_A_LIMIT[name]
    [reason] = reasons(items(tmp_path, name, make(), **limit)).values()
    assert f"NEARDUP_{next(iter(limit)).upper()}" in reason


def test_exactly_at_a_limit_is_allowed(tmp_path):
    assert words("word " * 10, "a.txt", max_words=10, max_file_bytes=50).count("word") == 10
    assert list(texts(items(tmp_path, "a.zip", nested(3))).values()) == ["text"]


@pytest.mark.parametrize("word", ["seven77 ", "l’été ", "字"])
def test_words_are_counted_exactly_in_long_texts(word):
    check_text_size(word * 300_000, Limits(max_words=300_000))
    with pytest.raises(UnreadableError, match="299,999 words"):
        check_text_size(word * 300_000, Limits(max_words=299_999))


def test_limits_come_from_the_environment(monkeypatch):
    monkeypatch.setenv("NEARDUP_MAX_FILE_BYTES", "2MB")
    assert Limits.from_env() == Limits(max_file_bytes=2 << 20)
    monkeypatch.setenv("NEARDUP_MAX_WORDS", "many")
    with pytest.raises(UsageError, match="NEARDUP_MAX_WORDS: 'many'"):
        Limits.from_env()


def test_no_entity_is_resolved(tmp_path):
    (secret := tmp_path / "secret.txt").write_text("secret")
    prologue = f'<!DOCTYPE d [<!ENTITY out SYSTEM "{secret.as_uri()}"><!ENTITY in "secret">]>'
    text = "seen &out;&in;"
    assert words(docx(paragraph(text), prologue), "a.docx") == "seen"
    assert words(odt(f"<text:p>{text}</text:p>", prologue=prologue), "a.odt") == "seen"
    assert "seen &out;" in words(f"{prologue}<p>{text}", "a.html")
    with zipfile.ZipFile(io.BytesIO(WHOLE["a.xlsx"])) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    parts["xl/workbook.xml"] = prologue.encode() + parts["xl/workbook.xml"]
    with pytest.raises(UnreadableError, match="entities"):
        words(zipped(parts), "a.xlsx")


def _read_number(number):
    return words(docx(paragraph(number)), "a.docx")


def test_reading_is_safe_from_threads():
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(_read_number, range(60))) == [str(n) for n in range(60)]


def test_reading_works_in_a_daemonic_child_and_goes_on_in_its_parent():
    assert _read_number(1) == "1"
    receiver, sender = billiard.Pipe(duplex=False)
    child = billiard.Process(target=lambda: sender.send(_read_number(2)), daemon=True)
    child.start()
    assert receiver.poll(60) and receiver.recv() == "2"
    child.join()
    assert _read_number(3) == "3"


def test_another_package_adds_a_reader(tmp_path):
    neardup = Command(tmp_path, PYTHONPATH=samples.plugin(tmp_path / "site", samples.UNRULY_READER))
    (tmp_path / "a.odd").write_text("olleh")
    assert neardup("text", "a.odd").stdout == "hello\n"


def test_the_text_command(tmp_path):
    neardup = Command(tmp_path, LC_ALL="C", PYTHONUTF8="0", PYTHONCOERCECLOCALE="0")
    (tmp_path / "a.docx").write_bytes(WHOLE["a.docx"])
    assert neardup("text", "a.docx").stdout == ESSAY + "\n"
    refusal = neardup("text", "a.docx", "--max-words", "5", status=1).stderr
    assert refusal.startswith("neardup: a.docx: the text is longer than the limit of 5 words")
    assert "b.docx: cannot be read: No such file" in neardup("text", "b.docx", status=1).stderr
