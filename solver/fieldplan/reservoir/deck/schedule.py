"""The SCHEDULE section: wells and groups, and their controls in each report step."""

import contextlib
import datetime
import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from fieldplan.arrays import Ints
from fieldplan.errors import InputError
from fieldplan.reservoir.deck.calendar import TIME_KEYWORDS, Calendar
from fieldplan.reservoir.deck.completions import Completions, picks_connections
from fieldplan.reservoir.deck.contents import Contents
from fieldplan.reservoir.deck.controls import RATES, defaulted_target
from fieldplan.reservoir.deck.groups import GROUP_KEYWORDS, GroupTree, production_limits
from fieldplan.reservoir.deck.lift_tables import MAX_TABLE_NUMBER, lift_table
from fieldplan.reservoir.deck.names import matching, named
from fieldplan.reservoir.deck.records import Keyword, Record
from fieldplan.reservoir.deck.well_state import WellState
from fieldplan.reservoir.grid import Grid
from fieldplan.reservoir.model import UnsupportedError
from fieldplan.reservoir.wells import Control, EconomicLimits, LiftTable, Role, Scheduled, Step, Tubing, Well

MAX_WELLS = 1000
MAX_WELL_CHANGES = 500_000
_ONE_TIME_STEP = 31.0  # days: a simulator that runs smoothly takes a month in one step
_CONTROL_KEYWORDS = ("WCONPROD", "WCONINJE", "WCONHIST", "WCONINJH")


@dataclass(frozen=True, eq=False)
class DeckSchedule(Scheduled):
    """A deck's wells and report steps from the date ``start``. ``shut_injectors`` are for water, but never open."""

    wells: tuple[Well, ...]
    steps: tuple[Step, ...]
    start: datetime.datetime
    shut_injectors: tuple[str, ...] = ()


def read_schedule(deck: Contents, grid: Grid | None, saturation_region: Ints | None = None) -> DeckSchedule:
    """The whole schedule. Without a ``grid`` it is read for another simulator: see ``ScheduleReader``."""
    reader = ScheduleReader(deck, grid, saturation_region)
    for keyword in deck.keywords:
        reader.take(keyword)
    if not reader.steps:
        raise deck.missing("report step: its SCHEDULE section needs TSTEP or DATES")
    wells = tuple(state.completions.well() for state in reader.wells.values())
    # Wells and connections that come later in the schedule are shut until then.
    completed: dict[int, tuple[Control, ...]] = {}
    for step in reader.steps:
        if id(step.controls) not in completed:
            padded = step.controls + (Control(),) * (len(wells) - len(step.controls))
            completed[id(step.controls)] = tuple(map(_for_all_connections, padded, wells))
    steps = tuple(replace(step, controls=completed[id(step.controls)]) for step in reader.steps)
    steps = steps if grid is None else _with_report_step_shut_ins(deck, steps)
    schedule = DeckSchedule(wells, steps, reader.calendar.start)
    idle = reader.water_injectors - set(schedule.injectors)
    return replace(schedule, shut_injectors=tuple(name for name in reader.wells if name in idle))


def _with_report_step_shut_ins(deck: Contents, steps: tuple[Step, ...]) -> tuple[Step, ...]:
    """The steps, with each WECON that only shuts a well for good at a water cut as that well's ``water_cut_limit``.

    WECON is checked after each time step, and the other after each report step. They are the same where a simulator
    takes a report step in one, and both schemes have the second. A plan's own schedule file is of this kind.
    """
    simple: dict[int, bool] = {}
    for step in steps:
        for place, control in enumerate(step.controls):
            if limits := control.economic_limits:
                plain = limits == EconomicLimits(water_cut=limits.water_cut, workover="WELL")
                final = not (control.retest and "E" in control.retest.reasons)
                final &= place not in step.reopened or place not in simple
                simple[place] = simple.get(place, True) and plain and final and step.days <= _ONE_TIME_STEP
    if deck.get("TUNING") or not any(simple.values()):
        return steps

    @functools.cache
    def converted(controls: tuple[Control, ...]) -> tuple[Control, ...]:
        return tuple(
            replace(each, economic_limits=None, water_cut_limit=each.economic_limits.water_cut)
            if simple.get(place) and each.economic_limits
            else each
            for place, each in enumerate(controls)
        )

    return tuple(
        replace(
            step,
            controls=converted(step.controls),
            reopened=tuple(at for at in step.reopened if not simple.get(at)),
        )
        for step in steps
    )


def _for_all_connections(control: Control, well: Well) -> Control:
    if control.openings is None:
        return control
    openings = control.openings + (0.0,) * (len(well.connections) - len(control.openings))
    return replace(control, openings=None if set(openings) <= {1.0} else openings)


class ScheduleReader:
    """Follows a deck's keywords one by one. ``wells`` and ``groups`` are as they stand, and ``steps`` those so far.

    Without a ``grid``, the deck is for another simulator to judge: a record that makes no sense here is passed over.
    The keywords inside a conditional action are never followed.
    """

    def __init__(self, deck: Contents, grid: Grid | None, saturation_region: Ints | None = None) -> None:
        self.wells: dict[str, WellState] = {}
        self.groups = GroupTree(deck)
        self.steps: list[Step] = []
        self.calendar = Calendar(deck)
        self.in_action = False
        self.water_injectors: set[str] = set()
        self._deck, self._grid, self._saturation_region = deck, grid, saturation_region
        self._changed = True
        self._changes = 0
        self._history_mode = ""
        self._dissolution_rate = math.inf
        self._lists: dict[str, list[str]] = {}
        self._lift_keywords: dict[tuple[str, int], Keyword] = {}
        self._lift_tables: dict[Keyword, LiftTable] = {}
        self._whole_well_multipliers: dict[str, Record] = {}
        # The places of the wells that a limit may have closed, for which being opened again means something.
        self._may_close: set[int] = set()
        self._warned: set[str] = set()
        self._by_well: dict[str, Callable[[WellState, Record], None]] = {
            **dict.fromkeys(_CONTROL_KEYWORDS, self._set_control),
            **dict.fromkeys(("WELTARG", "WELCNTL", "WTMULT"), WellState.retarget),
            "COMPDAT": lambda well, record: well.completions.complete(record),
            "COMPLUMP": lambda well, record: well.completions.lump(record),
            "WELSEGS": self._segment,
            "WELOPEN": WellState.open,
            "WPIMULT": self._multiply,
            "WEFAC": WellState.set_efficiency,
            "WECON": WellState.set_economic_limits,
            "WTEST": lambda well, record: well.set_retest(record, self.calendar.day),
            "WGRUPCON": WellState.set_guide_rate,
        }
        self._by_record: dict[str, Callable[[Record], None]] = {
            **dict.fromkeys(self._by_well, self._for_wells),
            **dict.fromkeys(GROUP_KEYWORDS, self.groups.take),
            "WELSPECS": self._specify,
            "WELSPECL": self._specify,
            "WLIST": self._edit_list,
            "WHISTCTL": self._set_history_mode,
            "DRSDT": self._limit_dissolution,
        }

    def take(self, keyword: Keyword) -> None:
        """Follow the next keyword."""
        name = keyword.name
        self.in_action = name != "ENDACTIO" and (self.in_action or name.startswith(("ACTION", "DELAYACT")))
        if self.in_action or name not in (*TIME_KEYWORDS, "VFPPROD", "VFPINJ", *self._by_record):
            return
        if keyword.section != "SCHEDULE":
            raise keyword.place.fault("it belongs in the SCHEDULE section.")
        if name in TIME_KEYWORDS:
            self._advance(keyword)
            return
        self._changed = True
        if name.startswith("VFP"):
            self._lift_keywords[name, keyword.record.whole(1, "table", 1, MAX_TABLE_NUMBER)] = keyword
            return
        for record in keyword.records[: 1 if name == "WELSEGS" else None]:
            with self._judging():
                self._by_record[name](record)

    @contextlib.contextmanager
    def _judging(self) -> Iterator[None]:
        try:
            yield
        except UnsupportedError as refusal:
            self._deck.note(refusal)
        except InputError:
            if self._grid is not None or self._changes > MAX_WELL_CHANGES:
                raise

    def named_wells(self, record: Record, item: int = 1) -> list[str]:
        """The wells that an item names, by name, pattern or list."""
        pattern = record.text(item, "well")
        if len(pattern) > 1 and pattern.startswith("*") and (lists := matching(pattern[1:], self._lists)):
            return list(dict.fromkeys(name for each in lists for name in self._lists[each]))
        return named(record, self.wells, "well", "WELSPECS", item)

    def _for_wells(self, record: Record) -> None:
        names = self.named_wells(record)
        self._count(len(names), record)
        for name in names:
            self._by_well[record.place.keyword](self.wells[name], record)

    def _count(self, changes: int, record: Record) -> None:
        self._changes += changes
        if self._changes > MAX_WELL_CHANGES:
            raise record.place.fault(
                f"a schedule can set the state of a well at most {MAX_WELL_CHANGES:,} times."
            )

    def _specify(self, record: Record) -> None:
        name = record.text(1, "well")
        if name not in self.wells:
            if len(self.wells) == MAX_WELLS:
                raise record.place.fault(f"a deck can have at most {MAX_WELLS:,} wells.")
            completions = Completions(name, self._deck, self._grid, self._saturation_region)
            self.wells[name] = WellState(self._deck, completions, record)
        if record.given(2):
            self.groups.add(record.text(2, "group"), record.place)
            self.wells[name].group = record.text(2, "group")
        if record.place.keyword == "WELSPECS":
            self.wells[name].completions.specify(record)

    def _set_control(self, well: WellState, record: Record) -> None:
        if (warning := defaulted_target(record)) and warning not in self._warned:
            self._warned.add(warning)
            self._deck.warn(record.place, warning)
        well.set_control(record, self._history_mode)
        if well.control.role is Role.INJECTOR:
            self.water_injectors.add(well.completions.name)

    def _segment(self, well: WellState, record: Record) -> None:
        """A multi-segment well's pressure is that of its top segment."""
        depth = record.number(2, "depth") * self._deck.units.length
        well.completions.set_datum(record, depth, well.completions.crossflow)
        well.completions.segmented = True

    def _multiply(self, well: WellState, record: Record) -> None:
        if picks_connections(record):
            well.completions.multiply(record)
        else:
            # Of those given for a whole well at one time, only the last counts.
            self._whole_well_multipliers[well.completions.name] = record

    def _edit_list(self, record: Record) -> None:
        name, action = (
            record.text(1, "list").removeprefix("*"),
            record.choice(2, "action", ("NEW", "ADD", "MOV", "DEL")),
        )
        wells = [well for item in range(3, len(record.items) + 1) for well in self.named_wells(record, item)]
        self._count(len(wells) + len(self._lists), record)
        if action == "NEW":
            self._lists[name] = []
        elif name not in self._lists:
            raise record.place.fault(f"the list *{name} has not been started with NEW.")
        for other in self._lists if action == "MOV" else [name]:
            self._lists[other] = [well for well in self._lists[other] if well not in wells]
        self._lists[name] += wells if action != "DEL" else []

    def _set_history_mode(self, record: Record) -> None:
        mode = record.choice(1, "control mode", (*RATES, "BHP", "NONE"), "NONE")
        self._history_mode = "" if mode == "NONE" else mode
        if record.word(2) == "YES":
            self._deck.refuse(record.place, "a run that ends when a well reaches its pressure limit")
        # It also holds for the wells that are already on observed rates.
        for well in self.wells.values():
            if self._history_mode and well.record.place.keyword == "WCONHIST":
                status = well.status
                well.set_control(well.record, self._history_mode)
                well.status = status

    def _limit_dissolution(self, record: Record) -> None:
        if record.items:
            self._dissolution_rate = record.number(1, "rate", least=0) * self._deck.units.gas_oil_ratio
        if record.word(2, "ALL") != "ALL":
            self._deck.refuse(record.place, "a limit on dissolution only where there is free gas")

    def _advance(self, keyword: Keyword) -> None:
        for days, _ in self.calendar.advance(keyword):
            if not self._changed:
                self.steps.append(replace(self.steps[-1], days=days, reopened=()))
                continue
            self._count(len(self.wells), keyword.record)
            for name, record in self._whole_well_multipliers.items():
                with self._judging():
                    self.wells[name].completions.multiply(record)
            self._whole_well_multipliers.clear()
            groups, wells = self.groups.current(), self.wells.values()
            controls = tuple(
                well.current(self.groups.efficiency(well.group), self._tubing(well)) for well in wells
            )
            self._may_close |= {
                place for place, each in enumerate(controls) if each.economic_limits or each.tubing
            }
            reopened = tuple(
                place
                for place, well in enumerate(wells)
                if well.reopened and place in self._may_close and self.steps
            )
            for well in wells:
                well.reopened = False
                if groups and well.guide_rate and well.control.role is Role.PRODUCER:
                    modes = {
                        mode for group in self.groups.lineage(well.group) for mode in production_limits(group)
                    }
                    if modes - {well.guide_mode}:
                        self._deck.refuse(
                            well.record.place, "a guide rate for another phase than its groups limit"
                        )
            self.steps.append(Step(days, controls, groups, reopened, self._dissolution_rate))
            self._changed = False

    def _tubing(self, well: WellState) -> Tubing | None:
        """The well's limit at the surface. A table is read only once some well needs it, as they can be large."""
        if not (well.tubing_pressure and well.lift_table and well.status == "OPEN") or self._grid is None:
            return None
        name = "VFPPROD" if well.control.role is Role.PRODUCER else "VFPINJ"
        if (keyword := self._lift_keywords.get((name, well.lift_table))) is None:
            raise well.record.place.fault(f"there is no {name} table {well.lift_table} yet.")
        if keyword not in self._lift_tables:
            self._lift_tables[keyword] = lift_table(keyword, self._deck.units)
        return Tubing(well.tubing_pressure, self._lift_tables[keyword], well.lift)
