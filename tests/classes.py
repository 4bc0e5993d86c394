"""Made-up classes for the tests of review."""

from neardup_store import Document
from tests.support import made_up_text

COVER = (
    "Coursework cover sheet\nName: Student {0}\nDate: {0} May 2031\n\nI declare that this essay is "
    "my own work, that every source which I used is acknowledged, and that it has not been handed "
    "in for any other course. I understand that it may be compared with the work of other "
    "students, and that late work loses five marks for each day.\n\n"
)


def prose(words, seed):
    """Sentences of ten words. Texts from different seeds have no phrase in common."""
    return " ".join(f"{made_up_text(10, f'{seed} {n}')}." for n in range(words // 10))


def essay(number, middle="", *, opening="", cover=COVER):
    parts = (opening, prose(120, f"first {number}"), middle, prose(120, f"last {number}"))
    return cover.format(number) + "\n\n".join(filter(None, parts))


def class_of(size, middles=(), **options):
    """Ids are s00, s01 and so on. The first essays have the `middles` in them."""
    middles = [*middles, *[""] * size]
    return {f"s{n:02}": essay(n, middles[n], **options) for n in range(size)}


def hand_in(store, texts, collection="class", *, authors=False, **options):
    documents = [Document(id, text, authors=[id] if authors else []) for id, text in texts.items()]
    return store.ingest(collection, documents, **options)


def noticed(store, collection="class"):
    """The attention of those that have any, by id."""
    return {row.id: row.attention for row in store.review(collection) if row.attention != "none"}


def review_of(store, id, collection="class"):
    return next(row for row in store.review(collection) if row.id == id)
