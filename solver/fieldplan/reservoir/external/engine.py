"""Simulating a deck, with a plan in its schedule, in the user's own simulator."""

import datetime
import re
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from fieldplan.arrays import Floats
from fieldplan.errors import InputError
from fieldplan.progress import Progress
from fieldplan.reservoir.deck.contents import Contents, PathLike
from fieldplan.reservoir.deck.files import file_digest
from fieldplan.reservoir.deck.realization import with_realization
from fieldplan.reservoir.deck.schedule import read_schedule
from fieldplan.reservoir.deck.writer import write_deck, write_text
from fieldplan.reservoir.external.output import UNREADABLE, Summary, read_final_state, read_summary
from fieldplan.reservoir.external.planned import LEAST_WATER_CUT, PlannedSchedule, keyword_text, plan_notes
from fieldplan.reservoir.external.process import CASE, failure, run_program, wells_given_up
from fieldplan.reservoir.external.restart import read_restart
from fieldplan.reservoir.external.settings import Program, configured_program
from fieldplan.reservoir.model import Model, Production
from fieldplan.reservoir.plan import SAME_DAY, Plan, equal_periods, limits_by_step
from fieldplan.reservoir.run import Run

# m³/day. With no injection at all, every producer stalls and Flow is slow to start them again.
_TRICKLE = 1e-3
_TOTALS = ("OPT", "WPT", "WIT")
_AQUIFERS = ("AQUCT", "AQUFETP", "AQUFET", "AQUFLUX", "AQUNUM", "BC", "BCCON")
# Output is chosen here: the deck's own choices could hide the summary or fill the disk with restart files.
_OUTPUT_CHOICES = (
    "UNIFOUT", "MULTOUT", "FMTOUT", "NOSIM", "NOGGF", "GRIDFILE", "INIT", "RPTRST", "RPTSOL", "RPTSCHED",
    "RPTONLY", "SUMTHIN", "SUMMARY",
)  # fmt: skip
# A deck can be named by a workbook, and a workbook must not be able to run anything. Includes that the
# parser did not resolve could bring in text that it has not seen.
_FORBIDDEN = re.compile(r"^[\s,]*(PYACTION|PYINPUT|SLAVES|INCLUDE)", re.IGNORECASE)


class ExternalSimulator:
    """Runs a deck, or a model written as one, in the program named by the user's configuration.

    The arrays of a ``realization`` file replace the deck's own. Each run may name another ``program``.

    It takes any deck that the program does, whatever its physics. It holds the deck's text, so it can be pickled
    and run on a machine that has none of the files but those of GDFILE and RESTART.

    These are known without running it: ``injectors``, ``producers`` and ``shut_injectors`` (for water, but never
    open); ``days`` (the end of each report step) from the date ``start``; ``history_end`` (the last day of observed
    rates, or of a restart); ``units``; and ``own_schedule``, the wells and their controls as far as they can be read.
    """

    def __init__(self, deck: PathLike | Model, realization: PathLike | None = None) -> None:
        contents = _written(deck) if isinstance(deck, Model) else Contents.of(deck)
        self._deck = contents if realization is None else with_realization(contents, realization)
        self.name = contents.name if realization is None else f"{contents.name} with {realization}"
        self._restart = read_restart(self._deck)
        if self._restart:
            self._deck = self._restart.in_schedule(self._deck)
        self.own_schedule = own = read_schedule(self._deck, None)
        self.injectors, self.producers, self.shut_injectors = own.injectors, own.producers, own.shut_injectors
        self.days, self.start, self.units = own.days, own.start, contents.units
        self.restart_day = self._restart.day if self._restart else 0.0
        self.history_end = max(own.history_end, self.restart_day)

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of cells along x, y and z."""
        return self._deck.shape

    @property
    def content(self) -> list[object]:
        """All that a run reads: each keyword's data, or the digests of the files that it names."""
        return [
            (each.name, each.values, [digest for _, digest in each.files], each.record.items[1:])
            if each.files or each.values is not None
            else (each.name, each.text)
            for each in self._deck.keywords
        ]

    def simulate(
        self,
        plan: Plan | None = None,
        *,
        saturation: bool = False,
        progress: Progress | None = None,
        program: Program | None = None,
    ) -> Run:
        """Simulate the deck's schedule, with ``plan`` in it, from day 0 to the plan's end.

        The final saturation and pressure are NaN unless ``saturation`` asks for them. Raises ``SolveError`` if the
        run fails or hangs, and ``StoppedError`` if ``progress`` says to stop.
        """
        if plan is not None and plan.start < self.restart_day - SAME_DAY:
            raise InputError(
                f"The deck restarts on day {self.restart_day:g}, so a plan cannot start before that."
            )
        days = self.days if plan is None else plan.report_days(self.days)
        return self._run(plan, None, days, saturation, progress, program)[0]

    def run(
        self,
        rates: ArrayLike | None = None,
        *,
        water_cut_limit: ArrayLike | None = None,
        saturation: bool = False,
        progress: Progress | None = None,
        program: Program | None = None,
    ) -> Production:
        """The field's totals on the deck's own days, with ``rates`` [period, injector] in m³/day over equal periods.

        A producer is shut once its water cut passes ``water_cut_limit`` (one value, or one for each report step).
        Raises as ``simulate`` does.
        """
        plan, cuts = self._equal_periods(rates), self._water_cuts(water_cut_limit)
        run, summary = self._run(plan, cuts, self.days, saturation, progress, program)
        oil, water, injected = (summary.total(f"F{name}", self.days) * self.units.volume for name in _TOTALS)
        final = run.saturation.ravel() if saturation else None
        return Production(self.days, oil, water, injected, run.warnings, final, run.shut_days)

    def export(self, plan: Plan | None, plan_only: bool = False) -> str:
        """The text that replaces all that follows the deck's SCHEDULE line, to run ``plan`` in any simulator.

        With ``plan_only`` it is just the part from the plan's start on. Either way, the deck's INCLUDE lines stay
        wherever the plan changes nothing within them.
        """
        place = "all that follows SCHEDULE"
        if plan_only and plan is not None and plan.start > SAME_DAY:
            date = self.start + datetime.timedelta(days=plan.start)
            place = f"the schedule from {date:%Y-%m-%d} (day {plan.start:g}) on, which must end a report step"
        return self._heading(place) + PlannedSchedule(self._deck, self.own_schedule, plan).text(
            True, plan_only
        )

    def schedule(self, rates: ArrayLike | None, water_cut_limit: ArrayLike | None = None) -> str:
        """Like ``export``, for the ``rates`` and ``water_cut_limit`` of ``run``, and with no INCLUDE line."""
        plan, cuts = self._equal_periods(rates), self._water_cuts(water_cut_limit)
        return (
            self._heading("all that follows SCHEDULE")
            + PlannedSchedule(self._deck, self.own_schedule, plan, cuts).text()
        )

    def plan_notes(self, plan: Plan) -> tuple[str, ...]:
        """Sentences on what ``plan`` does about the deck's group controls, economic limits and actions."""
        return plan_notes(self._deck, self.own_schedule, plan)

    def _heading(self, place: str) -> str:
        return f"-- Written by fieldplan, in {self.units.name} units. It replaces {place}.\n\n"

    def _equal_periods(self, rates: ArrayLike | None) -> Plan | None:
        return None if rates is None else equal_periods(rates, len(self.injectors), self.days[-1])

    def _water_cuts(self, limit: ArrayLike | None) -> Floats | None:
        return None if limit is None else limits_by_step(limit, self.days.size)

    def _run(
        self,
        plan: Plan | None,
        cuts: Floats | None,
        days: Floats,
        saturation: bool,
        progress: Progress | None,
        program: Program | None,
    ) -> tuple[Run, Summary]:
        if plan is not None and plan.rates is not None:
            plan = replace(plan, rates=np.maximum(plan.rates, _TRICKLE))
        text = "".join(self._blocks(plan, cuts, saturation))
        program = program or configured_program()
        _refuse_changed_files(self._deck)
        with tempfile.TemporaryDirectory(prefix="fieldplan-", ignore_cleanup_errors=True) as name:
            folder = Path(name)
            write_text(folder / f"{CASE}.DATA", text)
            run_program(program, folder, self.name, progress or Progress())
            try:
                summary = read_summary(folder, CASE)
                summary = self._restart.with_past(summary) if self._restart else summary
                if summary.days[-1] < days[-1] * (1 - 1e-6) - SAME_DAY:
                    raise failure(folder, self.name, f"ended on day {summary.days[-1]:g} of {days[-1]:g}")
                run = self._result(folder, summary, days, saturation)
            except UNREADABLE:
                raise failure(folder, self.name, "left no results that can be read") from None
            if not np.isfinite(run.well_volumes).all():
                raise failure(folder, self.name, "gave totals that are not numbers")
        return replace(run, shut_days=self._shut_days(summary, plan, cuts)), summary

    def _blocks(self, plan: Plan | None, cuts: Floats | None, saturation: bool) -> Iterator[str]:
        _refuse_code(self._deck)
        kept = [keyword for keyword in self._deck.keywords if keyword.name not in _OUTPUT_CHOICES]
        for keyword in kept:
            if keyword.section not in ("SUMMARY", "SCHEDULE"):
                yield keyword_text(keyword) + ("UNIFOUT\n" if keyword.name == "RUNSPEC" else "")
        totals = (*_TOTALS, "GPT", "GIT") if self._deck.get("GAS") else _TOTALS
        yield "SUMMARY\nFOIP\nFWIP\nWWCT\n/\nWBHP\n/\n" + "".join(f"F{name}\nW{name}\n/\n" for name in totals)
        yield from (keyword_text(keyword) for keyword in kept if keyword.section == "SUMMARY")
        last = "RPTRST\n BASIC=2 /\n" if saturation else ""
        planned = PlannedSchedule(Contents(self.name, tuple(kept)), self.own_schedule, plan, cuts, last)
        yield f"SCHEDULE\n{planned.text()}END\n"

    def _result(self, folder: Path, summary: Summary, days: Floats, saturation: bool) -> Run:
        units, wells = self.units, tuple(well.name for well in self.own_schedule.wells)

        def by_step(*names: str) -> Floats:
            totals = [[summary.total(f"W{name}", days, well) for well in wells] for name in names]
            return np.diff(np.reshape(totals, (len(names), len(wells), days.size)), prepend=0.0).transpose(
                0, 2, 1
            )

        volumes, rows = by_step(*_TOTALS) * units.volume, summary.rows(days)
        pressures = np.reshape(
            [summary.of_well("WBHP", well)[rows] for well in wells], (len(wells), days.size)
        ).T
        cells = int(np.prod(self.shape))
        final = read_final_state(folder, CASE, cells) if saturation else np.full((2, cells), np.nan)
        oil, water, injected = (summary.vectors[f"F{name}", ""] * units.volume for name in _TOTALS)
        in_place = None
        if {("FOIP", ""), ("FWIP", "")} <= summary.vectors.keys():
            stock = np.array([summary.vectors[name, ""] for name in ("FOIP", "FWIP")]) * units.volume
            # A summary starts after the first time step, so what has flowed by then is put back.
            first = np.argmax(np.isfinite(stock[0]))
            in_place = np.array(
                [stock[:, first] + [oil[first], water[first] - injected[first]], stock[:, -1]]
            )
        warnings = (*self._deck.warnings, *wells_given_up(folder))
        if self._restart and self._restart.summary is None:
            warnings += (
                "The base run has no summary file, so its volumes are spread evenly up to the restart.",
            )
        if not np.isclose(volumes[0].sum(), oil[-1], rtol=1e-3, atol=1):
            warnings += (
                "The wells' oil does not add up to the field's. Some wells are defined only in actions, or share the "
                "first eight letters of their names.",
            )
        return Run(
            days,
            volumes,
            final[0].reshape(self.shape[::-1]),
            final[1].reshape(self.shape[::-1]) * units.pressure,
            {},
            warnings,
            wells=wells,
            well_pressures=np.where(pressures > 0, pressures * units.pressure, np.nan),
            gas_volumes=by_step("GPT", "GIT") * units.gas_volume if self._deck.get("GAS") else None,
            in_place=in_place,
            influx=np.nan if any(map(self._deck.get, _AQUIFERS)) else 0.0,
            scheme="external",
        )

    def _shut_days(self, summary: Summary, plan: Plan | None, cuts: Floats | None) -> dict[str, float]:
        """The day on which each producer first passed its limit on water cut."""
        limits = np.full((summary.days.size, len(self.producers)), np.inf)
        if cuts is not None:
            limits[:] = cuts[np.searchsorted(self.days[:-1], summary.days * (1 - 1e-6))][:, None]
        elif plan is not None and plan.water_cut_limits is not None:
            limits[summary.days > plan.start * (1 + 1e-6)] = plan.water_cut_limits
        return {
            name: float(summary.days[np.argmax(over)])
            for name, limit in zip(self.producers, limits.T, strict=True)
            if (over := summary.of_well("WWCT", name) > np.maximum(limit, LEAST_WATER_CUT)).any()
        }


def write_schedule(deck: PathLike | Model, rates: ArrayLike, path: PathLike) -> None:
    """Write a deck's schedule with ``rates`` [period, injector] (m³/day) in it, as a file to INCLUDE."""
    write_text(path, ExternalSimulator(deck).schedule(rates))


def _written(model: Model) -> Contents:
    with tempfile.TemporaryDirectory(prefix="fieldplan-") as folder:
        path = Path(folder) / "FIELD.DATA"
        write_deck(model, path)
        return Contents.of(path)


def _refuse_changed_files(deck: Contents) -> None:
    """The result will be stored under the files' content as it was read, perhaps on another machine."""
    for (path, digest), place in {
        file: each.place for each in reversed(deck.keywords) for file in each.files
    }.items():
        if file_digest(path, place) != digest:
            raise place.fault(f"{path} has changed since the deck was read. Run it again.")


def _refuse_code(deck: Contents) -> None:
    for keyword in deck.keywords:
        for line in [keyword.name, *([] if keyword.name == "TITLE" else keyword.text.split("\n"))]:
            if found := _FORBIDDEN.match(line):
                what = (
                    "is inside another keyword's data"
                    if found[1].upper() == "INCLUDE"
                    else "runs other programs"
                )
                raise keyword.place.fault(f"{found[1]} {what}, so fieldplan will not pass this deck on.")
