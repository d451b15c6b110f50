"""The engine's numerical settings."""

from dataclasses import dataclass

from fieldplan.errors import InputError

#: The numerical schemes, fastest first. Each is a package beside this file.
SCHEMES = ("sequential", "implicit")


@dataclass(frozen=True)
class Settings:
    """The defaults are those at which accuracy and speed were measured.

    ``longest_step`` (days) caps the time step, which otherwise grows to the length of a report step.
    ``refinement`` above 1 takes that many times more steps. ``tolerance`` scales the solvers' own.
    ``scheme`` pins one of ``SCHEMES``, in place of the fastest that is valid.
    """

    longest_step: float = 365.0
    refinement: float = 1.0
    tolerance: float = 1.0
    scheme: str = ""

    def __post_init__(self) -> None:
        if not (self.longest_step >= 0.01 and 0.1 <= self.refinement <= 100 and 1e-3 <= self.tolerance <= 10):
            raise InputError(
                "The simulator needs a longest step of at least 0.01 days, a refinement from 0.1 to 100 "
                "and a tolerance from 0.001 to 10."
            )
        if self.scheme not in ("", *SCHEMES):
            raise InputError(f"The scheme must be {' or '.join(SCHEMES)}, not {self.scheme!r}.")
