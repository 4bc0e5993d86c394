"""Which origins belong to a platform, and which network addresses are public."""

import re
from ipaddress import IPv4Address, IPv6Address, IPv6Network, ip_address

import httpx

from neardup_store.errors import ForbiddenError, UsageError
from neardup_store.store.access.platforms import Platform

# An origin goes into a Content-Security-Policy, where other characters have a meaning.
_ORIGIN = re.compile(r"https?://([a-z0-9_.-]+|\[[0-9a-f:.]+\])(:[0-9]{1,5})?")
_NAT64 = IPv6Network("64:ff9b::/96")
_UNICAST = IPv6Network("2000::/3")


def origin_of(url: str) -> str:
    """The scheme, the host and any unusual port."""
    try:
        parts = httpx.URL(url)
        parts = parts.copy_with(scheme=parts.scheme)  # drops the usual port after HTTPS:// too
        origin = f"{parts.scheme}://{parts.netloc.decode().lower()}"
        if _ORIGIN.fullmatch(origin) and not parts.userinfo and 0 < (parts.port or 1) < 65536:
            return origin
    except (httpx.InvalidURL, ValueError):
        pass
    # The rest of it may hold a secret.
    raise UsageError(f"{url.partition('?')[0][:100]!r} is no address like https://HOST/PATH")


def origins(platform: Platform) -> list[str]:
    """Those that the administrator named, and those of the platform's own services."""
    services = filter(None, (platform.login_url, platform.token_url, platform.keys_url))
    return list(dict.fromkeys([*platform.sites, *map(origin_of, services)]))


def require_own(platform: Platform, url: str) -> None:
    if (origin := origin_of(url)) not in origins(platform):
        raise ForbiddenError(
            f"{origin} is no address of the platform {platform.name!r}; if it should be, the "
            f"administrator runs `neardup lti set {platform.name} --add-url {origin}`"
        )


def is_public(address: str) -> bool:
    """Whether an IP address is one on the internet. One that carries another is judged by that."""
    parsed = ip_address(address)
    if isinstance(parsed, IPv6Address):
        carried = IPv4Address(int(parsed) % 2**32) if parsed in _NAT64 else None
        if inner := carried or parsed.ipv4_mapped or parsed.sixtofour:
            return is_public(str(inner))
        if parsed not in _UNICAST:
            return False
    return parsed.is_global and not parsed.is_multicast
