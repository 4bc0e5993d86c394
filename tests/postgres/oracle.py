"""Brute force on sets of word triples. It shares no code with the product."""

from itertools import combinations


def shingles(text):
    words = text.split()
    return set(zip(words, words[1:], words[2:], strict=False))


def true_pairs(texts, threshold=0.5):
    """{frozenset of two names: Jaccard}, for texts of plain lower-case words."""
    sets = {name: shingles(text) for name, text in texts.items() if len(text.split()) >= 20}
    pairs = {}
    for (one, a), (other, b) in combinations(sets.items(), 2):
        common = len(a & b)
        if (score := common / (len(a) + len(b) - common)) >= threshold:
            pairs[frozenset((one, other))] = score
    return pairs


def stored_pairs(store):
    found = store.matches(kind="document")
    pairs = {frozenset((match.a, match.b)): match.jaccard for match in found}
    assert len(pairs) == len(found), "a pair is stored twice"
    return pairs
