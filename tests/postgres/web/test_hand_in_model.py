"""Any sequence of hand-ins, deletions and settings, by any ways, ends as a plain model does."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from itertools import combinations, count

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, precondition, rule, run_state_machine_as_test

from neardup_store import Document
from neardup_store.store.intake.messages import receive
from tests.postgres.oracle import true_pairs
from tests.postgres.web.ways import Ways
from tests.support import made_up_text

# Two families of near copies, which the bands cannot miss, and a text that is too short.
TEXTS = [made_up_text(60, seed) + end for seed in (1, 2) for end in ("", " again")] + ["Sorry."]
LONG_AGO = datetime(2020, 1, 1, tzinfo=UTC)
COLLECTIONS = st.sampled_from("xy")
IDS = st.sampled_from(["a.txt", "b.txt", "c.txt"])
DEFAULTS = {"keep_in_index": True, "compare_with": None}


@dataclass(frozen=True)
class Stored:
    """Without a stated date, `day` is beyond every stated one. `arrival` breaks ties."""

    text: str | None
    status: str
    authors: tuple
    day: int
    arrival: int


class Model:
    def __init__(self):
        self.documents, self.settings, self.clock = {}, {}, count(1000)

    def hand_in(self, name, text, authors, day, limit):
        self.settings.setdefault(name[0], DEFAULTS)
        old, now = self.documents.get(name), next(self.clock)
        is_good = old is not None and old.status in ("done", "too_short")
        if is_good and (text is None or (day is not None and day < old.day)):
            return
        if is_good and text == old.text:
            self.documents[name] = replace(old, authors=authors or old.authors)
            return
        status = "failed" if text is None else "too_short" if text == "Sorry." else "done"
        if limit and status == "done" and self.has_twin(name, text):
            if is_good:
                return
            status = "rejected"
        if day is None:
            day = old.day if old and text == old.text else now
        self.documents[name] = Stored(text, status, authors, day, now)

    def has_twin(self, name, text):
        return any(
            true_pairs({1: text, 2: stored.text}) and self.may_pair(name[0], other[0])
            for other, stored in self.documents.items()
            if other != name and stored.status == "done"
        )

    def may_pair(self, later, earlier):
        both_agree = all(self.settings[c]["compare_with"] is None for c in (later, earlier))
        return later == earlier or (both_agree and self.settings[earlier]["keep_in_index"])

    def matches(self):
        done = [item for item in self.documents.items() if item[1].status == "done"]
        done.sort(key=lambda item: (item[1].day, item[1].arrival))
        return {
            (*a, *b): score
            for (b, earlier), (a, later) in combinations(done, 2)
            if self.may_pair(a[0], b[0])
            and not (a[0] == b[0] and set(later.authors) & set(earlier.authors))
            for score in true_pairs({1: later.text, 2: earlier.text}).values()
        }


def test_the_store_ends_as_the_model_does(store, api, work, monkeypatch):
    ways, matched = Ways(store, api, monkeypatch), []

    class Machine(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.model = Model()
            ways.envelopes.clear()
            for collection in store.collections():
                store.delete(collection.name)

        @rule(
            hand_ins=st.lists(
                st.tuples(
                    st.sampled_from(["ingest", "submit", "put", "message", "source"]),
                    st.tuples(COLLECTIONS, IDS),
                    st.sampled_from([*TEXTS[:2] * 3, *TEXTS, None]),
                    st.sampled_from([None, "utf-8", "utf-8-sig"]),
                    st.sampled_from([(), ("s1",), ("s2",)]),
                    st.sampled_from([None, None, 1, 2, 3]),
                    st.sampled_from([None, None, None, 0.8]),
                ),
                min_size=3,
                max_size=5,
            )
        )
        def hand_in(self, hand_ins):
            for way, name, text, encoding, authors, day, limit in hand_ins:
                limit = None if way in Ways.WITHOUT_A_GATE else limit
                if text is None:
                    body = {"content": b"\x89PNG\r\n\x1a\n"}
                else:
                    body = {"content": text.encode(encoding)} if encoding else {"text": text}
                time = day and LONG_AGO + timedelta(day)
                document = Document(name[1], **body, authors=authors, submitted_at=time)
                getattr(ways, way)(name[0], document, limit)
                self.model.hand_in(name, text, authors, day, limit)

        @precondition(lambda _: ways.envelopes)
        @rule(data=st.data())
        def deliver_again(self, data):
            number = data.draw(st.integers(0, len(ways.envelopes) - 1))
            receive(store._database, replace(ways.envelopes[number], redelivered=True))

        @precondition(lambda self: self.model.documents)
        @rule(data=st.data(), over_http=st.booleans())
        def delete(self, data, over_http):
            name = data.draw(st.sampled_from(sorted(self.model.documents)))
            del self.model.documents[name]
            if over_http:
                api.delete("/v1/collections/{}/documents/{}".format(*name)).raise_for_status()
            else:
                store.delete(*name)

        @rule(
            collection=COLLECTIONS,
            keep_in_index=st.booleans(),
            compare_with=st.sampled_from([None, None, None, []]),
            over_http=st.booleans(),
        )
        def configure(self, collection, over_http, **changes):
            self.model.settings[collection] = changes
            if over_http:
                api.patch(f"/v1/collections/{collection}", json=changes).raise_for_status()
            else:
                store.configure(collection, **changes)

        @rule()
        def let_the_worker_finish(self):
            work()
            assert {
                (row.collection, row.id): (
                    store.text(row.collection, row.id),
                    row.status,
                    row.authors,
                )
                for row in store.documents()
            } == {n: (d.text, d.status, list(d.authors)) for n, d in self.model.documents.items()}
            found = store.matches(kind="document")
            assert {
                (m.a_collection, m.a, m.b_collection, m.b): m.jaccard for m in found
            } == self.model.matches()
            matched.extend(found)

        teardown = let_the_worker_finish

    run_state_machine_as_test(Machine, settings=settings(max_examples=12, stateful_step_count=20))
    assert len(matched) > 20
