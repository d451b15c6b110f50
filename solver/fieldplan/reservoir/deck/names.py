"""Which wells, groups or faults a record speaks of."""

import difflib
import fnmatch
from collections.abc import Collection

from fieldplan.reservoir.deck.records import Record, quoted


def matching(pattern: str, names: Collection[str]) -> list[str]:
    """The names that fit a pattern, in which ``*`` is any text and ``?`` any letter."""
    if pattern in names:
        return [pattern]
    return [name for name in names if fnmatch.fnmatchcase(name, pattern.removeprefix("\\"))]


def named(record: Record, names: Collection[str], kind: str, defined_by: str, item: int = 1) -> list[str]:
    """The names that an item picks, of which there must be some. ``kind`` and ``defined_by`` are for the message."""
    pattern = record.text(item, kind)
    if found := matching(pattern, names):
        return found
    near = [name for name in names if name.upper() == pattern.upper()] or difflib.get_close_matches(
        pattern, names
    )
    hint = f" Did you mean {quoted(near[0])}?" if near else ""
    raise record.place.fault(f"no {kind} called {quoted(pattern)} has been defined by {defined_by}.{hint}")
