"""Our own keys, and the messages that we sign with them.

The key in use is published between the one before it and the one after it. A platform that keeps
our key set for a while therefore knows a key before it signs anything, and after it has retired.
"""

import json
import secrets
import time
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from joserfc import jwt
from joserfc.jwk import RSAKey

from neardup_store.store import Database
from neardup_store.store.access import platforms

ALGORITHM = "RS256"
_SECONDS_VALID = 300


def published(database: Database) -> dict[str, Any]:
    """Our public keys as a JSON Web Key Set."""
    return {"keys": [_imported(key).as_dict(private=False) for key in _keys(database)]}


def rotate(database: Database, *, discard: bool) -> str:
    """Move on to the next key, or `discard` them all for new ones. Returns the new key's id."""

    def choose(old: list[str]) -> list[str]:
        return [*(old[-2:] if old and not discard else [_generate()]), _generate()]

    return str(_imported(platforms.replace_own_keys(database, choose)[-2]).kid)


def sign(database: Database, claims: Mapping[str, object]) -> str:
    """A token with these claims that is good for a few minutes."""
    key, now, unique = _imported(_keys(database)[-2]), int(time.time()), secrets.token_urlsafe(24)
    # A few seconds early, since Canvas and Moodle refuse a token from their future.
    times = {"iat": now - 5, "exp": now + _SECONDS_VALID}
    header = {"alg": ALGORITHM, "kid": key.kid}
    return jwt.encode(header, {**claims, **times, "jti": unique, "nonce": unique}, key)


def _keys(database: Database) -> list[str]:
    return platforms.own_keys(database) or platforms.replace_own_keys(
        database, lambda old: old or [_generate(), _generate()]
    )


def _generate() -> str:
    key = RSAKey.generate_key(2048, {"use": "sig", "alg": ALGORITHM}, auto_kid=True)
    return json.dumps(key.as_dict(private=True))


@lru_cache(maxsize=8)
def _imported(private_key: str) -> RSAKey:
    return RSAKey.import_key(json.loads(private_key))
