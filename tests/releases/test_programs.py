"""A program written against the release keeps working."""

import pytest


def breaks(old, new, where=""):
    """What `new` has lost of `old`. It may add keys, lengthen lists and require less."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name, value in old.items():
            if name not in new:
                yield f"{where}/{name} is gone"
            elif name == "must be given":
                yield from (f"{where} requires {one}" for one in new[name] if one not in value)
            else:
                yield from breaks(value, new[name], f"{where}/{name}")
    elif old != (new[: len(old)] if isinstance(old, list) else new):
        yield f"{where} was {old} and is {new}"


def routes(openapi):
    """Each route's parameters, body fields and statuses, and the fields of each answer."""
    operations = {
        f"{method} {path}": {
            "parameters": {one["name"]: one["in"] for one in operation.get("parameters", ())},
            "must be given": [
                one["name"] for one in operation.get("parameters", ()) if one["required"]
            ],
            "bodies": {
                kind: dict.fromkeys(body["schema"].get("properties", ()))
                for kind, body in operation.get("requestBody", {}).get("content", {}).items()
            },
            "statuses": dict.fromkeys(operation["responses"]),
        }
        for path, methods in openapi["paths"].items()
        for method, operation in methods.items()
    }
    answers = openapi["components"]["schemas"].items()
    return operations | {name: dict.fromkeys(one.get("properties", ())) for name, one in answers}


def test_every_name_argument_flag_task_and_column_is_still_there(
    release, today, new_database, tmp_path
):
    old, new = (
        version.run("describe_surface.py", tmp_path, new_database(migrated=False))
        for version in (release, today)
    )
    assert len(old["exports"]) == 31
    assert len(old["command line"]["commands"]) == 25
    assert len(old["views"]) == 7
    assert "neardup.submit" in old["tasks"]
    assert list(breaks(old, new)) == []


def test_a_program_that_uses_everything_runs_on_both(
    release, today, new_database, tmp_path_factory
):
    old, new = (
        version.run(
            "use_everything.py",
            tmp_path_factory.mktemp("program"),
            new_database(migrated=False),
            NEARDUP_DATABASE_URL=new_database(migrated=False),
        )
        for version in (release, today)
    )
    assert list(breaks(routes(old), routes(new))) == []


@pytest.mark.parametrize(
    ("new", "is_a_break"),
    [
        ({"columns": ["a", "b", "c"], "must be given": [], "default": 1, "more": 0}, False),
        ({"columns": ["a", "c", "b"], "must be given": ["a"], "default": 1}, True),
        ({"columns": ["a", "b"], "must be given": ["a", "b"], "default": 1}, True),
        ({"columns": ["a", "b"], "must be given": ["a"], "default": 2}, True),
        ({"columns": ["a", "b"], "must be given": ["a"]}, True),
    ],
)
def test_what_counts_as_a_break(new, is_a_break):
    old = {"columns": ["a", "b"], "must be given": ["a"], "default": 1}
    assert any(breaks({"view": old}, {"view": new})) == is_a_break
