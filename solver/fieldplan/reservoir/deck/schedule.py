"""The SCHEDULE section: wells, and their controls in each report step."""

import functools
from collections.abc import Callable
from dataclasses import replace

from fieldplan.reservoir.deck import controls
from fieldplan.reservoir.deck.calendar import TIME_KEYWORDS, Calendar
from fieldplan.reservoir.deck.contents import Contents
from fieldplan.reservoir.deck.records import Keyword, Record
from fieldplan.reservoir.deck.well_names import named_wells, picks_connections
from fieldplan.reservoir.deck.well_state import WellState
from fieldplan.reservoir.grid import Grid
from fieldplan.reservoir.wells import Control, Step, Well

MAX_WELLS = 1000
MAX_WELL_CHANGES = 500_000
_STATUSES = ("OPEN", "SHUT", "STOP", "AUTO")


def read_schedule(deck: Contents, grid: Grid) -> tuple[tuple[Well, ...], tuple[Step, ...], tuple[str, ...]]:
    """The wells, the report steps and any warnings."""
    schedule = _Schedule(deck, grid)
    for keyword in deck.keywords:
        schedule.take(keyword)
    if not schedule.steps:
        raise deck.missing("report step: its SCHEDULE section needs TSTEP or DATES")
    wells = tuple(state.finished() for state in schedule.wells.values())

    @functools.cache
    def completed(orders: tuple[Control, ...]) -> tuple[Control, ...]:
        """Wells and connections that come later in the schedule are shut until then."""
        padded = orders + (Control(),) * (len(wells) - len(orders))
        return tuple(_for_all_connections(control, well) for control, well in zip(padded, wells, strict=True))

    steps = tuple(
        Step(days, ready)
        for spans, orders in schedule.steps
        for ready in [completed(orders)]
        for days in spans
    )
    return wells, steps, tuple(dict.fromkeys(schedule.warnings))


def _for_all_connections(control: Control, well: Well) -> Control:
    if control.openings is None:
        return control
    openings = control.openings + (0.0,) * (len(well.connections) - len(control.openings))
    return replace(control, openings=None if set(openings) == {1.0} else openings)


class _Schedule:
    def __init__(self, deck: Contents, grid: Grid) -> None:
        self.wells: dict[str, WellState] = {}
        self.steps: list[tuple[list[float], tuple[Control, ...]]] = []
        self.warnings: list[str] = []
        self._grid = grid
        self._units = deck.units
        self._calendar = Calendar(deck)
        self._changed = True
        self._changes = 0
        self._whole_well_multipliers: dict[str, Record] = {}
        self._handlers: dict[str, Callable[[WellState, Record], None]] = {
            "COMPDAT": lambda well, record: self.warnings.extend(well.complete(record)),
            "WCONPROD": lambda well, record: _order(well, record, 2, controls.producer(record, well.units)),
            "WCONINJE": lambda well, record: _order(well, record, 3, controls.injector(record, well.units)),
            "WCONHIST": _observe_producer,
            "WCONINJH": _observe_injector,
            "WELOPEN": _open,
            "WELTARG": _retarget,
            "WPIMULT": self._multiply,
            "WEFAC": _set_efficiency,
            "WECON": _refuse_economic_limits,
        }

    def take(self, keyword: Keyword) -> None:
        if keyword.name not in (*TIME_KEYWORDS, "WELSPECS", *self._handlers):
            return
        if keyword.section != "SCHEDULE":
            raise keyword.place.fault("it belongs in the SCHEDULE section.")
        if keyword.name in TIME_KEYWORDS:
            self._advance(keyword)
            return
        self._changed = True
        for record in keyword.records:
            if keyword.name == "WELSPECS":
                self._specify(record)
                continue
            names = named_wells(record, self.wells)
            self._count(len(names), record)
            for name in names:
                self._handlers[keyword.name](self.wells[name], record)

    def _advance(self, keyword: Keyword) -> None:
        spans = [days for days, _ in self._calendar.advance(keyword)]
        if spans and self._changed:
            self._count(len(self.wells), keyword.record)
            for name, record in self._whole_well_multipliers.items():
                self.wells[name].multiply(record)
            self._whole_well_multipliers.clear()
            self.steps.append((spans, tuple(well.orders() for well in self.wells.values())))
            self._changed = False
        elif spans:
            self.steps[-1][0].extend(spans)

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
            self.wells[name] = WellState(name, self._grid, self._units)
        self.wells[name].specify(record)

    def _multiply(self, well: WellState, record: Record) -> None:
        if picks_connections(record):
            well.multiply(record)
        else:
            # Of those given for a whole well at one time, only the last counts.
            self._whole_well_multipliers[well.name] = record


def _status(record: Record, item: int) -> str:
    status = record.choice(item, "status", _STATUSES, "OPEN")
    if status == "AUTO":
        raise record.place.unsupported("wells that open automatically")
    return status


def _order(well: WellState, record: Record, status_item: int, control: Control) -> None:
    well.control, well.status = control, _status(record, status_item)
    well.observed = record.place.keyword in ("WCONHIST", "WCONINJH")


def _history(well: WellState) -> Control:
    """A pressure limit carries over from one observation to the next, but not from a forecast."""
    return well.control if well.observed else Control()


def _observe_producer(well: WellState, record: Record) -> None:
    _order(well, record, 2, controls.observed_producer(record, _history(well), well.units))


def _observe_injector(well: WellState, record: Record) -> None:
    _order(well, record, 3, controls.observed_injector(record, _history(well), well.units))


def _open(well: WellState, record: Record) -> None:
    if picks_connections(record):
        well.open_connections(record, _status(record, 2) == "OPEN")
    else:
        well.status = _status(record, 2)


def _retarget(well: WellState, record: Record) -> None:
    well.control = controls.retargeted(record, well.control, well.units)


def _set_efficiency(well: WellState, record: Record) -> None:
    well.efficiency = record.number(2, "efficiency", 1.0, least=0)
    if well.efficiency > 1:
        raise record.place.fault(f"item 2 (efficiency) is {well.efficiency:g}; expected at most 1.")


def _refuse_economic_limits(_: WellState, record: Record) -> None:
    if any(record.number(item, "limit", 0) > 0 for item in (2, 3, 4, 5, 6, 11, 14)):
        raise record.place.unsupported("economic limits")
