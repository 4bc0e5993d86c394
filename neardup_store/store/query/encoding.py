"""The one way in which rows become JSON, for answers and for webhooks."""

import json
from datetime import UTC, datetime


def to_json(content: object) -> bytes:
    text = json.dumps(content, ensure_ascii=False, separators=(",", ":"), default=_timestamp)
    # An error may quote a lone surrogate from the request.
    return text.encode(errors="replace")


def _timestamp(value: datetime) -> str:
    return value.astimezone(UTC).isoformat()
