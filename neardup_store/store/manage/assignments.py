"""Make and change the collection that stands for an assignment of an LTI course."""

from collections.abc import Mapping
from typing import NamedTuple

from sqlalchemy import Connection

from neardup_store.db.database import atomic
from neardup_store.db.queries import collections, locks, lti_submissions, subscriptions
from neardup_store.db.queries.lti_submissions import Assignment, Notice
from neardup_store.store.access import audit, platforms
from neardup_store.store.access.platforms import Platform
from neardup_store.store.lookup import open_collection, require_collection
from neardup_store.store.manage import settings
from neardup_store.store.matching.rewrites import coverage

_CHOICES = ("students_see", "show_names", "group_work")
_COPIED = (
    "compare_with",
    "keep_in_index",
    "exclude_quotations",
    "exclude_bibliography",
    "min_passage_words",
    "retention_days",
)


class Activity(NamedTuple):
    """An assignment as a platform's message names it.

    `collection` is the name that it gets if it is new. It then takes the settings of the activity
    that it is a `copy_of`, if there is one.
    """

    id: str
    collection: str
    copy_of: str = ""


@atomic
def open_assignment(connection: Connection, activity: Activity) -> Assignment:
    """Creates it if need be."""
    if found := lti_submissions.find_assignment(connection, activity.id):
        return found
    locks.lock_results(connection)
    if found := lti_submissions.find_assignment(connection, activity.id):
        return found
    home = open_collection(connection, activity.collection)
    created = Assignment(home.key, home.name, activity.id)
    if original := lti_submissions.find_assignment(connection, activity.copy_of):
        created = original._replace(key=home.key, name=home.name, activity=activity.id)
        _copy_settings(connection, original, created)
    lti_submissions.write_assignment(connection, created)
    return created


def _copy_settings(connection: Connection, original: Assignment, copy: Assignment) -> None:
    home = require_collection(connection, original.name)
    wanted = {setting: getattr(home, setting) for setting in _COPIED}
    # A pattern for the original's course must stand for the copy's course.
    old, new = course_pattern(original.name), course_pattern(copy.name)
    if home.compare_with:
        wanted["compare_with"] = [new if one == old else one for one in home.compare_with]
    settings.configure(connection, copy.name, wanted)
    if home.find_rewrites:  # also in a process that lacks the extra, where `configure` refuses it
        collections.update_collection(connection, copy.key, {"find_rewrites": True})
        coverage.update(connection)
    settings.add_templates(connection, copy.name, collections.load_templates(connection, home.key))


def course_pattern(collection: str) -> str:
    """For the collections of the same course, whose names agree up to the third colon."""
    return ":".join([*collection.split(":")[:3], "*"])


@atomic
def configure(
    connection: Connection, assignment: Assignment, collection_settings: Mapping[str, object]
) -> None:
    """The platform hears anew whether students may see the reports."""
    locks.lock_results(connection)
    require_collection(connection, assignment.name)
    settings.configure(connection, assignment.name, collection_settings)
    before = lti_submissions.list_assignments(connection, [assignment.name])
    lti_submissions.write_assignment(connection, assignment)
    if assignment not in before:
        detail = ", ".join(f"{name} {getattr(assignment, name)}" for name in _CHOICES)
        audit.record(connection, "change", assignment.name, detail=detail)
        lti_submissions.write_names(connection, assignment.name)
        subscriptions.announce(
            connection, lti_submissions.list_reported(connection, assignment.key)
        )
    if any(old.key == assignment.key and old.group_work != assignment.group_work for old in before):
        lti_submissions.fetch_again(connection, assignment.key)  # to hand in under other authors


@atomic
def take_notice(
    connection: Connection,
    platform: Platform,
    nonce: tuple[str, float],
    activity: Activity,
    notice: Notice,
) -> None:
    """Uses up the nonce, which is good for so many seconds, and leaves the notice to a worker."""
    assignment = open_assignment(connection, activity)
    platforms.use_nonce(connection, platform, *nonce)
    lti_submissions.insert_notice(connection, assignment.key, notice)
