"""Faults in a workbook, gathered so that all are reported in one go."""

from collections.abc import Iterable
from dataclasses import dataclass

from fieldplan import InputError

_MOST_LISTED = 200


@dataclass(frozen=True)
class Place:
    """A cell. With no ``cell``, ``sheet`` names a whole sheet or a command-line option."""

    sheet: str = ""
    cell: str = ""

    def __str__(self) -> str:
        return f"{self.sheet}!{self.cell}" if self.cell else self.sheet


@dataclass(frozen=True)
class Fault:
    """What is wrong at one place, and what is expected."""

    place: Place
    message: str

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place.sheet else self.message


class BookError(InputError):
    """The workbook cannot be run until its ``faults`` are put right."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(dict.fromkeys(faults))
        lines = [str(fault) for fault in self.faults[:_MOST_LISTED]]
        if len(self.faults) > _MOST_LISTED:
            lines.append(f"... and {len(self.faults) - _MOST_LISTED:,} more faults.")
        super().__init__("\n".join(lines))


class Findings:
    """Collects faults, which stop a run, and warnings, which do not."""

    def __init__(self) -> None:
        self.faults: list[Fault] = []
        self.warnings: list[str] = []

    def fault(self, place: Place, message: str) -> None:
        self.faults.append(Fault(place, message))

    def warn(self, place: Place, message: str) -> None:
        self.warnings.append(str(Fault(place, message)))

    def raise_faults(self) -> None:
        if self.faults:
            raise BookError(self.faults)
