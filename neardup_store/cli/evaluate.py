"""`neardup evaluate`: measure a scheme on the user's own texts, without a store."""

import csv
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from neardup_store.cli.input_options import input_options
from neardup_store.cli.output import (
    Row,
    counted,
    format_option,
    print_rows,
    progress,
    say,
)
from neardup_store.document import BadInput, Document, Item
from neardup_store.errors import UsageError
from neardup_store.lab.corpus import Corpus, gather
from neardup_store.lab.truth import read_truth
from neardup_store.lab.wording import percent, scheme_flags
from neardup_store.readers import ReadOptions, read_inputs
from neardup_store.sketch.scheme import Scheme
from neardup_store.text.spreadsheet import spreadsheet_cell

if TYPE_CHECKING:
    from neardup_store.lab.evaluation import Evaluation

_PAGE = "index.html"
_SCORES = ("precision", "recall", "specificity")
_UNKNOWN_IDS_NAMED = 5


@click.command()
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=click.Path())
@click.option(
    "--out",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    help="Folder for index.html, the CSV files and the plots.",
)
@click.option(
    "--truth",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="Known copied pairs: two ids a line, or CSV. Without it, copies are planted.",
)
@click.option(
    "--shingle",
    default=Scheme.shingle,
    show_default=True,
    metavar="UNIT:K",
    help="word:K, char:K or char-nospace:K.",
)
@click.option(
    "--threshold",
    default=Scheme.threshold,
    show_default=True,
    metavar="X",
    help="The Jaccard similarity from which a pair is a match.",
)
@click.option("--bands", default=0, metavar="N", help="Bands; else chosen for the threshold.")
@click.option("--rows", default=0, metavar="N", help="Hashes in a band; else chosen likewise.")
@click.option("--drop-numbers", is_flag=True, help="Leave numbers out of the shingles.")
@click.option(
    "--min-words",
    default=Scheme.min_words,
    show_default=True,
    metavar="N",
    help="Leave out shorter texts.",
)
@click.option(
    "--sample",
    type=click.IntRange(2, 20_000),
    default=5000,
    show_default=True,
    metavar="N",
    help="Of more texts, measure on a sample of N. Time and memory grow with its square: "
    "10,000 take about 2 GB.",
)
@click.option(
    "--seed",
    type=click.IntRange(0, (1 << 63) - 1),
    default=1,
    metavar="N",
    help="Decides the samples and the planted copies.  [default: 1]",
)
@format_option
@input_options
def evaluate(
    paths: Sequence[str],
    out: Path,
    truth: Path | None,
    sample: int,
    seed: int,
    output_format: str,
    read_options: ReadOptions,
    **settings: Any,
) -> None:
    """Measure on your own texts what a setting finds and misses, and recommend one.

    PATH is anything that `ingest` takes. No store is opened. The results name documents by id
    and hold none of their text.

    \b
    neardup evaluate essays.zip --out evaluation
    neardup evaluate articles.csv --truth pairs.csv --threshold 0.8 --out evaluation
    """
    scheme = Scheme(**settings)
    known = read_truth(truth) if truth else []
    failures: list[str] = []
    with progress("Reading") as advance:
        documents = _readable(read_inputs(paths, read_options), failures, advance)
        corpus = gather(documents, scheme, known, sample=sample, seed=seed)
    caveats = _caveats(corpus, scheme, len(failures))
    for caveat in caveats:
        say(caveat)

    from neardup_store.lab import evaluation, page, plots

    written = [_PAGE, *(f"{name}.csv" for name in evaluation.EXPERIMENTS)]
    _protect_inputs([*map(Path, paths), *([truth] if truth else [])], out, written)
    out.mkdir(parents=True, exist_ok=True)
    steps = evaluation.STEPS + len(plots.PLOTS)
    with progress(f"Measuring {counted(len(corpus.texts), 'text')}", steps) as advance:
        result = evaluation.run_experiments(corpus, scheme, seed, advance)
        images = {}
        for name in plots.PLOTS:
            images[name] = page.draw_plot(result, name)
            (out / f"{name}.png").write_bytes(images[name])
            advance(1)
    for name, rows in result.tables.items():
        _write_csv(out / f"{name}.csv", rows)
    title = ", ".join(Path(path).absolute().name for path in paths[:3]) + " …" * (len(paths) > 3)
    html = page.render_page(result, images, title=title, caveats=caveats)
    (out / _PAGE).write_text(html, encoding="utf-8", errors="replace")

    _print_summary(result.summary(), output_format)
    _say_advice(result)
    say(f"Wrote {out / _PAGE}")
    if failures:
        click.get_current_context().exit(1)


def _protect_inputs(inputs: Sequence[Path], out: Path, written: Sequence[str]) -> None:
    if not out.is_dir():
        return
    at_risk = [out, *(out / name for name in written if (out / name).exists())]
    for path in inputs:
        if path.exists() and any(map(path.samefile, at_risk)):
            raise UsageError(f"the results would be written over {path}; give another --out")


def _say_advice(result: "Evaluation") -> None:
    study, advice = result.study, result.advice
    copied = "Known pairs" if study.has_truth else "Planted copies, many edited heavily on purpose"
    reach = f"{study.copies_in_reach():,} at or above the threshold"
    flags = scheme_flags(advice.scheme)
    for line in (
        "",
        f"{copied}: {len(study.copied):,}, with {reach}.",
        f"{advice.headline(study.scheme)} {advice.reason}",
        *(f"- {note}" for note in advice.notes),
        f"  new store:       neardup init {flags}",
        f"  existing store:  neardup reindex {flags}",
    ):
        say(line)


def _readable(
    items: Iterable[Item], failures: list[str], advance: Callable[[int], None]
) -> Iterator[Document]:
    for item in items:
        advance(1)
        if isinstance(item, Document):
            yield item
        else:
            failures.append(item.where if isinstance(item, BadInput) else item.id)
            say(f"{failures[-1]}: {item.reason}")


def _caveats(corpus: Corpus, scheme: Scheme, failures: int) -> list[str]:
    caveats = []
    if corpus.usable > len(corpus.texts):
        caveats.append(f"Measured on a sample of {len(corpus.texts):,} of {corpus.usable:,} texts.")
        if corpus.known_pairs:
            caveats.append("The sample favours known pairs, so precision may read too high.")
    if failures:
        caveats.append(f"Left out {counted(failures, 'input')} that could not be read.")
    if corpus.too_short:
        short = counted(corpus.too_short, "text")
        caveats.append(f"Left out {short} of fewer than {scheme.min_words} words.")
    if corpus.repeated_ids:
        repeated = counted(corpus.repeated_ids, "text")
        caveats.append(f"Left out {repeated} whose id came again later.")
    if corpus.unknown_ids:
        examples = ", ".join(map(repr, corpus.unknown_ids[:_UNKNOWN_IDS_NAMED]))
        unknown = counted(len(corpus.unknown_ids), "id")
        caveats.append(f"Left out the known pairs of {unknown} with no usable text: {examples}.")
    return caveats


def _write_csv(path: Path, rows: Sequence[Row]) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(rows[0])
        writer.writerows(map(spreadsheet_cell, row.values()) for row in rows)


def _print_summary(rows: Sequence[Row], output_format: str) -> None:
    columns = list(rows[0])
    if output_format == "table":
        columns = [name for name in columns if name not in ("specificity", "command")]
        rows = [
            {**row, **{name: percent(row[name]).rjust(len(name)) for name in _SCORES}}
            for row in rows
        ]
    print_rows(rows, columns, output_format)
