"""The real model, which embeds each text only once in a test process."""

from functools import cache

import pytest

from neardup_store import Document
from neardup_store.meaning import model
from tests.meaning.essays import HONEST, REWRITE, SOURCE
from tests.support import missing


@pytest.fixture(scope="session")
def _remembered():
    if not model.is_installed():
        missing("the extra rewrites")
    embed = model.Model.embed
    remembered = cache(lambda loaded, sentences: embed(loaded, sentences))
    return lambda loaded, sentences: remembered(loaded, tuple(sentences))


@pytest.fixture(autouse=True)
def _embed_once(_remembered, monkeypatch):
    monkeypatch.setattr(model.Model, "embed", _remembered)


@pytest.fixture
def essays():
    """Four honest essays, a source, and last of all its rewrite."""
    texts = {f"honest-{n}": text for n, text in enumerate(HONEST)}
    return [Document(*item) for item in (texts | {"source": SOURCE, "rewrite": REWRITE}).items()]


@pytest.fixture
def found(store, essays):
    """A store whose class holds the essays, with the rewrite found."""
    store.configure("class", find_rewrites=True)
    store.ingest("class", essays)
    assert [(m.a, m.b, m.kind) for m in store.matches()] == [("rewrite", "source", "rewrite")]
    return store
