import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st
from xxhash import xxh3_64_intdigest

from neardup_store import Scheme, compare
from neardup_store.text.normalise import normalise_word
from neardup_store.text.stems import stems_of
from neardup_store.text.tokens import tokenise, tokenise_all


def words(text, **options):
    return [word.decode() for word in tokenise(text, **options).words]


@given(st.lists(st.from_regex(r"[a-z]{1,9}", fullmatch=True)))
def test_plain_words_are_their_own_tokens(plain):
    assert words(" ".join(plain)) == plain


@pytest.mark.parametrize(
    ("written", "same"),
    [
        ("The RIVER, the\tsea;\r\nthe\u00a0end.", "the river the sea the end"),
        ("don't don’t donʼt", "dont dont dont"),
        ("ﬂood ＷＩＤＥ x²", "flood wide x2"),
        ("cafe\u0301", "café"),
        ("STRASSE", "Straße"),
        ("ΟΔΟΣ", "οδος"),
        ("“well—known”…", "well known"),
        ("hy\u00adphen ze\u200bro", "hyphen zero"),
        ("مَدْرَسَة", "مدرسة"),
        ("ｶﾞﾗｽ", "ガラス"),
    ],
)
def test_spellings_that_mean_the_same(written, same):
    assert words(written) == words(same) != []


def test_scripts_without_spaces():
    assert words("河水涨了。Rain 3天") == ["河", "水", "涨", "了", "rain", "3", "天"]
    assert words("แม่น้ำ") == ["แม่", "น้ํา"]
    assert words("हिन्दी भाषा") == ["हिन्दी", "भाषा"]


def test_numbers_are_dropped_on_request():
    assert words("in 1984 b52 ٣", drop_numbers=True) == ["in", "b52"]


@given(st.text(st.characters()) | st.text("aZ9 '’\u00a0\u00ad—“\ud800\0.é"))
def test_each_word_stands_at_its_offsets(text):
    tokens = tokenise(text)
    spans = list(zip(tokens.starts.tolist(), tokens.ends.tolist(), strict=True))
    assert [normalise_word(text[start:end]) for start, end in spans] == tokens.words
    edges = [edge for span in spans for edge in span]
    assert edges == sorted(edges)


def test_character_shingles_with_and_without_spaces():
    def jaccard(shingle):
        return compare("ab cd", "abc d", scheme=Scheme(shingle=shingle)).jaccard

    assert jaccard("char-nospace:2") == 1
    assert jaccard("char:2") == 1 / 7


_SPELLINGS = st.text("ab", min_size=1, max_size=3) | st.builds(
    lambda length, last: "a" * length + last, st.integers(6, 18), st.sampled_from("ab")
)
_TEXTS = st.lists(_SPELLINGS | st.text("aB7 '’—\0é河")).map(" ".join)


@given(st.lists(_TEXTS), st.booleans())
def test_texts_have_the_same_words_together_as_alone(texts, drop_numbers):
    together = tokenise_all(texts, drop_numbers=drop_numbers)
    for text, tokens in zip(texts, together, strict=True):
        alone = tokenise(text, drop_numbers=drop_numbers)
        assert tokens.words == alone.words
        assert tokens.hashes.tolist() == list(map(xxh3_64_intdigest, alone.words))
        assert tokens.starts.tolist() == alone.starts.tolist()


def test_words_stay_apart_when_there_are_more_than_slots_for_them():
    texts = [" ".join(f"{n}x{n % 7:0{n % 16}}" for n in range(at, 300_000, 3)) for at in range(3)]
    for text, tokens in zip(texts, tokenise_all(texts), strict=True):
        assert tokens.words == text.encode().split()


def test_no_memory_is_kept_for_endless_words():
    def read(number):
        stems_of(tokenise(f"{'é' * 20_000}{number}"))

    read(0)
    tracemalloc.start()
    try:
        for number in range(1, 11):
            read(number)
        assert tracemalloc.get_traced_memory()[0] < 20_000
    finally:
        tracemalloc.stop()
