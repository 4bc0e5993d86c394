"""Alembic's entry point. It runs in the transaction that `neardup_store.db.schema` opens."""

from alembic import context

context.configure(
    connection=context.config.attributes["connection"], version_table_schema="neardup_store"
)
with context.begin_transaction():
    context.run_migrations()
