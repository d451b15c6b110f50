"""What a plan needs to know of a deck, read without judging its physics."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.reservoir.deck.calendar import TIME_KEYWORDS, Calendar
from fieldplan.reservoir.deck.completions import picks_connections
from fieldplan.reservoir.deck.contents import Contents
from fieldplan.reservoir.deck.names import matching
from fieldplan.reservoir.deck.records import Keyword, Record
from fieldplan.reservoir.units import Units
from fieldplan.reservoir.wells import Role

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
    wells: dict[str, _Well] = {}
    for keyword, unconditional in schedule_keywords(deck):
        if keyword.name in TIME_KEYWORDS and (steps := calendar.advance(keyword)):
            spans += [days for days, _ in steps]
            for well in wells.values():
                well.roles |= {well.role} if well.is_open else set()
        for record in keyword.records if unconditional else ():
            if keyword.name == "WELSPECS":
                wells.setdefault(record.text(1, "well"), _Well())
            elif keyword.name in (*INJECTOR_CONTROLS, *PRODUCER_CONTROLS, "WELOPEN"):
                for name in matching(record.text(1, "well"), wells):
                    wells[name].take(keyword.name, record)
    if not spans:
        raise deck.missing("report step: its SCHEDULE section needs TSTEP or DATES")
    injectors = tuple(name for name, well in wells.items() if Role.INJECTOR in well.roles)
    producers = tuple(name for name, well in wells.items() if Role.PRODUCER in well.roles)
    return Outline(injectors, producers, np.cumsum(spans), deck.units)


@dataclass
class _Well:
    """``roles`` are those that the well has had while open. A gas injector has none that a plan cares about."""

    role: Role = Role.SHUT
    is_open: bool = False
    roles: set[Role] = field(default_factory=set)

    def take(self, keyword: str, record: Record) -> None:
        if keyword in INJECTOR_CONTROLS:
            self.role = Role.INJECTOR if injects_water(record) else Role.SHUT
        elif keyword in PRODUCER_CONTROLS:
            self.role = Role.PRODUCER
        elif picks_connections(record):
            return
        self.is_open = record.word(3 if keyword in INJECTOR_CONTROLS else 2) not in ("SHUT", "STOP")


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
