"""What every route works with: the database, the limits and the service's own address."""

from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

from sqlalchemy import Connection
from starlette.requests import Request

from neardup_store.db import schema
from neardup_store.db.database import Database
from neardup_store.errors import UsageError
from neardup_store.readers import Limits, ReadOptions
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
        self._unchecked = database
        self._is_current = False

    @property
    def database(self) -> Database:
        """Checked on first use, so that the service can start before PostgreSQL does."""
        if not self._is_current:
            schema.ensure_current(self._unchecked)
            self._is_current = True
        return self._unchecked

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        with self.database.transaction() as connection:
            yield connection

    def base_url(self, request: Request) -> str:
        return self.public_url or str(request.base_url).rstrip("/")
