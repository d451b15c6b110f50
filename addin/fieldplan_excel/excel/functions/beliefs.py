"""Worksheet functions of one uncertain quantity."""

from fieldplan import InputError
from fieldplan.uncertainty import Distribution, Opinion, linear, pool, zigzag
from fieldplan_excel.excel.functions.declare import Result, worksheet_function
from fieldplan_excel.excel.functions.given import Given, cell_by_cell
from fieldplan_excel.inputs.kinds import as_text
from fieldplan_excel.inputs.names import fold

# Excel waits while a function calculates, so sizes are limited.
_MOST_POINTS = 1_000

_BELIEF = "A belief from 0 to 1, or a range of them. For the value assured with 90% confidence, give 0.1."
_RANGE = {
    "low": "The least value believed possible, or a range of them.",
    "high": "The greatest value believed possible, or a range of them.",
    "median": "Optional. The value as likely to be beaten as not. By default, half way.",
}
_EXPERTS = {
    "experts": "A column with the expert's name beside each point.",
    "values": "A column with each point's value.",
    "beliefs": "A column with the expert's belief, from 0 to 1, that the quantity is at most that value.",
    "weights": "Optional. A column with each expert's weight, in at least one of their rows. By default, 1.",
}


@worksheet_function(**_RANGE)
def expected(low: Given, high: Given, median: Given | None = None) -> Result:
    """The expected value of a quantity believed to lie between low and high."""
    return cell_by_cell(lambda *ends: _between(*ends).expected, low, high, optional=median)


@worksheet_function(belief=_BELIEF, **_RANGE)
def quantile(belief: Given, low: Given, high: Given, median: Given | None = None) -> Result:
    """The value that the quantity does not exceed, with the given belief."""
    return cell_by_cell(lambda at, *ends: _between(*ends).quantile(at), belief, low, high, optional=median)


@worksheet_function(at_most="A value of the quantity, or a range of them.", **_EXPERTS)
def pooled_belief(
    at_most: Given, experts: Given, values: Given, beliefs: Given, weights: Given | None = None
) -> Result:
    """Several experts' pooled belief that the quantity is at most a value."""
    return cell_by_cell(_pooled(experts, values, beliefs, weights).belief, at_most)


@worksheet_function(**_EXPERTS)
def pooled_expected(experts: Given, values: Given, beliefs: Given, weights: Given | None = None) -> Result:
    """The expected value of a quantity under several experts' pooled belief."""
    return [[_pooled(experts, values, beliefs, weights).expected]]


@worksheet_function(belief=_BELIEF, **_EXPERTS)
def pooled_quantile(
    belief: Given, experts: Given, values: Given, beliefs: Given, weights: Given | None = None
) -> Result:
    """The value that the quantity does not exceed, with the given belief pooled over several experts."""
    return cell_by_cell(_pooled(experts, values, beliefs, weights).quantile, belief)


def _between(low: float, high: float, median: float | None = None) -> Distribution:
    if low > high:
        raise InputError(f"low ({low:g}) is above high ({high:g})")
    if median is not None and not low <= median <= high:
        raise InputError(f"median ({median:g}) is not between low ({low:g}) and high ({high:g})")
    return linear(low, high) if median is None else zigzag(low, median, high)


def _pooled(experts: Given, values: Given, beliefs: Given, weights: Given | None) -> Distribution:
    places = experts.line()
    columns = [given.line(len(places), "cell of experts") for given in (values, beliefs, weights or experts)]
    names: dict[str, str] = {}
    points: dict[str, list[tuple[float, float]]] = {}
    weight_of: dict[str, float] = {}
    for at, value_at, belief_at, weight_at in zip(places, *columns, strict=True):
        name = experts.cell(*at)
        if name is None:
            if values.cell(*value_at) is None and beliefs.cell(*belief_at) is None:
                continue
            experts.refuse("is blank; expected the expert's name", *at)
        key = fold(as_text(name))
        names.setdefault(key, as_text(name))
        points.setdefault(key, []).append((values.number(*value_at), beliefs.number(*belief_at)))
        weight = weights.number_or_none(*weight_at) if weights else None
        if weights and weight is not None and weight_of.setdefault(key, weight) != weight:
            weights.refuse(f"{names[key]} already has the weight {weight_of[key]:g}", *weight_at)
    if sum(map(len, points.values())) > _MOST_POINTS:
        experts.refuse(f"the limit is {_MOST_POINTS:,} points")
    return pool([Opinion(names[key], tuple(points[key]), weight_of.get(key, 1.0)) for key in names])


FUNCTIONS = (expected, quantile, pooled_belief, pooled_expected, pooled_quantile)
