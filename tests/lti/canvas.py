"""A stand-in for Canvas on loopback, as strict as its source says that it is.

It follows these files of instructure/canvas-lms, and has not been compared with a running Canvas:

    registration   app/controllers/lti/ims/dynamic_registration_controller.rb,
                   app/controllers/security_controller.rb, lib/schemas/lti/ims/,
                   doc/api/registration.md
    launches       app/controllers/lti/ims/authentication_controller.rb,
                   app/controllers/lti/asset_processor_launch_controller.rb,
                   lib/lti/messages/{jwt_message,report_review_request}.rb,
                   Lti::SubstitutionsHelper, Lti::VariableExpander
    deep linking   app/controllers/lti/ims/concerns/deep_linking_services.rb,
                   app/models/lti/asset_processor.rb
    notices        app/controllers/lti/ims/notice_handlers_controller.rb,
                   app/models/lti/pns/{notice,lti_asset_processor_submission_notice}_builder.rb,
                   lib/lti/messages/pns_notice.rb, Lti::AssetProcessorNotifier and its helper
    assets         app/controllers/lti/ims/asset_processor_controller.rb,
                   app/models/lti/{asset,asset_report}.rb, doc/api/document_processor.md
    access tokens  Canvas::OAuth::AsymmetricClientCredentialsProvider
"""

import base64
import hashlib
import html
import json
import mimetypes
import re
import time
from collections import Counter
from datetime import UTC, datetime
from functools import cache
from types import SimpleNamespace
from urllib.parse import urlencode, urlsplit
from uuid import uuid4

import httpx
from joserfc import jwt
from joserfc.jwk import KeySet, RSAKey

from tests.lti.loopback import Loopback

LTI = "https://purl.imsglobal.org/spec/lti/claim/"
LINKING = "https://purl.imsglobal.org/spec/lti-dl/claim/"
SCOPE = "https://purl.imsglobal.org/spec/lti/scope/"
TOOL = "https://purl.imsglobal.org/spec/lti-tool-configuration"
ROLE = "http://purl.imsglobal.org/vocab/lis/v2/"
TEACHER = [f"{ROLE}institution/person#Instructor", f"{ROLE}membership#Instructor"]
STUDENT = [f"{ROLE}institution/person#Student", f"{ROLE}membership#Learner"]
NOTICE = "LtiAssetProcessorSubmissionNotice"

http = httpx.Client(trust_env=False, timeout=120)


@cache
def rsa_key(name):
    return RSAKey.generate_key(2048, {"kid": name, "use": "sig", "alg": "RS256"})


def posting_page(url, fields, target="_self"):
    inputs = "".join(
        f'<input type="hidden" name="{name}" value="{html.escape(value)}">'
        for name, value in fields.items()
    )
    form = f'<form method="post" action="{html.escape(url)}" target="{target}">{inputs}</form>'
    frame = '<iframe name="tool" width="900" height="700"></iframe>' * (target == "tool")
    page = f"{form}{frame}<script>document.forms[0].submit()</script>"
    return 200, page.encode(), {"Content-Type": "text/html"}


def _name(user):
    return user.replace("-", " ").title()


class Canvas:
    """As hosted: the school's own `url`, one `issuer` for signing in, and a store for `files`.

    `trouble` maps a word of a path to the status that such requests get instead. `groups` has the
    groups of each student in the course.
    """

    def __init__(self):
        self.server, self.sso = Loopback(self._at_school), Loopback(self._at_issuer)
        self.files = Loopback(self._serve_file)
        self.url, self.issuer, self.has_processors = self.server.url, self.sso.url, True
        self.client_id, self.deployment = "10000000000042", "7:8865aa05b4b79b64"
        self.key, self.tool, self.handler, self.trouble = rsa_key("present"), None, None, {}
        self.launches, self.processors, self.assets, self.reports = {}, {}, {}, {}
        self.tokens, self.groups, self._uploads, self._attempts = {}, {}, {}, Counter()

    def close(self):
        for server in (self.server, self.sso, self.files):
            server.close()

    def message(self, user, roles, course, claims):
        now = int(time.time())
        return {
            **{"iss": self.issuer, "aud": self.client_id, "azp": self.client_id, "sub": user},
            **{"iat": now, "exp": now + 3600, "nonce": str(uuid4())},
            LTI + "version": "1.3.0",
            LTI + "deployment_id": self.deployment,
            LTI + "context": {"id": course, "title": f"Course <{course}>"},
            LTI + "roles": roles,
            **claims,
        }

    def sign(self, claims):
        return jwt.encode({"alg": "RS256", "kid": self.key.kid}, claims, self.key)

    def login(self, kind, user, roles, course="writing", claims=None):
        """The fields that Canvas has the browser post to the tool's login address."""
        service = {"platform_notification_service_url": f"{self.url}/api/lti/notice-handlers/7"}
        claims = {
            "name": _name(user),
            LTI + "message_type": kind,
            LTI + "platformnotificationservice": service | {"notice_types_supported": [NOTICE]},
            **(claims or {}),
        }
        if (assignment := claims.get(LTI + "activity", {}).get("id")) in self.processors:
            claims[LTI + "custom"] = self._custom(assignment, user)
        self.launches[hint := str(uuid4())] = self.message(user, roles, course, claims)
        hints = {"login_hint": user, "lti_message_hint": hint}
        return {"iss": self.issuer, "client_id": self.client_id, **hints}

    def attaching(self, assignment):
        """The claims of the launch with which a teacher adds a document processor."""
        settings = {
            "deep_link_return_url": f"{self.url}/deep_linking_response?data={assignment}",
            "accept_types": ["ltiAssetProcessor"],
            "accept_multiple": True,
        }
        return {LINKING + "deep_linking_settings": settings, LTI + "activity": {"id": assignment}}

    def reviewing(self, asset, viewer):
        """The claims of the launch that opens an asset's report."""
        return {
            LTI + "activity": {"id": self.assets[asset].assignment, "title": "Essay"},
            LTI + "asset": {"id": asset},
            LTI + "assetreport_type": "originality",
            LTI + "for_user": {"user_id": viewer},
        }

    def submission(self, assignment, user, files, course="writing", uploaded=None):
        """The claims of a notice. `files` are texts by name, where None names typed text."""
        self._attempts[assignment, user] += 1
        now, stated = datetime.now(UTC).isoformat(timespec="seconds"), []
        service = f"{self.url}/api/lti/asset_processors/{assignment}"
        for name, text in files.items():
            content = text if isinstance(text, bytes) else text.encode()
            # A file that is handed in again keeps its asset and its time. Typed text does not.
            upload = (assignment, user, name or uuid4(), content)
            asset, modified = self._uploads.setdefault(upload, (str(uuid4()), uploaded or now))
            self.assets[asset] = SimpleNamespace(assignment=assignment, name=name, content=content)
            facts = {"asset_id": asset, "url": f"{service}/assets/{asset}", "size": len(content)}
            facts["sha256_checksum"] = base64.b64encode(hashlib.sha256(content).digest()).decode()
            facts["content_type"] = mimetypes.guess_type(name or "typed.html")[0]
            facts["timestamp"] = modified
            stated.append(facts | ({"filename": name, "title": name} if name else {}))
        claims = {
            LTI + "notice": {"id": str(uuid4()), "timestamp": now, "type": NOTICE},
            LTI + "custom": self._custom(assignment, user),
            LTI + "for_user": {"user_id": user},
            LTI + "activity": {"id": assignment},
            LTI + "submission": {"id": f"{assignment}-{user}:{self._attempts[assignment, user]}"},
            LTI + "assetreport": {"report_url": f"{service}/reports"},
            LTI + "assetservice": {"assets": stated},
        }
        return self.message(user, STUDENT, course, claims)

    def _custom(self, assignment, user):
        """Any other variable keeps its name, as those about the assignment do in a notice."""
        known = {"$Person.name.full": _name(user)}
        known["$Canvas.group.contextIds"] = ",".join(self.groups.get(user, ()))
        return {k: known.get(v, v) for k, v in self.processors[assignment]["custom"].items()}

    def notify(self, *notices):
        """Once only, whatever the answer."""
        tokens = [{"jwt": one if isinstance(one, str) else self.sign(one)} for one in notices]
        return http.post(self.handler, json={"notices": tokens})

    def _at_issuer(self, request):
        return self._route(
            request,
            ("GET /api/lti/security/openid-configuration", None, self._configuration),
            ("POST /api/lti/registrations", None, self._register),
            ("GET /api/lti/security/jwks", None, self._publish),
            ("GET /api/lti/authorize_redirect", None, self._to_the_school),
            ("POST /login/oauth2/token", None, self._grant),
        )

    def _at_school(self, request):
        return self._route(
            request,
            ("GET /frame", None, self._frame),
            ("GET /api/lti/authorize", None, self._authorize),
            ("POST /deep_linking_response", None, self._attach),
            ("PUT /api/lti/notice-handlers/7", "noticehandlers", self._subscribe),
            ("GET /api/lti/asset_processors/(.+)/assets/(.+)", "asset.readonly", self._download),
            ("POST /api/lti/asset_processors/(.+)/reports", "report", self._report),
        )

    def _route(self, request, *routes):
        for word, status in self.trouble.items():
            if word in request.path:
                return status, {"errors": word}
        if not request.headers.get("User-Agent"):
            return 403, {}
        for pattern, scope, answer in routes:
            if found := re.fullmatch(pattern, f"{request.method} {request.path}"):
                granted = self.tokens.get(request.headers.get("Authorization"), ())
                if scope and SCOPE + scope not in granted:
                    return 401, {"errors": {"type": "unauthorized"}}
                return answer(request, *found.groups())
        return 404, {}

    def _configuration(self, request):
        if request.fields.get("registration_token") != "registration-token":  # not the header
            return 401, {}
        places = {
            "LtiResourceLinkRequest": ["https://canvas.instructure.com/lti/course_navigation"],
            "LtiDeepLinkingRequest": ["ContentArea"]
            + ["ActivityAssetProcessor"] * self.has_processors,
        }
        messages = [{"type": kind, "placements": where} for kind, where in places.items()]
        scopes = ["noticehandlers", *["asset.readonly", "report"] * self.has_processors]
        return 200, {
            "issuer": self.issuer,
            "authorization_endpoint": f"{self.issuer}/api/lti/authorize_redirect",
            "registration_endpoint": f"{self.issuer}/api/lti/registrations",
            "jwks_uri": f"{self.issuer}/api/lti/security/jwks",
            "token_endpoint": f"{self.issuer}/login/oauth2/token",
            "authorization_server": "127.0.0.1",
            "scopes_supported": ["openid", *(SCOPE + scope for scope in scopes)],
            TOOL.replace("tool", "platform"): {"messages_supported": messages},
        }

    def _register(self, request):
        if request.headers.get("Authorization") != "Bearer registration-token":
            return 401, {}
        tool = json.loads(request.body)
        fixed = {"application_type": "web", "token_endpoint_auth_method": "private_key_jwt"}
        fixed |= {"response_types": ["id_token"], "grant_types": ["client_credentials", "implicit"]}
        complete = {"domain", "target_link_uri", "messages", "claims"} <= tool[TOOL].keys()
        if not (complete and fixed.items() <= tool.items()):
            return 422, {"errors": ["the registration does not fit the schema"]}
        self.tool = tool
        return 200, tool | {"client_id": self.client_id, "deployment_id": self.deployment}

    def _publish(self, _):
        return 200, {"keys": [key.as_dict(private=False) for key in (rsa_key("past"), self.key)]}

    def _frame(self, request):
        return posting_page(self.tool["initiate_login_uri"], request.fields, "tool")

    def _to_the_school(self, request):
        return 302, b"", {"Location": f"{self.url}/api/lti/authorize?{urlencode(request.fields)}"}

    def _authorize(self, request):
        given = request.fields
        fixed = {"scope": "openid", "client_id": self.client_id, "prompt": "none"}
        fixed |= {"response_type": "id_token", "response_mode": "form_post"}
        claims = self.launches.pop(given["lti_message_hint"])
        known = given["redirect_uri"] in self.tool["redirect_uris"]
        if not (known and fixed.items() <= given.items() and given["login_hint"] == claims["sub"]):
            return 400, {}
        token = self.sign(claims | {"nonce": given["nonce"]})
        return posting_page(given["redirect_uri"], {"id_token": token, "state": given["state"]})

    def from_the_tool(self, token, audience):
        """Its claims, or None."""
        keys = KeySet.import_key_set(http.get(self.tool["jwks_uri"]).json())
        claims = jwt.decode(token, keys, algorithms=["RS256"]).claims
        is_current = time.time() - 300 < claims["iat"] <= time.time() < claims["exp"]
        is_for_us = (claims["iss"], claims["aud"]) == (self.client_id, audience)
        return claims if is_current and is_for_us else None

    def _attach(self, request):
        claims = self.from_the_tool(request.fields["JWT"], self.issuer)
        if not (claims and claims["nonce"] and self.handler):
            return 400, {}
        (item,) = claims[LINKING + "content_items"]
        texts = all(isinstance(value, str) for value in item["custom"].values())
        if item["type"] != "ltiAssetProcessor" or not texts:
            return 400, {}
        self.processors[request.fields["data"]] = item
        return 200, b"<p>Attached</p>", {"Content-Type": "text/html"}

    def _grant(self, request):
        given = request.fields
        claims = self.from_the_tool(given["client_assertion"], f"{self.issuer}/login/oauth2/token")
        if not (claims and claims["jti"] and claims["sub"] == self.client_id):
            return 400, {"error": "invalid_request"}
        if not set(scopes := given["scope"].split()) <= set(self.tool["scope"].split()):
            return 400, {"error": "invalid_scope"}
        self.tokens[f"Bearer {(token := str(uuid4()))}"] = scopes
        return 200, {"access_token": token, "token_type": "Bearer", "expires_in": 3600}

    def _subscribe(self, request):
        given = json.loads(request.body)
        on_its_domain = urlsplit(given["handler"]).netloc == self.tool[TOOL]["domain"]
        if given["notice_type"] != NOTICE or not on_its_domain:
            return 400, {}
        self.handler = given["handler"]
        return 200, given

    def _download(self, _, assignment, asset):
        if asset not in self.assets or assignment not in self.processors:
            return 404, {}
        if self.assets[asset].name is None:
            return 200, self.assets[asset].content, {"Content-Type": "text/html"}
        return 302, b"", {"Location": f"{self.files.url}/{asset}?signature=1"}

    def _serve_file(self, request):
        # A file store refuses a request that is signed in two ways.
        if "Authorization" in request.headers:
            return 400, {}
        return 200, self.assets[request.path[1:]].content

    def _report(self, request, assignment):
        if assignment not in self.processors:
            return 404, {}
        report = json.loads(request.body)
        asset, is_processed = report["assetId"], report["processingProgress"] == "Processed"
        if asset not in self.assets or self.assets[asset].assignment != assignment:
            return 400, {"errors": {"type": "bad_request", "message": "Invalid asset"}}
        if not (
            report["priority"] in range(6)
            and is_processed == (0 < len(report.get("result", "")) <= 16)
            and re.fullmatch("#[0-9a-fA-F]{6}", report.get("indicationColor", "#000000"))
            and all(report.get(name, "-") for name in ("title", "comment", "indicationAlt"))
            and report.get("visibleToOwner", False) in (True, False)
        ):
            return 422, {}
        stored = self.reports.get((asset, report["type"]), report)
        if datetime.fromisoformat(stored["timestamp"]) > datetime.fromisoformat(
            report["timestamp"]
        ):
            return 409, {}
        self.reports[asset, report["type"]] = report
        return 201, report
