"""What is proven about the annual front, in words."""

import math

from fieldplan import Status
from fieldplan.treatments.annual import AnnualResult
from fieldplan_excel.studies.annual.problem import AnnualRequest


def proof(request: AnnualRequest, result: AnnualResult, own_chosen: bool) -> str:
    """What is proven about the front, and what is not."""
    count = len(result.plans)
    efficient = "no plan that meets the target gives as much reserves for less cost, or more for the same"
    gap = f"{math.ceil(result.gap or 0):,} {request.currency} more than the cheapest plan with its reserves"
    if result.gap is None:
        early = " It was stopped early." if result.status is Status.STOPPED else ""
        text = (
            f"Nothing: NSGA-II is a heuristic search (population {request.nsga2.population:,}, seed {request.nsga2.seed}), "
            f"and cheaper plans may exist.{early} Set Method to exact for the proven front."
        )
    elif result.status is Status.STOPPED:
        text = f"The run was stopped early, so the front is incomplete. No plan shown costs over {gap}."
    elif result.status is Status.BOUNDED:
        text = (
            f"Too many plans cost almost the same to prove each one the best. No plan shown costs over {gap}, "
            "and the front may have more points."
        )
    elif count == 1 and not result.whole_front:
        text = "This is proven to be the cheapest plan. Raise Front points to see those with more reserves."
    elif not result.whole_front:
        text = (
            f"The front has more than {count:,} points (the setting Front points), so this is an even spread of "
            f"them, with both ends. Each is proven: {efficient}."
        )
    elif count == 1:
        text = "The front is exact, and is a single plan: the cheapest one also gives the most reserves."
    else:
        text = (
            f"The front is exact and complete: these are all {count:,} of its points. For each, {efficient}."
        )
    return text + (
        " The recommended plan is from your shortlist, and not on this front." if own_chosen else ""
    )
