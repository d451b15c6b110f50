"""From cells to a solved study: the one path that the ribbon and the command line share."""

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from fieldplan import InputError, Progress, Update
from fieldplan_excel.inputs.cells import Book
from fieldplan_excel.inputs.conversion import Converter
from fieldplan_excel.inputs.declare import InputTable
from fieldplan_excel.inputs.faults import BookError, Findings, Place
from fieldplan_excel.inputs.inputs import Inputs
from fieldplan_excel.inputs.names import fold_label, is_slip
from fieldplan_excel.inputs.settings import SETTINGS, SettingsSheet
from fieldplan_excel.inputs.tables import read_tables, warn_of_unread_columns
from fieldplan_excel.studies import FORMAT_VERSION, all_studies, identity_settings, load_study, study_names
from fieldplan_excel.studies.leftovers import warn_of_leftovers
from fieldplan_excel.studies.study import Outcome, Run, Study


@dataclass(frozen=True)
class Prepared:
    """A workbook with no faults, ready to solve."""

    study: Study[Any]
    inputs: Inputs
    job: Any

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.inputs.findings.warnings))


@dataclass(frozen=True)
class Solved:
    """A finished run."""

    prepared: Prepared
    outcome: Outcome
    seconds: float

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.prepared.warnings, *self.outcome.report.warnings)))

    def as_json(self) -> dict[str, Any]:
        head = {"study": self.prepared.study.name, "status": self.outcome.status.value}
        units = self.prepared.inputs.converter.as_json(self.prepared.study.fields)
        return {
            **head,
            **self.outcome.data,
            "units": units,
            "seconds": self.seconds,
            "warnings": list(self.warnings),
        }


def is_input_sheet(name: str, tables: Iterable[InputTable] | None = None) -> bool:
    """Whether a sheet's name is that of one of the ``tables``, or a slip away; by default, of any study's."""
    if tables is None:
        tables = [SETTINGS, *(table for study in all_studies().values() for table in study.tables)]
    return any(fold_label(name) == fold_label(table.name) or is_slip(name, table.name) for table in tables)


def read_input_sheets(read: Callable[[Callable[[str], bool]], Book], also_named: Iterable[str] = ()) -> Book:
    """Settings, by ``read(wanted)``, and then the sheets of any study that it names."""
    book = read(lambda name: is_input_sheet(name, [SETTINGS]))
    cells = (cell for sheet in book.sheets for cell in sheet.cells.values() if isinstance(cell, str))
    texts = set(map(fold_label, (*also_named, *cells)))
    tables = [table for name in study_names() if name in texts for table in load_study(name).tables]
    return replace(book, sheets=book.sheets + read(lambda name: is_input_sheet(name, tables)).sheets)


def prepare_file(path: Path, overrides: Mapping[str, str] | None = None) -> Prepared:
    """Read and check a workbook file."""
    from fieldplan_excel.inputs.file import read_file

    return prepare(read_input_sheets(partial(read_file, path), (overrides or {}).values()), overrides)


def prepare(book: Book, overrides: Mapping[str, str] | None = None) -> Prepared:
    """Read and check the inputs. Raises ``BookError`` with every fault."""
    findings = Findings()
    sheet = SettingsSheet(book, overrides or {}, findings)
    identity = sheet.read(identity_settings())
    if (identity["Format version"] or 0) > FORMAT_VERSION:
        identity.fault(
            "Format version",
            f"this fieldplan reads format versions up to {FORMAT_VERSION}. Install a newer one.",
        )
    if not identity.sound():
        findings.raise_faults()

    study = load_study(identity["Study"])
    fields = (*identity_settings(), *study.settings)
    sheet.refuse_others(fields)
    settings = sheet.read(fields)
    converter = Converter(settings, study.units, findings)
    tables = read_tables(book, study.tables, findings, converter.watch)
    inputs = Inputs(book.name, book.folder, settings, tables, findings, converter)
    warn_of_leftovers(study, inputs)
    job = None
    try:
        job = study.read(inputs)
    except BookError:
        raise
    except InputError as error:
        findings.fault(Place(), str(error))
    findings.raise_faults()
    warn_of_unread_columns([sheet.rows, *tables.values()], findings)
    return Prepared(study, inputs, job)


def solve(
    prepared: Prepared,
    on_update: Callable[[Update], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
    workers: int | None = None,
    cluster: str | None = None,
) -> Solved:
    """Solve within the workbook's time limit. Raises ``InfeasibleError`` or another ``FieldplanError``."""
    settings = prepared.inputs.settings
    time_limit = settings["Time limit"] if "Time limit" in settings.values else None
    started = time.perf_counter()
    run = Run(Progress(on_update, cancelled, time_limit), workers, cluster)
    outcome = prepared.study.solve(prepared.job, run)
    return Solved(prepared, outcome, time.perf_counter() - started)
