"""The numbers of an array keyword, which are most of a deck's text, read and written quickly."""

import contextlib
import itertools
import math
import re
from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.errors import InputError
from fieldplan.reservoir.deck.keywords import KNOWN
from fieldplan.reservoir.deck.records import LARGEST_NUMBER, Keyword, Place, parse_number, quoted

_REPEAT = re.compile(r"([0-9]{1,9})\*(.*)")
# Every realization of an ensemble asks again for the deck's own arrays.
_READ: WeakKeyDictionary[Keyword, tuple[Floats, Ints]] = WeakKeyDictionary()


def array_values(keyword: Keyword, most: int) -> Floats:
    """The keyword's values, NaN where defaulted. More than ``most`` is a fault, found before they are spelt out."""
    if keyword.values is not None:
        if keyword.values.size > most:
            raise keyword.place.fault(
                f"{keyword.name} has {keyword.values.size:,} values; expected {most:,}."
            )
        return keyword.values
    if keyword not in _READ:
        _READ[keyword] = _runs(keyword)
    values, counts = _READ[keyword]
    if counts.sum() > most:
        raise keyword.place.fault(f"it has {counts.sum():,} values; expected {most:,}.")
    return np.repeat(values, counts)


def _runs(keyword: Keyword) -> tuple[Floats, Ints]:
    """Each word's value, and how many times it is repeated."""
    text = keyword.text.removesuffix("/").replace(",", " ")
    words = text.split()
    values, counts = np.zeros(len(words)), np.ones(len(words), dtype=np.int64)
    singly: Sequence[int] = [place for place, word in enumerate(words) if "*" in word] if "*" in text else []
    ordinary = np.ones(len(words), dtype=bool)
    ordinary[singly] = False
    if (quick := _plain(list(itertools.compress(words, ordinary.tolist())), text)) is None:
        singly = range(len(words))
    else:
        values[ordinary] = quick
    for place in singly:
        count, value = _repeated(words[place])
        if value is None or count == 0:
            raise _not_a_number(keyword, text, place, words[place])
        values[place], counts[place] = value, count
    return values, counts


def _plain(words: list[str], text: str) -> Floats | None:
    """The quick way, for when every word is an ordinary number."""
    if text.isascii() and "_" not in text:
        with contextlib.suppress(ValueError):
            values = np.array(words, dtype=np.float64)
            if (np.abs(values) <= LARGEST_NUMBER).all():
                return values
    return None


def _repeated(word: str) -> tuple[int, float | None]:
    repeat = _REPEAT.fullmatch(word)
    if repeat is None:
        return 1, parse_number(word)
    return int(repeat[1]), parse_number(repeat[2]) if repeat[2] else math.nan


def _not_a_number(keyword: Keyword, text: str, place: int, word: str) -> InputError:
    start = next(itertools.islice(re.finditer(r"\S+", text), place, None)).start()
    line = Place(keyword.place.file, keyword.place.line + text.count("\n", 0, start), keyword.name)
    hint = " Is the closing slash missing before it?" if word.upper() in KNOWN else ""
    return line.fault(f"{quoted(word)} is not a number.{hint}")


def array_text(values: Floats) -> str:
    """Values as a keyword's data, with runs written as ``n*v``, in lines that Eclipse does not cut."""
    starts = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]]))
    counts = np.diff(starts, append=values.size)
    words = [
        f"{value:.10g}" if count == 1 else f"{count}*{value:.10g}"
        for count, value in zip(counts.tolist(), values[starts].tolist(), strict=True)
    ]
    return "\n".join(" " + " ".join(words[start : start + 5]) for start in range(0, len(words), 5)) + " /"
