"""The fieldplan solvers. Each subpackage's ``__all__`` is its public interface; the rest is private."""

from fieldplan.audit import Check
from fieldplan.errors import AuditError, FieldplanError, InfeasibleError, InputError, SolveError, StoppedError
from fieldplan.progress import Progress, Update
from fieldplan.status import Status

__version__ = "0.2.0"

__all__ = [
    "AuditError",
    "Check",
    "FieldplanError",
    "InfeasibleError",
    "InputError",
    "Progress",
    "SolveError",
    "Status",
    "StoppedError",
    "Update",
    "__version__",
]
