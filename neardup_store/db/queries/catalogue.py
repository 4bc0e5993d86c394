"""What the server says about itself and about our place in it."""

from sqlalchemy import Connection

from neardup_store.db.sql import run


def describe_server(connection: Connection) -> tuple[int, str]:
    """The major version, and the database's encoding."""
    row = run(
        connection,
        "SELECT current_setting('server_version_num'), current_setting('server_encoding')",
    ).one()
    return int(row[0]) // 10000, row[1]


def read_clock(connection: Connection) -> float:
    """Seconds since 1970."""
    return float(run(connection, "SELECT extract(epoch FROM clock_timestamp())").scalar_one())


def read_revision(connection: Connection) -> str | None:
    """The last migration applied; None in a database without a store."""
    # Not to_regclass: its cache can predate the migration that we have just waited for.
    table = """
        SELECT 1 FROM pg_tables
        WHERE schemaname = 'neardup_store' AND tablename = 'alembic_version'
    """
    if run(connection, table).scalar() is None:
        return None
    return run(connection, "SELECT version_num FROM neardup_store.alembic_version").scalar()


def create_missing_schemas(connection: Connection) -> None:
    """IF NOT EXISTS would demand the CREATE privilege even where an administrator made them."""
    for schema in ("neardup", "neardup_store"):
        found = run(connection, "SELECT 1 FROM pg_namespace WHERE nspname = %(name)s", name=schema)
        if found.scalar() is None:
            run(connection, f"CREATE SCHEMA {schema}")


def size_on_disk(connection: Connection) -> int:
    """Bytes in our tables and their indexes."""
    query = """
        SELECT sum(pg_total_relation_size(oid)) FROM pg_class
        WHERE relnamespace = 'neardup_store'::regnamespace AND relkind = 'r'
    """
    return int(run(connection, query).scalar_one())


def refresh_statistics(connection: Connection) -> None:
    """After a bulk load, so that nobody's next query is planned for empty tables."""
    run(connection, "ANALYZE (SKIP_LOCKED) neardup_store.documents, neardup_store.matches")
