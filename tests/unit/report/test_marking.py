from hypothesis import given
from hypothesis import strategies as st

from neardup_store.report.groups import MOST_DRAWN, Tie, find_groups
from neardup_store.report.marking import Numbered, excerpts, mark_up
from neardup_store.report.wording import percent
from neardup_store.review.findings import Mark
from neardup_store.text.structure import Block
from tests.support import made_up_text


def pieces(marked):
    return [piece for stretch in marked.stretches for piece in stretch.pieces]


def span(text, part):
    return text.index(part), text.index(part) + len(part)


@given(st.data(), st.text("ab 👨‍👩‍👧שé中\n<", min_size=1, max_size=60), st.booleans())
def test_the_pieces_are_the_text_whatever_overlaps(data, text, badge_once):
    def spans(*value):
        pairs = st.tuples(st.integers(0, len(text)), st.integers(0, len(text))).map(sorted)
        return [(*pair, *value) for pair in data.draw(st.lists(pairs, max_size=3))]

    marks = [Mark(*one) for kind in ("given", "unexplained") for one in spans(kind)]
    passages = [Numbered(*one) for number in (1, 2) for one in spans(number)]
    marked = mark_up(text, marks, passages, excluded=spans("template"), badge_once=badge_once)
    assert "".join(piece.text for piece in pieces(marked)) == text


def test_marks_are_painted_but_for_lone_words():
    text = "😀 own one two other three four NASA six"
    kinds = {"one two": "unexplained", "other": "changed", "three": "given", "NASA": "scattered"}
    marks = [Mark(*span(text, part), kind) for part, kind in kinds.items()]
    marked = mark_up(text, marks, [Numbered(*span(text, "one two other"), 1)])
    painted = [piece[:2] for piece in pieces(marked) if piece.kind != "plain"]
    assert (painted, marked.badges) == (list(kinds.items())[:3], {1})


def test_excerpts_keep_to_their_budget_and_to_the_longest_passages():
    text = made_up_text(50_000, seed=1)
    passages = [(start, start + 100) for start in range(0, 300_000, 1000)] + [(350_000, 390_000)]
    windows = excerpts(text, passages, 20_000)
    assert sum(end - start for start, end in windows) <= 21_000
    assert any(start <= 350_000 < end for start, end in windows)


def test_an_excerpt_says_on_which_page_it_starts():
    text, pages = "one two three four", [Block("page", 0, 8, "1"), Block("page", 8, 18, "2")]
    marked = mark_up(text, [], [], pages=pages, windows=[(4, 13)])
    assert [(piece.text, piece.page) for piece in pieces(marked)] == [("two ", "1"), ("three", "2")]


def test_groups_are_the_connected_sets_and_a_large_one_is_drawn_in_part():
    crowd = [Tie(50, a, b) for a in range(100, 200) for b in range(100, a)]
    small, large = find_groups([*crowd, Tie(30, 1, 2), Tie(90, 2, 3)])
    assert (sorted(small.members), len(small.lines)) == ([1, 2, 3], 2)
    assert (len(large.members), len(large.nodes)) == (100, MOST_DRAWN)
    assert {key for tie in large.lines for key in tie[1:]} == large.nodes.keys()


def test_only_none_is_0_percent_and_only_all_is_100():
    assert list(map(percent, (0, 0.001, 0.256, 0.999, 1))) == ["0%", "<1%", "26%", "99%", "100%"]
