"""Signed results for a key's webhook, in the Standard Webhooks format.

The address is the administrator's. Nothing in a request, and no redirect, can choose another.
"""

import asyncio
import base64
import hmac
import logging
import time
from datetime import UTC, datetime

from neardup_store.errors import NotFoundError, UnavailableError
from neardup_store.queue.outbox import Delivery
from neardup_store.store import Database
from neardup_store.store.access import keys
from neardup_store.store.access.links import ReportLink
from neardup_store.store.query import visible
from neardup_store.store.query.encoding import to_json

_SECONDS_TO_ANSWER = 10


def deliver(database: Database, delivery: Delivery) -> None:
    """The outbox's channel. Raises if the message should be tried again."""
    key = keys.find_active(database, delivery.target["key"])
    secret = keys.webhook_secret(database, delivery.target["key"])
    if not (key and key.webhook_url and secret and key.sees(delivery.collection)):
        return
    link = ReportLink(delivery.collection, delivery.id, "teacher", key)
    base_url = delivery.target["base_url"]
    try:
        result = visible.document_result(
            database, link, base_url, visible.LINK_SECONDS, passages=False
        )
    except NotFoundError:
        return
    if result["status"] == "pending":  # replaced since; the new text's result will follow
        return
    body = to_json({"type": "document.result", "timestamp": datetime.now(UTC), "data": result})
    headers = _signed_headers(f"msg_{delivery.key}", body, secret)
    if cause := asyncio.run(_post(key.webhook_url, headers, body)):
        raise UnavailableError(f"the webhook of the key {key.name!r} {cause}")


def _signed_headers(message_id: str, body: bytes, secret: str) -> dict[str, str]:
    now = str(int(time.time()))
    signing_key = base64.b64decode(secret.removeprefix(keys.WEBHOOK_SECRET_PREFIX))
    digest = hmac.digest(signing_key, f"{message_id}.{now}.".encode() + body, "sha256")
    return {
        "content-type": "application/json",
        "user-agent": "neardup",
        "webhook-id": message_id,
        "webhook-timestamp": now,
        "webhook-signature": f"v1,{base64.b64encode(digest).decode()}",
    }


async def _post(url: str, headers: dict[str, str], body: bytes) -> str | None:
    """Why it failed, without the address, which may hold a token.

    Asynchronous for the sake of one deadline: httpx's own start again with every byte received.
    """
    import httpx

    logging.getLogger("httpx").setLevel(logging.WARNING)  # at INFO it logs the address
    try:
        async with (
            asyncio.timeout(_SECONDS_TO_ANSWER),
            httpx.AsyncClient(timeout=None, follow_redirects=False) as client,
            client.stream("POST", url, headers=headers, content=body) as answer,
        ):
            return None if answer.is_success else f"answered {answer.status_code}"
    except TimeoutError:
        return f"did not answer within {_SECONDS_TO_ANSWER} seconds"
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        return f"cannot be reached ({type(error).__name__})"
