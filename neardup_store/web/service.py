"""What every route works with: the database, the limits and the service's own address."""

from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Depends
from starlette.requests import Request

from neardup_store.errors import UsageError
from neardup_store.readers import Limits, ReadOptions
from neardup_store.store import Database
from neardup_store.store.access.keys import check_url


class Service:
    """`public_url` is the address under which users reach the service through a proxy."""

    def __init__(
        self, database: Database, *, public_url: str | None = None, limits: Limits | None = None
    ) -> None:
        if public_url is not None:
            check_url(public_url, "public URL")
            if urlsplit(public_url).query or urlsplit(public_url).fragment:
                raise UsageError("the public URL cannot have a query or a fragment")
        self.public_url = public_url and public_url.rstrip("/")
        self.limits = limits or Limits.from_env()
        self.read_options = ReadOptions(limits=self.limits)
        self.database = database

    def base_url(self, request: Request) -> str:
        return self.public_url or str(request.base_url).rstrip("/")


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


Serving = Annotated[Service, Depends(_service)]
