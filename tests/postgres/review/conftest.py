"""A made-up class, and the ways in which the pages read and decide about it."""

from contextlib import contextmanager

import pytest

from neardup_store.db.database import Database
from neardup_store.store.query.explaining import Explainer


@pytest.fixture
def database(database_url):
    opened = Database(database_url)
    yield opened
    opened.close()


@pytest.fixture
def explainer(database):
    @contextmanager
    def opened():
        with database.transaction() as connection:
            yield Explainer(connection)

    return opened


@pytest.fixture
def key(sql):
    """The key of a collection, or of a document in it."""

    def find(collection, id=None):
        [(home,)] = sql("SELECT key FROM neardup_store.collections WHERE name = %s", collection)
        if id is None:
            return home
        query = "SELECT key FROM neardup_store.documents WHERE collection = %s AND id = %s"
        return sql(query, home, id)[0][0]

    return find
