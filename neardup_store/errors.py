"""The one family of errors. Every message is a single line that is fit to show a user."""

from collections.abc import Sequence


class NeardupError(Exception):
    """Base of every error that neardup raises on purpose."""


class UsageError(NeardupError, ValueError):
    """An argument or a setting cannot be used as given."""


class NotFoundError(NeardupError, LookupError):
    """The named collection, document or other object is not in the store."""


class UnknownCollectionError(NotFoundError):
    """`near` are the names of stored collections that are much like `name`, the nearest first."""

    def __init__(self, name: str, near: Sequence[str]) -> None:
        super().__init__(name, near)
        self.name, self.near = name, near

    def __str__(self) -> str:
        offer = " or ".join(map(repr, self.near[:3]))
        return f"there is no collection {self.name!r}" + (offer and f"; did you mean {offer}?")


class ForbiddenError(NeardupError):
    """The key is not for that collection, or may only read."""


class UnreadableError(NeardupError):
    """A file gave no text. The message says why, and what its author can do."""


class UnavailableError(NeardupError):
    """The database or another service cannot be reached. Trying again later may work."""


class BusyError(UnavailableError):
    """Too much work is waiting to take on more."""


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
