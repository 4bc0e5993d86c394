"""Prometheus figures: this process's requests, and the store as far as one key may see it."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, generate_latest

from neardup_store.store import Database
from neardup_store.store.access.keys import ApiKey
from neardup_store.store.manage.status import measure


class Traffic:
    def __init__(self) -> None:
        self._registry = CollectorRegistry()
        self._requests = Counter(
            "neardup_http_requests",
            "Requests answered.",
            ("method", "route", "status"),
            registry=self._registry,
        )
        self._seconds = Histogram(
            "neardup_http_request_seconds",
            "Time taken to answer.",
            ("method", "route"),
            registry=self._registry,
        )

    def count(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests.labels(method, route, status).inc()
        self._seconds.labels(method, route).observe(seconds)

    def exposition(self) -> bytes:
        return generate_latest(self._registry)


def store_exposition(database: Database, key: ApiKey) -> bytes:
    counts, (collections, waiting, seconds, unsent) = measure(database, key.sees)
    registry = CollectorRegistry()
    documents = Gauge("neardup_documents", "Documents by status.", ("status",), registry=registry)
    for status, count in counts.items():
        documents.labels(status).set(count)
    for name, value, meaning in (
        ("collections", collections, "Collections."),
        ("backlog_documents", waiting, "Documents that wait to be matched, or matched again."),
        ("backlog_age_seconds", seconds, "How long the oldest of them has waited."),
        ("undelivered_results", unsent, "Results that a webhook or a queue has yet to be given."),
    ):
        Gauge(f"neardup_{name}", meaning, registry=registry).set(value)
    return generate_latest(registry)
