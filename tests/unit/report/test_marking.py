from hypothesis import given
from hypothesis import strategies as st

from neardup_store.align.common import CommonText
from neardup_store.report.common import Common
from neardup_store.report.groups import MOST_DRAWN, Tie, find_groups
from neardup_store.report.marking import Layer, excerpts, mark_up
from neardup_store.report.wording import percent
from neardup_store.sketch.scheme import Scheme, tokens_of
from tests.support import made_up_text


def pieces(marked):
    return [piece for stretch in marked.stretches for piece in stretch.pieces]


def span(text, part):
    return text.index(part), text.index(part) + len(part)


@given(st.data(), st.text("ab 👨‍👩‍👧שé中\n<", min_size=1, max_size=60), st.booleans())
def test_the_pieces_are_the_text_whatever_overlaps(data, text, badge_hidden):
    tokens = tokens_of(text, Scheme())

    def spans(end):
        pairs = st.tuples(st.integers(0, end), st.integers(0, end)).map(sorted)
        return data.draw(st.lists(pairs, min_size=1, max_size=3))

    layers = [Layer(n, spans(len(text)), spans(len(tokens))) for n in (1, 2, 3)]
    excluded = [(*one, "template") for one in spans(len(text))]
    marked = mark_up(
        tokens, layers, excluded=excluded, common=spans(len(text)), badge_hidden=badge_hidden
    )
    assert "".join(piece.text for piece in pieces(marked)) == text


def test_matched_changed_and_overlapping_words():
    text = "😀 own one two other three four five six"
    first = Layer(1, [span(text, "one two other three")], [(1, 3), (4, 5)])
    second = Layer(2, [span(text, "three four five")], [(4, 7)])
    marked = mark_up(tokens_of(text, Scheme()), [first, second])
    assert [piece[:3] for piece in pieces(marked) if piece.kind != "plain"] == [
        ("one two", "matched", 1),
        ("other", "changed", 0),
        ("three", "matched", 1),
        ("four five", "matched", 2),
    ]
    assert marked.badges == {1, 2}


def test_excerpts_keep_to_their_budget_and_to_the_longest_passages():
    text = made_up_text(50_000, seed=1)
    passages = [(start, start + 100) for start in range(0, 300_000, 1000)] + [(350_000, 390_000)]
    windows = excerpts(text, passages, 20_000)
    assert sum(end - start for start, end in windows) <= 21_000
    assert any(start <= 350_000 < end for start, end in windows)


def test_common_text_is_found_at_both_ends_of_a_text():
    prompt = made_up_text(12, seed=1)
    text = f"{prompt} {made_up_text(30, seed=2)} {prompt}"
    spans = Common([CommonText(prompt, 9)], 9, Scheme()).spans(tokens_of(text, Scheme()))
    assert spans == [(0, len(prompt)), (len(text) - len(prompt), len(text))]


def test_groups_are_the_connected_sets_and_a_large_one_is_drawn_in_part():
    crowd = [Tie(0.5, a, b) for a in range(100, 200) for b in range(100, a)]
    small, large = find_groups([*crowd, Tie(0.3, 1, 2), Tie(0.9, 2, 3)])
    assert (sorted(small.members), len(small.lines)) == ([1, 2, 3], 2)
    assert (len(large.members), len(large.nodes)) == (100, MOST_DRAWN)
    assert {key for tie in large.lines for key in tie[1:]} == large.nodes.keys()


def test_only_none_is_0_percent_and_only_all_is_100():
    assert list(map(percent, (0, 0.001, 0.256, 0.999, 1))) == ["0%", "<1%", "26%", "99%", "100%"]
