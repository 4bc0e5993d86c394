"""What every request passes through: a cap on its body, safe headers, one log line, metrics."""

import asyncio
import logging
import time

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from neardup_store.readers.limits import MEGABYTE, Limits, exceeded
from neardup_store.store.access import audit
from neardup_store.web.guesses import Guesses
from neardup_store.web.metrics import Traffic

log = logging.getLogger("neardup.web")

_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}
_UNLESS_SET = {
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'",
}


def largest_body(limits: Limits) -> int:
    """The largest file in base64 with line breaks, and its labels."""
    return limits.max_file_bytes * 7 // 5 + MEGABYTE


def limited(scope: Scope, receive: Receive, most: int, too_large: HTTPException) -> Receive:
    """`receive`, raising `too_large` as soon as the body is known to pass `most` bytes."""
    declared = Headers(scope=scope).get("content-length", "")
    received = 0

    async def receive_within_limit() -> Message:
        nonlocal received
        if declared.isdecimal() and int(declared) > most:
            raise too_large
        message = await receive()
        received += len(message.get("body", b""))
        if received > most:
            raise too_large
        return message

    return receive_within_limit


def _client(scope: Scope) -> str:
    return str(scope["client"][0]) if scope.get("client") else "-"


class Guard:
    """A route that was given a wrong key or link sets `guessed_wrong`, and its answer is slowed."""

    def __init__(self, app: ASGIApp, limits: Limits, traffic: Traffic) -> None:
        self._app, self._limits, self._traffic = app, limits, traffic
        self._guesses = Guesses()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        if scope["raw_path"].startswith(b"/v1/"):
            # Routed still encoded, or %2F in a collection's name would end the name.
            scope["path"] = scope["raw_path"].decode("latin-1")
        started, status = time.perf_counter(), 500

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status, headers = message["status"], MutableHeaders(scope=message)
                for name, value in _UNLESS_SET.items():
                    headers.setdefault(name, value)
                if status == 503:
                    headers.setdefault("Retry-After", "5")
                if scope.get("state", {}).get("guessed_wrong"):
                    await asyncio.sleep(self._guesses.delay(_client(scope), time.monotonic()))
            await send(message)

        too_large = HTTPException(413, str(exceeded(self._limits, "max_file_bytes")))
        capped = limited(scope, receive, largest_body(self._limits), too_large)
        try:
            with audit.acting("page", "nobody"):
                await self._app(scope, capped, send_with_headers)
        finally:
            self._note(scope, status, time.perf_counter() - started)

    def _note(self, scope: Scope, status: int, seconds: float) -> None:
        """The route's pattern stands for the path, which may hold a token or a student's name."""
        route = getattr(scope.get("route"), "path_format", "(other)")
        method = scope["method"] if scope["method"] in _METHODS else "OTHER"
        self._traffic.count(method, route, status, seconds)
        if route != "/healthz" or status != 200:
            client = _client(scope)
            key = scope.get("state", {}).get("key_name")
            by = f" key={key!a}" if key else ""
            log.info("%a %s %s %d %.0f ms%s", client, method, route, status, seconds * 1000, by)
