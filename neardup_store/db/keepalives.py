"""Have both ends give up a TCP connection whose other end has gone silent.

By default that takes two hours. A host that was cut off would keep its locks for that long, and
every other host would wait for them.
"""

from typing import Any

from psycopg.conninfo import conninfo_to_dict

# Our default for each of libpq's parameters, and the server's name for it. Each way takes 30 s.
_PARAMETERS = {
    "keepalives_idle": ("10", "tcp_keepalives_idle"),
    "keepalives_interval": ("5", "tcp_keepalives_interval"),
    "keepalives_count": ("4", "tcp_keepalives_count"),
    "tcp_user_timeout": ("30000", "tcp_user_timeout"),
}


def for_client(conninfo: str) -> dict[str, Any]:
    """What the connection string says, or else our default."""
    given = conninfo_to_dict(conninfo)
    return {name: given.get(name, default) for name, (default, _) in _PARAMETERS.items()}


def for_server(conninfo: str) -> dict[str, str]:
    return {_PARAMETERS[name][1]: str(value) for name, value in for_client(conninfo).items()}
