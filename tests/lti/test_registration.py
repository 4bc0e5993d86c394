"""Admitting a platform, and our keys."""

from contextlib import closing

import pytest
from joserfc import jwt
from joserfc.jwk import KeySet

from neardup_store.errors import UsageError
from neardup_store.lti import signing
from neardup_store.store.access import platforms
from neardup_store.store.access.platforms import Platform
from tests.lti.canvas import TOOL, http
from tests.lti.conftest import School, framers


def test_registration_needs_the_invitation_and_uses_it_up(new_school, address, database):
    school = new_school("canvas", registered=False)
    assert school.register(f"{address}/lti/register/guessed").status_code == 403
    assert http.get(f"{address}/lti/register").status_code == 404
    asked = http.get(school.invitation, params={"openid_configuration": school.url})
    assert school.url in asked.text
    assert framers(asked) == {school.url, school.issuer}
    assert school.server.seen == []

    assert "org.imsglobal.lti.close" in school.register(school.invitation).text
    assert [(m["type"], m["placements"]) for m in school.tool[TOOL]["messages"]] == [
        ("LtiResourceLinkRequest", ["https://canvas.instructure.com/lti/course_navigation"]),
        ("LtiDeepLinkingRequest", ["ActivityAssetProcessor"]),
    ]
    (stored,) = platforms.list_all(database)
    assert (stored.issuer, stored.client_id) == (school.issuer, school.client_id)
    assert (stored.deployments, stored.audience) == ([school.deployment], "")
    assert school.register(school.invitation).status_code == 403


def test_a_canvas_without_the_asset_processor_is_asked_only_for_the_link(new_school):
    school = new_school("canvas", registered=False)
    school.has_processors = False
    school.register(school.invitation)
    assert [m["type"] for m in school.tool[TOOL]["messages"]] == ["LtiResourceLinkRequest"]
    assert school.open_course().status_code == 200


def test_an_invitation_expires_and_survives_a_failed_attempt(new_school, sql):
    school = new_school("canvas", registered=False)
    school.trouble["registrations"] = 500
    assert "with 500 {&#34;errors" in school.register(school.invitation).text
    del school.trouble["registrations"]
    sql("UPDATE neardup_store.lti_platforms SET invited_until = now()")
    assert school.register(school.invitation).status_code == 403
    sql("UPDATE neardup_store.lti_platforms SET invited_until = now() + interval '1 day'")
    assert school.register(school.invitation).status_code == 200


def test_an_invitation_does_not_make_us_call_a_server_that_was_not_named(new_school):
    invited = new_school("canvas", allow_private=False, registered=False)
    with closing(School()) as other:
        assert other.register(invited.invitation).status_code == 403
        assert other.sso.seen == []


def test_the_commands_register_by_hand(neardup, address, database):
    with closing(School()) as school:
        described = http.get(f"{address}/lti/canvas.json").json()
        school.tool = {
            "initiate_login_uri": described["oidc_initiation_url"],
            "redirect_uris": [described["target_link_uri"]],
        }
        given = [
            *("lti", "add", "canvas", "--url", school.url, "--issuer", school.issuer),
            *("--client-id", school.client_id, "--deployment", "another"),
            *("--login-url", f"{school.issuer}/api/lti/authorize_redirect"),
            *("--token-url", f"{school.issuer}/login/oauth2/token"),
        ]
        assert "also needs --keys-url" in neardup(*given, status=2).stderr
        neardup(*given, "--keys-url", f"{school.issuer}/api/lti/security/jwks")
        assert school.deployment in school.open_course().text
        neardup("lti", "set", "canvas", "--add-deployment", school.deployment)
        (row,) = neardup.rows("lti", "list")
        assert row["urls"] == [school.url, school.issuer]
        assert row["deployments"] == ["another", school.deployment]

        page = school.open_course()
        assert page.status_code == 200
        neardup("lti", "remove", "canvas")
        assert http.get(page.url).status_code == 403
        assert platforms.list_all(database) == []


@pytest.mark.parametrize("name", ["", "a:b", "*", "Canvas", "x" * 41, "canvas"])
def test_a_name_that_could_reach_another_platforms_collections_is_refused(database, name):
    platforms.add(database, Platform("canvas", [], issuer="one", client_id="1"))
    with pytest.raises(UsageError):
        platforms.add(database, Platform(name, [], issuer="two", client_id="1"))


def test_a_key_is_published_before_it_signs_and_after_it_has_retired(canvas, address, database):
    def published():
        found = http.get(f"{address}/lti/keys").json()
        assert all(key.keys() == {"kty", "n", "e", "kid", "use", "alg"} for key in found["keys"])
        return KeySet.import_key_set(found)

    before, old_token = published(), signing.sign(database, {})
    new_id = signing.rotate(database, discard=False)
    assert jwt.decode(signing.sign(database, {}), before).header["kid"] == new_id
    assert jwt.decode(old_token, published()).header["kid"] != new_id
    old_ids = {key.kid for key in published()}
    signing.rotate(database, discard=True)
    assert old_ids.isdisjoint(key.kid for key in published())
    canvas.attach("essay")
