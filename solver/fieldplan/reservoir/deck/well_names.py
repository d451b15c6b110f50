"""Which wells a record speaks of."""

import difflib
import fnmatch
from collections.abc import Collection

from fieldplan.reservoir.deck.records import Record, quoted


def matching(pattern: str, names: Collection[str]) -> list[str]:
    """The names that fit a pattern, in which ``*`` is any text and ``?`` any letter."""
    if pattern in names:
        return [pattern]
    return [name for name in names if fnmatch.fnmatchcase(name, pattern.removeprefix("\\"))]


def named_wells(record: Record, names: Collection[str]) -> list[str]:
    """The wells that item 1 names, of which there must be some."""
    pattern = record.text(1, "well")
    if found := matching(pattern, names):
        return found
    near = [name for name in names if name.upper() == pattern.upper()] or difflib.get_close_matches(
        pattern, names
    )
    hint = f" Did you mean {quoted(near[0])}?" if near else ""
    raise record.place.fault(f"no well called {quoted(pattern)} has been defined by WELSPECS.{hint}")


def picks_connections(record: Record) -> bool:
    """Whether a record of WELOPEN or WPIMULT is about connections, rather than the well as a whole."""
    return any(record.number(item, "connection", -1) >= 0 for item in range(3, 8))
