"""The Compare page: the three methods, followed through the same outcomes."""

from collections.abc import Mapping, Sequence
from statistics import fmean

from fieldplan.treatments.multiyear import Performance
from fieldplan_excel.results.model import PERCENT, Axis, Chart, Column, Page, Series, Table
from fieldplan_excel.studies.multiyear.pages.front import points_series
from fieldplan_excel.studies.multiyear.problem import MultiyearRequest

_CASES = {
    "all low": "All low",
    "central": "Central",
    "all high": "All high",
    "even": "Random, even",
    "normal": "Random, normal",
}
_METHOD_COLOURS = {"adaptive": 0, "static": 2, "stochastic": 1}


def compare_page(
    request: MultiyearRequest, played: Mapping[str, Mapping[str, Sequence[Performance]]]
) -> Page:
    """``played`` is by method, then by case, then by plan."""
    missed = {
        method: [fmean(one.missed for one in cases[case]) for case in _CASES]
        for method, cases in played.items()
    }
    charts = [
        Chart(
            f"compare_{case.replace(' ', '_')}",
            f"Realised fronts: {title.lower()}",
            "scatter",
            Axis("Reserves", request.oil_unit),
            Axis("Cost", request.currency),
            [
                points_series(
                    method.capitalize(),
                    [(one.cost, one.reserves) for one in cases[case]],
                    "line+points",
                    _METHOD_COLOURS[method],
                )
                for method, cases in played.items()
            ],
        )
        for case, title in _CASES.items()
    ]
    bars = [
        Series(method.capitalize(), shares, mark="bar", colour=_METHOD_COLOURS[method])
        for method, shares in missed.items()
    ]
    misses = Chart(
        "compare_misses",
        "How often a target is missed",
        "columns",
        Axis("Outcomes"),
        Axis("Share of outcomes", "", "0%", 0, 1),
        bars,
        list(_CASES.values()),
    )
    columns = [Column("Outcomes")]
    columns += [Column(f"{method.capitalize()}: cheapest plan", request.currency) for method in played]
    columns += [Column(f"{method.capitalize()}: a target missed", format=PERCENT) for method in played]
    rows = [
        [
            title,
            *(cases[case][0].cost for cases in played.values()),
            *(shares[index] for shares in missed.values()),
        ]
        for index, (case, title) in enumerate(_CASES.items())
    ]
    note = (
        "Each method's plans are followed through the same outcomes. Random values are even over their ranges, or "
        "normal with the range as six standard deviations, which a few fall outside. Costs are means, and misses "
        "are averaged over the front. The other sheets show the adaptive plans."
    )
    return Page(
        "Compare",
        "The three methods in the same outcomes",
        [Table("compare", "", columns, rows, note), misses, *charts],
    )
