"""HTML, Markdown, LaTeX and EPUB, and how a file's kind is recognised."""

import gzip

import pytest

from neardup_store.errors import UnreadableError
from neardup_store.readers import Limits, read_file
from neardup_store.readers.formats import rtf
from tests.unit.readers.samples import (
    ESSAY,
    column,
    docx,
    epub,
    odt,
    paragraph,
    pdf,
    words,
    zipped,
)


def test_html_is_what_a_browser_shows():
    page = (
        "<title>no</title><style>p{}</style><h1>Head</h1><p>a <b>b</b>old&nbsp;caf&eacute;<br>next"
        "<script>no()</script><!-- no --><del>no</del><ins> new</ins></p><div hidden>menu</div>"
        "<table><tr><td>x<td>y</table><ol start=3><li>c<li><p>d</ol></html>after"
    )
    found = read_file(page.encode(), "a.html")
    assert " ".join(found.text.split()) == "Head a bold café next new x y 3. c 4. d after"
    assert found.flags == ()


def test_html_with_thousands_of_unclosed_tags_loses_nothing():
    assert words("<font>word " * 5000, "a.html") == " ".join(["word"] * 5000)


@pytest.mark.parametrize(("label", "encoding"), [("koi8-r", "koi8_r"), ("iso-8859-1", "utf-8")])
def test_html_follows_its_label_unless_it_is_utf8(label, encoding):
    assert words(f"<meta charset={label}><p>да".encode(encoding), "a.html") == "да"


def test_web_page_saved_as_one_file():
    source = (
        'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="b"\n\n--b\nContent-Type: '
        "text/html\nContent-Transfer-Encoding: quoted-printable\n\n<p>caf=C3=A9 op=\nen\n--b--\n"
    )
    assert words(source, "a.doc") == "café open"


def test_markdown_is_what_it_renders_to():
    source = (
        "---\nlayout: post\n---\n# Head\n\nSome *em*phasis[^1], a [link](http://example.org) and "
        "`a<b`.<!-- no -->\n\n| x | y |\n|---|---|\n| 1 | 2 |\n\n[^1]: Note\n"
    )
    assert words(source, "a.md") == "Head Some emphasis, a link and a<b. x y 1 2 Note"


def test_latex_is_its_prose():
    source = r"""\documentclass[a4paper]{article}
    \usepackage{amsmath} \newcommand{\x}[1]{no #1} \title{Title}
    \begin{document}\maketitle
    \section*{Head}\label{no} A caf\'e in Z\"{u}rich % no
    is \emph{ver}y old\footnote{A \textbf{note}.}~\cite[p. 3]{no}---50\% of $x_i^2$ ``it''.
    \begin{equation} no \end{equation} \input{secret} \href{http://no}{link} hy\-phen
    \begin{tabular}{ll} a & b \\[2pt] \end{tabular} costs $5

    \begin{verbatim}100% kept\end{verbatim}
    \end{document} no"""
    assert words(source, "a.tex") == (
        "Title Head A café in Zürich is very old —50% of “it”. link hyphen a b costs 5 100% kept "
        "A note."
    )


def test_epub_in_the_order_of_its_spine():
    assert words(epub("<p>one</p>", "<p>two</p>"), "a.epub") == "one two"


@pytest.mark.parametrize("name", ["essay.txt", "essay.doc", "essay.pdf", "essay.zip", "essay"])
@pytest.mark.parametrize(
    "content",
    [
        docx(paragraph("the text")),
        odt("<text:p>the text</text:p>"),
        pdf(column(["the text"])),
        epub("the text"),
        rb"{\rtf1 the text}",
        b"<!DOCTYPE html><p>the text",
        gzip.compress(rb"\documentclass{x}\begin{document}the text\end{document}", mtime=0),
    ],
    ids=["docx", "odt", "pdf", "epub", "rtf", "html", "latex"],
)
def test_content_counts_more_than_the_extension(content, name):
    assert words(content, name) == "the text"


def test_plain_text_is_kept_as_it_is_under_any_name():
    text = f"if a <b and *c*:\n\n\n  {ESSAY}\n"
    assert read_file(text.encode(), "a.txt").text == read_file(text.encode(), "a.docx").text == text


OLD_OFFICE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600)
LOCKED_CHAPTER = '<encryption><CipherReference URI="book/part%201.xhtml"/></encryption>'
UNREADABLE = {
    "old.doc": (OLD_OFFICE, r"\.doc\) cannot be read; save or export it as DOCX"),
    "locked.docx": (OLD_OFFICE + "EncryptedPackage".encode("utf-16-le"), "password; save a copy"),
    "a.pages": (zipped({"Index/Document.iwa": "x"}), "Pages.*export it"),
    "photo.docx": (b"\x89PNG\r\n\x1a\n" + bytes(50), "image; hand in the typed text"),
    "empty.docx": (b"", "empty; check"),
    "cut.docx": (docx(paragraph(ESSAY))[:300], "damaged.*again"),
    "cut.pdf": (b"%PDF-1.4\n1 0 obj", "damaged.*again"),
    "cut.rtf": (rb"{\rtf1 half of the", "damaged.*again"),
    "cut.ipynb": (b'{\n"cells": [', "not valid JSON in line 2; save it again"),
    "zeros.pdf": (bytes(5000), "damaged.*again"),
    "program.bin": (bytes(range(256)) * 9, "cannot be read; save"),
    "drm.epub": (epub("x", extra={"META-INF/encryption.xml": LOCKED_CHAPTER}), "copy-protected"),
}


@pytest.mark.parametrize("name", UNREADABLE)
def test_an_unreadable_file_says_what_to_do(name):
    content, reason = UNREADABLE[name]
    with pytest.raises(UnreadableError, match=reason):
        read_file(content, name)


def test_the_rtf_reader_takes_text_without_a_group():
    assert rtf.read(b"only words", Limits()).text == "only words"


def test_an_empty_text_file_is_an_empty_text():
    assert read_file(b"", "a.txt").text == ""
