"""Routes for collections, their settings and their templates. Workers do the re-scoring."""

from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response

from neardup_store.errors import ForbiddenError
from neardup_store.readers import read_file
from neardup_store.store.access.keys import ApiKey
from neardup_store.store.manage import deletion, settings
from neardup_store.store.query import listings, visible
from neardup_store.text.storable import storable
from neardup_store.web.api import bodies, models
from neardup_store.web.api.access import After, Caller, Limit, OwnCollection, TemplateName
from neardup_store.web.api.answers import Json, documented
from neardup_store.web.service import Serving

router = APIRouter(tags=["collections"], responses=documented(401, 403, 404, 422, 503))
_COLLECTION = "/v1/collections/{collection}"
_TEMPLATE = _COLLECTION + "/templates/{name:path}"


@router.get("/v1/collections", response_model=models.Page[models.Collection])
def list_collections(
    service: Serving, key: Caller, limit: Limit = 100, after: After = ""
) -> Response:
    """The key's collections, by name."""
    return Json(visible.page_of_collections(service.database, key, after, limit))


@router.get(_COLLECTION, response_model=models.Collection)
def get_collection(service: Serving, key: Caller, collection: OwnCollection) -> Response:
    return _answer(service, collection, key)


async def _settings(request: Request, _allowed: OwnCollection) -> bodies.Settings:
    return await bodies.read_json(request, bodies.Settings)


def change_settings(
    service: Serving,
    key: Caller,
    collection: OwnCollection,
    body: Annotated[bodies.Settings, Depends(_settings)],
) -> Response:
    """Change the settings that are given, creating the collection if need be."""
    for pattern in body.compare_with or ():
        # Matches that come and go with the pattern would spell out a hidden collection's name.
        if pattern != "*" and not key.covers(pattern):
            raise ForbiddenError(f"compare_with: {pattern!r} reaches beyond the key's collections")
    settings.configure(service.database, collection, body.model_dump(exclude_unset=True))
    return _answer(service, collection, key)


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
def delete_collection(service: Serving, collection: OwnCollection) -> None:
    """Erase the collection with its documents, settings and templates."""
    deletion.delete(service.database, collection, None)


async def _template(
    request: Request, service: Serving, _allowed: OwnCollection
) -> tuple[bodies.Content, bytes | None]:
    return await bodies.read_content(request, bodies.Content, service.limits)


@router.put(
    _TEMPLATE,
    response_model=models.Collection,
    responses=documented(400, 413, 415),
    openapi_extra=bodies.describe_body(bodies.Content),
)
def put_template(
    service: Serving,
    key: Caller,
    collection: OwnCollection,
    template: TemplateName,
    body: Annotated[tuple[bodies.Content, bytes | None], Depends(_template)],
) -> Response:
    """Leave this text, such as the prompt or a cover sheet, out of the collection's scores."""
    fields, content = body
    text = fields.text or ""
    if content is not None:
        text = read_file(content, storable(fields.filename or template), service.read_options).text
    settings.add_templates(service.database, collection, {template: text})
    return _answer(service, collection, key)


@router.delete(_TEMPLATE, status_code=204)
def delete_template(service: Serving, collection: OwnCollection, template: TemplateName) -> None:
    """Count the template's text again."""
    settings.remove_template(service.database, collection, template)


def _answer(service: Serving, collection: str, key: ApiKey) -> Response:
    return Json(visible.show_collection(listings.collection_row(service.database, collection), key))
