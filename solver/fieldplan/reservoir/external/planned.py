"""A deck's SCHEDULE section with a plan's injection rates, and a limit on water cut, written into it."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.reservoir.deck.calendar import TIME_KEYWORDS, Calendar
from fieldplan.reservoir.deck.completions import picks_connections
from fieldplan.reservoir.deck.contents import Contents
from fieldplan.reservoir.deck.names import matching
from fieldplan.reservoir.deck.records import Keyword, Record
from fieldplan.reservoir.deck.values import array_text
from fieldplan.reservoir.deck.writer import listing, record
from fieldplan.reservoir.external.outline import (
    INJECTOR_CONTROLS,
    PRODUCER_CONTROLS,
    Outline,
    injects_water,
    schedule_keywords,
)

_SAME_DAY = 1e-3


def keyword_text(keyword: Keyword) -> str:
    """A keyword as the deck had it, without comments."""
    text = keyword.text if keyword.values is None else array_text(keyword.values)
    body = text.strip("\n").rstrip()
    return f"{keyword.name}\n{body}\n" if body else f"{keyword.name}\n"


@dataclass(frozen=True)
class _Injector:
    """The deck's orders that outlast a change of rate: the status, and items 7 on of WCONINJE."""

    status: str
    limits: tuple[str | None, ...]


class PlannedSchedule:
    """Rewrites a schedule once. ``rates`` are [period, injector] in m³/day, and ``water_cuts`` by report step.

    The deck still decides when an injector is open and what its pressure limit is.
    """

    def __init__(
        self, deck: Contents, outline: Outline, rates: Floats | None, water_cuts: Floats | None
    ) -> None:
        self._deck, self._outline, self._rates, self._water_cuts = deck, outline, rates, water_cuts
        periods = 1 if rates is None else len(rates)
        self._period_ends = outline.days[-1] * np.arange(1, periods + 1) / periods
        self._calendar = Calendar(deck)
        self._wells: dict[str, None] = {}
        self._injectors: dict[str, _Injector] = {}
        self._economic: dict[str, tuple[str | None, ...]] = {}
        self._efficiency: dict[str, float] = {}
        self._written: dict[tuple[str, str], Record] = {}
        self._step = 0

    def blocks(self, before_last_step: str = "") -> Iterator[str]:
        """The text, keyword by keyword, without the SCHEDULE line itself."""
        pieces = filter(None, self._pieces(before_last_step))
        for is_text, run in itertools.groupby(pieces, key=lambda piece: isinstance(piece, str)):
            if is_text:
                yield from map(str, run)
            else:
                yield f"TSTEP\n{array_text(np.array(list(run)))}\n"

    def _pieces(self, before_last_step: str) -> Iterator[str | float]:
        """Text, and the lengths of steps in days."""
        for keyword, unconditional in schedule_keywords(self._deck):
            if keyword.name in TIME_KEYWORDS:
                yield from self._advance(keyword, before_last_step)
            elif keyword.name != "SCHEDULE":
                for each in keyword.records if unconditional else ():
                    self._follow(keyword.name, each)
                if unconditional and self._is_replaced(keyword):
                    yield self._changes("WCONINJE", self._planned_rates(self._calendar.day + _SAME_DAY))
                else:
                    yield keyword_text(keyword)

    def _is_replaced(self, keyword: Keyword) -> bool:
        """Whether the plan restates all of this keyword."""
        if self._rates is None or keyword.name != "WCONINJE":
            return False
        return all(
            injects_water(each)
            and set(matching(each.text(1, "well"), self._wells)) <= set(self._outline.injectors)
            for each in keyword.records
        )

    def _follow(self, keyword: str, each: Record) -> None:
        if keyword == "WELSPECS":
            self._wells[each.text(1, "well")] = None
        if keyword not in (*INJECTOR_CONTROLS, *PRODUCER_CONTROLS, "WELOPEN", "WELTARG", "WECON", "WEFAC"):
            return
        for name in matching(each.text(1, "well"), self._wells):
            self._written.pop(("WECON" if keyword == "WECON" else "WCONINJE", name), None)
            if keyword == "WECON":
                self._economic[name] = each.items[1:]
            elif keyword == "WEFAC":
                self._efficiency[name] = max(each.number(2, "efficiency", 1.0), 1e-6)
            elif injector := _changed(self._injectors.pop(name, None), keyword, each):
                self._injectors[name] = injector

    def _advance(self, keyword: Keyword, before_last_step: str) -> Iterator[str | float]:
        day = self._calendar.day
        for days, source in self._calendar.advance(keyword):
            end = day + days
            inside = (self._period_ends > day + _SAME_DAY) & (self._period_ends < end - _SAME_DAY)
            for stop in [*self._period_ends[inside], end]:
                yield self._changes("WCONINJE", self._planned_rates((day + stop) / 2))
                yield self._changes("WECON", self._economic_limits())
                yield self._changes("WTEST", self._retries())
                if stop == end and self._step == len(self._outline.days) - 1:
                    yield before_last_step
                is_date = stop == end and keyword.name == "DATES"
                yield listing("DATES", [source]) if is_date else round(stop - day, 9)
                day = stop
            self._step += 1

    def _changes(self, keyword: str, wanted: dict[str, Record]) -> str:
        new = {name: each for name, each in wanted.items() if self._written.get((keyword, name)) != each}
        self._written |= {(keyword, name): each for name, each in new.items()}
        return listing(keyword, new.values())

    def _planned_rates(self, day: float) -> dict[str, Record]:
        if self._rates is None:
            return {}
        period = min(int(np.searchsorted(self._period_ends, day)), len(self._rates) - 1)
        rates = self._rates[period] / self._outline.units.volume
        # A plan's rate is the mean over time, so a well that is sometimes down must run faster when it is up.
        rates = rates / [self._efficiency.get(name, 1.0) for name in self._outline.injectors]
        return {
            name: record(name, "WATER", injector.status, "RATE", rate, None, *injector.limits)
            for name, rate in zip(self._outline.injectors, rates, strict=True)
            if (injector := self._injectors.get(name))
        }

    def _retries(self) -> dict[str, Record]:
        """A plan may stall a well for a while. Unless told to try it again, Flow shuts it for good."""
        if self._rates is None or self._deck.get("WTEST"):
            return {}
        return {name: record(name, 1, "P") for name in self._wells}

    def _economic_limits(self) -> dict[str, Record]:
        if self._water_cuts is None:
            return {}
        # To the simulator a limit of 0 means none, so the strictest one is just above it.
        limit = float(np.clip(self._water_cuts[self._step], 1e-9, 1))
        wanted = {}
        for name in self._wells.keys() & self._outline.producers:
            oil, gas, _, ratio, wetness, _, *rest = self._economic.get(name, ()) + (None,) * 6
            wanted[name] = record(name, oil, gas, limit, ratio, wetness, "WELL", *rest)
        return dict(sorted(wanted.items()))


def _changed(injector: _Injector | None, keyword: str, each: Record) -> _Injector | None:
    """A well's state as a water injector after one record, or None if it is not one."""
    if keyword in INJECTOR_CONTROLS and injects_water(each):
        kept = injector.limits if injector else ()
        return _Injector(each.word(3, "OPEN"), each.items[6:] if keyword == "WCONINJE" else kept)
    if injector is None or keyword not in ("WELOPEN", "WELTARG"):
        return None
    if keyword == "WELOPEN" and not picks_connections(each):
        return replace(injector, status=each.word(2, "OPEN"))
    if keyword == "WELTARG" and each.word(2) in ("BHP", "THP"):
        limits = [*injector.limits, None, None]
        limits[each.word(2) == "THP"] = each.text(3, "new value")
        return replace(injector, limits=tuple(limits))
    return injector
