"""What API routes depend on: the caller's key, and names from the path that it may use."""

from typing import Annotated
from urllib.parse import unquote_to_bytes

from fastapi import Depends, Path, Query, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from starlette.exceptions import HTTPException

from neardup_store.errors import ForbiddenError, UsageError
from neardup_store.store.access import audit, keys
from neardup_store.store.access.keys import ApiKey
from neardup_store.text.storable import clean_name
from neardup_store.web.service import Serving

_READING_POSTS = ("/v1/check",)
_bearer = HTTPBearer(auto_error=False, description="A key from `neardup key create`.")


def authenticate(
    request: Request,
    service: Serving,
    bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)],
) -> ApiKey:
    if bearer is None:
        raise HTTPException(401, "send a key as `Authorization: Bearer KEY`")
    key = keys.authenticate(service.database, bearer.credentials)
    if key is None:
        request.state.guessed_wrong = True
        raise HTTPException(401, "the key is unknown or has been revoked")
    request.state.key, request.state.key_name = key, key.name
    audit.identify(key.name, "api")
    is_reading = request.scope["route"].path.endswith(_READING_POSTS)
    if request.method not in ("GET", "HEAD") and not is_reading:
        key.require_writing()
    return key


Caller = Annotated[ApiKey, Depends(authenticate)]


def _decoded(part: str, what: str) -> str:
    try:
        name = unquote_to_bytes(part.encode("latin-1")).decode()
    except UnicodeError:
        raise UsageError(f"the {what} is not percent-encoded UTF-8") from None
    return clean_name(name, what)


async def _collection(
    key: Caller, collection: Annotated[str, Path(description="Write a slash in it as %2F.")]
) -> str:
    name = _decoded(collection, "collection's name")
    key.require(name)
    return name


async def _document_id(
    id: Annotated[str, Path(description="Your own; it may hold slashes.")],
) -> str:
    return _decoded(id, "id")


async def _template_name(name: str) -> str:
    return _decoded(name, "template's name")


async def _author(key: Caller, author: str) -> str:
    if not key.sees_all:
        raise ForbiddenError(
            "a person's work may be in any collection, so this needs a key for all"
        )
    return _decoded(author, "author")


Author = Annotated[str, Depends(_author)]
OwnCollection = Annotated[str, Depends(_collection)]
DocumentId = Annotated[str, Depends(_document_id)]
TemplateName = Annotated[str, Depends(_template_name)]
Limit = Annotated[int, Query(ge=1, le=1000, description="The most rows on a page.")]
After = Annotated[str, Query(description="The `next` of the page before.")]
