"""Readers that other packages add: an entry point named for the extension that it reads."""

from functools import cache

GROUP = "neardup.readers"


@cache
def plugin_readers() -> dict[str, str]:
    """Extension -> `module:function`. The function takes a file's bytes and returns its text."""
    from importlib.metadata import entry_points

    return {
        point.name.lower().lstrip("."): f"{point.module}:{point.attr}"
        for point in entry_points(group=GROUP)
    }
