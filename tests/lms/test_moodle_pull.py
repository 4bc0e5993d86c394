"""The Moodle pull's handling of faults. `real_moodle/` runs it against Moodle itself."""

from contextlib import closing

import pytest

from neardup_store.errors import UsageError
from neardup_store.sources.moodle import MoodleSource
from tests.lms.servers import TERM_START, TOKEN, Moodle
from tests.support import made_up_text


def essay(seed):
    return made_up_text(80, seed).encode()


def test_the_inclusive_cursor_downloads_nothing_twice(moodle, pull):
    assert pull(moodle).status == "done"  # "no submissions" comes as a warning too
    moodle.submit(1, essay(1), TERM_START - 50)
    moodle.submit(2, essay(2))
    assert pull(moodle).stored == 2
    assert not any(TOKEN in request.raw.partition("\n")[0] for request in moodle.requests)
    moodle.downloads()

    same_second = moodle.submit(3, essay(3))
    run = pull(moodle)
    assert (run.stored, run.unchanged, moodle.downloads()) == (1, 1, [same_second])


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ({"error": "No access", "errorcode": "accessexception"}, "refused the download: No access"),
        (b"<html>Log in</html>", "gave 19 bytes, and the file has 639"),
    ],
)
def test_an_error_in_the_place_of_a_file_is_not_stored(moodle, pull, sql, body, message):
    moodle.faults[moodle.submit(1, essay(1), TERM_START - 50)] = [(200, {}, body)]
    moodle.submit(2, essay(2))
    assert message in pull(moodle).errors[0]
    assert sql("SELECT id FROM neardup.documents") == [("user-2",)]
    again = pull(moodle)
    assert (again.status, again.stored) == ("done", 1)


def test_moodles_warning_of_no_access_and_its_errors_fail_the_run(moodle, pull, monkeypatch):
    moodle.locked = True
    moodle.submit(1, essay(1))
    run = pull(moodle)
    assert (run.status, run.stored) == ("failed", 1)
    assert "cannot read assignment 2" in run.errors[0]

    moodle.faults[Moodle.SERVICE] = [(403, {}, b"")]
    assert "REST protocol" in pull(moodle).errors[0]
    monkeypatch.setenv("LMS_TOKEN", "wrong")
    assert "Moodle refused the token" in pull(moodle).errors[0]


def test_a_redirect_does_not_carry_the_form_to_another_site(moodle, pull, elsewhere):
    elsewhere.files["/essay"] = essay(1)
    redirect = (307, {"Location": f"{elsewhere.url}/essay", "Set-Cookie": "session=1"}, b"")
    moodle.faults[moodle.submit(1, essay(1))] = [redirect]
    assert pull(moodle).stored == 1
    (request,) = elsewhere.requests
    assert TOKEN not in request.raw and "session" not in request.raw


def test_two_sites_with_the_same_numbers_do_not_collide(moodle, pull, sql):
    with closing(Moodle()) as other:
        for site in (moodle, other):
            site.submit(1, essay(1))
            pull(site)
    assert sql("SELECT a, b, same_author FROM neardup.matches") == [("user-1", "user-1", False)]


def prepare(**settings):
    given = {"url": "https://lms.example.edu", "token_env": "T", "course": ["2"]}
    return MoodleSource.prepare({"site": None, "timeout": None, **given, **settings})


def test_settings_are_tidied():
    url = "https://LMS.example.edu:443/moodle/webservice/rest/server.php"
    assert prepare(url=url, course=["5,2", "5"]) == {
        "url": "https://lms.example.edu/moodle",
        "token_env": "T",
        "course": [2, 5],
        "site": "lms.example.edu_moodle",
        "timeout": 120,
    }


@pytest.mark.parametrize(
    ("setting", "value"),
    [
        ("url", "lms.example.edu"),
        ("url", "https://user:secret@lms.example.edu"),
        ("url", "https://lms.example.edu/?wstoken=secret"),
        ("url", "https://lms.example.edu:secret"),
        ("token_env", "7~secret"),
        ("token_env", "abcdef0123456789" * 2),
        ("course", ["ENG101"]),
        ("site", "a:b"),
        ("timeout", "0"),
        ("timeout", "nan"),
    ],
)
def test_a_bad_setting_is_named_and_no_secret_is_repeated(setting, value):
    with pytest.raises(UsageError, match="--" + setting.replace("_", "-")) as caught:
        prepare(**{setting: value})
    assert "secret" not in str(caught.value) and "abcdef" not in str(caught.value)
