"""The settings that say how inputs are read."""

from dataclasses import dataclass, field

from neardup_store.errors import UsageError
from neardup_store.readers.limits import Limits

INPUT_FORMATS = ("auto", "document", "lines", "csv", "tsv", "xlsx", "json", "jsonl")
AUTHOR_SOURCES = ("auto", "folder", "none")
DATE_ORDERS = ("auto", "dmy", "mdy")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read files, folders, archives and tables. Whatever is left unset is detected.

    `input_format` is a table format, "lines" for one `id text` a line, or "document" to take each
    file as one text. `author_from` is "folder" for one folder per student, or "none" to ignore
    LMS file names and author columns. `date_order` is "dmy" or "mdy", for dates like 01/02/2026.
    """

    encoding: str | None = None
    input_format: str = "auto"
    id_column: str | None = None
    text_column: str | None = None
    author_column: str | None = None
    title_column: str | None = None
    date_column: str | None = None
    date_order: str = "auto"
    author_from: str = "auto"
    limits: Limits = field(default_factory=Limits.from_env)

    def __post_init__(self) -> None:
        for name, choices in (
            ("input_format", INPUT_FORMATS),
            ("author_from", AUTHOR_SOURCES),
            ("date_order", DATE_ORDERS),
        ):
            value = getattr(self, name)
            if value not in choices:
                raise UsageError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise UsageError(
                    f"{self.encoding!r} is not a text encoding; try utf-8, cp1252 or shift_jis"
                ) from None
