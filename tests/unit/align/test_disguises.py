"""Tricks set a flag, and honest text in any script sets none."""

import pytest

from neardup_store.text.disguises import disguise_flags
from tests.support import shared

TEXT = "The keeper climbed the tower every evening to polish the lenses."


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        (TEXT.replace("e", "е"), "look_alike_letters"),
        (TEXT.replace("o", "ο"), "look_alike_letters"),
        ("Смотритель поднимался на башню каждый вечер".replace("а", "a"), "look_alike_letters"),
        (TEXT.replace("e", "\u200be"), "invisible_characters"),
        (TEXT.replace("e", "\u00ade"), "invisible_characters"),
        (TEXT.replace("e", "ｅ"), "full_width_letters"),
    ],
)
def test_a_trick_is_flagged(text, flag):
    assert disguise_flags(text) == (flag,)


@pytest.mark.parametrize(
    "text",
    [
        "Ο φύλακας ανέβαινε κάθε βράδυ στον πύργο, όπως γράφει το BBC και το Reuters.",
        "В XIX веке смотритель читал Times, а его дочь пишет e-mail на iPhone.",
        "Cells of 5 μm were given TNFα, and NFκB rose by Δt, as did IFNγ.",
        "ＮＨＫとＢＢＣとＣＮＮのニュースを見た。",
        "می\u200cخواهم کتاب\u200cها را به خانه\u200cام ببرم 👩\u200d👩\u200d👧",
        "\ufeff" + TEXT.replace("keeper", "kеeper"),
    ],
)
def test_honest_text_is_not(text):
    assert disguise_flags(text) == ()


@pytest.mark.parametrize("book", ["Gogol-Shinel", "Hong-Lou-Meng_24264", "The-Republic_1497"])
def test_nor_are_whole_books(book):
    assert disguise_flags(shared(f"books/{book}.txt").read_text(encoding="utf-8")) == ()
