"""What a manager reads first: what to do, what it gains, what could go otherwise, and what is proven."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from fieldplan import Check, Status
from fieldplan.wells import Plan, WellsResult
from fieldplan.wells.plan import STATIONARY
from fieldplan_excel.inputs.names import listed
from fieldplan_excel.results.formats import brief
from fieldplan_excel.studies.wells.pages.figures import CAPACITY_NAME, HELD_BACK
from fieldplan_excel.studies.wells.problem import WellsRequest

# Beyond this many wells, or letters, a sentence gives their count.
_NAMED = 4
_LONGEST_LIST = 40
# A round figure for the sentence on risk, which states it. It has no part in the plan.
_PRICE_FALL = 0.2


def decision(request: WellsRequest, plan: Plan) -> str:
    """The plan in a few sentences, in the user's own wells and years."""
    names, flows = np.array(request.well_names, dtype=object), plan.oil_rates > 0
    if not flows.any():
        return "Keep every well shut."
    year = int(flows.any(axis=0).argmax())
    count = int(flows[:, year].sum())
    wells = f"{count} of the {len(names)} wells" if count < len(names) else f"all {count} wells"
    rate = brief(float(plan.oil_rates[:, year].sum().round(2)), f"{request.units.oil}/day")
    text = f"In {request.year_name(year)}, flow {names[0] if len(names) == 1 else wells}, for {rate} of oil"
    held = [name for name, limits in zip(names, plan.limits, strict=True) if limits[year] in HELD_BACK]
    full = [CAPACITY_NAME[limit] for limit, use in plan.capacities.items() if use.full[year]]
    if held:
        text += f", and choke {_some(held)}" + (f" to fit the {listed(full)} capacity" if full else "")
    starts: dict[int, list[str]] = defaultdict(list)
    ends: dict[int, list[str]] = defaultdict(list)
    for name, years in zip(names, map(np.flatnonzero, flows), strict=True):
        if years.size and years[0] > year:
            starts[years[0]].append(name)
        if years.size and years[-1] < len(request.years) - 1:
            ends[years[-1]].append(name)
    sentences = [text, _events(request, "Open", "in", starts), _events(request, "Shut in", "after", ends)]
    # Years between a well's first and last in which it does not flow.
    paused = (
        np.logical_or.accumulate(flows, 1) & np.logical_or.accumulate(flows[:, ::-1], 1)[:, ::-1] & ~flows
    )
    if paused.any():
        pause = (
            f"Pause {_some(names[paused.any(axis=1)].tolist())} in between, which is taken to cost nothing"
        )
        idle = [
            request.year_name(year)
            for year in np.flatnonzero(paused.any(axis=0) & ~flows.any(axis=0)).tolist()
        ]
        sentences.append(pause + (f": nothing flows in {listed(idle, most=_NAMED)}" if idle else ""))
    if never := names[~flows.any(axis=1)].tolist():
        sentences.append(f"Leave {_some(never)} shut")
    return " ".join(f"{sentence}." for sentence in sentences if sentence)


def _some(names: Sequence[str]) -> str:
    text = listed(names)
    return (
        text
        if len(names) == 1 or (len(names) <= _NAMED and len(text) <= _LONGEST_LIST)
        else f"{len(names)} wells"
    )


def _events(request: WellsRequest, verb: str, when: str, wells: Mapping[int, Sequence[str]]) -> str:
    years, count = sorted(wells), sum(map(len, wells.values()))
    if count <= _NAMED or len(years) == 1:
        events = [f"{_some(wells[year])} {when} {request.year_name(year)}" for year in years]
        return f"{verb} {'; '.join(events)}" if events else ""
    first = f"{_some(wells[years[0]])} {when} {request.year_name(years[0])}"
    return f"{verb} {count} wells over the years, starting with {first}"


def gain(request: WellsRequest, plan: Plan, baseline: Plan) -> str:
    """The plan against running the wells wide open."""
    money, oil = request.units.money, request.units.oil

    def change(new: float, old: float, unit: str, what: str) -> str:
        if abs(new - old) <= 1e-5 * abs(old):
            return f"the same {what}"
        return f"{brief(abs(new - old), unit)} {'more' if new > old else 'less'} {what}"

    return (
        "Running every well that pays wide open, all choked alike to fit the plant, gives "
        f"{brief(baseline.npv, money)} and {brief(baseline.oil, oil)}. This plan gives "
        f"{change(plan.npv, baseline.npv, money, 'NPV')} and "
        f"{change(plan.oil, baseline.oil, oil, 'oil')}."
    )


def risk(request: WellsRequest, plan: Plan) -> str:
    """What lower prices would do, and what the NPV rests on."""
    problem = request.problem
    prices = [year.oil_price / (1 + problem.discount_rate) ** t for t, year in enumerate(problem.prices)]
    sales = problem.days_on_stream * (1 - problem.royalty) * float(plan.oil_rates.sum(axis=0) @ prices)
    lower = brief(plan.npv - _PRICE_FALL * sales, request.units.money)
    text = f"With oil prices {_PRICE_FALL:.0%} lower and the same rates, NPV is {lower}."
    if request.from_history:
        text += " Wells planned from History follow the forecast's best estimate; the forecast study gives its range."
    terms = [f"{problem.discount_rate * 100:g}% discounting"]
    terms += [f"{problem.royalty * 100:g}% royalty"] * (problem.royalty > 0)
    terms += [f"{problem.uptime * 100:g}% uptime"] * (problem.uptime < 1)
    unpaid = any(well.cost for well in problem.wells) and not plan.well_cost
    return f"{text} NPV is at {listed(terms)}, before tax{' and Well cost' if unpaid else ''}."


def proof(request: WellsRequest, status: Status, plans: Sequence[Plan], more: str = "") -> str:
    """What the KKT test shows of the rates, and then ``more``."""
    if status == Status.STOPPED:
        return (
            "The run was stopped early. What is shown meets every limit, but is only the best found by then."
        )
    residual = max(plan.stationarity for plan in plans)
    if residual > STATIONARY:
        figure = _against_limit(residual)
        return (
            f"The rates meet every limit, but are heuristic: their KKT residual is {figure}. {more}".strip()
        )
    text = f"The model is not convex, so the rates are a local optimum (KKT residual {residual:.0e})."
    if any(well.fixed_cost or well.min_oil_rate for well in request.problem.wells):
        text += " The years in which each well is open come from a search."
    return f"{text} {more}".strip()


def checks(result: WellsResult) -> list[Check]:
    """The audit, and the KKT test if it is passed. If not, ``proof`` says so."""
    residual = max(plan.stationarity for plan in result.plans)
    test = Check("The rates are stationary (KKT test)", True, f"the residual is {_against_limit(residual)}")
    return [*result.checks, test] if residual <= STATIONARY else list(result.checks)


def _against_limit(residual: float) -> str:
    return f"{residual:.1e} of the goal, against a limit of {STATIONARY:.0e}"
