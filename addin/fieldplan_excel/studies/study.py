"""What a study declares, and what it gives back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from fieldplan import Progress, Status
from fieldplan_excel.inputs.declare import BookData, Field, InputTable, TableData
from fieldplan_excel.inputs.inputs import Inputs
from fieldplan_excel.inputs.unit_systems import Units
from fieldplan_excel.results.model import Report

Problem = TypeVar("Problem")


@dataclass(frozen=True)
class Run:
    """How to run. These come from the user, never from the workbook."""

    progress: Progress = field(default_factory=Progress)
    workers: int | None = None
    """Worker processes; None for one a core."""
    cluster: str | None = None
    """A Dask scheduler's address."""


@dataclass(frozen=True)
class Outcome:
    """A solved study."""

    status: Status
    data: Mapping[str, Any]
    """The study's JSON keys. ``study``, ``status``, ``seconds`` and ``warnings`` are added to them."""
    report: Report
    tables: Mapping[str, TableData] = field(default_factory=dict)
    """Input tables to write into the results in place of those read, such as the shortlist."""
    files: Mapping[str, str] = field(default_factory=dict)
    """Text files to leave beside the results, by the end of their name, such as ``" schedule.INC"``."""


@dataclass(frozen=True)
class Study(Generic[Problem]):
    """One kind of workbook. A package in ``studies`` that has one as ``STUDY`` appears everywhere."""

    name: str
    title: str
    question: str
    """What it answers, in one sentence."""
    about: tuple[str, ...]
    """Up to eight lines for the About sheet: what to type, what comes back, and the example's source."""
    settings: tuple[Field, ...]
    tables: tuple[InputTable, ...]
    example: Callable[[], BookData]
    read: Callable[[Inputs], Problem]
    """Checks across cells, calls ``inputs.raise_faults()``, then builds the problem. It solves nothing."""
    solve: Callable[[Problem, Run], Outcome]
    order: int = 100
    """Its place in menus and in the docs."""
    units: Units = field(default_factory=Units)
    """The units of its template and its example."""

    @property
    def fields(self) -> list[Field]:
        """Every setting and column."""
        columns = (one for table in self.tables for one in (*table.fields, table.further) if one is not None)
        return [*self.settings, *columns]
