"""Expiring tokens, signed with a secret that the store holds. Signed, not encrypted."""

import hashlib
import secrets
import time
from typing import Any

from itsdangerous import BadData, URLSafeSerializer
from sqlalchemy import Connection

from neardup_store.db.queries import access


def sign(connection: Connection, purpose: str, payload: Any, seconds: float) -> str:
    """`payload` is any JSON value but null. The token is good for this `purpose` alone."""
    secret = access.read_signing_secret(connection)
    secret = secret or access.offer_signing_secret(connection, secrets.token_bytes(32))
    return _serializer(secret, purpose).dumps([round(time.time() + seconds), payload])


def verify(connection: Connection, purpose: str, token: str) -> Any:
    """The payload, or None if the token is forged, has expired or serves another purpose."""
    secret = access.read_signing_secret(connection)
    if secret is None or not token.isascii():
        return None
    try:
        expires_at, payload = _serializer(secret, purpose).loads(token)
    except BadData:
        return None
    return payload if time.time() < expires_at else None


def _serializer(secret: bytes, purpose: str) -> URLSafeSerializer:
    signer = {"key_derivation": "hmac", "digest_method": hashlib.sha256}
    return URLSafeSerializer(secret, salt=purpose, signer_kwargs=signer)
