"""Run every experiment on one corpus."""

from collections.abc import Callable
from dataclasses import dataclass

from neardup_store.lab import detection, similarity, sketching, speed
from neardup_store.lab.advice import Advice, advise
from neardup_store.lab.corpus import Corpus
from neardup_store.lab.study import Row, Study
from neardup_store.lab.tuning import stored_bytes
from neardup_store.lab.wording import scheme_flags
from neardup_store.sketch.scheme import Scheme

# The keys name the files that are written.
EXPERIMENTS: dict[str, Callable[[Study], list[Row]]] = {
    "histogram": similarity.histogram,
    "shingles": similarity.shingle_sizes,
    "estimate": sketching.estimate_errors,
    "thresholds": detection.thresholds,
    "layouts": detection.layouts,
    "s-curve": sketching.s_curve,
    "speed": speed.speed,
    "planted": detection.planted_copies,
    "pairs": detection.notable_pairs,
}
STEPS = len(EXPERIMENTS) + 1


@dataclass(frozen=True)
class Evaluation:
    study: Study
    tables: dict[str, list[Row]]
    advice: Advice

    def summary(self) -> list[Row]:
        settings = {
            "evaluated": self.study.scheme,
            "recommended": self.advice.scheme,
            "alternative": self.advice.alternative,
        }
        return [
            {
                "setting": name,
                "shingle": scheme.shingle,
                "threshold": scheme.threshold,
                "bands": scheme.bands,
                "rows": scheme.rows,
                **self.study.score(self.study.search(scheme).matches).row(),
                "bytes": stored_bytes(scheme),
                "command": f"neardup init {scheme_flags(scheme)}",
            }
            for name, scheme in settings.items()
            if scheme
        ]


def run_experiments(
    corpus: Corpus, scheme: Scheme, seed: int, advance: Callable[[int], None] = lambda _steps: None
) -> Evaluation:
    """`advance` is called `STEPS` times."""
    study = Study(corpus, scheme, seed)
    advance(1)
    tables = {}
    for name, experiment in EXPERIMENTS.items():
        tables[name] = experiment(study)
        advance(1)
    return Evaluation(study, tables, advise(study, tables["shingles"]))
