"""How long PDFs take to read: a book beside pdftotext, and a class beside another neardup."""

import gzip
import html
import json
import shutil
import subprocess
import tempfile
import time
import zipfile
from itertools import islice
from pathlib import Path
from statistics import median

import click
from playwright.sync_api import sync_playwright

from benchmarks.processes import ESSAYS, NEARDUP, measure, new_store, print_table
from neardup_store.readers.formats import pdf
from neardup_store.readers.limits import Limits

_BOOK = ESSAYS.parents[1] / "books/Moby-Dick--Or-The-Whale_2701.txt"
_CLASS_SIZE = 30


def _write_page(path: Path, text: str) -> Path:
    paragraphs = (f"<p>{html.escape(part)}</p>" for part in text.split("\n\n") if part.strip())
    style = "<style>p { font: 12pt/1.35 'DejaVu Serif' }</style>"
    path.write_text(f"<meta charset=utf-8>{style}{''.join(paragraphs)}", encoding="utf-8")
    return path


def _print(pages: list[Path], folder: Path) -> dict[str, list[Path]]:
    """Each page as the two programs print it."""
    profile = f"-env:UserInstallation={folder.as_uri()}/profile"
    convert = ["--infilter=HTML (StarWriter)", "--convert-to", "pdf", "--outdir", folder]
    subprocess.run(
        ["soffice", profile, "--headless", *convert, *pages], capture_output=True, check=True
    )
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        for page in pages:
            tab.goto(page.as_uri())
            margin = dict.fromkeys(("top", "right", "bottom", "left"), "2cm")
            tab.pdf(path=page.with_suffix(".web.pdf"), margin=margin)
    suffixes = {"LibreOffice": ".pdf", "Chromium": ".web.pdf"}
    return {name: [page.with_suffix(end) for page in pages] for name, end in suffixes.items()}


def _book_row(path: Path, runs: int) -> list[object]:
    peer, reader, command = [], [], []
    for _ in range(runs):
        peer.append(measure(["pdftotext", path, "-"]).cpu)
        started = time.process_time()
        found = pdf.read(path.read_bytes(), Limits())
        reader.append(time.process_time() - started)
        command.append(measure([NEARDUP, "text", path]).cpu)
    pages = sum(block.kind == "page" for block in found.structure)
    return [pages, f"{median(peer):.2f}", _beside(reader, peer), _beside(command, peer)]


def _class_row(paths: list[Path], baseline: str, runs: int) -> list[str]:
    archive = paths[0].with_suffix(".zip")
    with zipfile.ZipFile(archive, "w") as members:
        for path in paths:
            members.write(path, path.name)
    seconds: dict[str, list[float]] = {baseline: [], NEARDUP: []}
    for _ in range(runs):
        for command in seconds:
            with new_store(passages=True, command=command) as store:
                seconds[command].append(store.neardup("ingest", archive).cpu)
    return [f"{median(seconds[baseline]):.2f}", _beside(seconds[NEARDUP], seconds[baseline])]


def _beside(seconds: list[float], peer: list[float]) -> str:
    ratio = median(own / other for own, other in zip(seconds, peer, strict=True))
    return f"{median(seconds):.2f} ({ratio:.1f}x)"


@click.command(help=__doc__)
@click.option("--words", default=150_000, show_default=True, help="The length of the book.")
@click.option("--runs", default=5, show_default=True, type=click.IntRange(1, 100))
@click.option("--baseline", metavar="COMMAND", help="The `neardup` of another version.")
def main(words: int, runs: int, baseline: str | None) -> None:
    book = " ".join(_BOOK.read_text(encoding="utf-8").split(" ")[:words])
    with gzip.open(ESSAYS, "rt", encoding="utf-8") as lines:
        essays = [
            json.loads(line)["text"] for line in islice(lines, 3 * _CLASS_SIZE if baseline else 0)
        ]
    texts = [book, *("\n\n".join(essays[n : n + 3]) for n in range(0, len(essays), 3))]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        pages = [_write_page(Path(folder, f"{n}.html"), text) for n, text in enumerate(texts)]
        printed = _print(pages, Path(folder))
        print_table(
            ["A book from", "Pages", "pdftotext, CPU s", "The reader", "`neardup text`"],
            [[name, *_book_row(paths[0], runs)] for name, paths in printed.items()],
        )
        if baseline:
            print_table(
                [f"A zip of {_CLASS_SIZE} from", "Baseline, CPU s", "`neardup ingest`"],
                [[name, *_class_row(paths[1:], baseline, runs)] for name, paths in printed.items()],
            )


if __name__ == "__main__":
    main()
