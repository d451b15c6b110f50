"""What a RESTART deck takes from its base run: the day, the wells, and what they had produced by then."""

import contextlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.reservoir.deck.contents import Contents
from fieldplan.reservoir.deck.records import Keyword, Record
from fieldplan.reservoir.deck.writer import record
from fieldplan.reservoir.external.output import UNREADABLE, Summary, read_summary, words

# Places in the arrays of Eclipse's restart file, from 0.
_WELL_COUNT = 16  # in INTEHEAD
_TYPE, _STATUS = 6, 10  # in IWEL
_PRODUCER, _WATER_INJECTOR = 1, 3  # types
_WATER_RATE, _VOIDAGE, _PRESSURE = 1, 4, 6  # limits in SWEL, which starts as WCONPROD does
_TOTALS = {"OPT": 18, "WPT": 19, "GPT": 20, "WIT": 23, "GIT": 24}  # in XWEL


@dataclass(frozen=True, eq=False)
class Restart:
    """A base run on ``day``. ``keywords`` define its wells as they then stood.

    ``totals`` has cumulative summary vectors by (keyword, well) on that day, and ``summary`` is the base run's own.
    """

    day: float
    keywords: tuple[Keyword, ...]
    totals: dict[tuple[str, str], float]
    summary: Summary | None

    def in_schedule(self, deck: Contents) -> Contents:
        """The deck with the base run as its first report step, unless SKIPREST says that its schedule has the past."""
        if deck.get("SKIPREST"):
            return deck
        at = deck.keywords.index(deck.need("SCHEDULE")) + 1
        return Contents(deck.name, (*deck.keywords[:at], *self.keywords, *deck.keywords[at:]))

    def with_past(self, run: Summary) -> Summary:
        """The restarted run's summary, after rows for the past.

        A total follows the base run's own vector, or else the field's, or else rises evenly to its value on ``day``.
        """
        base, later = self.summary, run.days > self.day * (1 + 1e-6)
        days = np.append([] if base is None else base.days[base.days < self.day * (1 - 1e-6)], self.day)

        def past(keyword: str, well: str) -> Floats:
            if keyword[1:] not in _TOTALS:
                return days if keyword == "TIME" else np.full(days.size, np.nan)
            shape = days
            for key in (("F" + keyword[1:], ""), (keyword, well)):
                if base is not None and key in base.vectors and base.total(key[0], days, key[1])[-1] > 0:
                    shape = base.total(key[0], days, key[1])
            return np.asarray(self.totals.get((keyword, well), 0.0) * shape / shape[-1])

        vectors = {key: np.append(past(*key), values[later]) for key, values in run.vectors.items()}
        return Summary(vectors["TIME", ""], vectors)


def read_restart(deck: Contents) -> Restart | None:
    """The base run of a deck with RESTART; None if it has none, or if that starts from day 0."""
    keyword = deck.get("RESTART")
    if keyword is None or not (step := keyword.record.whole(2, "report step", 0, 9999, default=0)):
        return None
    case = Path(keyword.record.text(1, "file"))
    summary = None
    with contextlib.suppress(*UNREADABLE):
        summary = read_summary(case.parent, case.name)
    for path, _ in keyword.files:
        if path.suffix.upper() in (".UNRST", ".FUNRST", f".X{step:04}", f".F{step:04}"):
            with contextlib.suppress(*UNREADABLE):
                return _restart(keyword, _arrays_of_step(path, step), summary)
    raise keyword.place.fault(f"{case.name} has no restart file with report step {step} that can be read.")


def _arrays_of_step(path: Path, step: int) -> dict[str, Any]:
    import resfo

    current = step
    found: dict[str, Any] = {}
    for entry in resfo.lazy_read(path):
        name = entry.read_keyword().strip()
        if name == "SEQNUM":
            current = int(np.ravel(np.asarray(entry.read_array()))[0])
        elif current == step and name in ("INTEHEAD", "DOUBHEAD", "ZWEL", "IWEL", "SWEL", "XWEL"):
            found.setdefault(name, entry.read_array())
    return found


def _restart(keyword: Keyword, arrays: dict[str, Any], summary: Summary | None) -> Restart:
    day, count = float(arrays["DOUBHEAD"][0]), int(arrays["INTEHEAD"][_WELL_COUNT])
    records: list[tuple[str, Record]] = []
    totals: dict[tuple[str, str], float] = {}
    for place in range(count):
        names, flags, limits, done = (
            arrays[name].reshape(count, -1)[place] for name in ("ZWEL", "IWEL", "SWEL", "XWEL")
        )
        name, status = words(names)[0], "OPEN" if flags[_STATUS] > 0 else "SHUT"
        rates = [float(rate) if rate > 0 else None for rate in limits[: _VOIDAGE + 1]]
        pressure = float(limits[_PRESSURE])
        records.append(("WELSPECS", record(name, None, 1, 1)))
        if flags[_TYPE] == _PRODUCER:
            records.append(("WCONPROD", record(name, status, "BHP", *rates, pressure)))
        elif flags[_TYPE] == _WATER_INJECTOR:
            records.append(
                (
                    "WCONINJE",
                    record(name, "WATER", status, "BHP", rates[_WATER_RATE], rates[_VOIDAGE], pressure),
                )
            )
        for vector, at in _TOTALS.items():
            totals[f"W{vector}", name] = float(done[at])
            totals[f"F{vector}", ""] = totals.get((f"F{vector}", ""), 0.0) + float(done[at])
    keywords = (
        Keyword(name, place, "SCHEDULE", records=(replace(each, place=place),), files=keyword.files)
        for name, each in [*records, ("TSTEP", record(day))]
        for place in [replace(keyword.place, keyword=name)]
    )
    return Restart(day, tuple(keywords), totals, summary)
