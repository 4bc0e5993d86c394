"""What the pages of an LTI course show, and what is reported back to its platform."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection

from neardup_store.db.database import atomic
from neardup_store.db.queries import lti_submissions, reports, views
from neardup_store.db.queries.lti_submissions import Assignment, Submission
from neardup_store.db.queries.reports import Work

__all__ = ["Assignment"]

assignments = atomic(lti_submissions.list_assignments)
find_assignment = atomic(lti_submissions.find_assignment)
count_unfetched = atomic(lti_submissions.count_unfetched)
find_by_asset = atomic(lti_submissions.find_by_asset)


class Standing(NamedTuple):
    """`review` is the document's row of `neardup.review`, if it has one.

    `assets` are those on which this attempt reports. Canvas gives a file that is handed in again
    the same asset, and the attempt in which it is compared has the say, or else the latest.
    """

    submission: Submission
    assets: list[str]
    work: Work
    review: dict[str, Any] | None
    students_see: bool
    students_saw: bool


@atomic
def own_results(
    connection: Connection, prefixes: Sequence[str], author: str
) -> list[tuple[Assignment, int]]:
    """The keys of the author's documents in a course, where the teacher lets students see them."""
    shown = {one.key: one for one in assignments(connection, prefixes) if one.students_see}
    own = lti_submissions.list_own_documents(connection, list(shown), author)
    return [(shown[collection], document) for collection, document in own]


@atomic
def standing(connection: Connection, submission_key: int) -> Standing | None:
    """None if the submission is gone, or has not been handed in."""
    reports.freeze(connection)
    submission = lti_submissions.find_submission(connection, submission_key)
    if submission is None or submission.document is None:
        return None
    work = reports.load_works(connection, [submission.document])[submission.document]
    review = views.find_reviews(connection, work.collection, [work.id]).get(work.id)
    view = lti_submissions.read_students_view(connection, work.collection_key)
    attempts = lti_submissions.list_attempts(connection, submission)
    rivals = [one for one in attempts if one.notice.report_url == submission.notice.report_url]
    ids = [asset.id for asset in submission.notice.assets]
    assets = [asset for asset in ids if _speaker(rivals, asset) == submission.key]
    return Standing(submission, assets, work, review, *view)


def _speaker(attempts: list[Submission], asset: str) -> int:
    holders = [one for one in attempts if any(own.id == asset for own in one.notice.assets)]
    return max(holders, key=lambda one: (asset not in one.failures, one.place)).key
