"""Launches and notices that must not be believed."""

import base64
import json
import time

import lxml.html
from joserfc import jwt
from joserfc.jwk import OctKey

from tests.lti.canvas import LTI, ROLE, STUDENT, TEACHER, http, rsa_key
from tests.lti.conftest import submit


def forgeries(canvas, claims):
    """(a word of the refusal, token) for each way in which these claims can be wrong."""
    now, header = int(time.time()), {"alg": "RS256", "kid": canvas.key.kid}
    for word, change in (
        ("issuer", {"iss": "https://other.example"}),
        ("audience", {"aud": "other", "azp": "other"}),
        ("audience", {"aud": [canvas.client_id, "other"], "azp": "other"}),
        ("audience", {"aud": [canvas.client_id, "other"], "azp": None}),
        ("audience", {"aud": None}),
        ("deployment", {LTI + "deployment_id": "other"}),
        ("expired", {"iat": now - 3800, "exp": now - 200}),
        ("expired", {"exp": None}),
        ("expired", {"exp": float("inf")}),
        ("future", {"iat": now + 600}),
        ("version", {LTI + "version": "1.1"}),
    ):
        yield word, canvas.sign(claims | change)
    yield "signature", jwt.encode(header, claims, rsa_key("stranger"))
    yield "signature", jwt.encode(header | {"kid": "stranger"}, claims, rsa_key("stranger"))
    yield "algorithm", jwt.encode(header | {"alg": "RS512"}, claims, without_alg(canvas), ["RS512"])
    secret = OctKey.import_key(canvas.key.as_dict(private=False)["n"])
    yield "algorithm", jwt.encode(header | {"alg": "HS256"}, claims, secret)
    unsigned = (json.dumps(part).encode() for part in ({"alg": "none"}, claims))
    yield (
        "algorithm",
        "".join(f"{base64.urlsafe_b64encode(p).decode().rstrip('=')}." for p in unsigned),
    )
    for broken in ("a.b.c", "é", "W10.W10.W10"):
        yield "JSON Web Token", broken


def without_alg(canvas):
    return type(canvas.key)(canvas.key.raw_value, canvas.key.raw_value)


def test_a_wrong_launch_is_refused_and_a_right_one_works_once(canvas, sql):
    page = canvas.signed_launch("LtiResourceLinkRequest", "teacher", TEACHER)
    token = lxml.html.fromstring(page.text).forms[0].fields["id_token"]
    claims = jwt.decode(token, canvas.key).claims
    for word, forged in [
        *forgeries(canvas, claims),
        ("nonce", canvas.sign(claims | {"nonce": "x"})),
    ]:
        answer = submit(page, id_token=forged)
        assert answer.status_code == 403 and word in answer.text, word
    assert submit(page, state="x").status_code == 403
    assert sql("SELECT count(*) FROM neardup_store.lti_sessions") == [(0,)]

    assert submit(page).status_code == 200
    assert "nonce has been used" in submit(page).text
    other = canvas.signed_launch("LtiResourceLinkRequest", "teacher", TEACHER)
    assert submit(other, id_token=token).status_code == 403


def test_a_wrong_notice_is_refused_and_does_not_hold_up_its_batch(canvas, sql):
    canvas.attach("essay")
    notice = canvas.submission("essay", "student-01", {"a.txt": "words"})
    for word, forged in forgeries(canvas, notice):
        answer = canvas.notify(forged)
        assert answer.status_code == 403 and word in answer.json()["detail"], word
    for claim in ("for_user", "activity", "context", "assetservice", "assetreport", "notice"):
        assert canvas.notify(notice | {LTI + claim: [7]}).status_code == 422, claim
    for body in (b"", b"[]", b'{"notices": 1}', b"\xff"):
        assert http.post(canvas.handler, content=body).status_code == 422
    assert canvas.notify(notice | {LTI + "notice": {"type": "LtiHelloWorldNotice"}}).is_success
    count = "SELECT count(*) FROM neardup_store.lti_submissions"
    assert sql(count) == [(0,)]

    assert canvas.notify("a.b.c", notice).status_code == 403
    assert sql(count) == [(1,)]
    assert "nonce has been used" in canvas.notify(notice).text


def test_a_platform_cannot_sign_for_another(new_school):
    one, other = new_school("one"), new_school("other")
    other.key = rsa_key("stranger")
    one.attach("essay")
    notice = one.submission("essay", "student-01", {"a.txt": "words"})
    assert other.open_course().status_code == 200
    assert "signature" in one.notify(other.sign(notice)).text


def test_a_platforms_new_key_is_fetched_and_its_old_ones_outlast_an_outage(canvas, sql):
    age = "UPDATE neardup_store.lti_platforms SET keys_asked_at = now() - %s::interval"
    canvas.attach("essay")
    canvas.key = rsa_key("stranger")
    sql(age, "1 minute")
    canvas.hand_in("essay", "student-01", "words")
    canvas.trouble["jwks"] = 503
    sql(age, "1 day")
    canvas.hand_in("essay", "student-02", "words")


def test_unknown_logins_and_kinds_of_message_and_students_who_set_up(canvas, address):
    for given in ({}, {"iss": "https://other.example"}, {"iss": canvas.issuer, "client_id": "1"}):
        assert http.get(f"{address}/lti/login", params=given).status_code == 403
    assert "LtiEulaRequest" in canvas.launch("LtiEulaRequest", "student-01", STUDENT).text
    attaching = canvas.attaching("essay")
    # Canvas launches the settings for anyone who can read the course.
    administrator = [f"{ROLE}institution/person#Administrator"]
    for kind in ("LtiDeepLinkingRequest", "LtiAssetProcessorSettingsRequest"):
        for roles, status in ((STUDENT, 403), (STUDENT + administrator, 403), (administrator, 200)):
            assert canvas.launch(kind, "user", roles, claims=attaching).status_code == status
    next(iter(attaching.values()))["deep_link_return_url"] = canvas.files.url
    refused = canvas.launch("LtiDeepLinkingRequest", "teacher", TEACHER, claims=attaching)
    assert "no address of the platform" in refused.text
