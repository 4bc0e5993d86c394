"""The PAN 2013 text alignment corpus, and its measure."""

import math
import tarfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple
from xml.etree import ElementTree

# Start and end in the suspicious document, then in the source.
Box = tuple[int, int, int, int]

KINDS = {
    "01": "clean",
    "02": "verbatim",
    "03": "edited",
    "04": "back-translated",
    "05": "summarised",
}


class Pair(NamedTuple):
    kind: str
    suspicious: str
    source: str
    cases: list[Box]


class Corpus(NamedTuple):
    pairs: list[Pair]
    texts: dict[str, str]


class Score(NamedTuple):
    plagdet: float
    recall: float
    precision: float
    granularity: float


def read_corpus(archive: Path) -> Corpus:
    pairs, texts = [], {}
    with tarfile.open(archive, "r|xz") as members:
        for member in members:
            path, content = Path(member.name), members.extractfile(member)
            if content and path.suffix == ".txt":
                texts[path.name] = content.read().decode("utf-8")
            elif content and path.suffix == ".xml":
                suspicious, source = path.stem.split("-source-")
                features = ElementTree.parse(content).getroot()
                cases = [_box(f.attrib) for f in features if f.get("name") == "plagiarism"]
                kind = KINDS[path.parent.name[:2]]
                pairs.append(Pair(kind, f"{suspicious}.txt", f"source-{source}.txt", cases))
    return Corpus(sorted(pairs), texts)


def _box(feature: dict[str, str]) -> Box:
    this, source = int(feature["this_offset"]), int(feature["source_offset"])
    return this, this + int(feature["this_length"]), source, source + int(feature["source_length"])


def score(results: Iterable[tuple[Sequence[Box], Sequence[Box]]]) -> Score:
    """From the true cases and the detections of each pair."""
    recalls, precisions, splits = [], [], []
    for cases, detections in results:
        for case in cases:
            hits = [found for found in detections if overlap(case, found)]
            recalls.append(_covered(case, hits))
            if hits:
                splits.append(len(hits))
        for found in detections:
            precisions.append(_covered(found, [case for case in cases if overlap(case, found)]))
    if not splits:
        return Score(0.0, 0.0, 0.0, 1.0)
    recall, precision, granularity = fmean(recalls), fmean(precisions), fmean(splits)
    f1 = 2 * recall * precision / (recall + precision)
    return Score(f1 / math.log2(1 + granularity), recall, precision, granularity)


def overlap(one: Box, other: Box) -> bool:
    return all(one[side] < other[side + 1] and other[side] < one[side + 1] for side in (0, 2))


def _covered(box: Box, others: Sequence[Box]) -> float:
    covered = 0
    for side in (0, 2):
        reached = box[side]
        for start, end in sorted((other[side], other[side + 1]) for other in others):
            end = min(end, box[side + 1])
            covered += max(0, end - max(start, reached))
            reached = max(reached, end)
    return covered / (box[1] - box[0] + box[3] - box[2])
