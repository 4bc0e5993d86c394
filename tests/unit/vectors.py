"""Print the hashes that stores depend on, as JSON. Run in a process of its own."""

import json

from xxhash import xxh3_64_hexdigest

from neardup_store.sketch.fingerprints import fingerprints
from neardup_store.sketch.scheme import (
    Scheme,
    band_hashes_of,
    shingles_of,
    signatures_of,
    tokens_of,
)
from neardup_store.text.stopwords import STOP_WORDS
from neardup_store.text.tokens import tokenise

TEXT = "The river’s 2 old ﬂood-gates gave way. Straße, ΟΔΟΣ, Ёлка, مَدْرَسَة, 河水上涨了。แม่น้ำ"
SCHEMES = {
    "default": Scheme(),
    "char": Scheme(shingle="char:10", threshold=0.8),
    "other": Scheme(shingle="char-nospace:5", drop_numbers=True, seed=7, bands=50, rows=4),
}


def hashes_under(scheme):
    signatures = signatures_of([shingles_of(tokens_of(TEXT, scheme), scheme)], scheme)
    bands = band_hashes_of(signatures, scheme)
    everything = signatures.astype("<u4").tobytes() + bands.astype("<i4").tobytes()
    return [*signatures[0, :2].tolist(), int(bands[0, 0]), xxh3_64_hexdigest(everything)]


def every_character():
    """Each one of the planes that hold letters, between two Latin ones."""
    text = " ".join(f"a{chr(code_point)}b" for code_point in range(0x20000))
    return xxh3_64_hexdigest(b" ".join(tokenise(text).words))


def passage_fingerprints():
    """Of word forms, stop words, other scripts, and a stretch that has no content word."""
    words = sorted(word.decode() for word in STOP_WORDS)
    forms = "Walked walking cities studies rivers книгами книга Häusern maisons 1984 international"
    hashes = fingerprints(tokenise(" ".join((TEXT, forms, *words, TEXT[::-1], forms)))).hashes
    return [len(hashes), int(hashes[0]), xxh3_64_hexdigest(hashes.astype("<i8").tobytes())]


if __name__ == "__main__":
    found = {name: hashes_under(scheme) for name, scheme in SCHEMES.items()}
    found["fingerprints"] = passage_fingerprints()
    print(json.dumps({**found, "every character": every_character()}))
