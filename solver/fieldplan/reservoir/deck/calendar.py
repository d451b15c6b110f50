"""The passing of time in a schedule: START, DATES, TSTEP and TIME."""

import datetime
import re

from fieldplan.reservoir.deck.contents import Contents
from fieldplan.reservoir.deck.records import Keyword, Record

MAX_STEPS = 20_000
MAX_YEARS = 1000
TIME_KEYWORDS = ("DATES", "TSTEP", "TIME")

MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_MONTHS = {name: number for number, name in enumerate(MONTHS, 1)} | {"MAI": 5, "JLY": 7, "OKT": 10, "DES": 12}
_SHORTEST_STEP = 1e-6


class Calendar:
    """Follows a deck's report steps. ``day`` counts from the date ``start``."""

    def __init__(self, deck: Contents) -> None:
        start = deck.get("START")
        self.start = _moment(start.record) if start and start.record.items else datetime.datetime(1983, 1, 1)
        self._steps = 0
        self.day = 0.0

    def advance(self, keyword: Keyword) -> list[tuple[float, Record]]:
        """Pass the report steps of one of ``TIME_KEYWORDS``, giving each one's length in days and its record."""
        if keyword.name == "DATES":
            steps = [self._to_date(record) for record in keyword.records]
            return [step for step in steps if step[0] > 0]
        record, steps = keyword.record, []
        for item in range(1, len(record.items) + 1):
            days = record.positive(item, "days")
            steps.append(self._pass(days - self.day if keyword.name == "TIME" else days, record))
        return steps

    def _to_date(self, record: Record) -> tuple[float, Record]:
        days = (_moment(record) - self.start).total_seconds() / 86400 - self.day
        # Schedules often open with the start date itself, which is no step.
        return (0.0, record) if abs(days) < _SHORTEST_STEP else self._pass(days, record)

    def _pass(self, days: float, record: Record) -> tuple[float, Record]:
        if days < _SHORTEST_STEP:
            raise record.place.fault(
                f"time must move on, but this goes from day {self.day:g} to {self.day + days:g}."
            )
        self.day += days
        self._steps += 1
        if self._steps > MAX_STEPS or self.day > MAX_YEARS * 365.25:
            raise record.place.fault(
                f"a schedule can have at most {MAX_STEPS:,} steps and {MAX_YEARS:,} years."
            )
        return days, record


def _moment(record: Record) -> datetime.datetime:
    day, year = record.whole(1, "day", 1, 31), record.whole(3, "year", 1, 9998)
    month = _MONTHS[record.choice(2, "month", _MONTHS)]
    clock = re.fullmatch(r"([0-9]{1,2}):([0-9]{1,2})(?::([0-9]{1,2}(?:\.[0-9]*)?))?", record.word(4, "0:0"))
    if clock is None:
        raise record.place.fault("item 4 (time of day) is not in the form HH:MM:SS.")
    try:
        date = datetime.datetime(year, month, day)
    except ValueError:
        raise record.place.fault(f"{record.word(2)} {year} has no day {day}.") from None
    return date + datetime.timedelta(hours=int(clock[1]), minutes=int(clock[2]), seconds=float(clock[3] or 0))
