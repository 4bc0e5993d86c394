"""Find the words of a text that come from a template, also where its fields were filled in."""

from itertools import takewhile
from typing import NamedTuple

import numpy as np

from neardup_store.align.arrays import Mask, among
from neardup_store.text.shingles import run_hashes
from neardup_store.text.tokens import Tokens

_ANCHOR_WORDS = 5
# Everyday phrases also occur in a long set reading. It takes a run or a chain of runs this long.
_SURE_RUN = 8
_SURE_CHAIN = 12
_NEARLY_ALL = 0.8
_TRIES = 4
_SURE_TAIL = 4
# A chain goes on at two equal words this near, or at one long word that is much nearer.
_FIELD_WORDS = 12
_LABEL_REACH = 4
_LABEL_BYTES = 4
# A few words in the place of a few of the template's, such as a date, are template text too.
_REPLACED_WORDS = 6

_STEPS = sorted(np.ndindex(_FIELD_WORDS + 1, _FIELD_WORDS + 1), key=sum)[1:]


class _Chain(NamedTuple):
    words: list[int]
    equal: int
    longest: int


class Template:
    def __init__(self, tokens: Tokens) -> None:
        self._tokens, self._words = tokens, tokens.words
        self._anchor_words = max(1, min(_ANCHOR_WORDS, len(tokens)))
        anchors = run_hashes(tokens.hashes, self._anchor_words)
        self._places = anchors.argsort(kind="stable")
        self._anchors = anchors[self._places]

    def words_in(self, tokens: Tokens) -> Mask:
        found = np.zeros(len(tokens), dtype=np.bool_)
        anchors = run_hashes(tokens.hashes, self._anchor_words)
        done = 0
        for i in among(anchors, self._anchors).nonzero()[0].tolist():
            if found[i] and found[i + self._anchor_words - 1]:
                continue
            first = self._anchors.searchsorted(anchors[i])
            end = min(first + _TRIES, self._anchors.searchsorted(anchors[i], "right"))
            chains = [self._chain(tokens, i, j, done) for j in self._places[first:end].tolist()]
            chain = max(chains, key=lambda chain: chain.equal)
            enough = min(_SURE_CHAIN, _NEARLY_ALL * len(self._words))
            if chain.longest >= _SURE_RUN or chain.equal >= enough:
                found[chain.words] = True
                done = max(done, max(chain.words) + 1)
        return found

    def _chain(self, tokens: Tokens, i: int, j: int, done: int) -> _Chain:
        template = self._tokens
        ahead = _follow(tokens, template, range(i, len(tokens)), range(j, len(template)))
        behind = _follow(tokens, template, range(i - 1, done - 1, -1), range(j - 1, -1, -1))
        longest = max(ahead.longest, behind.longest)
        return _Chain(ahead.words + behind.words, ahead.equal + behind.equal, longest)


def _follow(tokens: Tokens, template: Tokens, ours: range, theirs: range) -> _Chain:
    """Walk along both ranges for as long as equal words keep turning up.

    The chain ends with its last long run or label. A few equal words after that are the writer's.
    """
    text, given = tokens.words, template.words

    def same(i: int, j: int) -> bool:
        return i < len(ours) and j < len(theirs) and text[ours[i]] == given[theirs[j]]

    def resumes(i: int, j: int, distance: int) -> bool:
        return same(i, j) and (
            same(i + 1, j + 1) or (distance <= _LABEL_REACH and len(text[ours[i]]) >= _LABEL_BYTES)
        )

    words: list[int] = []
    i = j = equal = longest = 0
    sure = (0, 0, 0)
    while True:
        first = i
        while same(i, j):
            i, j = i + 1, j + 1
        words += ours[first:i]
        equal, longest = equal + i - first, max(longest, i - first)
        run = range(first, i)
        if (
            not first
            or len(run) >= _SURE_TAIL
            or any(_is_label(tokens, ours[at], template, theirs[at + j - i]) for at in run)
        ):
            sure = len(words), equal, longest
        steps = _STEPS if i < len(ours) and j < len(theirs) else ()
        step = next(((di, dj) for di, dj in steps if resumes(i + di, j + dj, max(di, dj))), None)
        if step is None:
            return _Chain(words[: sure[0]], *sure[1:])
        if step[1] and step[0] <= min(_REPLACED_WORDS, step[1] + 2):
            words += _on_one_line(tokens, ours[i : i + step[0]])
        i, j = i + step[0], j + step[1]


def _is_label(tokens: Tokens, i: int, template: Tokens, j: int) -> bool:
    has_colon = tokens.text.startswith((":", "：", " :"), tokens.ends.item(i))
    return has_colon or (_starts_line(tokens, i) and _starts_line(template, j))


def _starts_line(tokens: Tokens, i: int) -> bool:
    return i == 0 or "\n" in tokens.text[tokens.ends.item(i - 1) : tokens.starts.item(i)]


def _on_one_line(tokens: Tokens, replacing: range) -> list[int]:
    """A field is filled in on the line of its label. What starts a new line is the writer's."""
    return list(takewhile(lambda i: not _starts_line(tokens, i), sorted(replacing)))
