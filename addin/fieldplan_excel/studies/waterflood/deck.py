"""From the settings to a reservoir, and to the days on which its plan starts and ends."""

import datetime as dt
import glob
import itertools
import os
import re
from functools import lru_cache
from pathlib import Path

from fieldplan import InputError
from fieldplan.waterflood import Reservoir
from fieldplan.waterflood.problem import LAST_DAY
from fieldplan.waterflood.reservoir import MAX_REALIZATIONS, Engine, RealizationError
from fieldplan_excel.inputs.dates import EXCEL_DAY_ZERO, read_dates
from fieldplan_excel.inputs.inputs import Inputs
from fieldplan_excel.inputs.names import quoted
from fieldplan_excel.inputs.numbers import CellValueError

# It depends on no file. On the external engine it depends on the user's configuration, which may change.
_built_in_field = lru_cache(maxsize=2)(Reservoir.synthetic)
# Days: about a quarter of an hour.
_SHORTEST_PERIOD = 0.01
# A day that could also be a calendar year up to this long after the deck's end gets a warning.
_LIKELY_YEARS = 50


def read_reservoir(inputs: Inputs) -> tuple[Reservoir | None, list[Path]]:
    """The reservoir, which is None after a fault, and the file of each realization; none for the built-in field."""
    settings = inputs.settings
    deck, files = inputs.path("Deck"), _realization_files(inputs)
    if settings["Realizations"] and not settings.given("Deck"):
        settings.fault("Realizations", "these files need a Deck to belong to. Name one, or clear this cell.")
    if not settings.sound("Deck", "Realizations", "Built-in realizations", "Engine"):
        return None, []
    try:
        if deck is None:
            make = _built_in_field if settings["Engine"] == Engine.BUILTIN else Reservoir.synthetic
            return make(settings["Built-in realizations"], settings["Engine"]), []
        return Reservoir.from_deck(deck, files, settings["Engine"]), files or [deck]
    except InputError as error:
        settings.fault("Realizations" if isinstance(error, RealizationError) else "Deck", str(error))
    return None, []


def read_span(inputs: Inputs, reservoir: Reservoir) -> tuple[float, float] | None:
    """The days on which the plan starts and ends. None after a fault."""
    settings, last, history = inputs.settings, float(reservoir.days[-1]), reservoir.history_end
    start, end = _day(inputs, "Plan start", reservoir, history), _day(inputs, "Plan end", reservoir, last)
    if start is None or end is None:
        return None
    periods, starts, ends = settings["Control periods"] or 1, moment(reservoir, start), moment(reservoir, end)
    if start >= end and settings.given("Plan start"):
        cure = (
            "an earlier one"
            if settings.given("Plan end")
            else "an earlier one, or a Plan end past the deck's"
        )
        settings.fault("Plan start", f"{starts} is not before the plan's end, {ends}. Expected {cure}.")
    elif start >= end and settings.given("Plan end"):
        settings.fault("Plan end", f"{ends} is not after the plan's start, {starts}. Expected a later one.")
    elif start >= end:
        settings.fault(
            "Plan end",
            f"the deck is all history, up to {ends}, so there is nothing to plan. Expected a Plan end after that.",
        )
    elif start < reservoir.restart_day:
        restart = moment(reservoir, reservoir.restart_day)
        settings.fault("Plan start", f"the deck restarts on {restart}. Expected that or later.")
    elif (end - start) / periods < _SHORTEST_PERIOD:
        settings.fault(
            "Control periods",
            f"the plan lasts only {end - start:.3g} days. Expected fewer periods, or a longer plan.",
        )
    else:
        if start < history:
            settings.warn(
                "Plan start",
                f"the deck's history runs to {moment(reservoir, history)}, so the plan rewrites what happened "
                f"after {starts}.",
            )
        return start, end
    return None


def moment(reservoir: Reservoir, day: float) -> str:
    """A day as its date, 2030-01-31, or as ``day 720`` if the deck has no start date."""
    if reservoir.start_date is None:
        return f"day {day:,.0f}" if day > 99 else f"day {day:.3g}"
    return date_of(reservoir.start_date, day).isoformat()


def date_of(zero: dt.datetime, day: float) -> dt.date:
    """The date of a day counted from ``zero``. Round-off just short of midnight does not make it the day before."""
    return (zero + dt.timedelta(day + 1e-6)).date()


def _day(inputs: Inputs, name: str, reservoir: Reservoir, default: float) -> float | None:
    """A date or a day, in days from the deck's start. None after a fault."""
    settings, zero = inputs.settings, reservoir.start_date
    if (typed := settings[name]) is None:
        return default if settings.sound(name) else None
    if isinstance(typed, str):
        if isinstance(date := read_dates([typed])[typed], CellValueError):
            settings.fault(name, f"{date} A number is a day from the deck's start.")
            return None
        if zero is None:
            settings.fault(name, "this field has no start date. Expected a number of days from its start.")
            return None
        day = (date - zero.date()).days - (zero - dt.datetime.combine(zero.date(), dt.time())) / dt.timedelta(
            1
        )
        day = max(day, 0.0) if date == zero.date() else day
    else:
        day = float(typed)
    if not 0 <= day <= max(LAST_DAY, reservoir.days[-1]):
        first = moment(reservoir, 0)
        settings.fault(
            name, f"this is not within the {LAST_DAY // 365} years from the deck's start, {first}."
        )
        return None
    if zero and not isinstance(typed, str) and day == round(day):
        serial = (zero.date() - EXCEL_DAY_ZERO).days
        if day > reservoir.days[-1] and day >= serial:
            date = EXCEL_DAY_ZERO + dt.timedelta(day)
            settings.fault(
                name,
                f"day {day:,.0f} is most of a century away. If it is Excel's number for {date}, type that.",
            )
            return None
        if zero.year <= day <= zero.year + reservoir.days[-1] / 365 + _LIKELY_YEARS:
            settings.warn(
                name,
                f"{day:.0f} is read as a day from the deck's start, {moment(reservoir, day)}. For the year, type "
                f"{day:.0f}-01-01.",
            )
    return day


def _realization_files(inputs: Inputs) -> list[Path]:
    """In natural order, so that realization 2 comes before realization 10."""
    if (whole := inputs.path("Realizations")) is None:
        return []
    typed = inputs.settings["Realizations"].replace("\\", "/")
    # A real folder may have brackets in its name, so the part of the path that exists is kept out of the pattern.
    folder = next((parent for parent in whole.parents if os.path.isdir(parent)), whole.parent)  # noqa: PTH112
    matches = (folder / name for name in glob.iglob(str(whole.relative_to(folder)), root_dir=folder))  # noqa: PTH207
    files = list(itertools.islice(matches, MAX_REALIZATIONS + 1)) or [whole]
    if len(files) > MAX_REALIZATIONS:
        inputs.settings.fault(
            "Realizations", f"more than {MAX_REALIZATIONS:,} files match, which is the limit."
        )
    elif not (files := [path for path in files if os.path.isfile(path)]):  # noqa: PTH113
        inputs.settings.fault(
            "Realizations",
            f"no file matches {quoted(typed)}. Expected a pattern such as rock/*/PERM.INC, relative to the workbook.",
        )
    return sorted(files, key=_natural_order)


def _natural_order(path: Path) -> tuple[str, str]:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), path.as_posix()), path.as_posix()
