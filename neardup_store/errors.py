"""The one family of errors. Every message is a single line that is fit to show a user."""


class NeardupError(Exception):
    """Base of every error that neardup raises on purpose."""


class UsageError(NeardupError, ValueError):
    """An argument or a setting cannot be used as given."""


class NotFoundError(NeardupError, LookupError):
    """The named collection, document or other object is not in the store."""


class ForbiddenError(NeardupError):
    """The key is not for that collection."""


class UnreadableError(NeardupError):
    """A file gave no text. The message says why, and what its author can do."""


class UnavailableError(NeardupError):
    """The database or another service cannot be reached. Trying again later may work."""


class IncompatibleStoreError(NeardupError):
    """The store's schema or hash scheme is not one that this code can work with."""


def describe_error(error: BaseException) -> str:
    """Our own message, or else the type and place: another's could quote a text or a secret."""
    if isinstance(error, NeardupError):
        return str(error)
    place, frame = "", error.__traceback__
    while frame is not None:
        place = f" in {frame.tb_frame.f_globals.get('__name__')}, line {frame.tb_lineno}"
        frame = frame.tb_next
    return type(error).__name__ + place
