"""The numbers of an array keyword, which are most of a deck's text, read and written quickly."""

import contextlib
import re
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.reservoir.deck.records import LARGEST_NUMBER, Keyword, parse_number, quoted

_REPEAT = re.compile(r"0*[1-9][0-9]{0,8}\*(.*)")
_DEFAULTED = re.compile(r"\*(?!\S)")
_LONE_STAR = re.compile(r"\*(?<![0-9]\*)")
_IN_NUMBERS = b"0123456789.+-eEdD* \t\n\f\v"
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
    text = keyword.text.removesuffix("/").replace(",", " ").replace("\xa0", " ")
    with contextlib.suppress(ValueError):
        return _all_at_once(text)
    for word in re.finditer(r"\S+", text):
        repeat = _REPEAT.fullmatch(word[0])
        value = repeat[1] or "0" if repeat else word[0]
        if parse_number(value) is None:
            line = keyword.place.line + text.count("\n", 0, word.start())
            raise replace(keyword.place, line=line).fault(f"{quoted(word[0])} is not a number.")
    raise keyword.place.fault("its values must be parted by ordinary spaces.")


def _all_at_once(text: str) -> tuple[Floats, Ints]:
    """Raises ValueError at any mistake. Each star is read as an infinity, which no number in a deck may be."""
    stars = text.count("*")
    if text.encode("ascii", "replace").translate(None, _IN_NUMBERS) or _LONE_STAR.search(text):
        raise ValueError
    if stars:
        text = _DEFAULTED.sub("*nan", text).replace("*", " inf ")
    numbers = np.array(text.replace("D", "e").replace("d", "e").split(), dtype=np.float64)
    star = np.flatnonzero(np.abs(numbers) > LARGEST_NUMBER)
    if star.size != stars or (np.diff(star, prepend=-2) < 3).any():
        raise ValueError
    repeats = numbers[star - 1]
    if not ((repeats >= 1) & (repeats < 1e9) & (repeats == np.floor(repeats))).all():
        raise ValueError
    counts = np.ones(numbers.size, np.int64)
    counts[star + 1], counts[star], counts[star - 1] = repeats, 0, 0
    return numbers[counts > 0], counts[counts > 0]


def array_text(values: Floats) -> str:
    """Values as a keyword's data, with runs written as ``n*v``, in lines that Eclipse does not cut."""
    starts = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]]))
    counts = np.diff(starts, append=values.size)
    words = [
        f"{value:.10g}" if count == 1 else f"{count}*{value:.10g}"
        for count, value in zip(counts.tolist(), values[starts].tolist(), strict=True)
    ]
    return "\n".join(" " + " ".join(words[start : start + 5]) for start in range(0, len(words), 5)) + " /"
