"""How a worksheet function is declared."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass

Result = list[list[float | str | bool]]


@dataclass(frozen=True)
class Argument:
    """One argument, with the help that Excel's Insert Function dialog shows for it."""

    name: str
    help: str
    optional: bool


@dataclass(frozen=True)
class WorksheetFunction:
    """``calculate`` takes a ``Given`` for each argument, or None for an optional one that is left out."""

    name: str
    help: str
    arguments: tuple[Argument, ...]
    calculate: Callable[..., Result]

    @property
    def signature(self) -> str:
        names = (f"[{argument.name}]" if argument.optional else argument.name for argument in self.arguments)
        return f"{self.name}({', '.join(names)})"


def worksheet_function(**helps: str) -> Callable[[Callable[..., Result]], WorksheetFunction]:
    """Declare ``def expected`` as FP_EXPECTED. Its docstring is its help; the keywords are its arguments'."""

    def declare(calculate: Callable[..., Result]) -> WorksheetFunction:
        arguments = tuple(
            Argument(name, helps[name], optional=parameter.default is None)
            for name, parameter in inspect.signature(calculate).parameters.items()
        )
        summary = " ".join((calculate.__doc__ or "").split())
        return WorksheetFunction(f"FP_{calculate.__name__.upper()}", summary, arguments, calculate)

    return declare
