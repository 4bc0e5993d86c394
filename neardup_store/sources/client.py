"""HTTP to an LMS: retries, limits, and a token that goes to no other address."""

import json
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any

import httpx

from neardup_store.errors import ForbiddenError, UnavailableError

_PAUSES = (1, 2, 4)
_THROTTLED_PAUSES = (1, 2, 4, 8, 16, 32, 60)
_LONGEST_PAUSE = 300
_REDIRECTS = 10
_LARGEST_LISTING = 500 << 20
# The time-out is for silence. This many of them end an answer that only trickles.
_TIME_OUTS_AN_ANSWER = 15

Fields = Mapping[str, str | int]


class TokenRefusedError(ForbiddenError):
    """No request with this token can work."""


@dataclass(frozen=True)
class Answer:
    status: int
    headers: httpx.Headers
    next_page: str | None
    body: bytes = field(repr=False)

    def json(self) -> Any:
        """None if it is not JSON."""
        try:
            return json.loads(self.body)
        except (ValueError, RecursionError):
            return None

    @property
    def is_throttled(self) -> bool:
        # Canvas documents 429, but has long said it with a 403.
        return self.status == 429 or (
            self.status == 403 and b"rate limit exceeded" in self.body[:1000].lower()
        )


class Client:
    """The token is sent as the form field `token_field` of a POST, or else as a bearer token.

    It is never in a URL, where logs would keep it.
    """

    def __init__(self, url: str, token: str, timeout: float) -> None:
        self.url = url
        self._origin, self._token, self._timeout = _origin(httpx.URL(url)), token, timeout
        self._http = httpx.Client(
            headers={"User-Agent": f"neardup/{version('neardup-store')}"}, timeout=timeout
        )
        self._is_down = False

    def close(self) -> None:
        self._http.close()

    def without_token(self, text: object) -> str:
        """Something that the LMS said, as a short line that is safe to record."""
        return " ".join(str(text).replace(self._token, "(the token)").split())[:300]

    def request(
        self,
        url: str,
        form: Fields | None = None,
        *,
        token_field: str | None = None,
        file_size: int | None = None,
    ) -> Answer:
        """Only a file, of which `file_size` is the most to accept, may come from another host.

        Raises `UnavailableError` when trying again has not helped.
        """
        # While the LMS is down, a thousand files must not each wait out every pause.
        pauses, throttled_pauses = iter(() if self._is_down else _PAUSES), iter(_THROTTLED_PAUSES)
        while True:
            asked = 0
            try:
                answer = self._follow(url, form or {}, token_field, file_size)
            except httpx.InvalidURL:
                raise UnavailableError("the LMS gave an address that is no URL") from None
            except httpx.TimeoutException:
                problem, pause = f"no answer within {self._timeout:g} seconds", next(pauses, None)
            except httpx.HTTPError as error:
                problem, pause = self.without_token(error) or "it hung up", next(pauses, None)
            else:
                if answer.is_throttled:
                    problem, pause = "it keeps throttling requests", next(throttled_pauses, None)
                elif answer.status >= 500 or answer.status == 408:
                    problem, pause = f"HTTP {answer.status}", next(pauses, None)
                else:
                    self._is_down = False
                    return answer
                asked = _seconds_asked(answer)
            if pause is None:
                self._is_down = True
                raise UnavailableError(f"the request to {self.url} failed: {problem}")
            time.sleep(min(max(pause, asked), _LONGEST_PAUSE))

    def _follow(
        self, address: str, form: Fields, token_field: str | None, file_size: int | None
    ) -> Answer:
        url = httpx.URL(self.url + "/").join(address)
        for _ in range(_REDIRECTS):
            if _origin(url) != self._origin:
                self._check_elsewhere(url, is_file=file_size is not None)
                request = self._http.build_request("GET", url)
                request.headers.pop("Cookie", None)  # cookies do not tell ports apart
            elif token_field:
                request = self._http.build_request(
                    "POST", url, data={**form, token_field: self._token}
                )
            else:
                bearer = {"Authorization": f"Bearer {self._token}"}
                request = self._http.build_request("GET", url, headers=bearer)
            response = self._http.send(request, stream=True)
            try:
                if not response.has_redirect_location:
                    return self._read(response, file_size)
                url = url.join(response.headers["Location"])
            finally:
                response.close()
        raise UnavailableError(f"{self.url} redirects without end")

    def _check_elsewhere(self, url: httpx.URL, *, is_file: bool) -> None:
        place = self.without_token(f"{url.scheme}://{url.netloc.decode()}")
        if not is_file:
            raise UnavailableError(
                f"{self.url} points to {place}, where the token is not sent; if that is the "
                "LMS's address, give it as --url"
            )
        if self._token in str(url) or self._token in "".join(url.params.values()):
            raise UnavailableError(f"the file's address would give the token to {place}")
        if url.scheme not in ("https", self._origin[0]):
            raise UnavailableError(f"the file is at {place}, which is not encrypted")

    def _read(self, response: httpx.Response, file_size: int | None) -> Answer:
        # Room for an error page in the place of a small file.
        limit = _LARGEST_LISTING if file_size is None else max(file_size, 1 << 20)
        deadline = time.monotonic() + _TIME_OUTS_AN_ANSWER * self._timeout
        body = bytearray()
        for piece in response.iter_bytes():
            body += piece
            if len(body) > limit:
                raise UnavailableError(f"{self.url} sent more than the {limit:,} bytes expected")
            if time.monotonic() > deadline:
                raise UnavailableError(f"{self.url} sent its answer too slowly (--timeout)")
        next_page = response.links.get("next", {}).get("url")
        return Answer(response.status_code, response.headers, next_page, bytes(body))


def _origin(url: httpx.URL) -> tuple[str, str, int | None]:
    return url.scheme, url.host, url.port


def _seconds_asked(answer: Answer) -> int:
    asked = answer.headers.get("Retry-After", "")
    return int(asked[:9]) if asked.isdecimal() else 0
