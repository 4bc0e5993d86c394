"""The way to a store's PostgreSQL, embedded or not, and the translation of its errors."""

import os
import re
import socket
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar

import psycopg
from psycopg.conninfo import conninfo_to_dict, make_conninfo
from sqlalchemy import Connection, Engine, create_engine
from sqlalchemy.exc import DBAPIError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

from neardup_store.db import keepalives
from neardup_store.db.queries.connections import configure_if_direct
from neardup_store.errors import NeardupError, UnavailableError, UsageError

if TYPE_CHECKING:
    from neardup_store.db.embedded import EmbeddedServer

_SQLALCHEMY_DRIVER = re.compile(r"^(postgres(?:ql)?)\+\w+://")
_CONNECT_SECONDS = 10
_RESTARTS, _RESTART_PAUSE_SECONDS = 3, 0.5
STOPPING = "the service is stopping"

_Arguments = ParamSpec("_Arguments")
_Value = TypeVar("_Value")


class Database:
    """Connects lazily. Safe to share between threads, and to keep using after a fork."""

    def __init__(
        self, url: str | None = None, *, engine: Engine | None = None, home: Path | None = None
    ) -> None:
        if sum(given is not None for given in (url, engine, home)) > 1:
            raise UsageError("give only one of a URL, an engine and a home folder")
        if url is None and engine is None and home is None:
            url = os.environ.get("NEARDUP_DATABASE_URL") or None
        self._owns_engine = engine is None
        self._is_checked = False
        self._is_severed = False
        self._connections: weakref.WeakSet[psycopg.Connection[Any]] = weakref.WeakSet()
        self._conninfo = ""
        self.embedded: EmbeddedServer | None = None
        if engine is not None:
            self._conninfo = _conninfo_of_engine(engine)
        elif url is not None:
            self._conninfo = _conninfo_of_url(url)
        else:
            from neardup_store.db import embedded

            self.embedded = embedded.EmbeddedServer(home or embedded.default_home())
        engine = engine or create_engine(
            "postgresql+psycopg://",
            creator=self.connect,
            pool_pre_ping=True,
            pool_size=5,
            max_overflow=15,
            hide_parameters=True,
            use_native_hstore=False,
        )
        # The pipeline relies on each statement seeing what has been committed before it.
        self.engine = engine.execution_options(isolation_level="READ COMMITTED")
        if self._owns_engine:
            _open_databases.add(self)

    @property
    def conninfo(self) -> str:
        """A libpq connection string, password included. Starts the embedded server."""
        return self.embedded.start() if self.embedded else self._conninfo

    @property
    def location(self) -> str:
        """Where the store is, in words that hold no secret."""
        if self.embedded:
            return f"the embedded database in {self.embedded.folder}"
        parts = conninfo_to_dict(self._conninfo)
        # An unescaped @ in a password puts the rest of it before the host.
        host = str(parts.get("host", "localhost")).rpartition("@")[2]
        return f"the database {parts.get('dbname', '')} at {host}:{parts.get('port', 5432)}"

    def connect(self) -> psycopg.Connection[Any]:
        """A new connection outside the pool."""
        # No prepared statements: PgBouncer may not keep them, and their plans go stale.
        options = {"client_encoding": "utf8", **keepalives.for_client(self._conninfo)}
        made = psycopg.connect(self.conninfo, prepare_threshold=None, **options)
        self._connections.add(made)
        if made.info.hostaddr:  # a socket file has none
            configure_if_direct(made, keepalives.for_server(self._conninfo))
        return made

    def sever(self) -> None:
        """Break off every thread's transaction, even one that waits for a lock. Allow no more."""
        self._is_severed = True
        for connection in list(self._connections):
            with suppress(psycopg.Error):
                if connection.info.transaction_status == psycopg.pq.TransactionStatus.ACTIVE:
                    connection.cancel_safe(timeout=1)
            # Closing it would free memory that its thread is using.
            with (
                suppress(psycopg.Error, OSError),
                socket.socket(fileno=os.dup(connection.fileno())) as line,
            ):
                line.shutdown(socket.SHUT_RDWR)

    def across_restarts(self, step: Callable[[], _Value]) -> _Value:
        """Take a step that can be repeated, and again if the embedded server goes meanwhile.

        A service manager may end that server with the service that happened to start it.
        """
        for _ in range(_RESTARTS if self.embedded else 0):
            with suppress(UnavailableError):
                return step()
            time.sleep(_RESTART_PAUSE_SECONDS)
        return step()

    def check(self) -> None:
        """Create the tables of a new store, and refuse an older or a newer one."""
        if not self._is_checked:
            from neardup_store.db.schema import ensure_current

            ensure_current(self)
            self._is_checked = True

    def transaction(self) -> AbstractContextManager[Connection]:
        """Commit at the end of the block, or roll back on an error. The first one calls `check`."""
        self.check()
        return self.unchecked_transaction()

    @contextmanager
    def unchecked_transaction(self) -> Iterator[Connection]:
        if self._is_severed:
            raise UnavailableError(STOPPING)
        with self.translating_errors(), self.engine.begin() as connection:
            yield connection

    @contextmanager
    def translating_errors(self) -> Iterator[None]:
        try:
            yield
        except PoolTimeoutError:
            raise UnavailableError(f"all connections to {self.location} are busy") from None
        except (DBAPIError, psycopg.Error) as error:
            cause = error.orig if isinstance(error, DBAPIError) else error
            # No chaining: the driver's message can quote a password or a student's text.
            raise self._translate(cause) from None

    def close(self) -> None:
        if self._owns_engine:
            self.engine.dispose()
        if self.embedded:
            self.embedded.release()

    def _translate(self, error: BaseException | None) -> NeardupError:
        if self._is_severed:
            return UnavailableError(STOPPING)
        primary = error.diag.message_primary if isinstance(error, psycopg.Error) else None
        message = primary or str(error).strip().partition("\n")[0]
        parts = conninfo_to_dict(self._conninfo)
        for secret in (parts.get("password"), str(parts.get("host", "")).rpartition("@")[0]):
            if secret:
                message = re.sub(rf"(?<!\w){re.escape(str(secret))}(?!\w)", "***", message)
        message = " ".join(message.split())
        if isinstance(error, psycopg.OperationalError | psycopg.InterfaceError):
            return UnavailableError(f"cannot use {self.location}: {message}")
        return NeardupError(f"the database refused: {message}")


# Where statements run: in a transaction of their own, or in one that is already open.
Place = Database | Connection


def within(place: Place) -> AbstractContextManager[Connection]:
    return place.transaction() if isinstance(place, Database) else nullcontext(place)


def atomic(
    function: Callable[Concatenate[Connection, _Arguments], _Value],
) -> Callable[Concatenate[Place, _Arguments], _Value]:
    """Let a function of a connection take a `Database` too, and then open its own transaction."""

    @wraps(function)
    def call(place: Place, /, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Value:
        with within(place) as connection:
            return function(connection, *args, **kwargs)

    return call


def streamed(
    function: Callable[Concatenate[Connection, _Arguments], Iterator[_Value]],
) -> Callable[Concatenate[Place, _Arguments], Iterator[_Value]]:
    """As `atomic`, for rows of any number: the transaction lasts until the last one is taken."""

    @wraps(function)
    def call(place: Place, /, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> Any:
        def rows() -> Iterator[_Value | None]:
            with within(place) as connection:
                found = function(connection, *args, **kwargs)
                yield None
                yield from found

        next(started := rows())  # so that a bad argument is refused now, not at the first row
        return started

    return call


_open_databases: "weakref.WeakSet[Database]" = weakref.WeakSet()


def _forget_inherited_connections() -> None:
    for database in _open_databases:
        database.engine.dispose(close=False)
        database._connections.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_inherited_connections)


def _conninfo_of_url(url: str) -> str:
    try:
        parts = conninfo_to_dict(_SQLALCHEMY_DRIVER.sub(r"\1://", url.strip()))
        # An unescaped / in a password makes its first part the port.
        has_port = re.fullmatch(r"[0-9,]*", str(parts.get("port", ""))) is not None
        readable = has_port and "@" not in str(parts.get("dbname", ""))
    except psycopg.Error:
        readable = False
    if not readable:
        raise UsageError(
            "the database URL is not of the form postgresql://USER:PASSWORD@HOST:PORT/NAME; "
            "write special characters in a password with %, such as %40 for @"
        )
    parts.setdefault("connect_timeout", _CONNECT_SECONDS)
    parts.setdefault("fallback_application_name", "neardup")
    return make_conninfo("", **parts)


def _conninfo_of_engine(engine: Engine) -> str:
    if (engine.dialect.name, engine.dialect.driver) != ("postgresql", "psycopg"):
        raise UsageError("the engine must use psycopg 3: its URL starts postgresql+psycopg://")
    parameters = engine.dialect.create_connect_args(engine.url)[1]
    return make_conninfo("", **{name: v for name, v in parameters.items() if name != "context"})
