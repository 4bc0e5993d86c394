"""The spelling under which a word is hashed. Any change here is a new normaliser version."""

import re
import unicodedata

from neardup_store.text.characters import IGNORED, SEPARATOR, role_of
from neardup_store.text.repertoire import is_assigned
from neardup_store.text.word_cache import WordCache

NORMALISER_VERSION = 1

# Applied to every word after case folding. No two letters of Russian, or of Greek, share a target,
# so honest words stay distinct; they are merely hashed under another spelling.
LOOK_ALIKES = str.maketrans(
    "авекмнорстухѕіјһԁԛԝӏү" + "αβεζηικμνορτυχϲϳγω" + "օսհոց" + "ɑɡıɩᴏᴄᴠᴡᴢꜱ",
    "abekmhopctyxsijhdqwly" + "abezhikmvoptuxcjyw" + "ouhng" + "agiiocvwzs",
)
# Capitals that resemble another Latin letter than their small forms do. They are read by their
# looks only among Latin letters, so that Greek still matches itself across letter case.
_CAPITALS_AMONG_LATIN = str.maketrans("ΝΥӀ", "NYI")
_LATIN_LETTER = re.compile("[A-Za-z]")


def _normalise(word: str) -> bytes:
    """Fold compatibility forms, case and look-alike letters; drop what does not show."""
    visible = "".join(character for character in word if role_of(character) != IGNORED)
    if not is_assigned(ord(visible[0])):
        return visible.encode()
    plain = unicodedata.normalize("NFKD", visible)
    if _LATIN_LETTER.search(plain):
        plain = plain.translate(_CAPITALS_AMONG_LATIN)
    # Folding makes a dotted capital I into i and a dot above.
    folded = plain.casefold().replace("i\u0307", "i").translate(LOOK_ALIKES)
    kept = "".join(part for part in folded if role_of(part) not in (SEPARATOR, IGNORED))
    return unicodedata.normalize("NFC", kept or folded).encode()


normalise_word = WordCache(_normalise).__getitem__
