"""Find the passages that two texts share."""

from dataclasses import dataclass

from neardup_store.text.shingles import run_hashes
from neardup_store.text.tokens import Tokens

Run = tuple[int, int]


@dataclass(frozen=True)
class Passage:
    """A span of text `a` aligned with a span of text `b`, in code points, ends exclusive."""

    a_start: int
    a_end: int
    b_start: int
    b_end: int
    words: int


@dataclass(frozen=True)
class Alignment:
    passages: tuple[Passage, ...]
    a_runs: list[Run]
    b_runs: list[Run]
    a_share: float
    b_share: float


def align(a: Tokens, b: Tokens, *, min_words: int = 0) -> Alignment:
    size = max(1, min(min_words or 12, len(a), len(b)))
    where = {gram: j for j, gram in reversed(list(enumerate(run_hashes(b.hashes, size).tolist())))}
    passages, a_runs, b_words, done = [], [], set[int](), 0
    for i, gram in enumerate(run_hashes(a.hashes, size).tolist()):
        if i >= done and gram in where:
            j, n = where[gram], size
            while i + n < len(a) and j + n < len(b) and a.words[i + n] == b.words[j + n]:
                n += 1
            done = i + n
            spans = a.starts[i], a.ends[done - 1], b.starts[j], b.ends[j + n - 1]
            passages.append(Passage(*map(int, spans), words=n))
            a_runs.append((i, done))
            b_words.update(range(j, j + n))
    b_runs = [(j, j + 1) for j in sorted(b_words)]
    a_share = sum(p.words for p in passages) / max(1, len(a))
    return Alignment(tuple(passages), a_runs, b_runs, a_share, len(b_words) / max(1, len(b)))
