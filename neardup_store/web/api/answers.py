"""JSON answers, and the answer for each kind of error."""

from collections.abc import Iterable, Mapping
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from neardup_store import errors
from neardup_store.store.query.encoding import to_json
from neardup_store.web.api import models
from neardup_store.web.errors import explain

_ERRORS = {
    400: ("bad_request", "The request cannot be parsed."),
    401: ("unauthorized", "The key is missing, unknown or revoked."),
    403: ("forbidden", "The key is not for this collection, or is read-only."),
    404: ("not_found", "There is no such collection, document or template."),
    405: ("method_not_allowed", "The path does not take this method."),
    409: ("too_similar", "The gate refused the document."),
    413: ("too_large", "The body is larger than the limit."),
    415: ("unsupported_media_type", "The body's type or encoding is not understood."),
    422: ("invalid", "A parameter or the body cannot be used."),
    500: ("internal", "The service failed."),
    503: (
        "unavailable",
        "The service is busy, or the database cannot be used now. Try again later.",
    ),
}
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}}
_LONGEST_DETAIL = 5000


class Json(JSONResponse):
    def render(self, content: Any) -> bytes:
        return to_json(content)


def error_answer(
    status: int, detail: str, headers: Mapping[str, str] | None = None, **more: object
) -> Json:
    code = _ERRORS[status][0] if status in _ERRORS else "error"
    body = {"error": code, "detail": detail[:_LONGEST_DETAIL], **more}
    return Json(body, status, {**_HEADERS.get(status, {}), **(headers or {})})


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """These errors, as a route's `responses`."""
    return {
        status: {
            "model": models.Refusal if status == 409 else models.Error,
            "description": _ERRORS[status][1],
        }
        for status in statuses
    }


def describe_invalid(problems: Iterable[Mapping[str, Any]]) -> str:
    """Pydantic's findings in one line, without the values, which may be a student's text."""
    lines = []
    for problem in list(problems)[:5]:
        where = ".".join(map(str, problem["loc"]))
        message = problem["msg"].removeprefix("Value error, ")
        lines.append(f"{where!r}: {message}" if where else message)
    return "; ".join(lines)


def handle_errors(app: FastAPI) -> None:
    kinds = (errors.NeardupError, HTTPException, RequestValidationError, ClientDisconnect)
    for kind in (*kinds, Exception):
        app.add_exception_handler(kind, _answer)


async def _answer(request: Request, error: Exception) -> Json:
    if isinstance(error, HTTPException):
        headers = dict(error.headers or {})
        if error.status_code == 405:  # Starlette names the methods of the path's first route only
            path = getattr(request.scope.get("route"), "path_format", None)
            if methods := request.app.openapi()["paths"].get(path):
                headers["Allow"] = ", ".join(sorted(map(str.upper, methods)))
        return error_answer(error.status_code, str(error.detail), headers)
    if isinstance(error, RequestValidationError):
        return error_answer(422, describe_invalid(error.errors()))
    if isinstance(error, ClientDisconnect):
        return error_answer(400, "the connection closed before the body was complete")
    return error_answer(*explain(error, getattr(request.state, "key", None)))
