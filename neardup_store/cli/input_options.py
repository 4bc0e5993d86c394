"""The flags that say how inputs are read. A command gets them as one keyword, `read_options`."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import click

from neardup_store.errors import UsageError
from neardup_store.readers import Limits, ReadOptions
from neardup_store.readers.limits import parse_limit, show_limit
from neardup_store.readers.options import AUTHOR_SOURCES, DATE_ORDERS, INPUT_FORMATS

Command = Callable[..., Any]
_Flags = dict[str, dict[str, Any]]

_LIMIT_HELP = {
    "max_file_bytes": "Largest file, or row of a table.",
    "max_words": "Most words in a document.",
    "max_seconds": "Longest time to read one file.",
    "max_memory_bytes": "Most memory to read one file.",
    "max_expansion": "How many times its size an archive may unpack to.",
    "max_archive_depth": "How deep archives may lie in archives.",
    "max_archive_files": "Most files in an archive.",
}
_ENCODING: _Flags = {
    "encoding": {
        "metavar": "NAME",
        "help": "Encoding of text files, such as cp1252; else detected.",
    }
}
_TABLES_AND_FOLDERS: _Flags = {
    "input_format": {
        "type": click.Choice(INPUT_FORMATS),
        "help": "Read the files as this: 'lines' is one 'id text' a line, 'document' one text "
        "a file.",
    },
    "id_column": {"metavar": "NAME", "help": "Column of a table that holds the ids."},
    "text_column": {"metavar": "NAME", "help": "Column that holds the texts."},
    "author_column": {"metavar": "NAME", "help": "Column that holds the authors."},
    "title_column": {"metavar": "NAME", "help": "Column that holds the titles."},
    "date_column": {"metavar": "NAME", "help": "Column that holds the dates of submission."},
    "date_order": {
        "type": click.Choice(DATE_ORDERS),
        "help": "Whether day or month comes first in dates like 01/02/2026.",
    },
    "author_from": {
        "type": click.Choice(AUTHOR_SOURCES),
        "help": "'folder' for one folder per student. By default authors come from Moodle and "
        "Canvas file names and from author columns.",
    },
}


def input_options(command: Command) -> Command:
    """Add the flags for reading folders, archives and tables."""
    return _with_flags(command, _ENCODING | _TABLES_AND_FOLDERS)


def file_options(command: Command) -> Command:
    """Add the flags for reading single files."""
    return _with_flags(command, _ENCODING)


def _with_flags(command: Command, flags: _Flags) -> Command:
    @functools.wraps(command)
    def with_read_options(*args: Any, **kwargs: Any) -> Any:
        limits = {name: v for name in _LIMIT_HELP if (v := kwargs.pop(name)) is not None}
        given = {name: v for name in flags if (v := kwargs.pop(name)) is not None}
        options = ReadOptions(**given, limits=replace(Limits.from_env(), **limits))
        return command(*args, read_options=options, **kwargs)

    decorated: Command = with_read_options
    for name, settings in reversed((flags | _limit_flags()).items()):
        decorated = click.option(f"--{name.replace('_', '-')}", name, **settings)(decorated)
    return decorated


def _limit_flags() -> _Flags:
    return {
        name: {
            "metavar": "SIZE" if name.endswith("_bytes") else "N",
            "callback": _parsed_limit,
            "help": f"{summary}  [default: {show_limit(Limits(), name)}]",
        }
        for name, summary in _LIMIT_HELP.items()
    }


def _parsed_limit(_context: click.Context, flag: click.Parameter, text: str | None) -> int | None:
    try:
        return None if text is None else parse_limit(str(flag.name), text)
    except UsageError as error:
        raise click.BadParameter(str(error)) from None
