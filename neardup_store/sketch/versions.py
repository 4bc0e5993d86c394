"""Tell whether this code hashes as the code that filled a store did."""

from functools import lru_cache

from xxhash import xxh3_64

from neardup_store.sketch.fingerprints import FINGERPRINT_VERSION, fingerprints
from neardup_store.sketch.scheme import (
    Scheme,
    band_hashes_of,
    shingles_of,
    signatures_of,
    tokens_of,
)
from neardup_store.text.normalise import NORMALISER_VERSION

MINHASH_VERSION = 1

_SAMPLE = (
    "The river's 2 old ﬂood-gates didn’t hold, and by morning the lower town stood in water. "
    "Straße, İzmir, ΟΔΟΣ, Ёлка, ＷＩＤＥ, cafe\u0301, مَدْرَسَة, 河水上涨了。ｶﾞラス แม่น้ำเจ้าพระยา"
)


@lru_cache(maxsize=8)
def algorithms_of(scheme: Scheme) -> dict[str, int | str]:
    """Version numbers, and the hashes of a sample, which also catch a drift that nobody meant."""
    tokens = tokens_of(_SAMPLE, scheme)
    signatures = signatures_of([shingles_of(tokens, scheme)], scheme)
    sample = xxh3_64(signatures.astype("<u4").tobytes())
    sample.update(band_hashes_of(signatures, scheme).astype("<i4").tobytes())
    algorithms: dict[str, int | str] = {
        "normaliser": NORMALISER_VERSION,
        "minhash": MINHASH_VERSION,
    }
    if scheme.passages:
        algorithms["fingerprints"] = FINGERPRINT_VERSION
        sample.update(fingerprints(tokens).hashes.astype("<i8").tobytes())
    return {**algorithms, "sample": sample.hexdigest()}
