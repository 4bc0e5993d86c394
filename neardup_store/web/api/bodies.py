"""Read a request's body: only after its key has been checked, and never past the limit."""

import json
from collections.abc import Collection
from datetime import datetime
from tempfile import SpooledTemporaryFile
from typing import Annotated, Any, Literal, TypeVar

from fastapi import Request
from pydantic import BaseModel, BeforeValidator, Field, ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import ImmutableMultiDict, UploadFile
from starlette.exceptions import HTTPException

from neardup_store.document import Document
from neardup_store.errors import UsageError
from neardup_store.queue.messages import decode_base64
from neardup_store.readers.limits import MEGABYTE, Limits, exceeded
from neardup_store.web.api.answers import describe_invalid
from neardup_store.web.guard import largest_body, limited

Model = TypeVar("Model", bound=BaseModel)
_DEEPEST_METADATA = 32


def _time(value: object) -> object:
    try:
        return datetime.fromisoformat(value.upper()) if isinstance(value, str) else value
    except ValueError:
        raise ValueError("not an ISO 8601 time such as 2030-01-31T12:00:00Z") from None


def _shallow(value: object) -> object:
    level = [value]
    for _ in range(_DEEPEST_METADATA):
        nested = (
            v.values() if isinstance(v, dict) else v for v in level if type(v) in (dict, list)
        )
        level = [inner for values in nested for inner in values]  # type: ignore[attr-defined]
    if level:
        raise ValueError(f"nested deeper than {_DEEPEST_METADATA} levels")
    return value


class Content(BaseModel, strict=True, extra="forbid"):
    """Either `text`, or a file as `content_base64` with its `filename`."""

    text: str | None = None
    content_base64: str | None = None
    filename: str | None = None


class Labelled(Content):
    authors: Annotated[
        list[str] | None,
        BeforeValidator(lambda given: [given] if isinstance(given, str) else given),
    ] = None
    title: str | None = None
    metadata: Annotated[dict[str, Any] | None, BeforeValidator(_shallow)] = None
    submitted_at: Annotated[datetime | None, BeforeValidator(_time)] = None
    unseen_since: Annotated[datetime | None, BeforeValidator(_time)] = Field(
        None, description="Since when the author may have saved versions that were not sent."
    )

    def document(self, document_id: str, content: bytes | None) -> Document:
        return Document(
            document_id,
            self.text,
            content=content,
            authors=self.authors or (),
            metadata=self.metadata,
            submitted_at=self.submitted_at,
            unseen_since=self.unseen_since,
            title=self.title,
            filename=self.filename,
        )


class HandIn(Labelled):
    """Either `text`, or a file as `content_base64` with its `filename`."""

    reject_above: float | None = Field(
        None, ge=0, le=1, description="Refuse it if its Jaccard with a stored one reaches this."
    )


class Trial(Labelled):
    """Either `text`, or a file as `content_base64` with its `filename`."""

    collection: str | None = Field(None, description="Apply its templates and settings.")


class Settings(BaseModel, strict=True, extra="forbid"):
    """Only the settings that are given change."""

    reference: bool = False
    compare_with: list[str] | None = Field(None, description="Names or patterns; null is all.")
    keep_in_index: bool = True
    exclude_quotations: bool = False
    exclude_bibliography: bool = False
    min_passage_words: int = Field(0, ge=0, le=100_000)
    retention_days: int | None = Field(None, ge=1, le=100_000)
    visible_to_all: bool = Field(False, description="Only for a reference collection.")
    find_rewrites: bool = Field(False, description="Needs the extra `rewrites` on the service.")


class Verdict(BaseModel, strict=True, extra="forbid"):
    other_id: str = Field(description="The other document of the match.")
    other_collection: str | None = Field(None, description="By default, the document's own.")
    verdict: Literal["confirmed", "dismissed"]
    note: str = Field("", description="Never shown through a link.")


def describe_body(model: type[BaseModel]) -> dict[str, Any]:
    """A route's `openapi_extra`, since FastAPI does not see bodies that are read here."""
    schema = model.model_json_schema()
    for field in schema["properties"].values():  # a reference would not be found from a route
        if reference := field.get("items", {}).get("$ref"):
            field["items"] = schema["$defs"].pop(reference.rpartition("/")[2])
    content = {"application/json": {"schema": schema}}
    if issubclass(model, Content):
        binary = {"type": "string", "format": "binary"}
        fields = {name: {"type": "string"} for name in model.model_fields.keys() - _IN_JSON_ONLY}
        if "authors" in fields:
            fields["authors"] = schema["properties"]["authors"]["anyOf"][0]
        form = {"type": "object", "required": ["file"], "properties": {"file": binary, **fields}}
        content["multipart/form-data"] = {"schema": form}
        content["application/octet-stream"] = {"schema": binary}
    return {"requestBody": {"required": True, "content": content}}


_IN_JSON_ONLY = {"text", "content_base64"}


async def read_json(request: Request, model: type[Model]) -> Model:
    too_large = HTTPException(413, "the body is larger than 1 MB")
    return _validated(model, _json_object(await _read(request, MEGABYTE, too_large)))


async def read_content(
    request: Request, model: type[Model], limits: Limits, others: Collection[str] = ()
) -> tuple[Model, bytes | None]:
    """The fields, from the body or else the query, and the file's bytes unless it is a text.

    `others` are the route's own query parameters.
    """
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise HTTPException(415, "send the body without a Content-Encoding")
    kind = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    in_query = model.model_fields.keys() & request.query_params.keys() - _IN_JSON_ONLY
    # A misspelt `reject_above` must not open the gate.
    if unknown := request.query_params.keys() - in_query - set(others):
        raise UsageError(f"there is no query parameter {min(unknown)!r}")
    fields = _typed(request.query_params, in_query)
    most = limits.max_file_bytes
    too_large = HTTPException(413, str(exceeded(limits, "max_file_bytes")))

    content: bytes | None = None
    if kind == "multipart/form-data":
        content = await _read_form(_limited(request, most + MEGABYTE, too_large), fields)
    elif kind == "application/json" and "filename" not in fields:
        body = await _read(request, largest_body(limits), too_large)
        fields |= await run_in_threadpool(_json_object, body)
    elif kind == "application/x-www-form-urlencoded" and "filename" not in fields:
        # This is what curl sends unless told otherwise, for JSON as for a file.
        raise HTTPException(
            415,
            "send Content-Type: application/json, multipart/form-data, or ?filename= for a file",
        )
    else:
        content = await _read(request, most, too_large)
        if not content and "filename" not in fields:
            raise UsageError("the request has no body")

    given = _validated(model, fields)
    text, encoded = fields.get("text"), fields.get("content_base64")
    if sum(part is not None for part in (text, encoded, content)) != 1:
        raise UsageError("give exactly one of text, content_base64 and a file")
    if encoded is not None:
        content = decode_base64(encoded)
    if len(content or text or "") > most:
        raise too_large
    return given, content


def _limited(request: Request, most: int, too_large: HTTPException) -> Request:
    return Request(request.scope, limited(request.scope, request.receive, most, too_large))


async def _read(request: Request, most: int, too_large: HTTPException) -> bytes:
    # By way of the disk, so that a body which is going to be refused costs no memory.
    with SpooledTemporaryFile(MEGABYTE) as spool:
        async for chunk in _limited(request, most, too_large).stream():
            spool.write(chunk)
        spool.seek(0)
        return spool.read()


async def _read_form(request: Request, fields: dict[str, Any]) -> bytes | None:
    async with request.form(max_files=1, max_fields=200) as form:
        upload = form.get("file")
        if upload is not None and not isinstance(upload, UploadFile):
            raise UsageError("the part 'file' needs a file name; with curl, write -F file=@PATH")
        if any(
            isinstance(part, UploadFile) and part is not upload for _, part in form.multi_items()
        ):
            raise UsageError("the file must be in the part named 'file'")
        if upload:
            fields.setdefault("filename", upload.filename)
        fields |= _typed(form, form.keys() - {"file"})
        return await upload.read() if upload else None


def _typed(given: ImmutableMultiDict[str, Any], names: set[str]) -> dict[str, Any]:
    """Fields that came as strings, in the types that they would have had in JSON."""
    fields: dict[str, Any] = {}
    for name in names:
        if name == "authors":
            fields[name] = given.getlist(name)
        elif not given[name] and name != "text":
            continue  # a form's empty field
        elif name == "metadata":
            fields[name] = _json_object(given[name], "metadata")
        elif name == "reject_above":
            try:
                fields[name] = float(given[name])
            except ValueError:
                raise UsageError("reject_above must be a number") from None
        else:
            fields[name] = given[name]
    return fields


def _json_object(raw: bytes | str, what: str = "body") -> dict[str, Any]:
    try:
        parsed = json.loads(raw)
    except (ValueError, RecursionError) as error:
        raise UsageError(f"the {what} is not JSON: {error}") from None
    if not isinstance(parsed, dict):
        raise UsageError(f"the {what} must be a JSON object")
    return parsed


def _validated(model: type[Model], fields: dict[str, Any]) -> Model:
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        raise UsageError(describe_invalid(error.errors(include_input=False))) from None
