"""Turn requests away once the service has as much in hand as it can bear.

Without this they would queue for a thread, each with its body in memory, for as long as they came.
"""

from starlette.exceptions import HTTPException
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from neardup_store.readers.limits import MEGABYTE
from neardup_store.web.api.answers import error_answer

MOST_REQUESTS = 128
MOST_BYTES = 256 * MEGABYTE

_BUSY = "the service is busy; try again in a few seconds"


class Admission:
    """A request takes a place only while the service works on it, so slow clients fill none.

    Its bytes count from their arrival to its answer. All of this runs in the event loop's thread.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._requests = self._bytes = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        # A service that is only busy must not be taken for dead.
        if scope["type"] != "http" or scope["path"] == "/healthz":
            await self._app(scope, receive, send)
        elif self._requests < MOST_REQUESTS:
            await self._serve(scope, receive, send)
        elif scope["path"].startswith("/v1/"):
            await error_answer(503, _BUSY)(scope, receive, send)
        else:
            await PlainTextResponse(f"{_BUSY.capitalize()}.", 503)(scope, receive, send)

    async def _serve(self, scope: Scope, receive: Receive, send: Send) -> None:
        own_bytes, has_place, is_answered = 0, False, False

        def take_place(wanted: bool) -> None:
            nonlocal has_place
            self._requests += wanted - has_place
            has_place = wanted

        def leave() -> None:
            nonlocal own_bytes, is_answered
            take_place(False)
            self._bytes -= own_bytes
            own_bytes, is_answered = 0, True

        async def receive_if_there_is_room() -> Message:
            nonlocal own_bytes
            take_place(False)
            message = await receive()
            if not is_answered:
                size = len(message.get("body", b""))
                # One body by itself has room, however large a file may be.
                is_too_much = self._bytes > own_bytes and self._bytes + size > MOST_BYTES
                if is_too_much or self._requests >= MOST_REQUESTS:
                    raise HTTPException(503, _BUSY)
                take_place(True)
                self._bytes += size
                own_bytes += size
            return message

        async def leave_and_send(message: Message) -> None:
            leave()  # first, because the answer to a wrong key is held back
            await send(message)

        take_place(True)
        try:
            await self._app(scope, receive_if_there_is_room, leave_and_send)
        finally:
            leave()
