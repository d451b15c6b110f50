"""One well's controls, as the schedule's keywords change them over time."""

import math
from dataclasses import dataclass, field, replace

from fieldplan.reservoir.deck import controls
from fieldplan.reservoir.deck.completions import Completions, picks_connections
from fieldplan.reservoir.deck.contents import Contents
from fieldplan.reservoir.deck.controls import RATES
from fieldplan.reservoir.deck.lift_tables import MAX_TABLE_NUMBER
from fieldplan.reservoir.deck.records import Record
from fieldplan.reservoir.units import ATMOSPHERE
from fieldplan.reservoir.wells import Control, EconomicLimits, Retest, Role, Tubing

_STATUSES = ("OPEN", "SHUT", "STOP", "AUTO")


@dataclass
class WellState:
    """``control`` holds the well's own limits while it flows, and keeps them while its ``status`` is SHUT.

    ``tubing_pressure`` (bar; 0 is none), ``lift_table`` (its number) and ``lift`` are its limit at the surface.
    ``record`` last gave it controls, and ``economic_record`` is its WECON. ``reopened`` says that the deck has
    opened it since the last report step.
    """

    deck: Contents
    completions: Completions
    record: Record
    control: Control = field(default_factory=Control)
    status: str = "SHUT"
    reopened: bool = False
    efficiency: float = 1.0
    tubing_pressure: float = 0.0
    lift_table: int = 0
    lift: float = 0.0
    group: str = "FIELD"
    follows_group: bool = True
    guide_rate: float | None = None
    guide_mode: str = ""
    economic_record: Record | None = None
    economic_limits: EconomicLimits | None = None
    retest: Retest | None = None
    # A simulator shuts such a well at once. Here it stays open to a plan, and is shut only if the deck retargets it.
    _closed_at_zero: bool = False

    def set_control(self, record: Record, history_mode: str) -> None:
        """Take a record of WCONPROD, WCONINJE, WCONHIST or WCONINJH. ``history_mode`` is that of WHISTCTL."""
        deck, keyword = self.deck, record.place.keyword
        # A pressure limit carries over from one observation to the next, but not from a forecast.
        history = Control() if self.control.observed is None else self.control
        role = self.control.role
        if keyword == "WCONPROD":
            self.control = controls.producer(deck, record)
        elif keyword == "WCONINJE":
            self.control = controls.injector(deck, record)
        elif keyword == "WCONHIST":
            self.control = controls.observed_producer(deck, record, history, history_mode)
        else:
            self.control = controls.observed_injector(deck, record, history)
        self.record = record
        self._set_status(record, 3 if "INJ" in keyword else 2)
        rates = self.control.observed or (min(self.control.water_rate, self.control.gas_rate),)
        self._closed_at_zero = keyword != "WCONPROD" and not (any(rates) or self.completions.crossflow)
        item = {"WCONPROD": 10, "WCONINJE": 8}.get(keyword)
        pressure = controls.limit(deck, record, item, "tubing-head pressure") if item else math.inf
        self.tubing_pressure = 0.0 if pressure == math.inf else pressure * deck.units.pressure
        kept = self.lift_table if role is self.control.role else 0
        self.lift_table = record.whole(item + 1 if item else 7, "lift table", 0, MAX_TABLE_NUMBER, kept)
        if self.control.role is Role.PRODUCER:
            self.lift = controls.limit(deck, record, 12 if item else 8, "artificial lift", self.lift)

    def open(self, record: Record) -> None:
        """Take a record of WELOPEN."""
        if picks_connections(record):
            self.completions.open_connections(record, record.choice(2, "status", _STATUSES, "OPEN") == "OPEN")
        else:
            self._set_status(record, 2)

    def _set_status(self, record: Record, item: int) -> None:
        self.status = record.choice(item, "status", _STATUSES, "OPEN")
        self.reopened, self._closed_at_zero = self.status == "OPEN", False
        if self.status == "AUTO":
            self.deck.refuse(record.place, "wells that open automatically")

    def retarget(self, record: Record) -> None:
        """Take a record of WELTARG or WELCNTL, which give a new value, or of WTMULT, which multiplies one."""
        control, units, keyword = self.control, self.deck.units, record.place.keyword
        if control.role is Role.SHUT:
            raise record.place.fault("the well has no controls yet. Give WCONPROD or WCONINJE first.")
        rates = {Role.INJECTOR: ("WRAT", "RESV"), Role.GAS_INJECTOR: ("GRAT", "RESV")}.get(
            control.role, tuple(RATES)
        )
        mode = record.choice(2, "control mode", (*rates, "BHP", "THP", "VFP", "LIFT", "GUID", "CRAT", "GRUP"))
        if mode == "GRUP" or (keyword == "WELCNTL" and not record.given(3)):
            return  # Only the mode in which the well starts changes, and all of its limits hold anyway.
        if mode == "CRAT" or (mode in RATES and control.matches_voidage):
            self.deck.refuse(record.place, f"a new {mode} target for a well in this mode")
            return
        record.text(3, "new value")
        if self.status == "OPEN" and self._closed_at_zero:
            self.status = "SHUT"
            self.deck.warn(
                record.place,
                f"{self.completions.name} stays shut: a rate of 0 closes a well without crossflow until it is opened.",
            )
        value = controls.limit(self.deck, record, 3, "new value", 0.0)

        def changed(old: float, unit: float = 1.0) -> float:
            if keyword != "WTMULT":
                return value * unit
            return old if old == math.inf else min(old * value, 1e30)

        if mode == "BHP":
            self.control = replace(control, pressure=changed(control.pressure, units.pressure))
        elif mode in RATES:
            rate = changed(getattr(control, RATES[mode]), controls.rate_unit(mode, units))
            self.control = controls.with_limits(control, {RATES[mode]: rate})
        elif mode == "THP":
            self.tubing_pressure = changed(self.tubing_pressure, units.pressure)
        elif mode == "VFP":
            self.lift_table = record.whole(3, "lift table", 0, MAX_TABLE_NUMBER)
        elif mode == "LIFT":
            self.lift = changed(self.lift)
        else:
            self.guide_rate = (
                changed(self.guide_rate or 0.0, controls.rate_unit(self.guide_mode, units)) or None
            )

    def set_efficiency(self, record: Record) -> None:
        """Take a record of WEFAC."""
        self.efficiency = record.fraction(2, "efficiency", 1.0)

    def set_economic_limits(self, record: Record) -> None:
        """Take a record of WECON."""
        self.economic_record, self.economic_limits = record, controls.economic_limits(self.deck, record)

    def set_retest(self, record: Record, day: float) -> None:
        """Take a record of WTEST, which the deck gives on ``day``."""
        reasons = record.word(3)
        if set(reasons) - set("PEGDC"):
            raise record.place.fault("item 3 (reasons) may have only the letters P, E, G, D and C.")
        if record.number(5, "start-up time", 0) > 0:
            self.deck.refuse(record.place, "a gradual start after a test")
        attempts = record.whole(4, "number of tests", 0, 10**9, default=0) or math.inf
        self.retest = (
            Retest(record.number(2, "interval", least=0), reasons, attempts, day) if reasons else None
        )

    def set_guide_rate(self, record: Record) -> None:
        """Take a record of WGRUPCON."""
        self.follows_group = record.choice(2, "group control", ("YES", "NO"), "YES") == "YES"
        modes = {"OIL": "ORAT", "WAT": "WRAT", "GAS": "GRAT", "LIQ": "LRAT", "RES": "RESV"}
        self.guide_mode = modes.get(record.word(4), "")
        rate = record.number(3, "guide rate", -1) * controls.rate_unit(self.guide_mode, self.deck.units)
        self.guide_rate = rate * record.positive(5, "scaling factor", 1.0) if rate > 0 else None
        if self.guide_rate is None and record.number(5, "scaling factor", 1.0) != 1:
            self.deck.refuse(record.place, "scaled potentials as guide rates")

    def current(self, group_efficiency: float, tubing: Tubing | None) -> Control:
        """The control for a report step that starts now, with an opening for each connection so far."""
        self.completions.settle_datum()
        if self.completions.all_shut:
            # As in Eclipse, opening a connection later does not by itself open the well again.
            self.status = "SHUT"
        efficiency = self.efficiency * group_efficiency
        if self.status == "SHUT" or self.control.role is Role.SHUT or efficiency == 0:
            return Control()
        openings = self.completions.openings(efficiency)
        if self.status == "STOP":
            # A stopped well is closed at the surface only: fluid may still cross between layers through it.
            return Control(Role.PRODUCER, ATMOSPHERE, liquid_rate=0.0, openings=openings)
        return replace(
            controls.scaled(self.control, efficiency),
            openings=openings,
            tubing=tubing,
            group=self.group,
            follows_group=self.follows_group,
            guide_rate=self.guide_rate,
            economic_limits=self.economic_limits if self.control.role is Role.PRODUCER else None,
            retest=self.retest,
        )
