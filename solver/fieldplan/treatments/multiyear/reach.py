"""What to say of production targets that no plan can meet."""

from fieldplan.errors import InfeasibleError
from fieldplan.treatments.amounts import amount, rounded_down
from fieldplan.treatments.multiyear.model import Model


class OutOfReachError(InfeasibleError):
    """``reasons`` has a sentence or two for each year whose target is out of reach. The first is at fault."""

    reasons: dict[int, str]


def out_of_reach(model: Model, most: dict[int, float], sense: str) -> OutOfReachError:
    """The error for targets above the ``most`` oil that their years, counted from 0, can give."""
    reasons = {
        model.years[step]: (
            f"The production target of year {model.years[step]}, {amount(model.targets[step])}, is out of "
            f"reach {sense}. {_nearest(oil)}"
        )
        for step, oil in most.items()
    }
    first = min(most)
    error = OutOfReachError(
        " ".join(reasons.values()),
        f"Production target, year {model.years[first]}",
        rounded_down(most[first]) if most[first] >= 0 else None,
    )
    error.reasons = reasons
    return error


def _nearest(oil: float) -> str:
    if oil < 0:
        return (
            "No target can be met, as the errors of the after-effects outweigh the oil. Check those errors."
        )
    return f"The nearest target that can be met is {amount(rounded_down(oil))}."
