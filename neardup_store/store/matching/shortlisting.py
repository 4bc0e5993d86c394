"""Decide which documents each one of a batch is aligned with."""

from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import dataclass, field

from neardup_store.align.shortlist import readers_of, shortlist, with_echoes
from neardup_store.db.database import Place, within
from neardup_store.db.queries import locks, matches
from neardup_store.store.matching.search import Findings
from neardup_store.store.matching.sketching import Batch

# Each match of a new reference belongs to a submission, so `max_matches` is not its limit.
_READERS = 1000
_WORDS_PER_READER = 100
_INHERITED = 8


@dataclass
class Leads:
    """By the key of an entry. `inherited` are references that its partners were traced to."""

    partners: dict[int, list[int]] = field(default_factory=dict)
    inherited: dict[int, list[int]] = field(default_factory=dict)
    truncated: set[int] = field(default_factory=set)


def choose_partners(
    place: Place, batch: Batch, findings: Findings, *, skip: Container[int]
) -> Leads:
    postings, known, leads = findings.fingerprints, findings.holders, Leads()
    if postings is None or findings.echoes is None:
        return leads
    references: dict[int, list[int]] = defaultdict(list)
    crowded, overflowing = [], postings.overflowing()
    echoed = set(findings.echoes.positions_with_evidence())
    for position in postings.positions_with_evidence():
        entry = batch.entries[position]
        party, marks, words = entry.party, entry.fingerprints, len(entry.scored.tokens)
        if marks is None or party.key in skip:
            continue
        evidence = postings.evidence(position)
        evidence = evidence.only(known.allowed(party, evidence.holders))
        if not len(evidence.holders):
            continue
        if party.collection.reference:
            found = readers_of(marks, evidence, limit=_READERS + words // _WORDS_PER_READER)
        else:
            limit = batch.scheme.max_matches
            found = shortlist(marks, words, evidence, known.are_references(evidence.holders), limit)
            if position in echoed:
                echoes = findings.echoes.evidence(position)
                echoes = echoes.only(known.allowed(party, echoes.holders))
                found = with_echoes(found, echoes, evidence.crowd, limit)
            references[party.key] = found.references
            if found.keys and overflowing[position]:
                crowded.append(party.key)
        if found.keys:
            leads.partners[party.key] = found.keys
        if found.truncated:
            leads.truncated.add(party.key)
    if crowded:
        _inherit(place, crowded, references, leads)
    return leads


def _inherit(
    place: Place, crowded: Sequence[int], references: dict[int, list[int]], leads: Leads
) -> None:
    """A search sees only the newest holders, so a crowd of copies can hide their book."""
    stored = {other for key in crowded for other in leads.partners[key] if other not in references}
    with within(place) as connection:
        locks.plan_by_index(connection)
        for key, reference in matches.find_references_of(connection, sorted(stored)):
            references[key].append(reference)
    for key in crowded:
        theirs = (found for other in leads.partners[key] for found in references[other])
        if inherited := list(dict.fromkeys(theirs))[:_INHERITED]:
            leads.inherited[key] = inherited
            references[key] = inherited + references[key]
