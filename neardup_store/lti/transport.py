"""HTTP to a platform, within the rules on where we connect and who gets the token.

A request starts at one of the platform's origins. A GET follows redirects, but carries its token
only until it first leaves that origin. A host that the administrator did not name must have only
public addresses, unless they allowed private ones, and the connection goes to the very address
that was checked.
"""

import asyncio
import json
import logging
import socket
import ssl
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from urllib.parse import unquote

import httpx

from neardup_store.errors import ForbiddenError, UnavailableError, UnreadableError
from neardup_store.lti.addresses import is_public, origin_of, require_own
from neardup_store.lti.claims import Claims
from neardup_store.store.access.platforms import Platform

_REDIRECTS = 10
_SECONDS_TO_CONNECT = 5


class TooLargeError(UnreadableError):
    """The answer is longer than the request allowed."""


@dataclass(frozen=True)
class Request:
    """`most_bytes` bounds the answer, and `seconds` the whole exchange with its redirects."""

    method: str
    url: str = field(repr=False)
    token: str | None = field(default=None, repr=False)
    json: Mapping[str, object] | None = None
    form: Mapping[str, str] | None = field(default=None, repr=False)
    most_bytes: int = 1 << 20
    seconds: float = 10


@dataclass(frozen=True)
class Answer:
    status: int
    body: bytes = field(repr=False)

    @property
    def is_success(self) -> bool:
        return 200 <= self.status < 300

    def json(self) -> Claims:
        try:
            return Claims(json.loads(self.body))
        except (ValueError, RecursionError):
            return Claims(None)


def send(platform: Platform, request: Request) -> Answer:
    """Raises `UnavailableError` if trying again may help, and another error if it will not."""
    require_own(platform, request.url)
    logging.getLogger("httpx").setLevel(logging.WARNING)  # at INFO it logs signed addresses
    origin = origin_of(request.url)
    try:
        # Asynchronous for the sake of one deadline: httpx's own start again with every byte.
        exchange = asyncio.wait_for(_follow(platform, request), request.seconds)
        with ThreadPoolExecutor(1) as thread:  # the caller's may have an event loop of its own
            return thread.submit(asyncio.run, exchange).result()
    except TimeoutError:
        raise UnavailableError(f"{origin} did not answer in {request.seconds:.0f} s") from None
    except (httpx.HTTPError, httpx.InvalidURL, OSError, UnicodeError) as error:
        raise UnavailableError(f"the request to {origin} failed ({type(error).__name__})") from None


async def _follow(platform: Platform, request: Request) -> Answer:
    url, token = httpx.URL(request.url), request.token
    for _ in range(_REDIRECTS):
        # One for each step, since connections are pooled by address and not by the host's name.
        async with httpx.AsyncHTTPTransport(verify=_certificates()) as transport:
            response = await _connect(transport, platform, request, url, token)
            if not (response.has_redirect_location and request.method == "GET"):
                return Answer(response.status_code, await _read(response, request.most_bytes))
        before, url = url, url.join(response.headers["Location"])
        if (origin := origin_of(str(url))) != origin_of(str(before)):
            token = None
        if token is None and request.token and request.token in unquote(str(url)):
            raise ForbiddenError(f"a redirect would give the platform's token to {origin}")
        if (before.scheme, url.scheme) == ("https", "http"):
            raise ForbiddenError(f"a redirect leads to {origin}, which is not encrypted")
    raise ForbiddenError(f"{origin_of(request.url)} redirects without end")


async def _connect(
    transport: httpx.AsyncHTTPTransport,
    platform: Platform,
    request: Request,
    url: httpx.URL,
    token: str | None,
) -> httpx.Response:
    headers = {
        "Host": url.netloc.decode(),
        "User-Agent": f"neardup/{version('neardup-store')}",
        "Accept": "application/json, */*",
        "Accept-Encoding": "identity",
    }
    if token:
        headers["Authorization"] = f"Bearer {token}"
    extensions = {
        "sni_hostname": url.raw_host.decode(),
        "timeout": {"connect": _SECONDS_TO_CONNECT},
    }
    addresses = await _addresses(platform, url)
    while True:
        outgoing = httpx.Request(
            request.method,
            url.copy_with(host=addresses.pop(0)),
            headers=headers,
            json=request.json,
            data=request.form,
            extensions=extensions,
        )
        try:
            return await transport.handle_async_request(outgoing)
        except (httpx.ConnectError, httpx.ConnectTimeout):
            if not addresses:
                raise


async def _addresses(platform: Platform, url: httpx.URL) -> list[str]:
    host, origin = url.raw_host.decode(), origin_of(str(url))
    found = await asyncio.get_running_loop().getaddrinfo(host, None, type=socket.SOCK_STREAM)
    addresses = list(dict.fromkeys(str(entry[4][0]) for entry in found))
    if not (platform.allow_private or origin in platform.sites or all(map(is_public, addresses))):
        raise ForbiddenError(
            f"{origin} is a private address; to allow those, the administrator runs "
            f"`neardup lti set {platform.name} --allow-private`"
        )
    return addresses


async def _read(response: httpx.Response, most_bytes: int) -> bytes:
    """As sent: we ask for no compression, and so unpack nothing."""
    if not response.is_success:
        most_bytes = Request.most_bytes  # an error page may be larger than the file
    body = bytearray()
    async for piece in response.aiter_raw():
        body += piece
        if len(body) > most_bytes:
            raise TooLargeError(f"the platform sent more than {most_bytes:,} bytes")
    return bytes(body)


@cache
def _certificates() -> ssl.SSLContext:
    return httpx.create_ssl_context()
