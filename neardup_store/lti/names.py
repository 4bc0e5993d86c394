"""The names under which a platform's courses, assignments and users are stored.

Each starts with the platform's name, and an id goes in only as a digest or escaped. No id can
therefore be chosen so as to reach the names of another platform or course.
"""

import hashlib
import json
import re
from urllib.parse import quote

from neardup_store.lti.claims import COPY_OF, LTI, TITLE, Claims
from neardup_store.report.wording import collection_title
from neardup_store.sources.coursework import site_name
from neardup_store.store.access.platforms import Platform
from neardup_store.store.manage.assignments import Activity

_NUMBER = re.compile(r"[0-9]{1,18}")
_LONGEST_TITLE = 100


def course_prefixes(platform: Platform, claims: Claims) -> list[str]:
    """How the names of the course's collections start. New ones take the first."""
    course = claims.part(LTI + "context").required("id", "course")
    # A course's id is unique only within its deployment.
    digest = _digest(platform.issuer, claims.text(LTI + "deployment_id"), course)
    prefixes = [f"lti:{platform.name}:{digest[:20]}:"]
    if (site := _moodle_site(platform)) and _NUMBER.fullmatch(course):
        prefixes.append(f"{site}:course-{course}:")
    return prefixes


def author_name(platform: Platform, user: str) -> str:
    return f"{_moodle_site(platform) or f'lti:{platform.name}'}:user-{quote(user, safe='')}"


def group_name(platform: Platform, group: str) -> str:
    return f"lti:{platform.name}:group-{_digest(group)[:20]}"


def document_id(collection: str, author: str) -> str:
    """It differs from one assignment to the next, so that it does not give the author away."""
    return f"submission-{_digest(collection, author)[:12]}"


def activity_of(platform: Platform, claims: Claims) -> Activity:
    prefix, stated = course_prefixes(platform, claims)[0], claims.part(LTI + "activity")
    activity = f"{platform.name}:{_digest(prefix, stated.required('id', 'assignment'))}"
    custom = claims.part(LTI + "custom")
    copy_of = custom.text(COPY_OF) if custom.text(COPY_OF).startswith(f"{platform.name}:") else ""
    title = stated.text("title") or custom.text(TITLE)
    return Activity(activity, collection_name(prefix, activity, title), copy_of)


def collection_name(prefix: str, activity: str, title: str) -> str:
    title = " ".join("".join(c if c.isprintable() else " " for c in title).split())
    return f"{prefix}{title[:_LONGEST_TITLE] or 'Assignment'} #{activity[-10:]}"


def title_of(collection: str) -> str:
    """The part of a collection's name that tells it from the others of its course."""
    title = collection_title(collection)
    return collection.split(":", 3)[-1] if title == collection else title


def _moodle_site(platform: Platform) -> str | None:
    """The start of the names that the plugin and the pull give, if the platform is that Moodle.

    It is if the keys that its messages are checked with come from that very site.
    """
    is_moodle = platform.keys_url == f"{platform.issuer}/mod/lti/certs.php"
    return f"moodle:{site_name(platform.issuer)}" if is_moodle else None


def _digest(*parts: str) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()
