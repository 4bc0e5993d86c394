"""Text in pictures and in fonts with wrong letters is recognised or flagged. A figure is not."""

import io
import random
import time
from string import ascii_lowercase

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

from neardup_store import compare
from neardup_store.readers.extracted import Extracted
from neardup_store.readers.formats.ocr import read_picture
from tests.support import program
from tests.unit.readers.pdf.drawing import (
    COPY,
    ESSAY,
    FIRST,
    LAST,
    document,
    essay,
    lines,
    photograph,
    picture_of,
    place_picture,
    png,
    seen,
)

PASTED = essay(place_picture(72, 530, 420, 85))
WRONG = {
    "shifted": ascii_lowercase[3:] + ascii_lowercase[:3],
    "shuffled": random.Random(1).sample(ascii_lowercase, 26),
    "vowels": ascii_lowercase.translate(str.maketrans("aeiou", "eioua")),
    **{
        name: [chr(first + n) for n in range(26)]
        for name, first in [
            ("Cyrillic", 0x430),
            ("Chinese", 0x4E00),
            ("private", 0xE000),
            ("signs", 0x21),
        ]
    },
}


@pytest.fixture
def no_tesseract(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))


def in_wrong_letters(name):
    letters = dict(zip(ascii_lowercase, WRONG[name], strict=True))
    return document(essay(lines(COPY, 620, font="Other")), letters=letters)


def chart(draw, seed=1, dpi=120, **shape):
    figure = Figure(**shape or {"layout": "tight"})
    draw(figure.subplots(), np.random.default_rng(seed))
    figure.savefig(buffer := io.BytesIO(), dpi=dpi)
    return buffer.getvalue()


def test_a_pasted_picture_of_text_is_recognised_in_its_place():
    program("tesseract")
    assert seen(document(PASTED, picture=picture_of(COPY))) == (ESSAY, ("ocr",))


def test_a_pasted_picture_of_text_is_flagged_without_tesseract(no_tesseract):
    content = document(PASTED, picture=picture_of(COPY))
    assert seen(content) == (f"{FIRST}\n\n{LAST}", ("unread_pictures",))


def test_pages_of_photographs_set_no_flag(no_tesseract):
    sheet = place_picture(0, 0, 612, 792)
    content = document(
        essay(after=place_picture(72, 100, 300, 300)), *[sheet] * 8, picture=photograph()
    )
    assert seen(content) == (ESSAY, ())


@pytest.mark.parametrize(
    "style",
    [
        {"size": 12, "width": 100},
        {"font": "DejaVuSansMono", "width": 40},
        {"font": "DejaVuSans-Bold", "ink": 230, "paper": 30},
        {"font": "cmr10", "ink": 120},
    ],
)
@pytest.mark.parametrize("angle", [0, 2])
def test_prose_is_known_by_its_shape(no_tesseract, style, angle):
    paper = style.get("paper", 255)
    picture = picture_of(COPY, **style).rotate(angle, Image.BICUBIC, True, fillcolor=paper)
    assert read_picture(png(picture), time.monotonic() + 60) == Extracted("", ("unread_pictures",))


@pytest.mark.parametrize(
    "draw",
    [
        lambda axes, rng: axes.barh(
            [ESSAY[n : n + 40] for n in range(300, 660, 40)], rng.random(9)
        ),
        lambda axes, rng: axes.legend(axes.plot(rng.random((20, 5))), COPY[:200].split(" the ")),
        lambda axes, rng: axes.plot(rng.normal(size=(900, 12)) / 8 + range(12), "k", lw=0.5),
        lambda axes, rng: axes.table(rng.random((12, 6)).round(4), loc="center"),
        lambda axes, rng: axes.bar(range(6), rng.random(6), hatch="xx/"),
        lambda axes, rng: axes.table((100 * rng.random((10, 8))).round(3), loc="center"),
    ],
    ids=["labels", "legend", "traces", "table", "hatching", "full table"],
)
def test_a_chart_is_no_prose(no_tesseract, draw):
    assert read_picture(chart(draw), time.monotonic() + 60) == Extracted("")


def heat_map(axes, rng):
    axes.imshow(rng.random((8, 8)))
    for x, y in np.ndindex(8, 8):
        axes.text(x, y, f"{rng.random():.1f}", color="w", ha="center")


def few_traces(axes, rng):
    axes.plot(rng.normal(size=(500, 6)) * 0.15 + range(6), "k", lw=0.6)


@pytest.mark.parametrize("draw", [heat_map, few_traces])
def test_a_figure_with_rows_on_a_page_sets_no_flag(no_tesseract, draw):
    for seed, width in ((3, 337.5), (7, 320), (11, 400)):
        picture = Image.open(io.BytesIO(chart(draw, seed, 100, figsize=(6, 3.5)))).convert("L")
        page = essay(after=place_picture(72, 60, width, width * 3.5 / 6))
        assert seen(document(page, picture=picture)) == (ESSAY, ())


def test_a_picture_file_gives_its_prose_if_there_is_time():
    program("tesseract")
    content = png(picture_of(COPY))
    assert read_picture(content, time.monotonic() + 100) == Extracted(COPY, ("ocr",))
    assert read_picture(content, time.monotonic()) == Extracted("", ("unread_pictures",))


def test_a_damaged_picture_gives_nothing():
    for content in (b"", b"not a picture", png(picture_of(COPY))[:200]):
        assert read_picture(content, time.monotonic() + 60) == Extracted("")


@pytest.mark.parametrize("name", WRONG)
def test_a_font_with_wrong_letters_is_flagged(no_tesseract, name):
    text, flags = seen(in_wrong_letters(name))
    assert flags == ("wrong_letters",)
    assert text.startswith(FIRST)


def test_a_font_with_wrong_letters_is_read_by_its_shapes():
    program("tesseract")
    text, flags = seen(in_wrong_letters("shifted"))
    assert flags == ("ocr", "wrong_letters")
    assert compare(text, ESSAY).jaccard > 0.9


def test_an_unusual_text_in_an_honest_font_is_not_flagged():
    cipher = COPY.translate(str.maketrans(ascii_lowercase, WRONG["shifted"]))
    for text in (cipher, COPY.upper()):
        assert seen(document(lines(text, 620, width=60))) == (text, ())
