"""Print every public name of the installed neardup as JSON, with what a caller relies on."""

import dataclasses
import inspect
import json
import sys
from importlib.metadata import entry_points

import click
import psycopg

import neardup_store
import neardup_store.lms.source
from neardup_store.cli.main import cli

SOURCE_NAMES = ("Checkpoint", "Entry", "Failure", "Notice", "Option", "Source", "Template")


def signature(function):
    def default(parameter):
        is_plain = isinstance(parameter.default, str | int | float | tuple | None)
        return repr(parameter.default) if is_plain else "an object"

    parameters = inspect.signature(function).parameters.values()
    return {
        "positional": [p.name for p in parameters if p.kind <= p.VAR_POSITIONAL],
        "keywords": dict.fromkeys(p.name for p in parameters if p.kind != p.POSITIONAL_ONLY),
        "must be given": [
            p.name
            for p in parameters
            if p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
        ],
        "defaults": {p.name: default(p) for p in parameters if p.default is not p.empty},
    }


def public_object(value):
    if inspect.isfunction(value):
        return signature(value)
    if not inspect.isclass(value):
        return {}  # the release exports a type alias as `Run`, by mistake
    if issubclass(value, Exception):
        return {"bases": {base.__name__: True for base in value.__mro__}}
    members = {
        name: signature(member) if inspect.isroutine(member) else "a value"
        for name, member in inspect.getmembers(value)
        if not name.startswith("_") or name in ("__enter__", "__exit__")
    }
    if dataclasses.is_dataclass(value):
        members |= {field.name: "a value" for field in dataclasses.fields(value)}
    return {**signature(value), "members": members}


def command(found, context):
    options = [p for p in found.params if isinstance(p, click.Option)]
    arguments = [p for p in found.params if isinstance(p, click.Argument)]
    names = found.list_commands(context) if isinstance(found, click.Group) else []
    return {
        "positional": ["many" if p.nargs == -1 else "one" for p in arguments],
        "must be given": [p.opts[-1] for p in options if p.required]
        + [f"argument {n}" for n, p in enumerate(arguments) if p.required],
        "flags": {
            flag: {
                "takes a value": not option.is_flag,
                **({"repeatable": True} if option.multiple else {}),
                **({"variable": option.envvar} if option.envvar else {}),
                "choices": dict.fromkeys(getattr(option.type, "choices", ()), True),
            }
            for option in options
            for flag in (*option.opts, *option.secondary_opts)
        },
        "commands": {name: command(found.get_command(context, name), context) for name in names},
    }


def views(url):
    query = """
        SELECT table_name::text, array_agg(column_name || ' ' || udt_name ORDER BY ordinal_position)
        FROM information_schema.columns WHERE table_schema = 'neardup' GROUP BY table_name
    """
    with neardup_store.Store(url) as store:
        store.migrate()
    with psycopg.connect(url) as connection:
        return {name: {"columns": columns} for name, columns in connection.execute(query)}


def source_kinds():
    return {
        point.name: {
            option.name: {
                name: getattr(option, name) for name in ("multiple", "positional", "flag")
            }
            for option in point.load().options
        }
        for point in entry_points(group="neardup.sources")
    }


def tasks():
    from celery.app.utils import find_app

    app = find_app("neardup_worker")
    app.loader.import_default_modules()
    return {name: True for name in app.tasks if name.startswith("neardup.")}


surface = {
    "exports": {
        name: public_object(getattr(neardup_store, name)) for name in neardup_store.__all__
    },
    "source interface": {
        name: public_object(getattr(neardup_store.lms.source, name)) for name in SOURCE_NAMES
    },
    "source kinds": source_kinds(),
    "command line": command(cli, click.Context(cli)),
    "views": views(sys.argv[1]),
    "tasks": tasks(),
}
print(json.dumps(surface))
