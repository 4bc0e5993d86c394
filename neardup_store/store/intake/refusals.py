"""The reason of a rejected document, and how much of it a reader may be shown."""

import json
import re
from collections.abc import Callable

from neardup_store.results import Related

_QUOTED = r'"(?:[^"\\]|\\.)*"'
_REASON = re.compile(rf"too similar to {_QUOTED} in ({_QUOTED})( \(Jaccard [0-9.]+\).*)")


def refusal_reason(twin: Related) -> str:
    # Quoted as JSON, so that no id can be mistaken for a collection when this is read back.
    name, home = (json.dumps(part, ensure_ascii=False) for part in (twin.id, twin.collection))
    return f"too similar to {name} in {home} (Jaccard {twin.jaccard:.3f})"


def visible_reason(status: str, reason: str | None, sees: Callable[[str], bool]) -> str | None:
    """`reason` without the other document's name, unless the reader `sees` its collection."""
    if status != "rejected" or reason is None:
        return reason
    parts = _REASON.fullmatch(reason)
    if parts and sees(json.loads(parts[1])):
        return reason
    return f"too similar to a stored document{parts[2] if parts else ''}"
