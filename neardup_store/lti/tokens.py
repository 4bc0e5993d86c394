"""Check that a launch or a notice was signed by a registered platform, for us, and just now."""

import json
import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from joserfc import jws
from joserfc.errors import JoseError
from joserfc.jwk import RSAKey

from neardup_store.errors import ForbiddenError, NeardupError, UnavailableError
from neardup_store.lti.claims import LTI, VERSION, Claims
from neardup_store.lti.signing import ALGORITHM
from neardup_store.lti.transport import Request, send
from neardup_store.store import Database
from neardup_store.store.access import platforms
from neardup_store.store.access.platforms import Platform

_CLOCK_SKEW = 60
_LONGEST_LIFE = 24 * 3600
_KEYS_KEPT_SECONDS = 3600
# Anyone can send a token with an unknown key, and must not flood the platform through us.
_SECONDS_BETWEEN_FETCHES = 2

_log = logging.getLogger("neardup")


class _Registry(jws.JWSRegistry):
    max_payload_length = 1 << 20  # a notice lists every file of a submission


_REGISTRY = _Registry(algorithms=[ALGORITHM], strict_check_header=False)


def find_platform(database: Database, issuer: str, client_ids: list[str]) -> Platform:
    """With no client id, the issuer must have only one registration."""
    known = [one for one in platforms.list_all(database) if issuer and one.issuer == issuer]
    if not known:
        raise ForbiddenError(f"the issuer {issuer[:200]!r} is not registered")
    found = [one for one in known if not client_ids or one.client_id in client_ids]
    if len(found) != 1:
        raise ForbiddenError("the message's audience is not a client id that is registered here")
    return found[0]


def sender_of(database: Database, token: str) -> Platform:
    """The platform that the token claims to be from."""
    claims = _unverified(token)[1]
    return find_platform(database, claims.text("iss"), _audiences(claims))


def verify(database: Database, platform: Platform, token: str) -> Claims:
    """The claims of a genuine token. The caller must still use up its `nonce_of`."""
    header, claims = _unverified(token)
    if header.text("alg") != ALGORITHM:
        raise ForbiddenError(f"the message is not signed with the algorithm {ALGORITHM}")
    if claims.text("iss") != platform.issuer:
        raise ForbiddenError("the message's issuer is not the platform that began the launch")
    audiences = _audiences(claims)
    party = claims.text("azp") or (audiences[0] if len(audiences) == 1 else None)
    if platform.client_id not in audiences or party != platform.client_id:
        raise ForbiddenError("the message's audience is not this tool")
    if not any(_signed_by(key, token) for key in _keys(database, platform, header.text("kid"))):
        raise ForbiddenError("the message's signature is not the platform's")
    _check_times(claims)
    deployment = claims.required(LTI + "deployment_id", "deployment id")
    if deployment not in platform.deployments and "*" not in platform.deployments:
        raise ForbiddenError(
            f"the deployment {deployment!r} is not registered; if it should be, the administrator "
            f"adds it with `neardup lti set {platform.name} --add-deployment ID`"
        )
    if claims.text(LTI + "version") != VERSION:
        raise ForbiddenError(f"the message is not of LTI version {VERSION}")
    return claims


def nonce_of(claims: Claims) -> tuple[str, float]:
    """With the number of seconds for which it must be remembered."""
    return claims.required("nonce", "nonce"), _end_of(claims) - time.time() + 2 * _CLOCK_SKEW


def _audiences(claims: Claims) -> list[str]:
    return claims.texts("aud") or [claims.text("aud")]


def _end_of(claims: Claims) -> float:
    return min(claims.number("exp") or 0, (claims.number("iat") or 0) + _LONGEST_LIFE)


def _check_times(claims: Claims) -> None:
    now = time.time()
    if _end_of(claims) < now - _CLOCK_SKEW:
        raise ForbiddenError("the message has expired")
    if max(claims.number("iat") or 0, claims.number("nbf") or 0) > now + _CLOCK_SKEW:
        raise ForbiddenError("the message is dated in the future; check the servers' clocks")


@contextmanager
def _refusing_malformed() -> Iterator[None]:
    try:
        yield
    except (JoseError, ValueError, TypeError, KeyError, RecursionError):
        raise ForbiddenError("the message is no signed JSON Web Token") from None


def _unverified(token: str) -> tuple[Claims, Claims]:
    with _refusing_malformed():
        parts = jws.extract_compact(token.encode(), registry=_REGISTRY)
        return Claims(parts.protected), Claims(json.loads(parts.payload))


def _signed_by(key: Claims, token: str) -> bool:
    # One key that cannot be used must not spoil the others of the set.
    with suppress(JoseError, ValueError, TypeError, KeyError):
        public = RSAKey.import_key({name: key.text(name) for name in ("kty", "n", "e")})
        jws.deserialize_compact(token, public, registry=_REGISTRY)
        return True
    return False


def _keys(database: Database, platform: Platform, key_id: str) -> list[Claims]:
    """Those with this id. The stored set serves while the platform cannot be asked."""
    stored, age = platforms.public_keys(database, platform.key)
    found = _with_id(stored, key_id)
    if age is not None and age < (_KEYS_KEPT_SECONDS if found else _SECONDS_BETWEEN_FETCHES):
        return found
    try:
        fetched = _fetch_keys(platform)
    except NeardupError as error:
        platforms.keep_public_keys(database, platform.key, None)
        _log.warning("the keys of the platform %r cannot be fetched: %s", platform.name, error)
        if found:
            return found
        raise ForbiddenError(f"the signature cannot be checked: {error}") from None
    platforms.keep_public_keys(database, platform.key, fetched)
    return _with_id(fetched, key_id)


def _fetch_keys(platform: Platform) -> str:
    answer = send(platform, Request("GET", platform.keys_url))
    if not (answer.is_success and answer.json().parts("keys")):
        raise UnavailableError(f"the platform's keys URL gave no keys (HTTP {answer.status})")
    return json.dumps(answer.json().members)


def _with_id(key_set: str | None, key_id: str) -> list[Claims]:
    keys = Claims(json.loads(key_set or "{}")).parts("keys")
    return [key for key in keys if key_id in ("", key.text("kid")) and key.text("use") != "enc"]
