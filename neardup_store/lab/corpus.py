"""The texts to measure on: all usable ones, or a seeded sample of them."""

import heapq
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from xxhash import xxh3_64_intdigest

from neardup_store.document import Document
from neardup_store.errors import UsageError
from neardup_store.sketch.scheme import Scheme, tokens_of

IdPair = tuple[str, str]


@dataclass(frozen=True)
class Corpus:
    """`usable` counts the texts that were long enough, whether or not they were sampled."""

    ids: list[str]
    texts: list[str]
    words: list[int]
    known_pairs: list[tuple[int, int]]
    unknown_ids: list[str]
    usable: int
    too_short: int
    repeated_ids: int


def gather(
    documents: Iterable[Document],
    scheme: Scheme,
    truth: Sequence[IdPair] = (),
    *,
    sample: int,
    seed: int,
) -> Corpus:
    """Keep at most `sample` texts, in seeded order. Of two with one id the later counts."""

    def lot(name: str) -> int:
        return xxh3_64_intdigest(name.encode(errors="surrogatepass"), seed)

    named = {name for pair in truth for name in pair}
    words: dict[str, int] = {}
    texts: dict[str, str] = {}
    repeated = 0
    for document in documents:
        repeated += document.id in words
        words[document.id] = len(tokens_of(document.text or "", scheme))
        texts.pop(document.id, None)
        if words[document.id] >= scheme.min_words:
            texts[document.id] = document.text or ""
        if len(texts) > 2 * sample + len(named):
            kept = {*heapq.nsmallest(sample, texts, key=lot), *named}
            texts = {name: text for name, text in texts.items() if name in kept}

    usable = sum(count >= scheme.min_words for count in words.values())
    if usable < 2:
        raise UsageError(
            f"need at least two texts of {scheme.min_words} words or more, but found {usable}"
        )
    if len(truth) > 1 and not words.keys() & truth[0]:
        truth = truth[1:]  # a header
    pairs = [pair for pair in truth if pair[0] in texts and pair[1] in texts]
    if truth and not pairs:
        raise UsageError(
            f"no known pair names two usable texts: the first is {truth[0][0]!r} and "
            f"{truth[0][1]!r}, while the input has ids such as {next(iter(texts))!r}"
        )
    pairs.sort(key=lambda pair: lot("\n".join(pair)))
    ids = sorted(_draw(sorted(texts, key=lot), pairs, sample), key=lot)
    place = {name: index for index, name in enumerate(ids)}
    known = {(place[a], place[b]) for a, b in pairs if a in place and b in place}
    return Corpus(
        ids=ids,
        texts=[texts[name] for name in ids],
        words=[words[name] for name in ids],
        known_pairs=sorted({(min(pair), max(pair)) for pair in known}),
        unknown_ids=sorted({name for pair in truth for name in pair} - texts.keys()),
        usable=usable,
        too_short=len(words) - usable,
        repeated_ids=repeated,
    )


def _draw(ids: Sequence[str], pairs: Sequence[IdPair], sample: int) -> Collection[str]:
    # A plain sample would split nearly every known pair, so they get up to half of the places.
    drawn: set[str] = set()
    for pair in pairs:
        if len(drawn) >= sample // 2:
            break
        drawn.update(pair)
    for name in ids:
        if len(drawn) >= sample:
            break
        drawn.add(name)
    return drawn
