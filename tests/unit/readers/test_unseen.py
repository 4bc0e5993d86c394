"""Text that no reader sees is left out and flagged. Text that shows is neither."""

import pytest

from neardup_store.readers import read_file
from tests.unit.readers.samples import ESSAY, OTHER, docx, epub, odt, pptx, run

WHITE = '<w:color w:val="FFFFFF"/>'
BEHIND = '<w:r><w:drawing><wp:anchor xmlns:wp="wp" behindDoc="1"/></w:drawing></w:r>'
WHITE_FILL = '<a:solidFill><a:srgbClr val="FFFFFF"/></a:solidFill>'
DARK_FILL = WHITE_FILL.replace("FFFFFF", "102030")


def in_word(properties):
    return docx(f"<w:p>{run(ESSAY + ' ')}{run(OTHER, properties)}</w:p>")


def in_word_box(fill):
    box = f"<w:txbxContent><w:p>{run(OTHER, WHITE)}</w:p></w:txbxContent>"
    shape = f'<wp:anchor xmlns:wp="wp"><a:wsp><a:spPr>{fill}</a:spPr>{box}</a:wsp></wp:anchor>'
    return docx(f"<w:p>{run(ESSAY)}<w:r>{shape}</w:r></w:p>")


def in_odt(properties):
    style = f"<style:style style:name='T'><style:text-properties {properties}/></style:style>"
    return odt(
        f"<text:p>{ESSAY} <text:span text:style-name='T'>{OTHER}</text:span></text:p>", style
    )


def in_page(attributes, head=""):
    return f"<html><head>{head}</head><body><p>{ESSAY}</p><div><p {attributes}>{OTHER}</p></div>"


def in_latex(command, preamble=""):
    body = f"{ESSAY} {command.replace('@', OTHER)}"
    return rf"\documentclass{{article}}{preamble}\begin{{document}}{body}\end{{document}}"


def in_rtf(controls):
    colours = r"{\colortbl;\red255\green255\blue255;\red0\green0\blue0;}"
    return rf"{{\rtf1{colours}{{\pard\cbpat2 \par}}{ESSAY} {{{controls} {OTHER}}}}}"


def on_slide(properties, shape=""):
    more = (
        f"<p:sp><p:spPr>{shape}</p:spPr><a:p><a:r>{properties}<a:t>{OTHER}</a:t></a:r></a:p></p:sp>"
    )
    return pptx(ESSAY, shapes=more)


HIDDEN = {
    "nearly white.docx": in_word('<w:color w:val="EEEEEE"/>'),
    "black on black.docx": in_word('<w:color w:val="000000"/><w:highlight w:val="black"/>'),
    "white on white.docx": in_word(WHITE + '<w:shd w:val="clear" w:fill="FFFFFF"/>'),
    "squeezed.docx": in_word('<w:w w:val="1"/>'),
    "no fill.docx": in_word("<w:textFill><w:noFill/></w:textFill>"),
    "clear box.docx": in_word_box("<a:noFill/>"),
    "white box.docx": in_word_box(WHITE_FILL),
    "percent.odt": in_odt("fo:font-size='5%'"),
    "same shade.odt": in_odt("fo:color='#808080' fo:background-color='#808080'"),
    "white.html": in_page('style="color: rgb(254, 254, 254); background: transparent"'),
    "class.html": in_page('class="a"', "<style>body{background:#fff} div .a{color:white}</style>"),
    "tiny.html": in_page('style="font: 1px serif"'),
    "clear.html": in_page('style="opacity:0"'),
    "folded.html": in_page('id="a"', "<style>#a{display:none}</style>"),
    "far off.html": in_page('style="position:absolute;left:-9999px"'),
    "white.md": f'{ESSAY} <font color="white">{OTHER}</font>',
    "class.epub": epub(
        f'<link rel="stylesheet" href="a.css"/><p>{ESSAY}</p><p class="a">{OTHER}</p>',
        extra={"book/a.css": ".a { color: #FFF }"},
    ),
    "textcolor.tex": in_latex(r"\textcolor{white}{@}"),
    "defined.tex": in_latex(r"{\color{paper}@}", r"\definecolor{paper}{rgb}{1,.99,1}"),
    "tiny.tex": in_latex(r"{\fontsize{1pt}{1pt}\selectfont @}"),
    "phantom.tex": in_latex(r"\phantom{@}"),
    "white.rtf": in_rtf(r"\cf1"),
    "tiny.rtf": in_rtf(r"\fs2"),
    "white.pptx": on_slide(f"<a:rPr>{WHITE_FILL}</a:rPr>"),
    "tiny.pptx": on_slide('<a:rPr sz="100"/>'),
    "beside.pptx": on_slide("", '<a:xfrm><a:off x="-900" y="0"/><a:ext cx="9" cy="9"/></a:xfrm>'),
}
SHOWN = {
    "yellow.docx": in_word('<w:color w:val="FFFF00"/>'),
    "small.docx": in_word('<w:sz w:val="12"/>'),
    "outlined.docx": in_word(f"{WHITE}<w:textOutline><w:solidFill/></w:textOutline>"),
    "dark box.docx": in_word_box(DARK_FILL),
    "on a shape.docx": docx(f"<w:p>{BEHIND}{run(ESSAY + ' ')}{run(OTHER, WHITE)}</w:p>"),
    "on dark.odt": in_odt("fo:color='#ffffff' fo:background-color='#102030'"),
    "on dark.html": in_page('style="color:#fff"', "<style>div{background:navy}</style>"),
    "on a picture.html": in_page('style="color:#fff;background:url(sea.png)"'),
    "odd rule.html": in_page('style="color:#fff"', "<style>p:last-child{background:red}</style>"),
    "linked.html": in_page('style="color:#fff"', '<link rel="stylesheet" href="site.css">'),
    "scripted.html": in_page('class="a"', "<style>.a{display:none}</style><script></script>"),
    "outranked.html": in_page('class="a" id="b"', "<style>#b{color:red}.a{color:#fff}</style>"),
    "other parent.html": in_page('class="a"', "<style>nav .a{color:#fff}</style>"),
    "boxed.tex": in_latex(r"\colorbox{black}{\textcolor{white}{@}}"),
    "ended.tex": in_latex(r"\begin{center}\color{white}\end{center}{\color{white}}@"),
    "on dark.rtf": in_rtf(r"\cf1\highlight2"),
    "on dark.pptx": on_slide(f"<a:rPr>{WHITE_FILL}</a:rPr>", DARK_FILL),
}


def seen(content, name):
    found = read_file(content.encode() if isinstance(content, str) else content, name)
    return " ".join(found.text.split()), found.flags


@pytest.mark.parametrize("name", HIDDEN)
def test_hidden_padding(name):
    assert seen(HIDDEN[name], name) == (ESSAY, ("hidden_text",))


@pytest.mark.parametrize("name", SHOWN)
def test_text_that_shows(name):
    assert seen(SHOWN[name], name) == (f"{ESSAY} {OTHER}", ())


@pytest.mark.parametrize("shape", ["", BEHIND], ids=["plain", "with a shape behind"])
def test_white_letters_for_spaces_and_white_quotation_marks(shape):
    letters = run("x", WHITE).join(map(run, OTHER.split()))
    marks = run("“", WHITE) + run(OTHER) + run("”", WHITE)
    for runs in (letters, marks):
        assert seen(docx(f"<w:p>{shape}{runs}</w:p>"), "a.docx") == (OTHER, ("hidden_text",))


def test_tiny_spaces_inside_words():
    runs = run(" ", '<w:sz w:val="2"/>').join(map(run, ["ri", "ver fl", "oods"]))
    assert seen(docx(f"<w:p>{runs}</w:p>"), "a.docx") == ("river floods", ("hidden_text",))
