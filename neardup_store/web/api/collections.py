"""Routes for collections, their settings and their templates. Workers do the re-scoring."""

from itertools import islice
from typing import Annotated

from fastapi import APIRouter, BackgroundTasks, Depends, Request, Response
from sqlalchemy import Connection

from neardup_store import broker
from neardup_store.db.queries import paging
from neardup_store.errors import ForbiddenError, NotFoundError
from neardup_store.readers import read_file
from neardup_store.store.access.keys import ApiKey
from neardup_store.store.intake.cleaning import storable
from neardup_store.store.manage import reindex, settings
from neardup_store.store.query import visible
from neardup_store.web.api import bodies, models
from neardup_store.web.api.access import After, Caller, Limit, OwnCollection, Serving, TemplateName
from neardup_store.web.api.answers import Json, documented

router = APIRouter(tags=["collections"], responses=documented(401, 403, 404, 422, 503))
_COLLECTION = "/v1/collections/{collection}"
_TEMPLATE = _COLLECTION + "/templates/{name:path}"


@router.get("/v1/collections", response_model=models.Page[models.Collection])
def list_collections(
    service: Serving, key: Caller, limit: Limit = 100, after: After = ""
) -> Response:
    """The key's collections, by name."""
    with service.transaction() as connection:
        names = filter(key.sees, paging.list_collection_names(connection, storable(after)))
        found = paging.load_collection_rows(connection, list(islice(names, limit + 1)))
    rows, cursor = visible.page(found, limit, lambda row: row["name"])
    return Json({"items": [visible.show_collection(row, key) for row in rows], "next": cursor})


@router.get(_COLLECTION, response_model=models.Collection)
def get_collection(service: Serving, key: Caller, collection: OwnCollection) -> Response:
    with service.transaction() as connection:
        return _answer(connection, collection, key)


async def _settings(request: Request, _allowed: OwnCollection) -> bodies.Settings:
    return await bodies.read_settings(request)


def change_settings(
    service: Serving,
    key: Caller,
    collection: OwnCollection,
    body: Annotated[bodies.Settings, Depends(_settings)],
    afterwards: BackgroundTasks,
) -> Response:
    """Change the settings that are given, creating the collection if need be."""
    for pattern in body.compare_with or ():
        # Matches that come and go with the pattern would spell out a hidden collection's name.
        if pattern != "*" and not key.covers(pattern):
            raise ForbiddenError(f"compare_with: {pattern!r} reaches beyond the key's collections")
    afterwards.add_task(broker.ring, service.database)
    with service.transaction() as connection:
        settings.configure(connection, collection, body.model_dump(exclude_unset=True))
        return _answer(connection, collection, key)


for _method in ("PATCH", "PUT"):
    router.add_api_route(
        _COLLECTION,
        change_settings,
        methods=[_method],
        name=f"{_method.lower()}_collection",
        response_model=models.Collection,
        responses=documented(400, 413),
        openapi_extra=bodies.describe_body(bodies.Settings),
    )


@router.delete(_COLLECTION, status_code=204)
def delete_collection(
    service: Serving, collection: OwnCollection, afterwards: BackgroundTasks
) -> None:
    """Erase the collection with its documents, settings and templates."""
    with service.transaction() as connection:
        reindex.delete(connection, collection, None)
    afterwards.add_task(broker.ring, service.database)


async def _template(
    request: Request, service: Serving, _allowed: OwnCollection
) -> tuple[bodies.Source, bytes | None]:
    return await bodies.read_source(request, bodies.Source, service.limits)


@router.put(
    _TEMPLATE,
    response_model=models.Collection,
    responses=documented(400, 413, 415),
    openapi_extra=bodies.describe_body(bodies.Source),
)
def put_template(
    service: Serving,
    key: Caller,
    collection: OwnCollection,
    template: TemplateName,
    body: Annotated[tuple[bodies.Source, bytes | None], Depends(_template)],
    afterwards: BackgroundTasks,
) -> Response:
    """Leave this text, such as the prompt or a cover sheet, out of the collection's scores."""
    fields, content = body
    text = fields.text or ""
    if content is not None:
        text = read_file(content, storable(fields.filename or template), service.read_options).text
    afterwards.add_task(broker.ring, service.database)
    with service.transaction() as connection:
        settings.add_template(connection, collection, template, text)
        return _answer(connection, collection, key)


@router.delete(_TEMPLATE, status_code=204)
def delete_template(
    service: Serving, collection: OwnCollection, template: TemplateName, afterwards: BackgroundTasks
) -> None:
    """Count the template's text again."""
    with service.transaction() as connection:
        settings.remove_template(connection, collection, template)
    afterwards.add_task(broker.ring, service.database)


def _answer(connection: Connection, collection: str, key: ApiKey) -> Response:
    rows = paging.load_collection_rows(connection, [collection])
    if not rows:
        raise NotFoundError(f"there is no collection {collection!r}")
    return Json(visible.show_collection(rows[0], key))
