"""`neardup serve`."""

import atexit
import logging
import os
import signal
import socket
import sys
from contextlib import ExitStack
from functools import partial
from ipaddress import ip_address
from types import FrameType

import click

from neardup_store.cli.opening import open_database
from neardup_store.cli.output import say
from neardup_store.errors import UnavailableError
from neardup_store.store.manage.stopping import (
    GRACE_SECONDS,
    LAST_SECOND,
    abandon,
    exit_in,
    in_seconds,
)
from neardup_store.web.service import Service

# By then a request that was cut off from the database has had time to answer 503.
_SECONDS_TO_FINISH = GRACE_SECONDS + 2


@click.command()
@click.option(
    "--host",
    default="127.0.0.1",
    show_default=True,
    help="The address to listen on. Beyond loopback, put a proxy with TLS in front.",
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8000,
    show_default=True,
    help="0: any free one.",
)
@click.option(
    "--public-url",
    metavar="URL",
    envvar="NEARDUP_PUBLIC_URL",
    show_envvar=True,
    help="The address under which users reach the service, for links.  [default: the request's]",
)
@click.option("--with-worker", is_flag=True, help="Also run a worker, which does the matching.")
def serve(host: str, port: int, public_url: str | None, with_worker: bool) -> None:
    """Serve the HTTP API, its documentation at /docs, and the live reports.

    Documents stay pending until a worker matches them: add --with-worker, or run `neardup worker`.
    """
    service = Service(open_database(check_schema=False), public_url=public_url or None)
    # uvicorn raises the signal again once it has stopped. Exiting lets the worker and the embedded
    # database be stopped in turn.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: sys.exit(0))
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(host, port))
        import uvicorn

        from neardup_store.web.app import create_app

        app = create_app(service)
        _introduce(service, listener)
        worker = None
        if with_worker:
            from neardup_store.cli.worker_process import running_worker

            worker = stack.enter_context(running_worker())
        logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
        logging.getLogger("neardup.web").setLevel(logging.INFO)
        config = uvicorn.Config(
            app,
            log_config=None,
            access_log=False,  # it would write down report links
            server_header=False,
            ws="none",
            timeout_graceful_shutdown=_SECONDS_TO_FINISH,
        )
        # The service's own threads may be in the middle of an upload.
        stack.callback(abandon, service.database)

        class Server(uvicorn.Server):
            def handle_exit(self, sig: int, frame: FrameType | None) -> None:
                if worker:
                    worker.terminate()
                in_seconds(GRACE_SECONDS, partial(abandon, service.database))
                exit_in(LAST_SECOND)
                # A thread that is inside the model would crash the interpreter's own clean-up.
                atexit.register(os._exit, 0)
                super().handle_exit(sig, frame)

        Server(config).run([listener])


def _listen(host: str, port: int) -> socket.socket:
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        family, kind, protocol, _, address = min(found, key=lambda one: one[0] != socket.AF_INET)
        # asyncio turns Nagle's algorithm off only for a socket that names its protocol.
        bound = socket.create_server(address, family=family)
        return socket.socket(family, kind, protocol, bound.detach())
    except (OSError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (")[0]
        raise UnavailableError(
            f"cannot listen on {host} port {port}: {cause}; see --host and --port"
        ) from None


def _introduce(service: Service, listener: socket.socket) -> None:
    """Refuses a store that needs `neardup migrate`, but waits for one that is only down."""
    host, port = listener.getsockname()[:2]
    address = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    # Where others can reach the service, a login link does not belong in its log.
    is_local = ip_address(host).is_loopback and not service.public_url
    try:
        service.database.check()
        if is_local:
            from neardup_store.web.pages.login import login_link

            say(f"Log in once, from this machine: {login_link(service, address)}")
    except UnavailableError as error:
        say(f"neardup: {error}; answering 503 until it is back")
    say(f"Serving on {address}; the API is described at {service.public_url or address}/docs")
