"""The look that all plots share, and the S-curve. Importing this loads matplotlib."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from neardup_store.lab.tuning import chance_of
from neardup_store.lab.wording import layout_name
from neardup_store.sketch.scheme import Scheme

# The Okabe-Ito colours, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, PINK, YELLOW, SKY = COLOURS = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
)
GREY = "#666666"
SIMILARITY_LABEL = "Exact Jaccard similarity"


def panels(count: int, *, height: float = 3.4, sharey: bool = False) -> tuple[Figure, list[Axes]]:
    """A row of panels. Made without pyplot, so that no window system is looked for."""
    figure = Figure(figsize=(9, height), dpi=130, layout="constrained")
    row: list[Axes] = list(figure.subplots(1, count, sharey=sharey, squeeze=False)[0])
    for axes in row:
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(GREY)
        axes.grid(color="#e8e8e8")
        axes.set_axisbelow(True)
        axes.tick_params(labelsize=9, color=GREY)
    return figure, row


def label(axes: Axes, *, title: str = "", x: str = "", y: str = "") -> None:
    axes.set_title(title, loc="left", fontsize=10, fontweight="bold")
    axes.set_xlabel(x, fontsize=9)
    axes.set_ylabel(y, fontsize=9)


def legend(figure: Figure, columns: int = 4) -> None:
    """One legend above all panels, where it hides no data."""
    entries = {
        name: handle
        for axes in figure.axes
        for handle, name in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(
        entries.values(),
        entries.keys(),
        loc="outside upper center",
        ncols=columns,
        frameon=False,
        fontsize=9,
    )


def show_shares(axes: Axes) -> None:
    axes.set_ylim(-0.03, 1.03)
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def mark_threshold(axes: Axes, threshold: float, *, level: bool = False) -> None:
    draw = axes.axhline if level else axes.axvline
    draw(threshold, color=GREY, linestyle=":", linewidth=1.2, label=f"Threshold {threshold:g}")


def s_curves(schemes: Sequence[Scheme]) -> Figure:
    """The first scheme is drawn boldest."""
    figure, [axes] = panels(1, height=3.8)
    similarities = np.linspace(0, 1, 401)
    for place, scheme in enumerate(schemes):
        axes.plot(
            similarities,
            [chance_of(scheme, similarity) for similarity in similarities],
            color=COLOURS[place % len(COLOURS)],
            linewidth=1.2 if place else 2.6,
            label=layout_name(scheme.bands, scheme.rows),
        )
    mark_threshold(axes, schemes[0].threshold)
    show_shares(axes)
    axes.set_xlim(0, 1)
    axes.set_xticks(np.linspace(0, 1, 11))
    label(axes, x=SIMILARITY_LABEL, y="Chance of sharing a band")
    legend(figure)
    return figure
