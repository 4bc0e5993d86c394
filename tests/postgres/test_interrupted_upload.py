"""An upload is read again after a crash. It must undo nothing that has happened since."""

import pytest

from neardup_store import Document
from neardup_store.db.queries import jobs as job_rows
from neardup_store.errors import UnavailableError
from neardup_store.readers import ReadOptions
from neardup_store.store.intake import jobs
from neardup_store.store.intake.accept import Terms
from tests.support import made_up_text


def test_a_second_reading_undoes_no_deletion_and_no_revision(store, monkeypatch):
    def crash(*_):
        raise UnavailableError("the database has gone")

    store.create_key("teacher")
    database, (key,) = store._database, store.list_keys()
    texts = {id_: made_up_text(40, id_) for id_ in ("deleted", "revised", "kept", "revision")}
    table = "id,text\n" + "".join(f"{id_},{texts[id_]}\n" for id_ in ("deleted", "revised", "kept"))
    job = jobs.start_upload(database, key.number, Terms("class"), "a.csv", table.encode())
    with monkeypatch.context() as patch, pytest.raises(UnavailableError):
        patch.setattr(job_rows, "end_reading", crash)
        jobs.read_next_upload(database, ReadOptions())
    store.delete("class", "deleted")
    store.submit("class", Document("revised", texts["revision"]))

    assert jobs.read_next_upload(database, ReadOptions())
    stored = {row.id: store.text("class", row.id) for row in store.documents()}
    assert stored == {"revised": texts["revision"], "kept": texts["kept"]}
    assert [id_ for id_, _ in jobs.find_job(database, job).invalid] == ["deleted", "revised"]

    jobs.start_upload(database, key.number, Terms("class"), "a.csv", table.encode())
    assert jobs.read_next_upload(database, ReadOptions())
    assert all(store.text("class", id_) == texts[id_] for id_ in ("deleted", "revised"))
