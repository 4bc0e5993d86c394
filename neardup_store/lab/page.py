"""The evaluation as plots, and as one HTML page that holds them and needs no other file."""

import base64
import io
from collections.abc import Mapping

from jinja2 import Environment, PackageLoader, StrictUndefined

from neardup_store.lab import sketching, speed, wording
from neardup_store.lab.evaluation import Evaluation
from neardup_store.lab.plots import PLOTS


def draw_plot(evaluation: Evaluation, name: str) -> bytes:
    image = io.BytesIO()
    PLOTS[name](evaluation.tables[name], evaluation.study).savefig(image, format="png")
    return image.getvalue()


def render_page(
    evaluation: Evaluation, plots: Mapping[str, bytes], *, title: str, caveats: list[str]
) -> str:
    environment = Environment(
        loader=PackageLoader("neardup_store.lab"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["percent"] = wording.percent
    environment.filters["number"] = "{:,}".format
    study = evaluation.study
    return environment.get_template("evaluation.html").render(
        title=title,
        caveats=caveats,
        study=study,
        scheme=study.scheme,
        tables=evaluation.tables,
        advice=evaluation.advice,
        summary=evaluation.summary(),
        plots={name: base64.b64encode(image).decode() for name, image in plots.items()},
        methods=speed.METHODS,
        seeds=sketching.SEEDS,
        layout_name=wording.layout_name,
        scheme_flags=wording.scheme_flags,
    )
