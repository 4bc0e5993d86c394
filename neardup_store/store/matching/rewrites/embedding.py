"""Store the pieces of a document, a bounded number at a time."""

from sqlalchemy import Connection

from neardup_store.db.database import Database
from neardup_store.db.queries import documents, locks, meanings, pieces
from neardup_store.db.queries.meanings import Task
from neardup_store.errors import IncompatibleStoreError
from neardup_store.meaning.model import MODEL_VARIABLE, Model
from neardup_store.meaning.pieces import pieces_of, windows_of
from neardup_store.meaning.sentences import sentences_of

# About 40,000 words of a submission, and 400,000 of a reference.
MOST_SENTENCES = {False: 2_000, True: 20_000}
# A step takes a few seconds, so that a book does not hold up the essays behind it.
PIECES_IN_A_STEP = 16


def embed_next(database: Database, task: Task, model: Model, *, reference: bool) -> None:
    """Take one step. The document stays due, for the next step or for its comparison."""
    with database.transaction() as connection:
        require_same_model(connection, model)
        text = documents.load_texts(connection, [task.key]).get(task.key, "")
    sentences = sentences_of(text)
    windows = windows_of(min(len(sentences), MOST_SENTENCES[reference]))[task.pieces :]
    new = pieces_of(text, sentences, windows[:PIECES_IN_A_STEP], model.embed)
    with database.transaction() as connection:
        locks.lock_results(connection)
        if meanings.lock(connection, task.key) is None:
            return
        if not require_same_model(connection, model):
            meanings.write_model(connection, model.name, model.revision)
        pieces.insert(connection, task.key, task.collection, task.pieces, new)
        if len(new) == len(windows):
            meanings.mark_embedded(connection, task.key)
            if len(sentences) > MOST_SENTENCES[reference]:
                mark_truncated(connection, task.key)
        meanings.give_back(connection, task.key, blameless=True)


def mark_truncated(connection: Connection, key: int) -> None:
    """It is kept in both places, because a new result by words resets the document's own."""
    meanings.mark_truncated(connection, key)
    documents.mark_truncated(connection, [key])


def require_same_model(connection: Connection, model: Model) -> bool:
    """False if the store has no model yet."""
    stored = meanings.read_model(connection)
    if stored and stored["revision"] != model.revision:
        raise IncompatibleStoreError(
            f"the store's vectors are from the model {stored['name']} ({stored['revision']}), and "
            f"this is {model.name} ({model.revision}); set {MODEL_VARIABLE} to the store's "
            "model, or turn find_rewrites off in every collection and on again"
        )
    return stored is not None
