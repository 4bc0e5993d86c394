"""One figure for each experiment, drawn from the rows of its CSV file."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from neardup_store.lab import drawing
from neardup_store.lab.drawing import BLUE, GREEN, GREY, ORANGE, PINK, SKY, label, legend, panels
from neardup_store.lab.pairs import Values
from neardup_store.lab.planting import EDITS
from neardup_store.lab.speed import METHODS, STAGES
from neardup_store.lab.study import Row, Study

Rows = Sequence[Row]

_UNITS = {
    "word": "Words",
    "char": "Characters with spaces",
    "char-nospace": "Characters without spaces",
}
_SCORES = ("precision", "recall", "specificity")
_STAGE_LOOKS: dict[str, dict[str, Any]] = {
    "exact": {"label": "Exact all-pairs", "color": "#cccccc", "linewidth": 6},
    "signature": {"label": "Signature all-pairs", "color": GREEN, "linewidth": 1.2, "ls": "--"},
    "candidates": {"label": "Before verification", "color": ORANGE, "marker": "s", "ms": 4},
    "verified": {"label": "After verification", "color": BLUE, "marker": "o", "ms": 4},
}
_WHOLE_NUMBERS = FuncFormatter(lambda value, _place: f"{value:,.0f}")


def _column(rows: Rows, name: str, **where: object) -> Values:
    """A missing value becomes NaN, which leaves a gap in a line."""
    kept = [row for row in rows if all(row[key] == value for key, value in where.items())]
    return np.array([row[name] for row in kept], dtype=np.float64)


def _copied_name(study: Study) -> str:
    return "Known pairs" if study.has_truth else "Planted copies"


def _histogram(rows: Rows, study: Study) -> Figure:
    figure, [axes] = panels(1)
    starts, width = _column(rows, "from"), rows[0]["to"]
    series = (("other_pairs", "Other pairs", BLUE), ("copied_pairs", _copied_name(study), ORANGE))
    for place, (name, title, colour) in enumerate(series):
        left = starts + width * (0.06 + 0.44 * place)
        axes.bar(left, _column(rows, name), width * 0.44, align="edge", color=colour, label=title)
    axes.set_yscale("log")
    axes.set_ylim(0.5, max(20, axes.get_ylim()[1]))
    axes.yaxis.set_major_formatter(_WHOLE_NUMBERS)
    axes.yaxis.set_minor_locator(NullLocator())
    axes.set_xlim(0, 1)
    axes.set_xticks(np.linspace(0, 1, 11))
    drawing.mark_threshold(axes, study.scheme.threshold)
    label(axes, x=drawing.SIMILARITY_LABEL, y="Pairs (log scale)")
    legend(figure)
    return figure


def _shingles(rows: Rows, study: Study) -> Figure:
    figure, row = panels(3, sharey=True)
    series = (
        ("copied_mean", f"{_copied_name(study)}, mean", ORANGE, "o-"),
        ("other_mean", "Other pairs, mean", BLUE, "o-"),
        ("other_99th_percentile", "Other pairs, 99th percentile", BLUE, "--"),
    )
    for axes, (unit, title) in zip(row, _UNITS.items(), strict=True):
        sizes = _column(rows, "size", unit=unit)
        for name, text, colour, style in series:
            axes.plot(sizes, _column(rows, name, unit=unit), style, color=colour, ms=4, label=text)
        axes.xaxis.set_major_locator(MaxNLocator(10, integer=True))
        axes.set_ylim(-0.03, 1.03)
        label(axes, title=title, x="Shingle size", y="Jaccard similarity" * (axes is row[0]))
    legend(figure)
    return figure


def _estimate(rows: Rows, _study: Study) -> Figure:
    figure, (error, bias) = panels(2)
    hashes = _column(rows, "hashes")

    def points(name: str) -> Values:
        return 100 * _column(rows, name)

    error.plot(hashes, points("theoretical_error"), color=GREY, label="Theory: √(J(1−J)/n)")
    error.plot(hashes, points("rms_error"), "o", color=BLUE, label="Root mean square error")
    absolute = points("mean_absolute_error")
    error.plot(hashes, absolute, "s", color=ORANGE, ms=4, label="Mean absolute error")
    error.set_ylim(bottom=0)
    noise = 2 * points("bias_standard_error")
    bias.fill_between(hashes, -noise, noise, color="#dddddd", label="±2 standard errors")
    bias.axhline(0, color=GREY, linewidth=1)
    bias.plot(hashes, points("bias"), "D", color=GREEN, ms=5, label="Bias")
    # The scheme's own number of hashes may lie too near another for both to be written.
    ticks = hashes[np.diff(np.log(hashes), prepend=0) > 0.3]
    for axes, title in ((error, "Error"), (bias, "Bias")):
        axes.set_xscale("log")
        axes.set_xticks(ticks, [f"{count:.0f}" for count in ticks])
        axes.xaxis.set_minor_locator(NullLocator())
        label(axes, title=title, x="Hashes, n (log scale)", y="Percentage points")
    legend(figure, columns=5)
    return figure


def _show_score(axes: Axes, rows: Rows, score: str) -> None:
    drawing.show_shares(axes)
    if score == "specificity":
        # Nearly all pairs are unrelated, so the differences lie in the last per cent.
        span = max(1e-4, 1 - min(1 if row[score] is None else row[score] for row in rows))
        axes.set_ylim(1 - span * 1.03, 1 + span * 0.03)
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _place: f"{100 * value:g}%"))


def _thresholds(rows: Rows, study: Study) -> Figure:
    figure, row = panels(3)
    for axes, score in zip(row, _SCORES, strict=True):
        for stage, looks in _STAGE_LOOKS.items():
            thresholds = _column(rows, "threshold", stage=stage)
            axes.plot(thresholds, _column(rows, score, stage=stage), **looks)
        drawing.mark_threshold(axes, study.scheme.threshold)
        _show_score(axes, rows, score)
        label(axes, title=score.capitalize(), x="Threshold")
    legend(figure, columns=5)
    return figure


def _layouts(rows: Rows, study: Study) -> Figure:
    figure, row = panels(4, height=3.6)
    names = [f"{each['bands']} × {each['rows']}" for each in rows if each["stage"] == "verified"]
    titles = {score: score.capitalize() for score in _SCORES}
    titles["exact_recall"] = f"Pairs ≥ {study.scheme.threshold:g}"
    for axes, (score, title) in zip(row, titles.items(), strict=True):
        for stage, size in (("candidates", 7), ("verified", 4.5)):
            looks: dict[str, Any] = {**_STAGE_LOOKS[stage], "ms": size, "ls": ""}
            axes.plot(_column(rows, score, stage=stage), **looks)
        axes.set_xticks(range(len(names)), names, rotation=90)
        for tick in axes.get_xticklabels():
            if tick.get_text() == f"{study.scheme.bands} × {study.scheme.rows}":
                tick.set_fontweight("bold")
        _show_score(axes, rows, score)
        label(axes, title=title, x="Bands × rows")
    legend(figure)
    return figure


def _s_curve(rows: Rows, study: Study) -> Figure:
    figure = drawing.s_curves([study.scheme])
    similarity, measured = _column(rows, "similarity"), _column(rows, "measured")
    figure.axes[0].plot(similarity, measured, "o", color=ORANGE, label="Measured")
    figure.axes[0].lines[0].set_label(f"Theory for {figure.axes[0].lines[0].get_label()}")
    figure.legends.clear()
    legend(figure)
    return figure


def _speed(rows: Rows, _study: Study) -> Figure:
    figure, row = panels(3, sharey=True)
    for axes, (method, title) in zip(row, METHODS.items(), strict=True):
        documents = _column(rows, "documents", method=method)
        below = np.zeros(len(documents))
        for stage, colour in zip(STAGES, ("#bbbbbb", BLUE, ORANGE, GREEN, PINK), strict=True):
            seconds = _column(rows, f"{stage}_seconds", method=method)
            if not np.isnan(seconds).any():
                places = range(len(documents))
                axes.bar(places, seconds, 0.7, bottom=below, color=colour, label=stage.capitalize())
                below += seconds
        for place, found in enumerate(_column(rows, "pairs_found", method=method)):
            top = (place, below[place])
            axes.annotate(
                f"{found:,.0f}", top, (0, 2), textcoords="offset points", ha="center", fontsize=8
            )
        axes.set_xticks(range(len(documents)), [f"{count:,.0f}" for count in documents])
        axes.grid(axis="x", visible=False)
        label(axes, title=title, x="Documents", y="CPU seconds" * (axes is row[0]))
    row[0].set_ylim(0, 1.1 * _column(rows, "seconds").max())
    figure.supxlabel("Above each bar: the pairs found", fontsize=9, color=GREY)
    legend(figure, columns=5)
    return figure


def _planted(rows: Rows, study: Study) -> Figure:
    figure, row = panels(3, sharey=True)
    for axes, edit in zip(row, EDITS, strict=True):
        places = range(len(edit.strengths))
        found, mean = (_column(rows, name, edit=edit.name) for name in ("recall", "mean_jaccard"))
        axes.bar(places, found, 0.7, color=SKY, label="Share of copies found")
        axes.plot(places, mean, "o-", color=ORANGE, ms=4, label="Mean Jaccard similarity")
        axes.set_xticks(places, [str(strength) for strength in edit.strengths])
        axes.grid(axis="x", visible=False)
        drawing.mark_threshold(axes, study.scheme.threshold, level=True)
        drawing.show_shares(axes)
        label(axes, title=edit.title, x=edit.strength_label)
    legend(figure)
    return figure


PLOTS: dict[str, Callable[[Rows, Study], Figure]] = {
    "histogram": _histogram,
    "shingles": _shingles,
    "estimate": _estimate,
    "thresholds": _thresholds,
    "layouts": _layouts,
    "s-curve": _s_curve,
    "speed": _speed,
    "planted": _planted,
}
