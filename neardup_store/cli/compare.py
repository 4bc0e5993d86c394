"""`neardup compare`."""

from dataclasses import asdict
from pathlib import Path
from textwrap import shorten

import click

from neardup_store.align.compare import compare as compare_texts
from neardup_store.cli.input_options import file_options
from neardup_store.cli.output import format_option, print_rows
from neardup_store.errors import UnreadableError
from neardup_store.readers import ReadOptions, read_file
from neardup_store.sketch.scheme import Scheme

_FILE = click.Path(path_type=Path)
_SCORES = [
    "jaccard",
    "a_share",
    "b_share",
    "a_containment",
    "b_containment",
    "multiset_jaccard",
    "cosine",
]


@click.command()
@click.argument("a", type=_FILE)
@click.argument("b", type=_FILE)
@click.option("--shingle", default="word:3", show_default=True, help="As for `neardup init`.")
@click.option("--drop-numbers", is_flag=True, help="Ignore words made of digits only.")
@format_option
@file_options
def compare(
    a: Path,
    b: Path,
    shingle: str,
    drop_numbers: bool,
    output_format: str,
    read_options: ReadOptions,
) -> None:
    """Compare two files, with no database: their scores, and the passages that they share."""
    scheme = Scheme(shingle=shingle, drop_numbers=drop_numbers)
    a_text, b_text = read_path(a, read_options), read_path(b, read_options)
    found = compare_texts(a_text, b_text, scheme=scheme)
    passages = [
        asdict(p) | {"a_text": a_text[p.a_start : p.a_end], "b_text": b_text[p.b_start : p.b_end]}
        for p in found.passages
    ]
    row = {"a": str(a), "b": str(b)} | {name: getattr(found, name) for name in _SCORES}
    row["passages"] = passages if output_format == "json" else len(passages)
    if output_format != "table":
        print_rows([row], list(row), output_format)
        return
    scores = [{"measure": name, "value": f"{row[name]:.1%}"} for name in _SCORES]
    print_rows(scores, ["measure", "value"], output_format)
    if passages:
        click.echo()
        excerpts = [p | {"a_text": shorten(p["a_text"], 60, placeholder=" ...")} for p in passages]
        columns = ["a_start", "a_end", "b_start", "b_end", "words", "a_text"]
        print_rows(excerpts, columns, output_format)


def read_path(path: Path, options: ReadOptions) -> str:
    with path.open("rb") as file:
        content = file.read(options.limits.max_file_bytes + 1)
    try:
        return read_file(content, path.name, options).text
    except UnreadableError as error:
        raise UnreadableError(f"{path}: {error}") from None
