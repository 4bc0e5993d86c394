"""Seeded classes of real essays under a cover sheet, with copies planted in them.

The essays are split by their id into a half to tune on and a half that is held out.
"""

import gzip
import json
import random
import re
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from neardup_store.align.citations import quotations
from neardup_store.text.tokens import tokenise

NOVEL = "Pride-and-Prejudice_1342.txt"
HONEST, QUOTER = "honest", "70 words of the novel, quoted and cited"

# The essays carry no label, so an essay belongs to the prompt whose words it uses most.
_PROMPTS = {
    "mars": r"\bmars\b.{0,80}\bface\b|\bface\b.{0,80}\bmars\b|landform",
    "venus": r"\bvenus\b",
    "electoral-college": r"electoral|electors",
    "driverless-cars": r"driverless|self.driving",
    "car-free-cities": r"car usage|vauban|car.free|bogota",
    "facial-coding": r"facial action|\bfacs\b|mona lisa",
    "cowboys": r"seagoing|cowboys?\b",
    "distance-learning": r"online (?:class|school|learn)|distance learning|from home",
    "summer-projects": r"summer (?:project|assignment)|(?:student|teacher).designed",
    "advice": r"advice|multiple (?:people|opinions)",
    "activities": r"extra.?curricular",
    "community-service": r"community service",
    "phones-and-driving": r"texting and driving|while driving",
    "phones-at-school": r"policy (?:1|2|one|two)|phones? (?:in|at|during) (?:school|class|lunch)",
    "grades-for-sport": r"\b[bc]\W? average",
}
_COVER = """Department of English, coursework cover sheet
Name: Student {number}
Candidate number: {candidate}
Group: {group}
Date: {day} {month} 2031
Topic: {prompt}

I declare that this essay is my own work, that I have acknowledged every source which I used, and \
that it has not been handed in for any other course. I understand that it may be compared with the \
work of other students, and that late work loses five marks for each day.

Signed: Student {number}

"""
_SENTENCE_END = re.compile(r"(?<=[.!?])\s+")
_RUN = 6


@dataclass
class Class:
    """`roles` says for each id what was planted in the essay, or taken from it."""

    name: str
    texts: dict[str, str] = field(default_factory=dict)
    roles: dict[str, str] = field(default_factory=dict)


def essays_by_prompt(data: Path, *, held_out: bool) -> dict[str, list[str]]:
    patterns = {name: re.compile(pattern) for name, pattern in _PROMPTS.items()}
    found = defaultdict(list)
    for path in sorted((data / "essays").glob("*.jsonl.gz")):
        with gzip.open(path, "rt", encoding="utf-8") as lines:
            for row in map(json.loads, lines):
                if zlib.crc32(str(row["id"]).encode()) % 2 != held_out:
                    continue
                if "prompt" in row:
                    found[f"asap-{row['prompt']}"].append(row["text"])
                    continue
                lower = row["text"].lower()
                hits, name = max((len(p.findall(lower)), name) for name, p in patterns.items())
                if hits >= 2:
                    found[name].append(row["text"])
    return dict(sorted(found.items()))


def _runs(text: str) -> set[tuple[bytes, ...]]:
    words = tokenise(text).words
    return {tuple(words[at : at + _RUN]) for at in range(len(words) - _RUN + 1)}


class Planter:
    """Builds one class. Each essay takes part in one planting at most."""

    def __init__(self, name: str, essays: list[str], novel: str, seed: str) -> None:
        self._chance = random.Random(seed)
        self._novel = novel.split()
        self._name = name
        self._texts = list(essays)
        self._roles: dict[int, str] = {}
        self._holders = Counter(run for essay in essays for run in _runs(essay))

    def standard(self) -> None:
        self.paragraph("a paragraph of 120 words shared by five", 120, copies=4)
        self.paragraph("a classmate's paragraph of 70 words", 70)
        role = "a whole essay, every eighth word changed"
        source = self._take(role, [n for n in self._free() if len(self._texts[n].split()) >= 150])
        self._texts[self._take(role)] = self._reworded(self._texts[source], 8)
        self._insert(self._take("70 words of the novel"), self._from_novel())
        quoted = f'As the novel has it, "{self._from_novel()}" (Austen, 1813, p. 52).'
        self._insert(self._take(QUOTER), quoted)

    def harder(self) -> None:
        self.paragraph("100 words of own prose and quotations", 100, mixed=True)
        self.paragraph("120 words, every sixth changed", 120, every=6)
        self.paragraph("120 words, every fourth changed", 120, every=4)
        self.paragraph("70 words, every sixth changed", 70, every=6)
        self.paragraph("a classmate's 100 words in quotation marks", 100, form='"{}"')

    def crowd(self, share: float) -> None:
        copies = round(share * len(self._texts)) - 1
        self.paragraph(f"one paragraph in {share:.0%} of the class", 100, copies=copies)

    def paragraph(
        self,
        role: str,
        words: int,
        *,
        copies: int = 1,
        every: int = 0,
        mixed: bool = False,
        form: str = "{}",
    ) -> None:
        """Plants nothing if no essay has such a paragraph."""
        for source in self._free():
            if fitting := [p for p in self._excerpts(source, words) if self._fits(p, mixed)]:
                self._roles[source] = role
                text = self._chance.choice(fitting)
                for _ in range(copies):
                    self._insert(self._take(role), form.format(self._reworded(text, every)))
                return

    def finish(self) -> Class:
        made, chance = Class(self._name), self._chance
        for number, text in enumerate(self._texts):
            cover = _COVER.format(
                number=number + 1,
                candidate=chance.randrange(10**5, 10**6),
                group=chance.choice("ABCD"),
                day=chance.randint(1, 28),
                month=chance.choice(("March", "April")),
                prompt=self._name.split("/")[0].replace("-", " "),
            )
            name = f"{self._name}/student-{number + 1:03}"
            made.texts[name], made.roles[name] = cover + text, self._roles.get(number, HONEST)
        return made

    def _free(self) -> list[int]:
        free = [number for number in range(len(self._texts)) if number not in self._roles]
        return self._chance.sample(free, len(free))

    def _take(self, role: str, among: list[int] | None = None) -> int:
        number = (among or self._free())[0]
        self._roles[number] = role
        return number

    def _excerpts(self, number: int, words: int) -> Iterator[str]:
        sentences = _SENTENCE_END.split(self._texts[number])
        for first in range(len(sentences)):
            if len(rest := " ".join(sentences[first:]).split()) >= words:
                yield " ".join(rest[:words])

    def _fits(self, text: str, mixed: bool) -> bool:
        """Own prose has no quotation, and classmates hold under a fifth of its runs."""
        if mixed:
            quoted = sum(end - start for start, end in quotations(text))
            return 0.2 <= quoted / len(text) <= 0.5
        runs = _runs(text)
        shared = sum(self._holders[run] > 1 for run in runs)
        return not re.search('["“”]', text) and shared < len(runs) / 5

    def _reworded(self, text: str, every: int) -> str:
        parts = re.split(r"(\s+)", text.strip())
        if every:
            for at in range(2 * every - 2, len(parts), 2 * every):
                parts[at] = re.sub(r"\W", "", self._chance.choice(self._novel)) or "thing"
        return "".join(parts)

    def _from_novel(self) -> str:
        first = self._chance.randrange(4000, len(self._novel) - 4000)
        return re.sub('["“”]', "", " ".join(self._novel[first : first + 70]))

    def _insert(self, number: int, text: str) -> None:
        """As a paragraph of its own, between two sentences or at either end."""
        essay = self._texts[number]
        places = [0, len(essay), *(stop.end() for stop in _SENTENCE_END.finditer(essay))]
        cut = self._chance.choice(places)
        self._texts[number] = f"{essay[:cut]}\n\n{text}\n\n{essay[cut:]}".strip()


def build(
    essays: dict[str, list[str]], novel: str, size: int, planting: str, seed: int
) -> Iterator[Class]:
    """A class for each prompt with enough essays. `planting`: standard, harder or a share."""
    for prompt, pool in essays.items():
        if len(pool) >= 150:
            # Classes of two sizes with one seed have no essay in common.
            drawn = random.Random(f"{prompt} {seed}").sample(pool, len(pool))
            drawn = drawn[:size] if size <= 30 else drawn[-size:]
            name = f"{prompt}/{size}"
            planter = Planter(name, drawn, novel, f"{name} {planting} {seed}")
            if planting == "standard":
                planter.standard()
            elif planting == "harder":
                planter.harder()
            else:
                planter.crowd(float(planting))
            yield planter.finish()
