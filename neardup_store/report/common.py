"""A collection's common text: found once in a sample, then looked up in any document."""

from collections.abc import Sequence
from threading import Lock

import numpy as np

from neardup_store.align.common import CommonText, common_passages
from neardup_store.report.marking import Span
from neardup_store.sketch.scheme import Scheme, tokens_of
from neardup_store.store.query.report_data import CollectionRow, ReportData
from neardup_store.text.shingles import run_hashes
from neardup_store.text.tokens import Tokens

_SAMPLE_DOCUMENTS = 500
_SAMPLE_BYTES = 5_000_000
_RUN_WORDS = 8
_COLLECTIONS_REMEMBERED = 64


class Common:
    """`passages` count their holders among `sampled` documents."""

    def __init__(self, passages: Sequence[CommonText], sampled: int, scheme: Scheme) -> None:
        self.passages, self.sampled = passages, sampled
        runs = (run_hashes(tokens_of(p.text, scheme).hashes, _RUN_WORDS) for p in passages)
        self._runs = np.unique(np.concatenate([np.empty(0, np.uint64), *runs]))

    def spans(self, scored: Tokens) -> list[Span]:
        if not len(self._runs) or len(scored) < _RUN_WORDS:
            return []
        runs = run_hashes(scored.hashes, _RUN_WORDS)
        known = self._runs.take(self._runs.searchsorted(runs), mode="clip") == runs
        inside = np.convolve(known, np.ones(_RUN_WORDS)) > 0
        edges = np.flatnonzero(np.diff(inside, prepend=False, append=False))
        starts, ends = scored.starts[edges[::2]], scored.ends[edges[1::2] - 1]
        return list(zip(starts.tolist(), ends.tolist(), strict=True))


class CommonCache:
    """Remembers a collection's common text until its sample changes. Safe between threads."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[object, Common]] = {}
        self._lock = Lock()

    def of(self, data: ReportData, home: CollectionRow) -> Common:
        sample = [] if home.reference else data.sample(home, _SAMPLE_DOCUMENTS)
        version, common = self._known.get(home.key, (None, None))
        if common is None or version != sample:
            common = _find(data, [key for key, _ in sample])
            with self._lock:
                self._known[home.key] = sample, common
                if len(self._known) > _COLLECTIONS_REMEMBERED:
                    del self._known[next(iter(self._known))]
        return common


def _find(data: ReportData, keys: list[int]) -> Common:
    works, chosen, room = data.works(keys), [], _SAMPLE_BYTES
    for key in keys:
        if key in works and works[key].size <= room:
            chosen.append(works[key])
            room -= works[key].size
    texts = [body.scored for body in data.bodies(chosen).values()]
    return Common(common_passages(texts), len(texts), data.scheme)
