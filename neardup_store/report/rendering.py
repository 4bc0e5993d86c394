"""The templates, with the one style sheet and the one script that every page carries."""

import base64
import hashlib
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from neardup_store.report import groups, wording


@cache
def _asset(name: str) -> Markup:
    return Markup((files(__package__) / "static" / name).read_text(encoding="utf-8"))


@cache
def content_policy() -> str:
    """Nothing runs or loads but those two, which are named by their hashes."""
    style, script = (
        base64.b64encode(hashlib.sha256(_asset(name).encode()).digest()).decode()
        for name in ("report.css", "report.js")
    )
    return (
        f"default-src 'none'; style-src 'sha256-{style}'; script-src 'sha256-{script}'; "
        "img-src data:; base-uri 'none'; form-action 'self'"
    )


@cache
def environment() -> Environment:
    jinja = Environment(
        loader=PackageLoader("neardup_store.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    filters = (wording.percent, wording.counted, wording.moment, wording.duration)
    for function in (
        *filters,
        wording.sentence,
        wording.without_commands,
        wording.collection_title,
    ):
        jinja.filters[function.__name__] = function
    jinja.globals.update(
        asset=_asset,
        content_policy=content_policy,
        STATUSES=wording.STATUSES,
        ATTENTIONS=wording.ATTENTIONS,
        EXPLANATIONS=wording.EXPLANATIONS,
        EXCLUSIONS=wording.EXCLUSIONS,
        SWITCHES=wording.SWITCHES,
        GRAPH_WIDTH=groups.WIDTH,
    )
    return jinja
