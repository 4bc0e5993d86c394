"""The route with which an LMS has a report link made for one of its users."""

from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Request, Response
from pydantic import AfterValidator, BaseModel, Field

from neardup_store.store.access import captions
from neardup_store.store.access.links import ReportLink
from neardup_store.text.storable import storable
from neardup_store.web.api import bodies, models
from neardup_store.web.api.access import Caller, OwnCollection
from neardup_store.web.api.answers import Json, documented
from neardup_store.web.service import Serving

router = APIRouter(tags=["documents"], responses=documented(401, 403, 404, 413, 422, 503))

Text = Annotated[str, Field(max_length=2000), AfterValidator(storable)]


class Caption(BaseModel, strict=True, extra="forbid"):
    """What the reader may know of one document."""

    collection: Text
    id: Text
    name: Text | None = Field(None, description="Shown in place of all its names in the store.")
    detail: Text = Field("", description="Shown after `name`.")
    url: Annotated[str, Field(max_length=2000, pattern=r"^https?://[!-~]+$")] | None = None
    whole: bool = Field(False, description="Show its whole text, not only the matched passages.")
    anonymous: bool | None = Field(None, description="Whether it is marked blind for this reader.")


class LinkRequest(BaseModel, strict=True, extra="forbid"):
    """A submission that has no caption is shown without names, and with its passages only."""

    id: Text
    view: Literal["teacher", "student"] = "teacher"
    expires_in: int = Field(3600, ge=1, le=24 * 3600, description="Seconds that the link works.")
    actor: Annotated[str, Field(max_length=200), AfterValidator(storable)] | None = Field(
        None, description="The reader's id in the LMS, for the audit."
    )
    captions: list[Caption] = Field([], max_length=500)


async def _request(request: Request, _allowed: OwnCollection) -> LinkRequest:
    return await bodies.read_json(request, LinkRequest)


@router.post(
    "/v1/collections/{collection}/captioned-links",
    response_model=models.Link,
    openapi_extra=bodies.describe_body(LinkRequest),
)
def make_captioned_link(
    request: Request,
    service: Serving,
    key: Caller,
    collection: OwnCollection,
    wanted: Annotated[LinkRequest, Depends(_request)],
) -> Response:
    """Make a link to a document's report that shows one reader what they may see, and no more."""
    link = ReportLink(collection, wanted.id, wanted.view, key, actor=wanted.actor)
    given = {
        (c.collection, c.id): captions.Caption(c.name, c.detail, c.url, c.whole, c.anonymous)
        for c in wanted.captions
    }
    path = captions.captioned_path(service.database, link, given, wanted.expires_in)
    return Json({"report_url": service.base_url(request) + path})
