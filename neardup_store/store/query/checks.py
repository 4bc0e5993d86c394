"""Compare documents with the store and with each other, and write nothing."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import UTC, datetime

from sqlalchemy import Connection

from neardup_store.db.database import Database
from neardup_store.db.queries import collections, documents, locks
from neardup_store.db.queries.collections import CollectionRow
from neardup_store.db.queries.documents import NewDocument, Outcome
from neardup_store.db.queries.matches import NewMatch
from neardup_store.db.queries.work import Claim
from neardup_store.readers import ReadOptions
from neardup_store.results import CheckResult, DocumentRow, Match, PassageRow, Problem, ReviewRow
from neardup_store.review.findings import Review
from neardup_store.review.reviewer import judge
from neardup_store.store.intake.cleaning import read
from neardup_store.store.intake.hand_ins import Items, cleaned
from neardup_store.store.matching.search import load_parties
from neardup_store.store.matching.sketching import LAST_OF_ALL, Batch, Party, load_rules, sketch
from neardup_store.store.matching.source_matches import match_of, pairs_without_match
from neardup_store.store.matching.verify import try_out
from neardup_store.store.query.trial_shelf import TrialShelf
from neardup_store.store.schemes import working_scheme

# Above every stored key, so that a checked document counts as the later one.
FIRST_KEY = 1 << 62


@dataclass
class Trial:
    """Everything about a check. Checked documents have keys from `FIRST_KEY` up."""

    collection: CollectionRow
    documents: dict[int, NewDocument]
    batch: Batch
    matches: list[NewMatch]
    parties: dict[int, Party]
    texts: dict[int, str]
    truncated: set[int]
    problems: list[Problem]
    at: datetime
    reviews: dict[int, Review] = field(default_factory=dict)

    def shelf(self, connection: Connection) -> TrialShelf:
        return TrialShelf(connection, self.batch, self.matches, self.documents)


def check(database: Database, items: Items, collection: str, options: ReadOptions) -> Trial:
    """If `collection` exists, its templates and settings apply. All texts are held in memory."""
    problems: list[Problem] = []
    incoming = (read(new, options) for new in cleaned(items, options, problems))
    checked = dict(enumerate(incoming, start=FIRST_KEY))
    with database.transaction() as connection:
        scheme = working_scheme(connection)
        home = collections.find_collection(connection, collection) or CollectionRow(0, collection)
        rules = {home.key: load_rules(connection, home, scheme)}
    texts = {key: new.text for key, new in checked.items() if new.text is not None}
    # Whatever date it carries, what is checked is `a`, and the stored document `b`.
    claims = [
        (Claim(key, 0, home.key, new.id, new.authors, LAST_OF_ALL, new.digest), texts[key])
        for key, new in checked.items()
        if key in texts
    ]
    batch = sketch(claims, rules, scheme, {key: new.structure for key, new in checked.items()})
    verified = try_out(database, batch)
    found = [match for matches in verified.matches.values() for match in matches]
    trial = Trial(
        *(home, checked, batch, found, verified.parties, texts, verified.truncated),
        problems=problems,
        at=datetime.now(UTC),
    )
    with database.transaction() as connection:
        locks.share_index_as_it_is(connection)
        _review(connection, trial)
        sides = {key for match in found for key in match[:2]}
        texts |= documents.load_texts(connection, list(sides - texts.keys()))
    trial.matches = [match for match in found if match.a in texts and match.b in texts]
    return trial


def _review(connection: Connection, trial: Trial) -> None:
    """Adds the reviews, and a match for each of their sources that has none."""
    shelf = trial.shelf(connection)
    subjects = shelf.subjects(entry.party.key for entry in trial.batch.entries)
    judged = judge([subject for subject in subjects if not subject.card.reference])
    trial.reviews = {found.subject.card.key: found.review for found in judged}
    missing = pairs_without_match(trial.reviews, trial.matches)
    sides = {key for pair in missing for key in pair}
    trial.parties |= load_parties(connection, list(sides - trial.parties.keys()))
    trial.matches += [match_of(shelf, trial.parties[a], trial.parties[b]) for a, b in missing]


def summarise(trial: Trial) -> CheckResult:
    result = CheckResult(documents=_document_rows(trial), problems=list(trial.problems))
    counts = Counter(problem.status for problem in trial.problems)
    result.counts = dict(counts + Counter(row.status for row in result.documents))
    result.problems += [Problem(r.id, r.status, r.reason) for r in result.documents if r.reason]
    result.truncated = sum(row.truncated for row in result.documents)
    result.review = _review_rows(trial)
    for match in sorted(trial.matches, key=_strength):
        a, b = trial.parties[match.a], trial.parties[match.b]
        names = (a.collection.name, a.id, b.collection.name, b.id)
        found = match.alignment
        result.matches.append(
            Match(
                *names,
                kind=match.kind,
                jaccard=match.jaccard,
                estimate=match.estimate,
                a_share=found.a_share if found else None,
                b_share=found.b_share if found else None,
                same_author=match.same_author,
                found_at=trial.at,
            )
        )
        for p in found.passages if found else ():
            offsets = (p.a_start, p.a_end, p.b_start, p.b_end)
            a_text = trial.texts[a.key][p.a_start : p.a_end]
            b_text = trial.texts[b.key][p.b_start : p.b_end]
            result.passages.append(PassageRow(*names, *offsets, a_text, b_text))
    return result


def _review_rows(trial: Trial) -> list[ReviewRow]:
    rows = []
    by_id = sorted(trial.reviews.items(), key=lambda item: trial.parties[item[0]].id)
    for key, review in sorted(by_id, key=lambda item: item[1].urgency, reverse=True):
        own, source = trial.parties[key], trial.parties.get(review.source or 0)
        rows.append(
            ReviewRow(
                *(own.collection.name, own.id, own.authors, review.attention),
                *(review.unexplained_words, review.unexplained_share),
                source_collection=source.collection.name if source else None,
                source=source.id if source else None,
                reason=review.reason,
                own_words=review.own_words,
            )
        )
    return rows


def _strength(match: NewMatch) -> tuple[str, float]:
    by_share = match.kind == "passage" and match.alignment
    return match.kind, -(by_share.a_share if by_share else match.jaccard)


def _document_rows(trial: Trial) -> list[DocumentRow]:
    matched: dict[int, set[int]] = defaultdict(set)
    for match in trial.matches:
        if found := match.alignment:
            for key, runs in ((match.a, found.a_runs), (match.b, found.b_runs)):
                if key in trial.documents:
                    matched[key].update(*(range(*run) for run in runs))
    outcomes = {outcome.key: outcome for outcome in trial.batch.too_short}
    for entry in trial.batch.entries:
        key = entry.party.key
        outcomes[key] = Outcome(key, "done", None, len(entry.scored.tokens), entry.flags)
    rows = []
    for key, new in trial.documents.items():
        outcome = outcomes.get(key) or Outcome(key, new.status, new.reason)
        has_share = trial.batch.scheme.passages and outcome.status == "done"
        rows.append(
            DocumentRow(
                *(trial.collection.name, new.id, new.title, new.authors),
                *(outcome.status, outcome.reason, outcome.words),
                share=len(matched[key]) / outcome.words if has_share and outcome.words else None,
                flags=sorted({*new.flags, *outcome.flags}),
                truncated=key in trial.truncated,
                submitted_at=new.submitted_at or trial.at,
                metadata=new.metadata,
            )
        )
    return rows
