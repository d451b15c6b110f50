"""Simulating a deck, with a plan's rates, in the user's own simulator."""

import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from fieldplan.arrays import Floats
from fieldplan.errors import InputError
from fieldplan.progress import Progress
from fieldplan.reservoir.deck.contents import Contents, PathLike
from fieldplan.reservoir.deck.files import file_digest
from fieldplan.reservoir.deck.realization import with_realization
from fieldplan.reservoir.deck.writer import write_deck, write_text
from fieldplan.reservoir.external.outline import outline
from fieldplan.reservoir.external.output import Summary, read_saturation, read_summary
from fieldplan.reservoir.external.planned import PlannedSchedule, keyword_text
from fieldplan.reservoir.external.process import CASE, failure, run_program, wells_given_up
from fieldplan.reservoir.external.settings import Program, configured_program
from fieldplan.reservoir.model import Model, Production

# m³/day. With no injection at all, every producer stalls and Flow is slow to start them again.
_TRICKLE = 1e-3
_TOTALS = ("FOPT", "FWPT", "FWIT")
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

    It takes any deck that the program does, whatever its physics. ``injectors``, ``producers``, ``days`` (the end
    of each report step) and ``units`` are known without running it. It holds the deck's text, so it can be
    pickled and run on a machine that has none of the files but those of GDFILE and RESTART.
    """

    def __init__(self, deck: PathLike | Model, realization: PathLike | None = None) -> None:
        contents = _written(deck) if isinstance(deck, Model) else Contents.of(deck)
        self._deck = contents if realization is None else with_realization(contents, realization)
        self.name = contents.name if realization is None else f"{contents.name} with {realization}"
        self._outline = outline(self._deck)
        self.injectors, self.producers = self._outline.injectors, self._outline.producers
        self.days, self.units = self._outline.days, self._outline.units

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

    def run(
        self,
        rates: ArrayLike | None = None,
        *,
        water_cut_limit: ArrayLike | None = None,
        saturation: bool = False,
        progress: Progress | None = None,
        program: Program | None = None,
    ) -> Production:
        """Simulate the deck's schedule, or ``rates`` [period, injector] in m³/day over equal periods.

        A producer is shut once its water cut passes ``water_cut_limit`` (one value, or one for each report step).
        Raises ``SolveError`` if the run fails or hangs, and ``StoppedError`` if ``progress`` says to stop.
        """
        cuts = self._water_cuts(water_cut_limit)
        table = self._checked(rates)
        text = "".join(self._blocks(None if table is None else np.maximum(table, _TRICKLE), cuts, saturation))
        program = program or configured_program()
        _refuse_changed_files(self._deck)
        with tempfile.TemporaryDirectory(prefix="fieldplan-", ignore_cleanup_errors=True) as name:
            folder = Path(name)
            write_text(folder / f"{CASE}.DATA", text)
            run_program(program, folder, self.name, progress or Progress())
            try:
                return self._results(folder, cuts, saturation)
            except (OSError, ValueError, LookupError, TypeError):
                raise failure(folder, self.name, "left no results that can be read") from None

    def schedule(self, rates: ArrayLike | None, water_cut_limit: ArrayLike | None = None) -> str:
        """The text that replaces all that follows the deck's SCHEDULE line, to run ``rates`` in any simulator."""
        planned = PlannedSchedule(
            self._deck, self._outline, self._checked(rates), self._water_cuts(water_cut_limit)
        )
        heading = (
            f"-- Written by fieldplan, in {self.units.name} units. It replaces all that follows SCHEDULE.\n"
        )
        return "\n".join(filter(None, [heading, *planned.blocks()]))

    def _checked(self, rates: ArrayLike | None) -> Floats | None:
        if rates is None:
            return None
        table = np.asarray(rates, dtype=np.float64)
        if table.ndim != 2 or table.shape[1] != len(self.injectors) or not table.size:
            raise InputError(
                f"Rates need a row for each period and a column for each of {len(self.injectors)} injectors."
            )
        if not (np.isfinite(table) & (table >= 0)).all():
            raise InputError("Injection rates must be numbers of at least 0.")
        return table

    def _water_cuts(self, limit: ArrayLike | None) -> Floats | None:
        if limit is None:
            return None
        cuts = np.asarray(limit, dtype=np.float64)
        if cuts.shape not in ((), self.days.shape) or np.isnan(cuts).any():
            raise InputError("The water cut limit must be one number, or one for each report step.")
        return np.broadcast_to(cuts, self.days.shape)

    def _blocks(self, rates: Floats | None, cuts: Floats | None, saturation: bool) -> Iterator[str]:
        _refuse_code(self._deck)
        kept = [keyword for keyword in self._deck.keywords if keyword.name not in _OUTPUT_CHOICES]
        for keyword in kept:
            if keyword.section not in ("SUMMARY", "SCHEDULE"):
                yield keyword_text(keyword) + ("UNIFOUT\n" if keyword.name == "RUNSPEC" else "")
        yield "SUMMARY\n" + "".join(f"{name}\n" for name in _TOTALS) + "WWCT\n/\n"
        yield from (keyword_text(keyword) for keyword in kept if keyword.section == "SUMMARY")
        yield "SCHEDULE\n"
        planned = PlannedSchedule(Contents(self.name, tuple(kept)), self._outline, rates, cuts)
        yield from planned.blocks("RPTRST\n BASIC=2 /\n" if saturation else "")
        yield "END\n"

    def _results(self, folder: Path, cuts: Floats | None, saturation: bool) -> Production:
        summary = read_summary(folder, CASE)
        if summary.days[-1] < self.days[-1] * (1 - 1e-6):
            raise failure(folder, self.name, f"ended on day {summary.days[-1]:g} of {self.days[-1]:g}")
        oil, water, injected = (summary.total(name, self.days) * self.units.volume for name in _TOTALS)
        if not np.isfinite([oil, water, injected]).all():
            raise failure(folder, self.name, "gave totals that are not numbers")
        final = read_saturation(folder, CASE, int(np.prod(self.shape))) if saturation else None
        shut_in = {} if cuts is None else self._shut_in(summary, cuts)
        warnings = wells_given_up(folder)
        return Production(self.days, oil, water, injected, warnings, final, shut_in)

    def _shut_in(self, summary: Summary, cuts: Floats) -> dict[str, float]:
        steps = np.minimum(np.searchsorted(self.days, summary.days * (1 - 1e-6)), self.days.size - 1)
        shut_in = {}
        for name in self.producers:
            # Summary files may keep only the first eight letters of a name.
            cut = summary.vectors.get(("WWCT", name), summary.vectors.get(("WWCT", name[:8])))
            if cut is not None and (over := cut > np.maximum(cuts[steps], 1e-9)).any():
                shut_in[name] = float(summary.days[np.argmax(over)])
        return shut_in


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
    for keyword in deck.keywords:
        for path, digest in keyword.files:
            if file_digest(path, keyword.place) != digest:
                raise keyword.place.fault(f"{path} has changed since the deck was read. Run it again.")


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
