"""Dynamic registration, and the description of the tool for those who register it by hand."""

import json
from dataclasses import replace
from typing import Any, NamedTuple

import httpx

from neardup_store.errors import ForbiddenError, UsageError
from neardup_store.lti.addresses import origin_of
from neardup_store.lti.claims import DEEP_LINK, RESOURCE_LINK, SCOPES, Claims
from neardup_store.lti.transport import Answer, Request, send
from neardup_store.store.access.platforms import Platform

_TOOL = "https://purl.imsglobal.org/spec/lti-tool-configuration"
_PLATFORM = "https://purl.imsglobal.org/spec/lti-platform-configuration"
_NAME, _DESCRIPTION = "neardup", "Shows what submissions share with each other and with sources."
_PLACEMENTS = {"course_navigation": RESOURCE_LINK, "ActivityAssetProcessor": DEEP_LINK}


class ToolAddresses(NamedTuple):
    login: str
    launch: str
    keys: str
    notices: str

    @classmethod
    def under(cls, base_url: str) -> "ToolAddresses":
        return cls(*(f"{base_url}/lti/{name}" for name in cls._fields))


def register(invited: Platform, tool: ToolAddresses, address: str, token: str) -> Platform:
    """Register with the platform whose OpenID configuration is at `address`."""
    origin = _encrypted(invited, address)
    # So far, that address is all that is known of the platform's services.
    request = Request("GET", address, token or None)
    offer = _checked(send(replace(invited, keys_url=address), request), "configuration")
    issuer = offer.required("issuer", "issuer")
    if origin != origin_of(issuer) and origin not in invited.sites:
        raise ForbiddenError(f"the configuration at {origin} is for another issuer")
    services = ("authorization_endpoint", "token_endpoint", "jwks_uri", "registration_endpoint")
    login_url, token_url, keys_url, endpoint = (offer.required(name, name) for name in services)
    for url in (login_url, token_url, keys_url, endpoint):
        _encrypted(invited, url)

    request = Request("POST", endpoint, token or None, json=_application(tool, offer))
    granted = _checked(send(replace(invited, keys_url=endpoint), request), "registration")
    deployment = granted.part(_TOOL).text("deployment_id") or granted.text("deployment_id")
    # Canvas gives a bare host name here, and accepts the token URL.
    audience = offer.text("authorization_server")
    return replace(
        invited,
        issuer=issuer,
        client_id=granted.required("client_id", "client id"),
        login_url=login_url,
        token_url=token_url,
        keys_url=keys_url,
        audience=audience if "://" in audience else "",
        deployments=[*invited.deployments, *({deployment} - {"", "*", *invited.deployments})],
    )


def _encrypted(invited: Platform, url: str) -> str:
    """Returns its origin. Only the administrator can choose plain HTTP."""
    origin = origin_of(url)
    if origin.startswith("http:") and origin not in invited.sites:
        raise ForbiddenError(f"{origin} is not encrypted, and was not admitted (--url)")
    return origin


def _checked(answer: Answer, what: str) -> Claims:
    if not answer.is_success:
        said = {k: v for k, v in answer.json().members.items() if k.startswith("error")}
        cause = f"{answer.status} {json.dumps(said)[:300]}" if said else answer.status
        raise UsageError(f"the platform answered the request for the {what} with {cause}")
    return answer.json()


def _application(tool: ToolAddresses, offer: Claims) -> dict[str, Any]:
    """It asks only for the scopes and the placements that the platform has."""
    supported = offer.part(_PLATFORM).parts("messages_supported")
    places = [place for message in supported for place in message.texts("placements")]
    scopes = [scope for scope in SCOPES if scope in offer.texts("scopes_supported")]
    messages = []
    for placement, kind in _PLACEMENTS.items():
        # Canvas writes some placements as addresses. Another platform may list none at all.
        offered = [place for place in places if place.rpartition("/")[2] == placement]
        if offered or (kind == DEEP_LINK and not places and len(scopes) == len(SCOPES)):
            message = {"type": kind, "label": _NAME, "target_link_uri": tool.launch}
            messages.append(message | {"placements": offered[:1] or [placement]})
    return {
        "application_type": "web",
        "grant_types": ["client_credentials", "implicit"],
        "response_types": ["id_token"],
        "token_endpoint_auth_method": "private_key_jwt",
        "client_name": _NAME,
        "initiate_login_uri": tool.login,
        "redirect_uris": [tool.launch],
        "jwks_uri": tool.keys,
        "scope": " ".join(scopes),
        _TOOL: {
            "domain": httpx.URL(tool.launch).netloc.decode(),
            "target_link_uri": tool.launch,
            "description": _DESCRIPTION,
            "claims": ["iss", "sub", "name"],
            "messages": messages,
            "https://canvas.instructure.com/lti/privacy_level": "name_only",
        },
    }


def canvas_configuration(tool: ToolAddresses) -> dict[str, Any]:
    """For a developer key that is made by hand."""
    placements = [
        {"placement": place, "message_type": kind, "text": _NAME, "target_link_uri": tool.launch}
        for place, kind in _PLACEMENTS.items()
    ]
    extension = {
        "platform": "canvas.instructure.com",
        "domain": httpx.URL(tool.launch).netloc.decode(),
        "privacy_level": "name_only",
        "settings": {"text": _NAME, "placements": placements},
    }
    return {
        "title": _NAME,
        "description": _DESCRIPTION,
        "oidc_initiation_url": tool.login,
        "target_link_uri": tool.launch,
        "public_jwk_url": tool.keys,
        "scopes": list(SCOPES),
        "extensions": [extension],
    }
