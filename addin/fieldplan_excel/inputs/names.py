"""Matching names as people type them: any case, stray spaces, a unit in brackets, a slip of the hand."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u2060\ufeff\u00ad"))
_UNIT = re.compile(r"\s*(\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\])\s*$")
_LONGEST_COMPARED = 300


def tidy(text: str) -> str:
    """The text without invisible characters, outer spaces or runs of spaces."""
    return " ".join(text.translate(_INVISIBLE).split())


def fold(name: str) -> str:
    """The form in which two spellings of a user's own name are equal."""
    return unicodedata.normalize("NFC", tidy(name)).casefold()


def fold_label(label: str) -> str:
    """The form in which two spellings of a sheet, column, setting or choice are equal."""
    plain = unicodedata.normalize("NFKC", tidy(label[:_LONGEST_COMPARED])).rstrip(" :*")
    return re.sub(r"[\s_\-\u2010-\u2015]", "", _UNIT.sub("", plain) or plain).casefold()


def without_unit(header: str) -> str:
    """A header without the brackets at its end."""
    return _UNIT.sub("", header[:_LONGEST_COMPARED]) or header


def fold_header(header: str) -> tuple[str, str]:
    """A header that is a user's own name, folded as it stands and without its unit in brackets."""
    return fold(header), fold(_UNIT.sub("", header[:_LONGEST_COMPARED]))


def is_slip(typed: str, meant: str) -> bool:
    """Whether two labels differ by one added, dropped, changed or swapped letter."""
    short, long = sorted((fold_label(typed), fold_label(meant)), key=len)
    if short == long or len(long) - len(short) > 1 or len(long) < 5:
        return False
    at = next((i for i, (a, b) in enumerate(zip(short, long, strict=False)) if a != b), len(short))
    if len(short) < len(long):
        return short[at:] == long[at + 1 :]
    swapped = short[at : at + 2] == long[at : at + 2][::-1] and short[at + 2 :] == long[at + 2 :]
    return swapped or short[at + 1 :] == long[at + 1 :]


def nearest(typed: str, valid: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The valid name most like the typed one, if any is close."""
    by_fold = {unicodedata.normalize("NFKC", fold(name)): name for name in valid}
    wanted = unicodedata.normalize("NFKC", fold(typed[:_LONGEST_COMPARED]))
    close = difflib.get_close_matches(wanted, by_fold, n=1, cutoff=cutoff)
    return by_fold[close[0]] if close else None


def suggestion(typed: str, valid: Sequence[str]) -> str:
    """The end of a message about an unknown name: the nearest valid one, or else a list."""
    meant = nearest(typed, valid[:2000])
    if meant is not None:
        return f'Did you mean "{meant}"?'
    some = ", ".join(valid[:12]) + (", ..." if len(valid) > 12 else "")
    return f"Expected one of: {some}." if valid else "None is listed."


def listed(items: Sequence[str], most: int = 40) -> str:
    """``a, b and c``, or the first few and a count of the rest."""
    shown = [*items[:most], f"{len(items) - most:,} more"] if len(items) > most else list(items)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def counted(count: int, noun: str) -> str:
    """``1 well``, or ``1,200 wells``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quoted(text: str) -> str:
    """A user's text in quotes, cut short enough for a message."""
    text = tidy(text[:200])
    return f'"{text}"' if len(text) <= 80 else f'"{text[:77]}..."'
