"""The assignments of LTI courses, and the submissions that platforms have given notice of."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from psycopg.types.json import Jsonb
from sqlalchemy import Connection

from neardup_store.db.queries.workers import wake
from neardup_store.db.sql import run


class Assignment(NamedTuple):
    """A collection as LTI knows it. It has an `activity` if notices fill it.

    In `group_work`, a student's groups count among the authors of what the student hands in.
    """

    key: int
    name: str
    activity: str | None
    students_see: bool = False
    show_names: bool = False
    group_work: bool = False


class Asset(NamedTuple):
    """One file of a submission, or its typed text. `size` and `checksum` are as announced."""

    id: str
    url: str
    filename: str
    media_type: str
    size: int
    checksum: str


class Notice(NamedTuple):
    """One attempt of one student. `attempt` is its number, or 0 if the platform gives none.

    `groups` are all that the student belongs to in the course.
    """

    platform: int
    author: str
    name: str | None
    groups: list[str]
    id: str
    report_url: str
    assets: list[Asset]
    attempt: int
    noticed_at: datetime
    submitted_at: datetime


class Submission(NamedTuple):
    """`failures` has an error code and a reason for each asset that was not handed in.

    `due_at` is None once it has been handed in, and `document` is None until then.
    """

    key: int
    collection: str
    notice: Notice
    tries: int
    due_at: datetime | None
    document: int | None
    failures: dict[str, list[str]]

    @property
    def place(self) -> tuple[int, datetime, int]:
        """Sorts a student's attempts."""
        return self.notice.attempt, self.notice.noticed_at, self.key


_ASSIGNMENTS = """
    SELECT c.key, c.name, a.activity, a.students_see IS TRUE, a.show_names IS TRUE,
           a.group_work IS TRUE
    FROM neardup_store.collections c
    LEFT JOIN neardup_store.lti_assignments a ON a.collection = c.key
"""
_SUBMISSIONS = f"""
    SELECT s.key, c.name, s.tries, s.due_at, s.document, s.failures,
           {", ".join(f"s.{name}" for name in Notice._fields)}
    FROM neardup_store.lti_submissions s JOIN neardup_store.collections c ON c.key = s.collection
"""


def list_assignments(connection: Connection, prefixes: Sequence[str]) -> list[Assignment]:
    """The collections whose names start with one of `prefixes`."""
    query = f"{_ASSIGNMENTS} WHERE c.name ^@ ANY(%(prefixes)s::text[]) ORDER BY c.key"
    return [Assignment(*row) for row in run(connection, query, prefixes=list(prefixes))]


def find_assignment(connection: Connection, activity: str) -> Assignment | None:
    query = f"{_ASSIGNMENTS} WHERE a.activity = %(activity)s"
    row = run(connection, query, activity=activity).one_or_none()
    return Assignment(*row) if row else None


def write_assignment(connection: Connection, assignment: Assignment) -> None:
    statement = """
        INSERT INTO neardup_store.lti_assignments AS a
        VALUES (%(key)s, %(activity)s, %(students_see)s, %(show_names)s, %(group_work)s,
                %(students_see)s)
        ON CONFLICT (collection) DO UPDATE SET activity = excluded.activity,
            students_see = excluded.students_see, show_names = excluded.show_names,
            group_work = excluded.group_work, students_saw = a.students_saw OR excluded.students_see
    """
    run(connection, statement, **assignment._asdict())


def read_students_view(connection: Connection, collection: int) -> tuple[bool, bool]:
    """Whether students may see their results, and whether they ever could."""
    query = """
        SELECT students_see, students_saw FROM neardup_store.lti_assignments
        WHERE collection = %(collection)s
    """
    see, saw = run(connection, query, collection=collection).one_or_none() or (False, False)
    return see, saw


def write_names(connection: Connection, collection: str, document: int | None = None) -> None:
    """Title the documents of notices with their authors' names, or make them anonymous."""
    statement = """
        UPDATE neardup_store.documents d
        SET title = CASE WHEN a.show_names THEN s.name END,
            metadata = d.metadata || jsonb_build_object('anonymous', NOT a.show_names)
        FROM neardup_store.lti_submissions s
        JOIN neardup_store.lti_assignments a USING (collection)
        JOIN neardup_store.collections c ON c.key = s.collection
        WHERE d.key = s.document AND c.name = %(name)s AND coalesce(d.key = %(key)s, true)
    """
    run(connection, statement, name=collection, key=document)


def list_reported(connection: Connection, collection: int) -> list[int]:
    """The documents of the collection that came by a notice."""
    query = """
        SELECT DISTINCT document FROM neardup_store.lti_submissions
        WHERE collection = %(collection)s AND document IS NOT NULL
    """
    return list(run(connection, query, collection=collection).scalars())


def list_own_documents(
    connection: Connection, collections: Sequence[int], author: str
) -> list[tuple[int, int]]:
    """(collection, document) of what the author has handed in to these collections."""
    query = """
        SELECT collection, key FROM neardup_store.documents
        WHERE collection = ANY(%(collections)s::int[]) AND %(author)s = ANY(authors) ORDER BY key
    """
    return [tuple(row) for row in run(connection, query, collections=collections, author=author)]


def insert_notice(connection: Connection, collection: int, notice: Notice) -> None:
    """A repeated notice keeps its first times, and is fetched again."""
    statement = f"""
        INSERT INTO neardup_store.lti_submissions (collection, {", ".join(Notice._fields)})
        VALUES (%(collection)s, {", ".join(f"%({name})s" for name in Notice._fields)})
        ON CONFLICT (collection, author, id, report_url) DO UPDATE
        SET assets = excluded.assets, name = excluded.name, groups = excluded.groups, tries = 0,
            due_at = now(), last_error = NULL, document = NULL, failures = '{{}}'
    """
    values = notice._asdict() | {"assets": Jsonb(notice.assets)}
    run(connection, statement, collection=collection, **values)
    wake(connection)


def fetch_again(connection: Connection, collection: int) -> None:
    """The attempts of which some file is compared."""
    statement = """
        UPDATE neardup_store.lti_submissions SET tries = 0, due_at = now()
        WHERE collection = %(collection)s AND due_at IS NULL
          AND EXISTS (SELECT FROM jsonb_array_elements(assets) a WHERE NOT failures ? (a ->> 0))
    """
    run(connection, statement, collection=collection)
    wake(connection)


def list_attempts(
    connection: Connection, of: Submission, *, lock: bool = False
) -> list[Submission]:
    """The student's attempts at the same assignment that have been handed in, in their order."""
    condition = "c.name = %(home)s AND s.author = %(author)s AND s.document IS NOT NULL"
    condition += " FOR UPDATE OF s" * lock
    found = _submissions(connection, condition, home=of.collection, author=of.notice.author)
    return sorted(found, key=lambda attempt: attempt.place)


def find_submission(connection: Connection, key: int, *, lock: bool = False) -> Submission | None:
    condition = "s.key = %(key)s" + " FOR UPDATE OF s" * lock
    return next(iter(_submissions(connection, condition, key=key)), None)


def find_by_asset(connection: Connection, collection: int, asset: str) -> int | None:
    """The document that holds this asset's text now."""
    query = """
        SELECT max(document) FROM neardup_store.lti_submissions
        WHERE collection = %(collection)s AND NOT failures ? %(asset)s AND EXISTS (
            SELECT FROM jsonb_array_elements(assets) asset WHERE asset ->> 0 = %(asset)s)
    """
    return run(connection, query, collection=collection, asset=asset).scalar()


def _submissions(connection: Connection, condition: str, **parameters: Any) -> list[Submission]:
    found = []
    for row in run(connection, f"{_SUBMISSIONS} WHERE {condition}", **parameters):
        notice = Notice(*row[6:])
        notice = notice._replace(assets=[Asset(*asset) for asset in notice.assets])
        found.append(Submission(row[0], row[1], notice, *row[2:6]))
    return found


def claim_due(connection: Connection, lease: float) -> Submission | None:
    statement = """
        UPDATE neardup_store.lti_submissions
        SET tries = tries + 1, due_at = now() + make_interval(secs => %(lease)s)
        WHERE key = (SELECT key FROM neardup_store.lti_submissions WHERE due_at <= now()
                     ORDER BY tries, key LIMIT 1 FOR UPDATE SKIP LOCKED)
        RETURNING key
    """
    key = run(connection, statement, lease=lease).scalar()
    return None if key is None else find_submission(connection, key)


def refund(connection: Connection, claimed: Submission) -> None:
    """Undo `claim_due`, unless something has become of the submission since."""
    statement = """
        UPDATE neardup_store.lti_submissions SET tries = tries - 1, due_at = now()
        WHERE key = %(key)s AND due_at = %(claim)s
    """
    run(connection, statement, key=claimed.key, claim=claimed.due_at)


def postpone(connection: Connection, claimed: Submission, seconds: float, error: str) -> None:
    statement = """
        UPDATE neardup_store.lti_submissions
        SET due_at = now() + make_interval(secs => %(seconds)s), last_error = %(error)s
        WHERE key = %(key)s AND due_at = %(claim)s
    """
    run(connection, statement, key=claimed.key, claim=claimed.due_at, seconds=seconds, error=error)


def finish(connection: Connection, key: int, submitted_at: datetime) -> None:
    statement = """
        UPDATE neardup_store.lti_submissions
        SET due_at = NULL, last_error = NULL, submitted_at = %(submitted_at)s WHERE key = %(key)s
    """
    run(connection, statement, key=key, submitted_at=submitted_at)


def write_outcome(
    connection: Connection, key: int, document: int | None, failures: dict[str, list[str]]
) -> None:
    statement = """
        UPDATE neardup_store.lti_submissions SET document = %(document)s, failures = %(failures)s
        WHERE key = %(key)s
    """
    run(connection, statement, key=key, document=document, failures=Jsonb(failures))


def select_by_author(connection: Connection, author: str) -> list[dict[str, Any]]:
    query = """
        SELECT c.name AS collection, s.name, s.groups, s.id, s.submitted_at,
               jsonb_path_query_array(s.assets, '$[*][2]') AS files
        FROM neardup_store.lti_submissions s
        JOIN neardup_store.collections c ON c.key = s.collection
        WHERE s.author = %(author)s ORDER BY s.key
    """
    return [dict(row) for row in run(connection, query, author=author).mappings()]


def select_sessions(connection: Connection, author: str) -> list[dict[str, Any]]:
    query = """
        SELECT launch ->> 'name' AS name, launch ->> 'course' AS course, launch ->> 'role' AS role,
               expires_at
        FROM neardup_store.lti_sessions WHERE author = %(author)s ORDER BY expires_at
    """
    return [dict(row) for row in run(connection, query, author=author).mappings()]


def erase_author(connection: Connection, author: str) -> int:
    """Their notices and sessions. Returns how many notices were still to be fetched."""
    statement = """
        WITH ended AS (DELETE FROM neardup_store.lti_sessions WHERE author = %(author)s)
        DELETE FROM neardup_store.lti_submissions WHERE author = %(author)s
        RETURNING due_at IS NOT NULL
    """
    return sum(run(connection, statement, author=author).scalars())


def count_unfetched(connection: Connection, collections: Sequence[int]) -> dict[int, int]:
    """By collection: how many attempts are still to be fetched."""
    query = """
        SELECT collection, count(*) FROM neardup_store.lti_submissions
        WHERE due_at IS NOT NULL AND collection = ANY(%(collections)s::int[]) GROUP BY collection
    """
    return {key: count for key, count in run(connection, query, collections=collections)}


def summarise_waiting(connection: Connection) -> dict[int, tuple[int, str | None]]:
    """By platform: how many submissions are still to be fetched, and why one of them is."""
    query = """
        SELECT platform, count(*), max(last_error) FROM neardup_store.lti_submissions
        WHERE due_at IS NOT NULL GROUP BY platform
    """
    return {platform: (count, error) for platform, count, error in run(connection, query)}
