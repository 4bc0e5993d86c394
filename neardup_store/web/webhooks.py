"""Results for a key's webhook."""

from neardup_store.db.queries.subscriptions import Subscriber
from neardup_store.store.keys import ApiKey

CHANNEL = "webhook"


def subscriber(key: ApiKey, base_url: str) -> Subscriber | None:
    """The address is looked up when a result is sent, so the administrator's latest one holds."""
    if key.webhook_url is None:
        return None
    return Subscriber(CHANNEL, {"key": key.number, "base_url": base_url})
