"""Alembic migrations, installed as `neardup_migrations` and run by `neardup migrate`."""
