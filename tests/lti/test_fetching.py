"""Where requests go. Every server here is the test's own, on loopback."""

import asyncio
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import pytest

from neardup_store.errors import ForbiddenError, UnavailableError, UsageError
from neardup_store.lti.addresses import is_public, origin_of
from neardup_store.lti.transport import Request, TooLargeError, send
from neardup_store.store.access.platforms import Platform
from tests.lti.loopback import Loopback


@pytest.fixture
def server():
    with ExitStack() as stack:
        yield lambda answer: stack.enter_context(closing(Loopback(answer)))


def redirecting(url):
    return lambda _: (302, b"", {"Location": url})


def test_which_addresses_are_public():
    """Nothing is connected to."""
    private = """127.0.0.1 10.1.2.3 172.16.0.1 192.168.1.1 169.254.1.1 100.64.0.1 0.0.0.0 224.0.0.1
        255.255.255.255 :: ::1 fe80::1 fc00::1 fec0::1 ff02::1 ::ffff:10.0.0.1 ::10.0.0.1
        64:ff9b::10.0.0.1 2002:a00:1::"""
    assert [address for address in private.split() if is_public(address)] == []
    assert all(map(is_public, ["93.184.216.34", "2a00::1", "::ffff:93.184.216.34"]))


def test_origins():
    assert origin_of("HTTPS://LMS.example:443/a?b") == "https://lms.example"
    assert origin_of("http://[::1]:8000") == "http://[::1]:8000"
    for url in ("", "lms.example", "file:///a", "https://a;b", "https://a@b", "http://a:99999"):
        with pytest.raises(UsageError):
            origin_of(url)


def test_only_the_platforms_own_origins_are_asked(server):
    own, other = server(lambda _: (200, b"own")), server(lambda _: (200, b"other"))
    platform = Platform("lms", [own.url], allow_private=True)
    assert send(platform, Request("GET", own.url)).body == b"own"
    with pytest.raises(ForbiddenError, match="no address of the platform"):
        send(platform, Request("GET", other.url, "token"))
    assert other.seen == []


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
def test_a_redirect_to_a_private_address_must_be_allowed_and_gets_no_token(server, host):
    files = server(lambda _: (200, b"file"))
    own = server(redirecting(address := files.url.replace("127.0.0.1", host)))
    request = Request("GET", own.url, "secret")
    with pytest.raises(ForbiddenError, match="private address"):
        send(Platform("lms", [own.url]), request)
    assert files.seen == []

    for platform in (Platform("lms", [own.url], [], True), Platform("lms", [own.url, address])):
        assert send(platform, request).body == b"file"
    assert {seen.headers["Authorization"] for seen in own.seen} == {"Bearer secret"}
    headers = {(seen.headers["Authorization"], seen.headers["Host"]) for seen in files.seen}
    assert headers == {(None, address.removeprefix("http://"))}


def test_redirects_that_are_not_followed(server):
    files = server(lambda _: (200, b"file"))
    for method, target, problem in (
        ("GET", f"{files.url}/?access_token=secret", "would give the platform's token"),
        ("GET", "/again", "without end"),
        ("POST", files.url, None),
    ):
        own = server(redirecting(target))
        platform, request = Platform("lms", [own.url], [], True), Request(method, own.url, "secret")
        if problem:
            with pytest.raises(ForbiddenError, match=problem):
                send(platform, request)
        else:
            assert send(platform, request).status == 302
    assert files.seen == []


def test_the_caller_may_be_running_an_event_loop(server):
    own = server(lambda _: (200, b"own"))

    async def ask():
        return send(Platform("lms", [own.url]), Request("GET", own.url))

    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(asyncio.run, ask()).result().body == b"own"


def test_an_answer_is_bounded_in_size_and_time(server):
    large, slow = (
        server(lambda _: (200, bytes(1001))),
        server(lambda _: time.sleep(1) or (200, b"")),
    )
    platform = Platform("lms", [large.url, slow.url])
    assert len(send(platform, Request("GET", large.url, most_bytes=1001)).body) == 1001
    with pytest.raises(TooLargeError):
        send(platform, Request("GET", large.url, most_bytes=1000))
    with pytest.raises(UnavailableError, match="did not answer"):
        send(platform, Request("GET", slow.url, seconds=0.1))
