"""Take a platform's notice of a submission. It is committed, and a worker does the rest."""

import mimetypes
import re
from datetime import UTC, datetime

from neardup_store.errors import UsageError
from neardup_store.lti import names, tokens
from neardup_store.lti.claims import LTI, STUDENT_GROUPS, STUDENT_NAME, SUBMISSION_NOTICE, Claims
from neardup_store.store import Database
from neardup_store.store.access import audit
from neardup_store.store.access.platforms import Platform
from neardup_store.store.intake.submissions import Asset, Notice
from neardup_store.store.manage import assignments

# Canvas ends the id of a submission with the number of the attempt.
_ATTEMPT = re.compile(r".*:([0-9]{1,9})")


def take(database: Database, token: str) -> None:
    """A genuine notice of another type is passed over."""
    platform = tokens.sender_of(database, token)
    claims = tokens.verify(database, platform, token)
    audit.identify(f"platform {platform.name}", "lti")
    if claims.part(LTI + "notice").required("type", "notice") == SUBMISSION_NOTICE:
        activity, notice = names.activity_of(platform, claims), _read(platform, claims)
        assignments.take_notice(database, platform, tokens.nonce_of(claims), activity, notice)


def _read(platform: Platform, claims: Claims) -> Notice:
    stated = claims.part(LTI + "assetservice").parts("assets")
    if not stated:
        raise UsageError("the platform's message has no assets")
    now = datetime.now(UTC)
    noticed_at = min(now, claims.part(LTI + "notice").time("timestamp") or now)
    # The notice's own time would misdate the work when a teacher has it sent again.
    submitted_at = min(noticed_at, max(asset.time("timestamp") or noticed_at for asset in stated))
    submission = claims.part(LTI + "submission").required("id", "submission", 255)
    user = claims.part(LTI + "for_user").required("user_id", "student", 255)
    attempt, groups = _ATTEMPT.fullmatch(submission), _filled(claims, STUDENT_GROUPS).split(",")
    return Notice(
        platform.key,
        names.author_name(platform, user),
        _filled(claims, STUDENT_NAME)[:200] or None,
        [names.group_name(platform, group) for group in groups if group],
        submission,
        claims.part(LTI + "assetreport").required("report_url", "report URL", 1000),
        [_asset(asset) for asset in stated],
        int(attempt[1]) if attempt else 0,
        noticed_at,
        submitted_at,
    )


def _filled(claims: Claims, parameter: str) -> str:
    """A platform that cannot fill a variable in sends back its name."""
    value = claims.part(LTI + "custom").text(parameter)
    return "" if value.startswith("$") else value


def _asset(stated: Claims) -> Asset:
    media_type = stated.text("content_type").partition(";")[0].strip().lower()
    return Asset(
        stated.required("asset_id", "asset id"),
        stated.required("url", "asset URL", 16_000),
        stated.text("filename")[-200:] or f"text{mimetypes.guess_extension(media_type) or ''}",
        media_type,
        int(stated.number("size") or 0),
        stated.text("sha256_checksum"),
    )
