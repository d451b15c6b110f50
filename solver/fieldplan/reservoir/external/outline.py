"""What a plan needs to know of a deck, read without judging its physics."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.reservoir.deck.calendar import TIME_KEYWORDS, Calendar
from fieldplan.reservoir.deck.contents import Contents
from fieldplan.reservoir.deck.records import Keyword, Record
from fieldplan.reservoir.deck.well_names import matching
from fieldplan.reservoir.units import Units


INJECTOR_CONTROLS = ("WCONINJE", "WCONINJH")
PRODUCER_CONTROLS = ("WCONPROD", "WCONHIST")


@dataclass(frozen=True, eq=False)
class Outline:
    """The wells that ever inject water or produce, in the deck's order, and the day each report step ends."""

    injectors: tuple[str, ...]
    producers: tuple[str, ...]
    days: Floats
    units: Units


def outline(deck: Contents) -> Outline:
    """The outline of any deck with a schedule."""
    calendar = Calendar(deck)
    spans: list[float] = []
    wells: dict[str, set[str]] = {}
    controlled: dict[str, str] = {}
    for keyword, unconditional in schedule_keywords(deck):
        if keyword.name in TIME_KEYWORDS:
            spans += [days for days, _ in calendar.advance(keyword)]
        for record in keyword.records if unconditional else ():
            if keyword.name == "WELSPECS":
                wells.setdefault(record.text(1, "well"), set())
            elif keyword.name in (*INJECTOR_CONTROLS, *PRODUCER_CONTROLS, "WELOPEN"):
                for name in matching(record.text(1, "well"), wells):
                    _note_role(keyword, record, name, controlled, wells)
    if not spans:
        raise deck.missing("report step: its SCHEDULE section needs TSTEP or DATES")
    injectors, producers = (tuple(name for name in wells if role in wells[name]) for role in ("water", "oil"))
    return Outline(injectors, producers, np.cumsum(spans), deck.units)


def _note_role(
    keyword: Keyword, record: Record, name: str, roles: dict[str, str], seen: dict[str, set[str]]
) -> None:
    if keyword.name in PRODUCER_CONTROLS:
        roles[name] = "oil"
    elif keyword.name in INJECTOR_CONTROLS:
        roles[name] = "water" if injects_water(record) else "other"
    if record.word(3 if keyword.name in INJECTOR_CONTROLS else 2) != "SHUT":
        seen[name].add(roles.get(name, "other"))


def injects_water(record: Record) -> bool:
    """Whether a record of one of ``INJECTOR_CONTROLS`` is for water."""
    return record.word(2).startswith("WAT")


def schedule_keywords(deck: Contents) -> Iterator[tuple[Keyword, bool]]:
    """The SCHEDULE section's keywords, each with whether it stands outside any conditional action."""
    unconditional = True
    for keyword in deck.keywords:
        if keyword.section == "SCHEDULE":
            unconditional = keyword.name == "ENDACTIO" or (
                unconditional and not keyword.name.startswith(("ACTION", "DELAYACT"))
            )
            yield keyword, unconditional
