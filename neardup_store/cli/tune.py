"""`neardup tune`: what bands and rows find, by arithmetic alone."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import zip_longest
from pathlib import Path
from typing import Any

import click

from neardup_store.cli.output import format_option, print_rows, say
from neardup_store.errors import UsageError
from neardup_store.lab import tuning
from neardup_store.lab.tuning import Constraint
from neardup_store.lab.wording import layout_flags, layout_name, percent
from neardup_store.sketch.banding import UNRELATED_SIMILARITY
from neardup_store.sketch.scheme import MIN_THRESHOLD, Scheme

_USUAL_SIMILARITIES = (UNRELATED_SIMILARITY, 0.2, 0.3, 0.8, 0.9)
_PLOT_SUFFIXES = (".png", ".svg", ".pdf")


@click.command()
@click.option(
    "--threshold",
    type=float,
    metavar="X",
    help="The Jaccard similarity from which a pair is a match.  "
    f"[default: the lowest similarity of --at-least, or {Scheme.threshold}]",
)
@click.option(
    "--at-least",
    multiple=True,
    metavar="CHANCE@X",
    help="Find at least this share of the pairs of similarity X, as in 99.9%@0.8. Repeatable.",
)
@click.option(
    "--at-most",
    multiple=True,
    metavar="CHANCE@X",
    help="Find at most this share of the pairs of similarity X, as in 1%@0.2. Repeatable.",
)
@click.option(
    "--bands",
    type=click.IntRange(min=1),
    multiple=True,
    metavar="N",
    help="Show this layout, with --rows. Repeat both to compare several.",
)
@click.option(
    "--rows",
    type=click.IntRange(min=1),
    multiple=True,
    metavar="N",
    help="Hashes in a band. Without --bands, the bands are chosen for the threshold.",
)
@click.option(
    "--at",
    "similarities",
    type=float,
    multiple=True,
    metavar="X",
    help="Show the chance at this similarity instead of the usual ones. Repeatable.",
)
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Draw the S-curves into this PNG, SVG or PDF file.",
)
@format_option
def tune(
    threshold: float | None,
    at_least: Sequence[str],
    at_most: Sequence[str],
    bands: Sequence[int],
    rows: Sequence[int],
    similarities: Sequence[float],
    plot: Path | None,
    output_format: str,
) -> None:
    """Show what bands and rows find at a threshold, the recommended layout first.

    The at_ columns give the chance that a pair of that similarity is found as a candidate. Every
    candidate is verified, so a find below the threshold costs only time, while a miss at or
    above it is lost. `bytes` is what the bands and the signature of a document take on disk.
    No store is opened.

    \b
    neardup tune --threshold 0.4
    neardup tune --at-least 99.9%@0.8 --at-most 1%@0.2
    neardup tune --threshold 0.8 --bands 8 --rows 3 --plot curve.png
    """
    constraints = [_constraint(text, at_least=True) for text in at_least]
    constraints += [_constraint(text, at_least=False) for text in at_most]
    if not all(0 <= similarity <= 1 for similarity in similarities):
        raise UsageError("--at takes a similarity from 0 to 1")
    if plot and plot.suffix.lower() not in _PLOT_SUFFIXES:
        raise UsageError(f"the name of the plot must end in one of {', '.join(_PLOT_SUFFIXES)}")
    if threshold is None:
        floors = [each.similarity for each in constraints if each.at_least]
        threshold = max(MIN_THRESHOLD, min(floors, default=Scheme.threshold))

    if bands or rows:
        schemes = _given_layouts(threshold, bands, rows)
        _warn_of_shortfalls(schemes, tuning.with_target_recall(threshold, constraints))
    else:
        schemes = tuning.layouts_for(threshold, constraints)
    shown = {*(similarities or _USUAL_SIMILARITIES), *(each.similarity for each in constraints)}
    _print_layouts(schemes, sorted(shown), output_format, first_is_recommended=not rows)
    if plot:
        from neardup_store.lab.drawing import s_curves

        s_curves(schemes).savefig(plot)
        say(f"Wrote {plot}")


def _constraint(text: str, *, at_least: bool) -> Constraint:
    chance, _, similarity = text.replace(" ", "").partition("@")
    try:
        share = Decimal(chance.removesuffix("%")) / (100 if chance.endswith("%") else 1)
        constraint = Constraint(at_least, float(share), float(similarity))
        if 0 <= constraint.chance <= 1 and 0 <= constraint.similarity <= 1:
            return constraint
    except (ArithmeticError, ValueError):
        pass
    raise UsageError(
        f"{text!r} is not a chance (0% to 100%) at a similarity (0 to 1), such as 99.9%@0.8"
    )


def _given_layouts(threshold: float, bands: Sequence[int], rows: Sequence[int]) -> list[Scheme]:
    if bands and len(bands) != len(rows):
        raise UsageError("give one --rows for each --bands")
    layouts = zip_longest(bands, rows, fillvalue=0)
    return [Scheme(threshold=threshold, bands=count, rows=size) for count, size in layouts]


def _warn_of_shortfalls(schemes: Sequence[Scheme], demands: Sequence[Constraint]) -> None:
    for scheme in schemes:
        for demand in tuning.unmet(scheme, demands):
            chance = percent(tuning.chance_of(scheme, demand.similarity), 2)
            say(f"{layout_name(scheme.bands, scheme.rows)}: {chance}, where {demand} is wanted")


def _print_layouts(
    schemes: Sequence[Scheme],
    similarities: Sequence[float],
    output_format: str,
    *,
    first_is_recommended: bool,
) -> None:
    at = {"at_threshold": schemes[0].threshold} | {f"at_{each:g}": each for each in similarities}
    rows: list[dict[str, Any]] = [
        {
            "bands": scheme.bands,
            "rows": scheme.rows,
            "hashes": scheme.bands * scheme.rows,
            **{column: tuning.chance_of(scheme, similarity) for column, similarity in at.items()},
            "bytes": tuning.stored_bytes(scheme),
            "threshold": scheme.threshold,
            "command": f"neardup init {layout_flags(scheme)}",
        }
        for scheme in schemes
    ]
    if output_format != "table":
        print_rows(rows, list(rows[0]), output_format)
        return
    for row in rows:
        row.update({column: f"{row[column]:.1%}".rjust(max(6, len(column))) for column in at})
    print_rows(rows, ["bands", "rows", "hashes", *at, "bytes"], output_format)
    first = schemes[0]
    lead = "Recommended:" if first_is_recommended else "To use"
    click.echo(f"\n{lead} {layout_name(first.bands, first.rows)} at threshold {first.threshold:g}")
    click.echo(f"  new store:       neardup init {layout_flags(first)}")
    click.echo(f"  existing store:  neardup reindex {layout_flags(first)}")
