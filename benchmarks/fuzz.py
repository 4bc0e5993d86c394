"""Fuzz one of neardup's own parsers with atheris, and keep an input for each distinct failure.

A failure is an unexpected error, a broken rule of `fuzz_targets.check`, five seconds of work, or
500 MB of memory for one input.
"""

import ast
import copy
import os
import random
import resource
import signal
import tempfile
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import atheris
import click
from lxml import etree

with atheris.instrument_imports(include=["neardup_store.readers"]):
    from benchmarks.fuzz_targets import LONGEST_INPUT, TARGETS, Target

_READERS = Path(__file__).resolve().parents[1] / "neardup_store/readers"
_MOST_SECONDS = 5
_MOST_MEGABYTES = 500
_ODD_VALUES = ["", "0", "-1", "1.5", "1e999", "nan", "9" * 12, "9" * 5000, "²", "50%", "#", "ff"]


class _TooSlow(BaseException):
    """Not an `Exception`, which the parsers might catch."""


def vocabulary(target: Target) -> list[str]:
    """The words that the parser's source looks for."""
    words = set(_ODD_VALUES)
    for path in _READERS.glob(target.words):
        if path.suffix == ".py":
            for node in ast.walk(ast.parse(path.read_text())):
                if isinstance(node, ast.Constant) and isinstance(node.value, str | bytes):
                    text = node.value
                    words.update((text if isinstance(text, str) else repr(text)[2:-1]).split())
    return sorted(word for word in words if word.isprintable())


def xml_mutator(words: list[str]) -> Callable[[bytes, int, int], bytes]:
    """Changing bytes would only test lxml, so this changes elements and attributes."""

    def mutate(data: bytes, longest: int, seed: int) -> bytes:
        chance = random.Random(seed)
        try:
            bundle = etree.fromstring(data if data.startswith(b"<parts") else b"<parts/>")
        except etree.XMLSyntaxError:  # earlier changes have nested it deeper than lxml reads
            return data
        elements = [element for part in bundle for element in part[0].iter("*")]
        for _ in range(chance.randint(1, 6) if elements else 0):
            with suppress(ValueError, IndexError):
                _change(chance.choice(elements), chance.choice(elements), words, chance)
        changed: bytes = etree.tostring(bundle)
        return changed if len(changed) <= longest else data

    return mutate


def _change(element: Any, other: Any, words: list[str], chance: random.Random) -> None:
    space, value = element.tag.rpartition("}")[0] + "}", chance.choice([words, _ODD_VALUES])
    name = (space if len(space) > 1 else "") + chance.choice(words).rpartition("}")[2]
    match chance.randrange(7):
        case 0 | 1:
            element.set(chance.choice(element.keys()), chance.choice(value))
        case 2:
            element.set(name, chance.choice(value))
        case 3:
            etree.SubElement(element, name, dict(other.attrib)).text = other.text
        case 4:
            element.append(copy.deepcopy(other))
        case 5:
            element.remove(chance.choice(element))
        case _:
            del element.attrib[chance.choice(element.keys())]


def _peak_megabytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024


def _watched(target: Target, seconds: int, folder: Path) -> Callable[[bytes], None]:
    failures: set[str] = set()
    runs, until = 0, time.process_time() + seconds

    def too_slow(*_: object) -> None:
        raise _TooSlow

    def run(data: bytes) -> None:
        nonlocal runs
        runs += 1
        signal.setitimer(signal.ITIMER_PROF, _MOST_SECONDS)
        try:
            before = _peak_megabytes()
            target.read(data)
            if _peak_megabytes() - before > _MOST_MEGABYTES:
                raise MemoryError("this input alone took too much")
        except (Exception, _TooSlow) as error:
            frames = traceback.extract_tb(error.__traceback__)
            last = [f for f in frames if "neardup_store" in f.filename][-1:] or frames[-1:]
            name = f"{type(error).__name__}-{Path(last[0].filename).stem}-{last[0].lineno}"
            if name not in failures:
                failures.add(name)
                (folder / name).write_bytes(data)
                print(f"{folder / name}: {str(error)[:200]}", flush=True)
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
        # CPU time, so that a busy machine does not shorten the run.
        if time.process_time() > until:
            print(f"{runs:,} inputs, {len(failures)} distinct failures", flush=True)
            os._exit(bool(failures))

    signal.signal(signal.SIGPROF, too_slow)
    return run


@click.command(help=__doc__)
@click.argument("parser", type=click.Choice(list(TARGETS)))
@click.option("--seconds", default=600, show_default=True, help="Of CPU time.")
@click.option("--out", type=click.Path(path_type=Path), default="build/fuzz", show_default=True)
def main(parser: str, seconds: int, out: Path) -> None:
    target, words = TARGETS[parser], vocabulary(TARGETS[parser])
    corpus, failures = out / parser / "corpus", out / parser / "failures"
    for folder in (corpus, failures):
        folder.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(target.seeds()):
        if len(seed) <= LONGEST_INPUT:
            (corpus / f"seed-{number}").write_bytes(seed)
    with tempfile.NamedTemporaryFile("w") as dictionary:
        for word in filter(lambda word: 0 < len(word) < 20, words):
            print('"' + "".join(f"\\x{byte:02x}" for byte in word.encode()) + '"', file=dictionary)
        dictionary.flush()
        flags = [f"-dict={dictionary.name}", f"-max_len={LONGEST_INPUT}", "-timeout=86400"]
        flags += [f"-artifact_prefix={failures}/", "-verbosity=0"]
        # atheris leaks, by up to 7 GB in a run, so memory is watched for each input instead.
        flags += ["-rss_limit_mb=0"]
        # Crossing two inputs byte by byte would break the XML.
        options = {"custom_mutator": xml_mutator(words)} if target.is_xml else {}
        flags += ["-cross_over=0"] * target.is_xml
        atheris.Setup([parser, str(corpus), *flags], _watched(target, seconds, failures), **options)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
