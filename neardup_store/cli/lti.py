"""`neardup lti`."""

from dataclasses import replace

import click

from neardup_store.cli.opening import open_database
from neardup_store.cli.output import format_option, print_rows, say
from neardup_store.lti import signing
from neardup_store.lti.addresses import origin_of
from neardup_store.store.access import platforms
from neardup_store.store.access.platforms import Platform
from neardup_store.text.storable import clean_name

_COLUMNS = [
    "name",
    "issuer",
    "client_id",
    "deployments",
    "urls",
    "allow_private",
    "waiting",
    "error",
]
_PRIVATE = "Follow the platform's redirects to private addresses, such as a file store on campus."


@click.group()
def lti() -> None:
    """Admit the learning platforms that may use neardup through LTI 1.3."""


@lti.command()
@click.argument("name")
@click.option(
    "--url",
    "urls",
    metavar="URL",
    multiple=True,
    required=True,
    help="An address at which people use the platform, or at which it serves files; repeatable.",
)
@click.option(
    "--deployment",
    "deployments",
    metavar="ID",
    multiple=True,
    help="Accept this deployment; repeatable. '*' is all of them.",
)
@click.option("--allow-private", is_flag=True, help=_PRIVATE)
@click.option(
    "--public-url",
    metavar="URL",
    envvar="NEARDUP_PUBLIC_URL",
    show_envvar=True,
    help="The address under which the platform reaches `neardup serve`.",
)
@click.option("--issuer", help="By hand: the platform's issuer.")
@click.option("--client-id", metavar="ID", help="By hand: the id that the platform gave neardup.")
@click.option("--login-url", metavar="URL", help="By hand: where it takes authentication requests.")
@click.option("--token-url", metavar="URL", help="By hand: where it gives access tokens.")
@click.option("--keys-url", metavar="URL", help="By hand: where it publishes its keys.")
@click.option("--audience", help="By hand: its OAuth audience.  [default: the token URL]")
def add(
    name: str,
    urls: tuple[str, ...],
    deployments: tuple[str, ...],
    allow_private: bool,
    public_url: str | None,
    audience: str | None,
    **by_hand: str | None,
) -> None:
    """Print an address with which one platform can register itself, or register it by hand.

    NAME becomes part of the names of the platform's collections.
    """
    platform = Platform(name, _origins(urls), _deployments(deployments), allow_private)
    if audience or any(by_hand.values()):
        given = {field: clean_name(value, field) for field, value in by_hand.items() if value}
        missing = [field for field in by_hand if field not in given]
        if missing := missing + ["deployment"] * (not deployments):
            options = ", ".join(f"--{field.replace('_', '-')}" for field in missing)
            raise click.UsageError(f"a registration by hand also needs {options}")
        services = [given[field] for field in ("login_url", "token_url", "keys_url")]
        sites = _origins((*urls, *services))
        platform = Platform(
            *(name, sites, platform.deployments, allow_private, given["issuer"]),
            *(given["client_id"], services[0], services[1], services[2], audience or ""),
        )
        platforms.add(open_database(), platform)
        say(f"Registered {name}.")
        return
    if not public_url:
        raise click.UsageError("give --public-url, or register by hand with --issuer and the rest")
    origin_of(public_url)
    invitation = platforms.add(open_database(), platform)
    click.echo(f"{public_url.rstrip('/')}/lti/register/{invitation}")
    say("Enter this address in the platform's dynamic registration. It works once, within a week.")


@lti.command("list")
@format_option
def list_platforms(output_format: str) -> None:
    """List the platforms, with the submissions that are still to be downloaded from each."""
    database = open_database()
    waiting, rows = platforms.waiting(database), []
    for platform in platforms.list_all(database):
        count, error = waiting.get(platform.key, (0, None))
        error = error if platform.issuer else "it has not registered yet"
        rows.append(vars(platform) | {"urls": platform.sites, "waiting": count, "error": error})
    print_rows(rows, _COLUMNS, output_format)
    if not rows:
        say("No platforms.")


@lti.command("set")
@click.argument("name")
@click.option("--add-url", metavar="URL", multiple=True, help="Add one of its addresses.")
@click.option("--remove-url", metavar="URL", multiple=True, help="Remove one of its addresses.")
@click.option("--add-deployment", metavar="ID", multiple=True, help="Accept a deployment.")
@click.option("--remove-deployment", metavar="ID", multiple=True, help="Refuse a deployment.")
@click.option("--allow-private/--no-allow-private", default=None, help=_PRIVATE)
def change(
    name: str,
    add_url: tuple[str, ...],
    remove_url: tuple[str, ...],
    add_deployment: tuple[str, ...],
    remove_deployment: tuple[str, ...],
    allow_private: bool | None,
) -> None:
    """Change a platform's addresses and deployments. Its users must open neardup again."""
    database = open_database()
    old = platforms.require(database, name)
    changed = replace(
        old,
        sites=_edited(old.sites, _origins(add_url), _origins(remove_url)),
        deployments=_edited(old.deployments, _deployments(add_deployment), [*remove_deployment]),
        allow_private=old.allow_private if allow_private is None else allow_private,
    )
    if changed != old:
        platforms.change(database, changed)
    say(f"Changed {name}." if changed != old else "Nothing to change.")


@lti.command()
@click.argument("name")
def remove(name: str) -> None:
    """End a platform's launches, downloads and reports at once. Its documents stay."""
    platforms.remove(open_database(), name)
    say(f"Removed {name}.")


@lti.command("rotate-keys")
@click.option("--discard", is_flag=True, help="Withdraw all the old keys at once, after a leak.")
def rotate_keys(discard: bool) -> None:
    """Sign with the next key, which the platforms have been shown already."""
    say(f"neardup signs with the key {signing.rotate(open_database(), discard=discard)}.")


def _origins(urls: tuple[str, ...]) -> list[str]:
    return list(dict.fromkeys(map(origin_of, urls)))


def _deployments(given: tuple[str, ...]) -> list[str]:
    return list(dict.fromkeys(clean_name(one, "deployment id") for one in given))


def _edited(old: list[str], added: list[str], removed: list[str]) -> list[str]:
    if unknown := [item for item in removed if item not in old]:
        raise click.UsageError(f"the platform has no {unknown[0]!r} to remove")
    return [item for item in dict.fromkeys(old + added) if item not in removed]
