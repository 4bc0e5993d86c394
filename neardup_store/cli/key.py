"""`neardup key`."""

import click

from neardup_store.cli.opening import open_database
from neardup_store.cli.output import format_option, print_rows, say
from neardup_store.store.access import keys, logins

_COLUMNS = ["name", "collections", "webhook_url", "created_at", "revoked_at", "read_only"]


@click.group()
def key() -> None:
    """Create, list and revoke the keys of the HTTP API and the browser pages."""


@key.command()
@click.argument("name")
@click.option(
    "--collection",
    "collections",
    metavar="GLOB",
    multiple=True,
    help="Limit it to these collections, such as 'biology-*'; repeatable.  [default: all]",
)
@click.option("--read-only", is_flag=True, help="It may read and check, but change nothing.")
def create(name: str, collections: tuple[str, ...], read_only: bool) -> None:
    """Print a new key. Only its hash is stored, so it cannot be shown again."""
    secret = keys.create(open_database(), name, collections or None, read_only=read_only)
    click.echo(secret)


@key.command()
@click.argument("name")
@click.option(
    "--public-url",
    metavar="URL",
    envvar="NEARDUP_PUBLIC_URL",
    show_envvar=True,
    default="http://127.0.0.1:8000",
    show_default=True,
    help="The address under which users reach the service.",
)
@click.option(
    "--hours",
    type=click.IntRange(1, 720),
    default=72,
    show_default=True,
    help="How long it waits to be used.",
)
def link(name: str, public_url: str, hours: int) -> None:
    """Print a link that logs a browser in with the key NAME, once."""
    keys.check_url(public_url, "public URL")
    click.echo(public_url.rstrip("/") + logins.invite(open_database(), name, hours * 3600))


@key.command("list")
@format_option
def list_keys(output_format: str) -> None:
    """List the keys by name, the revoked ones too."""
    found = keys.list_all(open_database())
    print_rows(map(vars, found), _COLUMNS, output_format)
    if not found:
        say("No keys.")


@key.command()
@click.argument("name")
def revoke(name: str) -> None:
    """End a key at once, with its logins, its report links and its webhook."""
    keys.revoke(open_database(), name)
    say(f"Revoked {name}.")


@key.command()
@click.argument("name")
@click.argument("collections", metavar="GLOB...", nargs=-1, required=True)
def limit(name: str, collections: tuple[str, ...]) -> None:
    """Replace the collections that a key is for. '*' is all of them."""
    keys.limit(open_database(), name, collections)
    say(f"{name} is now for {', '.join(collections)}.")


@key.command()
@click.argument("name")
@click.argument("url", required=False)
@click.option("--remove", is_flag=True, help="Stop sending results.")
def webhook(name: str, url: str | None, remove: bool) -> None:
    """Have the worker POST to URL the results of documents handed in with this key.

    Prints a new secret, with which the receiver checks each message's signature.
    """
    if remove == (url is not None):
        raise click.UsageError("give either a URL or --remove")
    secret = keys.set_webhook(open_database(), name, url)
    if secret:
        click.echo(secret)
    else:
        say(f"{name} has no webhook now.")
