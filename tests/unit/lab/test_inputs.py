"""The truth file, the sample and the planted copies."""

import pytest

from neardup_store.document import Document
from neardup_store.errors import UsageError
from neardup_store.lab.corpus import gather
from neardup_store.lab.planting import GRADES, plant
from neardup_store.lab.truth import read_truth
from neardup_store.sketch.scheme import Scheme
from neardup_store.text.tokens import tokenise
from tests.unit.lab.samples import corpus_of, text, unrelated


@pytest.mark.parametrize(
    ("content", "pairs"),
    [
        (b"t1 t2\n\n t3   t4 \n", [("t1", "t2"), ("t3", "t4")]),
        (b"my essay.txt\tyour essay.txt\r\n", [("my essay.txt", "your essay.txt")]),
        (b'\xef\xbb\xbf"one, two",007\r\n', [("one, two", "007")]),
        (b"1;2;0,9\n", [("1", "2")]),
        ("é,ü\n".encode("utf-16"), [("é", "ü")]),
        (b"a_collection,a,b_collection,b,kind\nx,1,x,2,document\n", [("1", "2")]),
    ],
)
def test_truth_files_are_read(tmp_path, content, pairs):
    (tmp_path / "truth").write_bytes(content)
    assert read_truth(tmp_path / "truth") == pairs


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\n", "lists no pairs"),
        (b"t1 t2\n\nt3\n", "line 3: expected two ids"),
        (b"t1,\n", "line 1: expected two ids"),
        (b"t1 t1\n", "paired with itself"),
        (b"caf\xe9 t1\n", "not UTF-8"),
    ],
)
def test_a_bad_truth_file_is_refused(tmp_path, content, message):
    (tmp_path / "truth").write_bytes(content)
    with pytest.raises(UsageError, match=message):
        read_truth(tmp_path / "truth")


def test_a_header_and_repeats_are_no_pairs_and_unknown_ids_are_reported():
    truth = [("id1", "id2"), ("text-0", "text-1"), ("text-1", "text-0"), ("text-2", "gone")]
    corpus = corpus_of(unrelated(4), truth)
    [pair] = corpus.known_pairs
    assert {corpus.ids[index] for index in pair} == {"text-0", "text-1"}
    assert corpus.unknown_ids == ["gone"]


def test_a_truth_file_for_other_texts_is_refused():
    with pytest.raises(UsageError, match="no known pair names two usable texts"):
        corpus_of(unrelated(3), [("x", "y")])


def test_short_and_replaced_texts_are_left_out_and_counted():
    given = [("a", text(1)), ("b", text(2)), ("c", "too short"), ("a", text(3))]
    corpus = gather((Document(*each) for each in given), Scheme(), sample=9, seed=1)
    assert dict(zip(corpus.ids, corpus.texts, strict=True)) == {"a": text(3), "b": text(2)}
    assert (corpus.too_short, corpus.repeated_ids) == (1, 1)


def test_a_sample_keeps_known_pairs_and_depends_only_on_the_seed():
    texts, truth = unrelated(100), [("text-0", "text-99"), ("text-5", "text-50")]
    corpus = corpus_of(texts, truth, sample=10)
    assert (len(corpus.ids), corpus.usable, len(corpus.known_pairs)) == (10, 100, 2)
    assert corpus_of(dict(reversed(texts.items())), truth, sample=10) == corpus
    assert set(corpus_of(texts, truth, sample=10, seed=2).ids) != set(corpus.ids)


HAN = "".join(chr(0x4E00 + index) for index in range(100))


@pytest.mark.parametrize("source", [text(1), HAN, "one two " * 50], ids=["latin", "han", "poor"])
def test_each_copy_is_edited_exactly_as_its_grade_says(source):
    words = tokenise(source).words
    copies = plant([source], [100], seed=1)
    assert {(copy.edit, copy.strength) for copy in copies} == set(GRADES)
    for copy in copies:
        compared = enumerate(zip(words, tokenise(copy.text).words, strict=True))
        changed = [place for place, (old, new) in compared if old != new]
        if copy.edit.name == "every_nth":
            assert changed == list(range(changed[0] % copy.strength, 100, copy.strength))
        elif copy.edit.name == "random":
            assert len(changed) == copy.strength
        else:
            assert changed == list(range(copy.strength, 100))


def test_planting_is_seeded():
    first, again, other = (plant([text(1), text(2)], [100, 100], seed) for seed in (1, 1, 2))
    assert first == again != other
