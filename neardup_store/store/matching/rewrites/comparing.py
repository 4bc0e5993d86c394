"""Judge each piece of a document among its nearest neighbours, and commit the rewrites.

The neighbours are the nearest pieces of its own collection, and the nearest of the other
collections. A reference is not judged. It has the submissions nearest to it compared again.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

from sqlalchemy import Connection

from neardup_store.db.database import Database
from neardup_store.db.queries import collections, index, locks, meanings, pieces, rewrites
from neardup_store.db.queries.meanings import Task
from neardup_store.db.queries.pieces import PieceKey
from neardup_store.db.queries.rewrites import RewriteRow
from neardup_store.meaning.judging import FULL_CLASS, Correspondence, Neighbourhood, Rewrite
from neardup_store.meaning.model import Model
from neardup_store.meaning.pieces import FEWEST_SENTENCES, Piece, pieces_of, windows_of
from neardup_store.meaning.sentences import sentences_of
from neardup_store.sketch.minhash import estimate
from neardup_store.sketch.scheme import Scheme
from neardup_store.store.matching.pairing import comparable, in_order, may_match, share_author
from neardup_store.store.matching.reviewing import follow_rewrites
from neardup_store.store.matching.rewrites.coverage import covered
from neardup_store.store.matching.rewrites.embedding import mark_truncated, require_same_model
from neardup_store.store.matching.scored_texts import read_scored
from neardup_store.store.matching.search import load_parties
from neardup_store.store.matching.sketching import Party
from neardup_store.store.schemes import working_scheme
from neardup_store.text.shingles import jaccard

_CLASSMATES, _OUTSIDERS = 80, 40
_NEAR_A_REFERENCE = 10
_MOST_GIVEN_SENTENCES = 300
_GIVEN = -1  # stands for the templates where a document's key is expected
# A document is judged again when its neighbours have grown by a quarter.
_GROWTH = 0.8

# The pieces of the templates that have been needed, for as long as their model is loaded.
_templates: WeakKeyDictionary[Model, dict[str, list[Piece]]] = WeakKeyDictionary()


@dataclass
class _Findings:
    """`parties` has every neighbour, and `found` the rewrites by the partner's key."""

    parties: dict[int, Party] = field(default_factory=dict)
    found: dict[int, list[Rewrite]] = field(default_factory=dict)
    neighbours: int = 0
    truncated: bool = False


def compare(database: Database, task: Task, get_model: Callable[[], Model]) -> None:
    """The model is needed only for the collection's templates, once a rewrite is suspected."""
    findings, rows = _Findings(), []
    with database.transaction() as connection:
        scheme = working_scheme(connection)
        own = load_parties(connection, [task.key]).get(task.key)
        homes = covered(connection)
    if own:
        others = [h.key for h in homes if h != own.collection and comparable(own.collection, h)]
        for number in range(task.pieces):
            _compare_piece(database, own, number, others, get_model, findings)
        rows = list(_rows(database, own, findings, scheme))
    with database.transaction() as connection:
        locks.lock_results(connection)
        if meanings.lock(connection, task.key) == task.ticket and _are_intact(connection, findings):
            _record(connection, task, own, findings, rows)
        else:
            meanings.give_back(connection, task.key, blameless=True)


def _compare_piece(
    database: Database,
    own: Party,
    number: int,
    others: list[int],
    get_model: Callable[[], Model],
    findings: _Findings,
) -> None:
    home = own.collection
    searches = [([home.key], _CLASSMATES), (others, _OUTSIDERS)]
    with database.transaction() as connection:
        locks.plan_by_index(connection)
        piece = _scored(pieces.load(connection, [(own.key, number)]).get((own.key, number)), own)
        if piece is None:
            return
        keys: list[PieceKey] = []
        for among, limit in [(others, _NEAR_A_REFERENCE)] if home.reference else searches:
            if among:
                nearest = pieces.find_nearest(connection, piece, own.key, among, limit)
                keys += nearest.keys
                findings.truncated |= nearest.truncated
        parties = load_parties(connection, sorted({key for key, _ in keys}))
        parties = {key: party for key, party in parties.items() if may_match(own, party)}
        findings.parties |= parties
        if home.reference or not parties:
            return
        stored = pieces.load(connection, [key for key in keys if key[0] in parties])
    around = [(own.key, piece)]
    around += [(k, p) for (k, _), whole in stored.items() if (p := _scored(whole, parties[k]))]
    findings.neighbours = max(findings.neighbours, len(around) - 1)
    found = _judge(around)
    if found and (given := _given_pieces(database, home.key, get_model)):
        found = _judge(around + [(_GIVEN, piece) for piece in given])
    for rewrite in found:
        findings.found.setdefault(around[rewrite.other][0], []).append(rewrite)


def _scored(piece: Piece | None, party: Party) -> Piece | None:
    """Without what the party's collection leaves out. None if too little is left."""
    rest = piece and piece.without([(span[0], span[1]) for span in party.excluded])
    return rest if rest and len(rest.spans) >= FEWEST_SENTENCES else None


def _judge(around: Sequence[tuple[int, Piece]]) -> list[Rewrite]:
    keys, texts = zip(*around, strict=True)
    return Neighbourhood(texts, keys, given=[_GIVEN]).rewrites_of(0)


def _given_pieces(database: Database, home: int, get_model: Callable[[], Model]) -> list[Piece]:
    with database.transaction() as connection:
        templates = collections.load_templates(connection, home).values()
    if not templates:
        return []
    model = get_model()
    with database.transaction() as connection:
        require_same_model(connection, model)
    return [piece for text in templates for piece in _template_pieces(text, model)]


def _template_pieces(text: str, model: Model) -> list[Piece]:
    known = _templates.setdefault(model, {})
    if text not in known:
        sentences = sentences_of(text)[:_MOST_GIVEN_SENTENCES]
        known[text] = pieces_of(text, sentences, windows_of(len(sentences)), model.embed)
    return known[text]


def _rows(
    database: Database, own: Party, findings: _Findings, scheme: Scheme
) -> Iterator[RewriteRow]:
    """A rewrite is listed with the same measures of wording as any other match."""
    if not findings.found:
        return
    partners = [findings.parties[key] for key in findings.found]
    scored = {party.key: text for party, text in read_scored(database, [own, *partners], scheme)}
    for partner in partners:
        if own.key in scored and partner.key in scored:
            found = sorted(findings.found[partner.key], key=lambda rewrite: -rewrite.lead)
            a, b = in_order(own, partner)
            pairs = [pair if a is own else (*pair[2:], *pair[:2]) for pair in _merged(found)]
            yield RewriteRow(
                a.key,
                b.key,
                jaccard(scored[a.key].shingles, scored[b.key].shingles),
                float(estimate(a.signature[None], b.signature)[0]),
                0.0 if scheme.passages else None,
                share_author(a, b),
                found[0].lead,
                [offset for pair in sorted(pairs) for offset in pair],
            )


def _merged(found: Sequence[Rewrite]) -> list[Correspondence]:
    """Pieces overlap, so a sentence may be in several chains. It stays in the first."""
    kept: list[Correspondence] = []
    for pair in (pair for rewrite in found for pair in rewrite.sentences):
        if not any(map(pair.overlaps, kept)):
            kept.append(pair)
    return kept


def _are_intact(connection: Connection, findings: _Findings) -> bool:
    """False if a partner was deleted, re-scored or taken out of the comparison meanwhile."""
    tickets = index.load_tickets(connection, list(findings.found))
    return all(
        tickets.get(key) == findings.parties[key].ticket and meanings.lock(connection, key)
        for key in findings.found
    )


def _record(
    connection: Connection,
    task: Task,
    own: Party | None,
    findings: _Findings,
    rows: list[RewriteRow],
) -> None:
    if findings.truncated:
        mark_truncated(connection, task.key)
    neighbours = list(findings.parties)
    if own is None or own.collection.reference:
        meanings.make_due(connection, neighbours)
        meanings.finish(connection, task.key, None)
        return
    before = {row[:2] for row in rewrites.load(connection, [task.key])}
    now = {row[:2] for row in rows}
    # A partner that is not among these neighbours found the pair among its own, and that stands.
    gone = {pair for pair in before - now if not findings.parties.keys().isdisjoint(pair)}
    for pair in gone:
        rewrites.delete_pair(connection, *pair)
    for row in rows:
        rewrites.write(connection, row)
    follow_rewrites(connection, {key for pair in gone | (now - before) for key in pair})

    enough = _GROWTH * min(findings.neighbours, FULL_CLASS)
    again = meanings.list_judged_among_fewer(connection, neighbours, enough)
    if task.neighbours is None:  # a newcomer may be the rival that explains a neighbour's match
        again += [row.a for row in rewrites.load(connection, neighbours) if task.key not in row[:2]]
    meanings.make_due(connection, again)
    meanings.finish(connection, task.key, findings.neighbours)
