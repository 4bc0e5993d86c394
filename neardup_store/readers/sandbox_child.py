"""The process in which parsers run. See `sandbox` for the other side."""

import json
import os
import pkgutil
import resource
import signal
import sys
from contextlib import suppress
from typing import IO, Any

from neardup_store.errors import UnreadableError
from neardup_store.readers.extracted import Extracted
from neardup_store.readers.limits import Limits, check_text_size, exceeded
from neardup_store.readers.streams import DAMAGED

_GRACE_SECONDS = 5


def main(max_memory_bytes: int) -> None:
    # Whatever a parser prints or reads must stay out of the conversation.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    for ending in (signal.SIGIO, signal.SIGALRM):
        signal.signal(ending, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [ending])
    # A service manager may send it to every process of a service. The file would get the blame.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    _lower(resource.RLIMIT_CORE, 0)
    _lower(resource.RLIMIT_AS, max_memory_bytes)
    _reply(replies, {})
    while line := requests.readline():
        request = json.loads(line)
        limits = Limits(**request["limits"])
        # The parent keeps the time. This is for systems where its death sends no signal.
        signal.alarm(min(limits.max_seconds + _GRACE_SECONDS, 2**31 - 1))
        header, body = _answer(request, requests, limits)
        signal.alarm(0)
        _reply(replies, header, body)


def _answer(
    request: dict[str, Any], requests: IO[bytes], limits: Limits
) -> tuple[dict[str, Any], bytes]:
    try:
        content = requests.read(request["size"])
        reader = pkgutil.resolve_name(request["reader"])
        found = Extracted(reader(content)) if request["plugin"] else reader(content, limits)
        check_text_size(found.text, limits)
        header = {"flags": found.flags, "structure": found.structure, "typed": found.typed}
        return header, found.text.encode("utf-8", "surrogatepass")
    except UnreadableError as error:
        return {"error": " ".join(str(error).split())}, b""
    except MemoryError:
        pass  # answered below, once the parser's objects are freed
    except Exception as error:
        if request["plugin"] or isinstance(error, ImportError):
            cause = " ".join(f"{type(error).__name__}: {error}".split())[:200]
            return {"error": f"the reader {request['reader']} failed ({cause})", "last": True}, b""
        return {"error": DAMAGED}, b""
    return {"error": str(exceeded(limits, "max_memory_bytes")), "last": True}, b""


def _reply(replies: IO[bytes], header: dict[str, Any], body: bytes = b"") -> None:
    replies.write(json.dumps(header | {"size": len(body)}).encode() + b"\n")
    replies.write(body)
    replies.flush()


def _lower(kind: int, value: int) -> None:
    current, ceiling = resource.getrlimit(kind)
    if current == resource.RLIM_INFINITY or value < current:
        with suppress(ValueError, OverflowError):  # macOS does not limit address space
            resource.setrlimit(kind, (value, ceiling))


if __name__ == "__main__":
    main(int(sys.argv[1]))
