"""The HTTP status and the message for each of our errors, for the API and the pages alike."""

import logging

from neardup_store import errors
from neardup_store.store.access.keys import ApiKey

_log = logging.getLogger("neardup.web")

_STATUSES = {
    errors.ForbiddenError: 403,
    errors.NotFoundError: 404,
    errors.UsageError: 422,
    errors.UnreadableError: 422,
    errors.BusyError: 503,
}


def explain(error: Exception, key: ApiKey | None = None) -> tuple[int, str]:
    """A status and a message. Where the database lives, and what it said, is for the log only."""
    if isinstance(error, errors.UnknownCollectionError):
        near = [name for name in error.near if key and key.sees(name)]
        error = errors.UnknownCollectionError(error.name, near)
    for kind, status in _STATUSES.items():
        if isinstance(error, kind):
            return status, str(error)
    _log.error("%s", errors.describe_error(error))
    if isinstance(error, errors.IncompatibleStoreError):
        return 503, str(error)
    if isinstance(error, errors.UnavailableError):
        return 503, "the database cannot be reached or is busy; try again later"
    return 500, "the service failed; its log has the cause"
