"""Text that cannot be seen is left out, and text that can be seen is read once."""

import pytest

from tests.unit.readers.pdf.drawing import (
    COPY,
    ESSAY,
    LETTER,
    PADDING,
    document,
    essay,
    form,
    lines,
    photograph,
    place_picture,
    seen,
    show,
    wrapped,
)

BAND = "60 300 500 120 re f "
HIDDEN = {
    "white": lines(PADDING, 400, "1 g"),
    "nearly white": lines(PADDING, 400, "0.97 0.97 0.96 rg"),
    "white in CMYK": lines(PADDING, 400, "0 0 0 0 k"),
    "blue on blue": f"0 0 0.6 rg {BAND}" + lines(PADDING, 400),
    "black on a black picture": place_picture(60, 300, 500, 120) + lines(PADDING, 400),
    "transparent": lines(PADDING, 400, "/Clear gs"),
    "unpainted": lines(PADDING, 400, "3 Tr"),
    "tiny": lines(PADDING, 400, size=1),
    "scaled down": "0.1 0 0 0.1 0 0 cm " + lines(PADDING, 400),
    "covered": lines(PADDING, 400) + f"1 g {BAND}",
    "white under the essay": lines(PADDING, 619, "1 g"),
    "white under a watermark": lines(PADDING, 400, "1 g")
    + "/Clear gs "
    + place_picture(0, 0, 612, 792),
    "white in a form": "/Extra Do",
}
CUT_OFF = {
    "beside the page": lines(PADDING, 400, x=700),
    "below the page": lines(PADDING, -50),
    "clipped": "0 0 10 10 re W n " + lines(PADDING, 400),
    "a watermark": "0.7 0.7 -0.7 0.7 0 0 cm " + show("DRAFT COPY", 300, 50, "0.95 g", size=70),
}
LEGIBLE = {
    "white on a band": "q 60 550 500 85 re f Q " + lines(COPY, 620, "1 g"),
    "white on a shape": "q 0 540 m 600 540 l 600 640 l 300 645 l 0 640 l 0 600 l f Q "
    + lines(COPY, 620, "1 g"),
    "white on a picture": place_picture(60, 550, 500, 85) + lines(COPY, 620, "1 g"),
    "light grey": lines(COPY, 620, "0.8 g"),
    "outlined": lines(COPY, 620, "1 g 2 Tr"),
    "in a frame": lines(COPY, 620) + "60 550 500 85 re 62 552 496 81 re f* ",
    "with a shadow": lines(COPY, 618.5, "0.7 g", x=73.5) + lines(COPY, 620),
    "after a clipped copy": f"q 0 0 1 1 re W n {lines(COPY, 620)} Q {lines(COPY, 620)}",
    "false bold": lines(COPY, 620) + lines(COPY, 620, x=72.4),
    "letters set apart": lines(COPY, 620, "2 Tc", width=60),
    "in a form": "/Extra Do ",
}


def letter_by_letter(text, *, apart=0, space=None, style="", x=72):
    """`space` is drawn in white in place of each space."""
    return "".join(
        show(
            *(
                (space, x + (LETTER + apart) * n, y, "1 g")
                if letter == " "
                else (letter, x + (LETTER + apart) * n, y, style)
            ),
            font="Courier",
        )
        for y, row in zip(range(620, 0, -13), wrapped(text, 50), strict=False)
        for n, letter in enumerate(row + " ")
        if letter != " " or space
    )


@pytest.mark.parametrize("name", HIDDEN)
def test_hidden_padding_is_left_out_and_flagged(name):
    content = document(essay(after=HIDDEN[name]), extra=form(HIDDEN["white"]))
    assert seen(content) == (ESSAY, ("hidden_text",))


@pytest.mark.parametrize("name", CUT_OFF)
def test_what_is_cut_off_is_left_out_without_a_flag(name):
    assert seen(document(essay(after=CUT_OFF[name]))) == (ESSAY, ())


def test_cropping_a_page_cuts_text_off():
    content = document(essay(after=lines(PADDING, 200)), page="/CropBox[0 300 612 792]")
    assert seen(content) == (ESSAY, ())


def test_a_line_ends_at_the_edge_of_the_page():
    text, flags = seen(document(show(COPY, 612 - 20 * LETTER, 700, font="Courier")))
    assert (text, flags) == (COPY[:20], ())


@pytest.mark.parametrize("name", LEGIBLE)
def test_legible_text_is_read_once_and_not_flagged(name):
    content = document(essay(LEGIBLE[name]), extra=form(lines(COPY, 620)))
    assert seen(content) == (ESSAY, ())


def test_white_letters_count_as_spaces():
    assert seen(document(essay(letter_by_letter(COPY, space="x")))) == (ESSAY, ("hidden_text",))


def test_white_letters_as_wide_as_a_gutter_count_as_spaces():
    drawn = ""
    for n, row in enumerate(wrapped(COPY, 55)):
        x, y = 72, 620 - 13 * n
        for word in row.split():
            x += LETTER * len(word) + 11
            drawn += show(word, x - LETTER * len(word) - 11, y, font="Courier")
            drawn += show("W", x - 11, y, "1 g")
    assert seen(document(essay(drawn))) == (ESSAY, ("hidden_text",))


@pytest.mark.parametrize(("apart", "space"), [(0, None), (2, None), (2, " "), (4, " ")])
def test_letters_that_are_drawn_one_by_one_make_words(apart, space):
    assert seen(document(essay(letter_by_letter(COPY, apart=apart, space=space)))) == (ESSAY, ())


def test_the_shadow_of_each_letter_is_no_letter():
    drawn = letter_by_letter(COPY, style="0.7 g", x=74) + letter_by_letter(COPY)
    assert seen(document(essay(drawn))) == (ESSAY, ())


def test_a_white_quotation_mark_is_no_quotation_mark():
    drawn = show("“", 68, 620, "1 g") + lines(COPY, 620)
    assert seen(document(essay(drawn))) == (ESSAY, ("hidden_text",))


def test_a_lost_label_and_white_spaces_set_no_flag():
    drawn = show("Series 1", 300, 300, "1 g") + show("    ", 60, 620, "1 g")
    assert seen(document(essay(after=drawn))) == (ESSAY, ())


@pytest.mark.parametrize(
    "drawn",
    [place_picture(0, 0, 612, 792) + "3 Tr " + essay(), essay() + place_picture(0, 0, 612, 792)],
    ids=["unpainted", "under the scan"],
)
def test_the_text_layer_of_a_scan_is_read(drawn):
    assert seen(document(drawn, picture=photograph())) == (ESSAY, ())


@pytest.mark.parametrize(
    ("turn", "page"),
    [("", "/Rotate 90"), ("0 1 -1 0 792 0 cm ", "/Rotate 90"), ("-1 0 0 -1 612 792 cm ", "")],
)
def test_a_turned_page_is_read_upright(turn, page):
    content = document(turn + essay(after=HIDDEN["white"]), page=page)
    assert seen(content) == (ESSAY, ("hidden_text",))
