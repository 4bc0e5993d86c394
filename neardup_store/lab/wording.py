"""Numbers and schemes as an administrator reads them."""

from neardup_store.sketch.scheme import Scheme


def percent(share: float | None, decimals: int = 1) -> str:
    """A share that is not quite 0 or 1 never reads as 0% or 100%."""
    if share is None:
        return "–"
    smallest = 10 ** -(decimals + 2)
    if 0 < share < smallest / 2:
        return f"<{smallest:.{decimals}%}"
    if 1 - smallest / 2 <= share < 1:
        return f">{1 - smallest:.{decimals}%}"
    return f"{share:.{decimals}%}"


def layout_name(bands: int, rows: int) -> str:
    return f"{bands} band{'s' * (bands != 1)} of {rows} row{'s' * (rows != 1)}"


def layout_flags(scheme: Scheme) -> str:
    return f"--threshold {scheme.threshold:g} --bands {scheme.bands} --rows {scheme.rows}"


def scheme_flags(scheme: Scheme) -> str:
    """The options of `init` and `reindex` that give this scheme."""
    flags = f"--shingle {scheme.shingle} {layout_flags(scheme)}"
    if scheme.drop_numbers:
        flags += " --drop-numbers"
    if scheme.min_words != Scheme.min_words:
        flags += f" --min-words {scheme.min_words}"
    return flags
