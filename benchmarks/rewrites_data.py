"""Classes of essays on one prompt, with the shared rewrites among them."""

import gzip
import json
import random
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from xxhash import xxh3_128_hexdigest

from benchmarks.quality_data import DATA
from neardup_store.meaning.model import Model

CLASS_SIZE = 60

# The corpus does not say which prompt an essay answers, but its words do.
PROMPTS = {
    "venus": "venus",
    "mars": "mars|mesa|landform|aliens?",
    "faces": "facial|facs|emotions?|mona",
    "cowboys": "seagoing|luke|cowboys?",
    "electoral": "electoral|electors",
    "driverless": "driverless|driveless|self-driving",
    "carfree": "vauban|smog|bogota|usage|emissions|pollution",
    "distance": "online|distance|conferencing",
    "summer": "summer|projects?",
    "service": "community|service",
    "activities": "extracurricular|curricular",
    "grades": "grades?|average|sports",
    "phones": "phones?",
    "driving": "texting|driving",
    "advice": "advice|opinions?",
}
_PROMPT_WORD = re.compile(
    r"\b(?:" + "|".join(f"(?P<{name}>{words})" for name, words in PROMPTS.items()) + r")\b"
)


class Rewritten(NamedTuple):
    source: str
    kind: str
    language: str
    text: str

    @property
    def id(self) -> str:
        return f"{self.kind}-{self.source}"


class Class(NamedTuple):
    """`rest` are the other PERSUADE essays on its prompt."""

    honest: dict[str, str]
    rewrites: list[Rewritten]
    rest: dict[str, str]


def read_by_id(name: str) -> dict[str, str]:
    with gzip.open(DATA / "essays" / f"{name}.jsonl.gz", "rt", encoding="utf-8") as lines:
        return {str(row["id"]): row["text"] for row in map(json.loads, lines)}


def _prompt_of(text: str) -> str | None:
    counts = dict.fromkeys(PROMPTS, 0)
    for found in _PROMPT_WORD.finditer(text.lower()):
        counts[str(found.lastgroup)] += 1
    if counts["driverless"]:
        counts["driving"] = 0
    if counts["driving"] >= 3:
        counts["driving"] += counts["phones"]
    prompt = max(counts, key=counts.__getitem__)
    return prompt if counts[prompt] >= 3 else None


def _drawn(ids: list[str], count: int) -> list[str]:
    """The first class of the shuffle is left out, because the scoring was tuned on it."""
    random.Random(1).shuffle(ids)
    return ids[CLASS_SIZE : CLASS_SIZE + count]


def read_classes() -> dict[str, Class]:
    """A class for each prompt that has a rewrite, three without any, and the essays left over."""
    essays = read_by_id("persuade-10000")
    with (DATA / "rewrites" / "rewrites.jsonl").open(encoding="utf-8") as lines:
        rewrites = [Rewritten(**json.loads(line)) for line in lines]
    prompts = {id: _prompt_of(text) for id, text in essays.items()}
    classes = {}
    for prompt in PROMPTS:
        if own := [rewrite for rewrite in rewrites if prompts[rewrite.source] == prompt]:
            ids = [rewrite.source for rewrite in own]
            others = [id for id in essays if prompts[id] == prompt and id not in ids]
            ids += _drawn(others, CLASS_SIZE - len(ids))
            rest = {id: essays[id] for id in sorted(set(others).difference(ids))}
            classes[prompt] = Class({id: essays[id] for id in ids}, own, rest)
    rest = {id: text for id, text in essays.items() if prompts[id] not in classes}
    classes["other prompts"] = Class({}, [], rest)
    for name, count in (("asap-quoting-a-reading", 2), ("asap-open-prompt", 1)):
        essays = read_by_id(name)
        ids = _drawn(list(essays), count * CLASS_SIZE)
        for number in range(count):
            classes[f"{name}-{number + 1}"] = Class(
                {i: essays[i] for i in ids[number::count]}, [], {}
            )
    return classes


def keep_vectors(folder: Path) -> None:
    """Have this process take a text's vectors from `folder` if it has embedded the text before."""
    folder.mkdir(parents=True, exist_ok=True)
    embed = Model.embed

    def embed_once(model: Model, sentences: Sequence[str]) -> np.ndarray:
        path = folder / f"{xxh3_128_hexdigest(repr((model.revision, sentences)).encode())}.npy"
        if not path.exists():
            np.save(path, embed(model, sentences))
        return np.load(path)

    Model.embed = embed_once
