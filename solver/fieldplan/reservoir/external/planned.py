"""A deck's SCHEDULE section with a plan written into it."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.reservoir.deck.calendar import TIME_KEYWORDS
from fieldplan.reservoir.deck.contents import Contents
from fieldplan.reservoir.deck.controls import scaled
from fieldplan.reservoir.deck.groups import production_limits
from fieldplan.reservoir.deck.records import Include, Keyword, Record
from fieldplan.reservoir.deck.schedule import DeckSchedule, ScheduleReader
from fieldplan.reservoir.deck.values import array_text
from fieldplan.reservoir.deck.well_state import WellState
from fieldplan.reservoir.deck.writer import control_record, listing, record
from fieldplan.reservoir.plan import SAME_DAY, Plan, carried_on
from fieldplan.reservoir.wells import Role

#: To a simulator a water-cut limit of 0 means none, so the strictest one is just above it.
LEAST_WATER_CUT = 1e-9
#: Days. In OPM Flow a new pressure opens a well again that WECON has shut, so a step this short lets it shut again.
_RECHECK = 0.5


def keyword_text(keyword: Keyword) -> str:
    """A keyword as the deck had it, without comments."""
    text = keyword.text if keyword.values is None else array_text(keyword.values)
    body = text.strip("\n").rstrip()
    return f"{keyword.name}\n{body}\n" if body else f"{keyword.name}\n"


@dataclass(frozen=True)
class _Block:
    """Text that acts from ``day`` on, or a report step's length in days. ``includes`` are the files it lies within."""

    content: str | float
    day: float
    includes: tuple[Include, ...] = ()


class PlannedSchedule:
    """The deck's own keywords, with the plan's after them at each report step. Its steps end on the plan's days.

    ``water_cuts`` has a limit for all producers in each of the deck's own report steps, if there is one.
    ``before_last_step`` is text for that place.
    """

    def __init__(
        self,
        deck: Contents,
        own: DeckSchedule,
        plan: Plan | None,
        water_cuts: Floats | None = None,
        before_last_step: str = "",
    ) -> None:
        self._deck, self._own, self._water_cuts, self._before_last_step = (
            deck,
            own,
            water_cuts,
            before_last_step,
        )
        self._plan = plan or Plan(np.array([0.0, own.days[-1]]))
        self._plan.check(len(own.injectors), len(own.producers))
        self._days = self._plan.report_days(own.days)
        self._periods = self._plan.periods(self._days)
        self._step = 0
        self._may_reopen = False
        self._reader = ScheduleReader(Contents(deck.name, deck.keywords), None)
        # By (keyword, well or group): the record last written, and the deck's own state that it overrode.
        self._written: dict[tuple[str, str], tuple[Record, object]] = {}
        self._altered: set[Include] = set()
        self._blocks = list(self._walk())

    def text(self, keep_includes: bool = False, plan_only: bool = False) -> str:
        """All that follows the SCHEDULE line, or only what acts from the plan's start on.

        With ``keep_includes``, a file of the deck in which the plan changes nothing stays an INCLUDE line.
        """
        first = self._plan.start - SAME_DAY if plan_only else -math.inf
        altered = self._altered.union(*(block.includes for block in self._blocks if block.day < first))
        pieces: list[str | float] = []

        def kept_file(block: _Block) -> Include | None:
            return next((file for file in block.includes if keep_includes and file not in altered), None)

        for file, blocks in itertools.groupby(
            (each for each in self._blocks if each.day >= first), kept_file
        ):
            pieces += [f"INCLUDE\n '{file.name}' /\n"] if file else [block.content for block in blocks]
        return "\n".join(
            "\n".join(map(str, run)) if is_text else f"TSTEP\n{array_text(np.array(list(run)))}\n"
            for is_text, run in itertools.groupby(pieces, key=lambda piece: isinstance(piece, str))
        )

    @property
    def _day(self) -> float:
        return float(self._days[self._step - 1]) if self._step else 0.0

    def _walk(self) -> Iterator[_Block]:
        # The files that the last keyword lay in: the plan's text alters those that also hold the next.
        before: tuple[Include, ...] = ()
        for keyword in self._deck.keywords:
            files = keyword.includes
            self._altered |= {file for file in files if file.has_end}
            # What follows the deck's last report step never acted, so it must not act when the plan goes on.
            ended = self._step == self._days.size or self._day > self._own.days[-1] - SAME_DAY
            if keyword.section != "SCHEDULE" or keyword.name == "SCHEDULE" or ended:
                self._altered.update(files)
            elif keyword.files:
                # It stands for the base run of a restart, which the simulator reads for itself.
                self._reader.take(keyword)
                self._step = int(np.searchsorted(self._days, self._reader.calendar.day + SAME_DAY))
            elif keyword.name in TIME_KEYWORDS:
                yield from self._report_steps(keyword, before)
            else:
                self._reader.take(keyword)
                if self._is_replaced(keyword):
                    self._altered.update(files)
                else:
                    yield _Block(keyword_text(keyword), self._day, files)
            before = files
        while self._step < self._days.size:
            yield from self._planned_blocks()
            yield from self._pass(())

    def _report_steps(self, keyword: Keyword, before: tuple[Include, ...]) -> Iterator[_Block]:
        """The deck's report steps, split where the plan's are, each after the plan's controls for it."""
        files, day = keyword.includes, self._reader.calendar.day
        shared = set(files) & set(before)
        for days, source in self._reader.calendar.advance(keyword):
            day += days
            while self._step < self._days.size and self._days[self._step] < day + SAME_DAY:
                if blocks := self._planned_blocks():
                    self._altered |= shared
                yield from blocks
                shared = set(files)
                whole = self._days[self._step] > day - SAME_DAY
                yield from self._pass(files, source if whole and keyword.name == "DATES" else None)
                if whole:
                    break
                self._altered |= shared
            else:
                self._altered.update(files)

    def _pass(self, files: tuple[Include, ...], date: Record | None = None) -> Iterator[_Block]:
        """The next report step, which may end on the ``date`` of a record of DATES."""
        start = self._day
        self._step += 1
        days = self._day - start
        if self._may_reopen and days > 2 * _RECHECK:
            self._altered.update(files)
            yield _Block(_RECHECK, start, files)
            days -= _RECHECK
        yield _Block(round(days, 9) if date is None else listing("DATES", [date]), start, files)

    def _is_replaced(self, keyword: Keyword) -> bool:
        """Whether the plan restates all of this keyword, so that the deck's own rates would only mislead."""
        rates, period = self._plan.rates, self._periods[self._step]
        if (
            keyword.name not in ("WCONINJE", "WCONINJH")
            or self._reader.in_action
            or rates is None
            or period < 0
        ):
            return False
        wells = self._reader.wells
        set_here = {
            name for name, well in wells.items() if any(well.record is each for each in keyword.records)
        }
        planned = {name for name, rate in zip(self._own.injectors, rates[period], strict=True) if rate >= 0}
        followed = all(any(well.record is each for well in wells.values()) for each in keyword.records)
        return (
            followed
            and set_here <= planned
            and all(each.word(2).startswith("WAT") for each in keyword.records)
        )

    def _planned_blocks(self) -> list[_Block]:
        """The keywords that the plan needs at the start of the next report step."""
        changes: dict[str, list[Record]] = {}
        wells = self._reader.wells.items()
        limited = {name for name, well in wells if well.economic_limits or ("WECON", name) in self._written}
        if self._periods[self._step] >= 0:
            for keyword, name, wanted, own in self._wanted():
                written, overridden = self._written.get((keyword, name), (None, None))
                if wanted != written or own is not overridden:
                    self._written[keyword, name] = (wanted, own)
                    changes.setdefault(keyword, []).append(wanted)
        self._may_reopen = any(each.items[0] in limited for each in changes.get("WELTARG", ()))
        order = ("GCONINJE", "WCONINJE", "WCONPROD", "WELTARG", "WECON", "WTEST")
        texts = [listing(keyword, changes.get(keyword, ())) for keyword in order]
        texts += [self._before_last_step] if self._step == self._days.size - 1 else []
        return [_Block(text, self._day) for text in texts if text]

    def _wanted(self) -> Iterator[tuple[str, str, Record, object]]:
        """Each keyword, well or group and record that should now hold, with the deck's state that it overrides."""
        if self._plan.rates is not None:
            for name, group in self._reader.groups.groups.items():
                if group.water_injection is not None:
                    yield "GCONINJE", name, record(name, "WATER", "NONE"), group.water_injection
        for name, well in self._reader.wells.items():
            for keyword, wanted, own in self._well_records(name, well):
                yield keyword, name, wanted, own

    def _well_records(self, name: str, well: WellState) -> Iterator[tuple[str, Record, object]]:
        plan, own, units, period = self._plan, self._own, self._deck.units, int(self._periods[self._step])
        injector, producer = (
            names.index(name) if name in names else None for names in (own.injectors, own.producers)
        )
        # A plan's rate is the mean over time, so a well that is sometimes down must run faster when it is up.
        efficiency = max(well.efficiency * self._reader.groups.efficiency(well.group), 1e-6)
        edited = scaled(
            plan.edited(scaled(well.control, efficiency), period, injector, producer), 1 / efficiency
        )
        cut = edited.water_cut_limit
        if self._water_cuts is not None and producer is not None:
            cut = self._water_cuts[np.searchsorted(own.days, self._days[self._step] - SAME_DAY)]
        tubing = (well.tubing_pressure / units.pressure or None, well.lift_table or None)
        if edited.role is Role.INJECTOR and injector is not None:
            if plan.rates is not None or plan.injection_pressures is not None:
                yield (
                    *control_record(name, replace(edited, observed=None), units, well.status, tubing),
                    well.control,
                )
        elif edited.role is Role.PRODUCER and producer is not None:
            if edited.observed is not None and self._day > own.days[-1] - SAME_DAY:
                forecast = replace(carried_on(edited), pressure=well.control.pressure)
                yield *control_record(name, forecast, units, well.status), well.control
            if plan.pressures is not None:
                # Unlike WCONPROD, this leaves the well's status and its other limits alone.
                restated = self._written.get(("WCONPROD", name), well.control)
                yield "WELTARG", record(name, "BHP", edited.pressure / units.pressure), restated
        limits = well.economic_limits
        stricter = cut < 1 and not (limits and limits.workover == "WELL" and limits.water_cut < cut)
        if stricter or ("WECON", name) in self._written:
            items = well.economic_record.items[1:] if well.economic_record else ()
            oil, gas, _, ratio, wetness, _, *rest = items + (None,) * 6
            wanted = record(name, oil, gas, max(cut, LEAST_WATER_CUT), ratio, wetness, "WELL", *rest)
            yield "WECON", wanted if stricter else record(name, *items), well.economic_record
        if well.retest and stricter and "E" in well.retest.reasons:
            # The plan shuts a producer for good.
            yield "WTEST", record(name, well.retest.interval, "P"), well.retest
        elif (plan.rates is not None or plan.pressures is not None) and not well.retest:
            # A plan may stall a well for a while. Unless told to try it again, Flow shuts it for good.
            yield "WTEST", record(name, 1, "P"), None


def plan_notes(deck: Contents, own: DeckSchedule, plan: Plan) -> tuple[str, ...]:
    """What the plan does about those of the deck's controls that could override it."""
    steps = [step for step, day in zip(own.steps, own.days, strict=True) if day > plan.start + SAME_DAY]
    steps = steps or [own.steps[-1]]
    groups = {group for step in steps for group in step.groups}
    injecting = sorted({group.name for group in groups if group.water_injection})
    producing = sorted({group.name for group in groups if production_limits(group)})
    distinct = {id(step.controls): step.controls for step in steps}.values()
    controls = [(well.name, each) for row in distinct for well, each in zip(own.wells, row, strict=True)]
    limited = list(dict.fromkeys(name for name, each in controls if each.economic_limits))
    notes = []
    if injecting and plan.rates is not None:
        notes.append(
            f"The deck's group control of water injection (GCONINJE, for {', '.join(injecting)}) would override the "
            "plan's rates, so it is switched off from the plan's start."
        )
    if producing:
        notes.append(
            f"The deck's limits on group production (GCONPROD, for {', '.join(producing)}) still hold."
        )
    if limited:
        notes.append(f"The deck's economic limits (WECON, for {', '.join(limited)}) still hold.")
    if plan.water_cut_limits is not None:
        if any(each.economic_limits and "CON" in each.economic_limits.workover for _, each in controls):
            notes.append(
                "In the schedule file, a water-cut limit takes the place of the deck's workovers of that well."
            )
        if any(each.retest and "E" in each.retest.reasons for _, each in controls):
            notes.append(
                "A producer that passes the plan's water-cut limit stays shut, whatever the deck's WTEST says."
            )
    if any(keyword.name.startswith("ACTION") for keyword in deck.keywords):
        notes.append("The deck's conditional actions (ACTIONX) still run, and can change what the plan sets.")
    return tuple(notes)
