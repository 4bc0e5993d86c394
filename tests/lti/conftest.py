"""The real service in a thread, registered with a stand-in for Canvas."""

from contextlib import ExitStack, closing

import lxml.html
import pytest

from neardup_store.lti import assets, reports, signing
from neardup_store.queue.outbox import deliver_due
from neardup_store.readers import ReadOptions
from neardup_store.store.access import platforms
from neardup_store.store.access.platforms import Platform
from tests.lti.canvas import LTI, STUDENT, TEACHER, Canvas, http
from tests.postgres.web.conftest import address, database, serve, work  # noqa: F401

_own_keys = []


def submit(page, **changes):
    """Send the page's last form as a browser would. A change to None unticks a box."""
    form = lxml.html.fromstring(page.text).forms[-1]
    fields = dict(form.form_values()) | changes
    fields = {name: value for name, value in fields.items() if value is not None}
    return http.post(page.url.join(form.action or ""), data=fields, follow_redirects=True)


def links(page):
    """The addresses of a page's links, by their text."""
    found = lxml.html.fromstring(page.text).iterfind(".//a")
    return {link.text_content().strip(): str(page.url.join(link.get("href"))) for link in found}


def framers(page):
    return set(page.headers["content-security-policy"].partition("frame-ancestors ")[2].split())


def asset_ids(notice):
    return [asset["asset_id"] for asset in notice[LTI + "assetservice"]["assets"]]


class School(Canvas):
    """What people do in Canvas, through a browser that keeps no cookies."""

    def register(self, invitation_url):
        configuration = f"{self.issuer}/api/lti/security/openid-configuration"
        configuration += "?registration_token=registration-token"
        given = {"openid_configuration": configuration, "registration_token": "registration-token"}
        asked = http.get(invitation_url, params=given)
        return submit(asked) if asked.is_success else asked

    def signed_launch(self, *launch, **options):
        """The page that posts the signed message to the tool."""
        fields = self.login(*launch, **options)
        return http.post(self.tool["initiate_login_uri"], data=fields, follow_redirects=True)

    def launch(self, *launch, **options):
        return submit(self.signed_launch(*launch, **options))

    def open_course(self, user="teacher", roles=TEACHER, course="writing"):
        return self.launch("LtiResourceLinkRequest", user, roles, course)

    def open_report(self, asset, user="teacher", course="writing"):
        roles = TEACHER if user == "teacher" else STUDENT
        claims = self.reviewing(asset, user)
        return self.launch("LtiReportReviewRequest", user, roles, course, claims)

    def open_settings(self, assignment, course="writing"):
        claims = {LTI + "activity": {"id": assignment, "title": "Essay"}}
        return self.launch("LtiAssetProcessorSettingsRequest", "teacher", TEACHER, course, claims)

    def attach(self, assignment, course="writing", **choices):
        claims = self.attaching(assignment)
        form = self.launch("LtiDeepLinkingRequest", "teacher", TEACHER, course, claims)
        assert submit(submit(form, **{"title": assignment.title()} | choices)).status_code == 200
        assert assignment in self.processors

    def hand_in(self, assignment, user, text, **options):
        """Returns the id of the asset."""
        notice = self.submission(assignment, user, {"essay.txt": text}, **options)
        assert self.notify(notice).status_code == 204
        return asset_ids(notice)[0]

    def report(self, asset, kind="originality"):
        return self.reports.get((asset, kind))


@pytest.fixture
def new_school(database, address):  # noqa: F811
    """A function that gives another registered platform. Its file store is on loopback too."""
    # Making keys takes longer than most of these tests.
    platforms.replace_own_keys(database, lambda _: _own_keys)
    signing.published(database)
    _own_keys[:] = platforms.own_keys(database)
    with ExitStack() as stack:

        def create(name, *, allow_private=True, registered=True):
            school = stack.enter_context(closing(School()))
            invited = Platform(name, [school.url, school.issuer], [], allow_private)
            school.invitation = f"{address}/lti/register/{platforms.add(database, invited)}"
            if registered:
                assert school.register(school.invitation).status_code == 200
            return school

        yield create


@pytest.fixture
def canvas(new_school):
    return new_school("canvas")


@pytest.fixture
def settle(database, work):  # noqa: F811
    """A function that does what a worker would: download, match, review and report."""

    def run(options=None):
        while assets.fetch_next(database, options or ReadOptions()):
            pass
        work()
        while deliver_due(database, {"lti": reports.deliver}):
            pass

    return run
