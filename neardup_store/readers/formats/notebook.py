"""Jupyter notebooks: the text and the code that were typed, without what the code printed."""

import json
from typing import Any

from neardup_store.errors import UnreadableError
from neardup_store.readers.extracted import Extracted
from neardup_store.readers.formats.draft import Draft
from neardup_store.readers.formats.html import write_page
from neardup_store.readers.formats.layout import Layout
from neardup_store.readers.formats.markdown import rendered
from neardup_store.readers.limits import Limits


def read(content: bytes, limits: Limits) -> Extracted:
    try:
        notebook, draft = json.loads(content, strict=False), Draft(limits)
    except json.JSONDecodeError as error:
        raise UnreadableError(
            f"the notebook is not valid JSON in line {error.lineno}; save it again from Jupyter"
        ) from None
    # Before version 4, cells lay in worksheets, and code was called input.
    for sheet in notebook.get("worksheets", [notebook]):
        for cell in sheet["cells"]:
            source = "".join(cell.get("source") or cell.get("input") or "")
            if cell.get("cell_type") == "markdown":
                write_page(rendered(_with_pictures(source, cell)), draft, lambda _: b"")
            else:
                draft.lay_out(Layout("heading" if cell.get("cell_type") == "heading" else "other"))
                draft.write(source + "\n\n")
    return draft.finish()


def _with_pictures(source: str, cell: dict[str, Any]) -> str:
    """Put each picture that was pasted into a cell in the place of its link."""
    for name, versions in (cell.get("attachments") or {}).items():
        for kind, data in versions.items():
            inline = "".join("".join(data).split())
            source = source.replace(f"attachment:{name}", f"data:{kind};base64,{inline}", 1)
    return source
