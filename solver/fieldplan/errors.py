"""The one exception family. Every message is written for the engineer who will read it."""


class FieldplanError(Exception):
    """A failure whose message can be shown as it is, with no traceback."""


class InputError(FieldplanError, ValueError):
    """The input is wrong, or beyond the stated limits."""


class InfeasibleError(FieldplanError):
    """No plan meets the constraints.

    Args:
        message: For the engineer.
        constraint: The name of the one at fault.
        nearest: The closest value of it that can be met, in its own unit.
    """

    def __init__(self, message: str, constraint: str = "", nearest: float | None = None) -> None:
        super().__init__(message)
        self.constraint = constraint
        self.nearest = nearest


class SolveError(FieldplanError):
    """A solver or simulator failed, so there is no plan to show."""


class StoppedError(FieldplanError):
    """The run was cancelled, or ran out of time, before it had any plan."""


class AuditError(FieldplanError):
    """A plan failed the independent check of its constraints, and must not be shown."""
