"""From claimed documents to everything that the indexes hold about them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from sqlalchemy import Connection

from neardup_store.align.exclusions import Exclusions, without
from neardup_store.db.database import Place, within
from neardup_store.db.queries import collections, documents, locks
from neardup_store.db.queries.collections import CollectionRow
from neardup_store.db.queries.documents import Outcome
from neardup_store.db.queries.index import Integers, bucket_numbers
from neardup_store.db.queries.work import Claim
from neardup_store.sketch.contexts import contexts_of
from neardup_store.sketch.fingerprints import Fingerprints, fingerprints
from neardup_store.sketch.minhash import Signatures
from neardup_store.sketch.scheme import (
    Scheme,
    band_hashes_of,
    shingles_of,
    signatures_of,
    tokens_of,
    tokens_of_all,
)
from neardup_store.store.schemes import working_scheme
from neardup_store.text.disguises import disguise_flags
from neardup_store.text.shingles import distinct
from neardup_store.text.structure import Structure
from neardup_store.text.tokens import Hashes, Tokens

Spans = Sequence[Any]

LAST_OF_ALL = datetime.max.replace(tzinfo=UTC)
_NO_CONTEXTS = np.empty(0, dtype=np.int64)


@dataclass(frozen=True)
class Rules:
    """A collection's settings, with what it leaves out of its documents."""

    collection: CollectionRow
    exclusions: Exclusions


class Scored:
    """The words of a text that count, and their set of shingles."""

    def __init__(self, tokens: Tokens, scheme: Scheme) -> None:
        self.tokens = tokens
        self._scheme = scheme

    @classmethod
    def of(cls, text: str, excluded: Spans | None, scheme: Scheme) -> "Scored":
        return cls(without(tokens_of(text, scheme), excluded or ()), scheme)

    @classmethod
    def of_all(
        cls, texts: Sequence[tuple[str, Spans | None]], scheme: Scheme
    ) -> Iterator["Scored"]:
        tokenised = tokens_of_all((text for text, _ in texts), scheme)
        for (_, excluded), tokens in zip(texts, tokenised, strict=True):
            yield cls(without(tokens, excluded or ()), scheme)

    @cached_property
    def shingles(self) -> Hashes:
        return distinct(shingles_of(self.tokens, self._scheme))


@dataclass(eq=False, slots=True)
class Party:
    """One side of a possible match. `ticket` tells this indexing of it from any later one."""

    key: int
    ticket: int
    collection: CollectionRow
    id: str
    authors: list[str]
    submitted_at: datetime
    digest: bytes | None
    excluded: Spans
    signature: Signatures
    size: int

    @property
    def content(self) -> tuple[bytes | None, str]:
        """Equal for two parties whose scored words are the same and stand at the same offsets."""
        return self.digest, repr(self.excluded) if self.excluded else ""


@dataclass(eq=False, slots=True)
class Entry:
    """A document of the batch that is long enough to be matched."""

    party: Party
    scored: Scored
    flags: tuple[str, ...]
    buckets: Integers
    fingerprints: Fingerprints | None
    contexts: Integers


@dataclass
class Batch:
    """`tickets` has the work ticket of every document, `entries` and `too_short` alike."""

    scheme: Scheme
    tickets: dict[int, int]
    entries: list[Entry] = field(default_factory=list)
    too_short: list[Outcome] = field(default_factory=list)


def load_rules(connection: Connection, collection: CollectionRow, scheme: Scheme) -> Rules:
    templates = tuple(collections.load_templates(connection, collection.key).values())
    leave_out = (collection.exclude_quotations, collection.exclude_bibliography)
    return Rules(collection, _prepare_exclusions(templates, *leave_out, scheme))


@lru_cache(maxsize=16)
def _prepare_exclusions(
    templates: tuple[str, ...], quotations: bool, bibliography: bool, scheme: Scheme
) -> Exclusions:
    return Exclusions([tokens_of(text, scheme) for text in templates], quotations, bibliography)


def sketch_stored(place: Place, claims: Sequence[Claim], texts: Mapping[int, str] = {}) -> Batch:
    """Leaves out what has been deleted, or is unread. `texts` are those already at hand."""
    # Read after the claim: if a setting has changed since, so has the ticket.
    with within(place) as connection:
        locks.plan_by_index(connection)
        scheme = working_scheme(connection)
        homes = collections.load_collections(connection, list({c.collection for c in claims}))
        rules = {key: load_rules(connection, row, scheme) for key, row in homes.items()}
        if missing := [claim.key for claim in claims if claim.key not in texts]:
            texts = {**texts, **documents.load_texts(connection, missing)}
        citing = {key for key, rule in rules.items() if rule.exclusions.needs_structure}
        wanted = [claim.key for claim in claims if claim.collection in citing]
        structures = documents.load_structures(connection, wanted) if wanted else {}
    present = [(c, texts[c.key]) for c in claims if c.key in texts and c.collection in rules]
    return sketch(present, rules, scheme, structures)


def sketch_as_newest(
    connection: Connection,
    home: CollectionRow,
    key: int,
    text: str,
    structure: Structure,
    scheme: Scheme,
) -> Batch:
    """The text as if it were handed in to `home` last of all, by nobody and as no reference.

    It may then be paired with its author's own work and with the other books of its library.
    """
    claim = Claim(key, 0, home.key, "", [], LAST_OF_ALL, None)
    rules = load_rules(connection, replace(home, reference=False), scheme)
    return sketch([(claim, text)], {home.key: rules}, scheme, {key: structure})


def sketch(
    texts: Sequence[tuple[Claim, str]],
    rules: Mapping[int, Rules],
    scheme: Scheme,
    structures: Mapping[int, Structure],
) -> Batch:
    batch = Batch(scheme, {})
    long_enough, shingles = [], []
    tokenised = tokens_of_all((text for _, text in texts), scheme)
    for (claim, text), everything in zip(texts, tokenised, strict=True):
        batch.tickets[claim.key] = claim.ticket
        excluded: Spans
        if claim.indexed_as is None:
            exclusions, structure = (
                rules[claim.collection].exclusions,
                structures.get(claim.key, ()),
            )
            excluded = [list(span) for span in exclusions.spans(everything, structure)]
        else:
            excluded = claim.excluded or []
        tokens = without(everything, excluded)
        flags = disguise_flags(text)
        if len(tokens) >= scheme.min_words:
            marks = fingerprints(tokens) if scheme.passages else None
            long_enough.append((claim, tokens, excluded, flags, marks))
            shingles.append(shingles_of(tokens, scheme))
        else:
            reason = _why_too_short(len(tokens), len(everything), scheme)
            batch.too_short.append(Outcome(claim.key, "too_short", reason, len(tokens), flags))

    signatures = signatures_of(shingles, scheme)
    buckets = bucket_numbers(band_hashes_of(signatures, scheme))
    for position, (claim, tokens, excluded, flags, marks) in enumerate(long_enough):
        party = Party(
            claim.key,
            claim.indexed_as or claim.ticket,
            rules[claim.collection].collection,
            claim.id,
            claim.authors,
            claim.submitted_at,
            claim.digest,
            excluded,
            signatures[position],
            len(tokens.text),
        )
        contexts = _NO_CONTEXTS if marks is None else contexts_of(tokens, marks)
        scored = Scored(tokens, scheme)
        batch.entries.append(Entry(party, scored, flags, buckets[position], marks, contexts))
    return batch


def signature_from(stored: bytes) -> Signatures:
    return np.frombuffer(stored, dtype="<u4")


def _why_too_short(scored: int, total: int, scheme: Scheme) -> str:
    words = f"{scored} word{'' if scored == 1 else 's'}"
    if scored < total:
        words += " outside templates and other excluded text"
    return f"it has {words}; at least {scheme.min_words} are needed"
