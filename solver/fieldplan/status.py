"""What is proven about a result."""

from enum import StrEnum


class Status(StrEnum):
    """The strength of a result. A run cut short by a limit is ``STOPPED``, never ``OPTIMAL``."""

    OPTIMAL = "optimal"
    BOUNDED = "bounded"
    LOCAL = "local"
    HEURISTIC = "heuristic"
    EVALUATED = "evaluated"
    STOPPED = "stopped"
    INFEASIBLE = "infeasible"
