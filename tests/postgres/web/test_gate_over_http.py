from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from neardup_store import Document
from tests.support import made_up_text

TEXT = made_up_text(200, seed=1)


def test_of_twenty_simultaneous_uploads_one_is_admitted(api, store, work):
    store.ingest("papers", Document("related", f"{TEXT[:240]}{made_up_text(200, seed=2)}"))
    together = Barrier(20)

    def upload(number):
        together.wait()
        file = {"file": ("paper.txt", f"{TEXT} version {number}".encode())}
        path = f"/v1/collections/papers/documents/{number}"
        return api.put(path, files=file, data={"reject_above": "0.8"})

    with ThreadPoolExecutor(20) as threads:
        answers = sorted(threads.map(upload, range(20)), key=lambda answer: answer.status_code)
    assert [answer.status_code for answer in answers] == [202] + [409] * 19
    admitted = answers[0].json()
    assert [other["id"] for other in admitted["related"]] == ["related"]
    assert {answer.json()["similar_to"]["id"] for answer in answers[1:]} == {admitted["id"]}
    work()
    assert {row.id for row in store.documents(status="done")} == {"related", admitted["id"]}
