"""Each plan year by year: rates, separator use and cash flow. All of it follows the drop-down."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.wells import Goal, Plan
from fieldplan_excel.results.formats import number_format
from fieldplan_excel.results.model import (
    PERCENT,
    WHOLE,
    Axis,
    Block,
    ByPlan,
    Chart,
    Column,
    Grid,
    Page,
    Series,
    Table,
    Values,
)
from fieldplan_excel.studies.wells.pages.figures import amount
from fieldplan_excel.studies.wells.pages.limits import limit_pages
from fieldplan_excel.studies.wells.problem import WellsRequest

T = TypeVar("T")

_WELLS_ON_A_CHART = 8
_SUMMARY_LETTERS = 96
_YEAR = Axis("Year", format="0")


class Details:
    """Tables, charts and pages for a run's plans. ``wells`` are the indices of those to show."""

    def __init__(
        self, request: WellsRequest, plans: Sequence[Plan], wells: Sequence[int] | None = None
    ) -> None:
        self._request, self._plans, self._years = request, plans, request.years
        self._units = request.units
        self._oil_rate = Axis("Oil rate", f"{request.units.oil}/day", low=0)
        self._names = {well: request.well_names[well] for well in wells or range(len(request.well_names))}
        peak = max(float(plan.oil_rates.max()) for plan in plans)
        self._rate_format = WHOLE if peak >= 100 or peak == 0 else number_format([peak * 1.0001])

    def rates_table(self, title: str = "Oil rates") -> Table:
        """The plan itself."""
        names = ("All wells", *self._names.values())
        columns = [Column("Year"), *(Column(name, format=self._rate_format) for name in names)]
        rows = self._by_year(lambda plan: [plan.oil_rates.sum(axis=0), *plan.oil_rates[list(self._names)]])
        return Table("plan", f"{title} ({self._units.oil}/day)", columns, rows)

    def summary_table(self, title: str = "Oil rates") -> Table:
        """``rates_table``, or the field's totals where a column for each well would not fit one page."""
        if sum(max(len(name), 8) for name in self._names.values()) <= _SUMMARY_LETTERS:
            return self.rates_table(title)
        columns = [Column("Year"), Column("All wells", format=self._rate_format), Column("Wells flowing")]
        rows = self._by_year(lambda plan: [plan.oil_rates.sum(axis=0), (plan.oil_rates > 0).sum(axis=0)])
        return Table(
            "plan",
            f"{title} ({self._units.oil}/day)",
            columns,
            rows,
            "Each well's rates are on the Plans sheet.",
        )

    def rates_chart(self) -> Chart:
        """The wells' rates, stacked. Of many wells, the smaller ones are one series."""
        output = np.sum([plan.oil_rates.sum(axis=1) for plan in self._plans], axis=0)
        by_size = sorted(self._names, key=lambda well: -output[well])
        others = by_size[_WELLS_ON_A_CHART - 1 :] if len(by_size) > _WELLS_ON_A_CHART else []
        series = [
            Series(name, self._rates([well]), mark="bar")
            for well, name in self._names.items()
            if well not in others
        ]
        if others:
            series.append(
                Series(f"{len(others)} other wells", self._rates(others), mark="bar", colour="grey")
            )
        return Chart(
            "plan_chart", "Oil rate of each well", "stacked", _YEAR, self._oil_rate, series, self._years
        )

    def pages(self) -> list[Page]:
        """The pages that follow Plans."""
        flows: list[Block] = [self._separator_chart(), self._cash_chart(), self._flows_table()]
        return [
            Page("Well rates", "Each well's oil rate by year", self._well_charts()),
            Page("Separator and cash", "Separator use and cash flow", flows),
            *limit_pages(self._years, self._names, self._plans, self._units),
        ]

    def _well_charts(self) -> list[Chart]:
        lines = [Series(name, self._rates([well]), mark="line+points") for well, name in self._names.items()]
        groups = [
            lines[first : first + _WELLS_ON_A_CHART] for first in range(0, len(lines), _WELLS_ON_A_CHART)
        ]
        return [
            Chart(
                f"rates_{number}",
                f"Oil rate: {span_of([one.name for one in group])}",
                "columns",
                _YEAR,
                self._oil_rate,
                group,
                self._years,
                wide=True,
            )
            for number, group in enumerate(groups, start=1)
        ]

    def _separator_chart(self) -> Chart:
        capacity = self._request.problem.separator_capacity
        series = [
            Series("Oil", self._rates(list(self._names)), mark="bar", colour=2),
            Series("Water", self._each(lambda plan: plan.water_rates.sum(axis=0)), mark="bar", colour=0),
        ]
        # A capacity far out of reach would flatten the bars.
        if capacity <= 5 * max(_liquid(plan).max() for plan in self._plans):
            series.append(Series("Capacity", [capacity] * len(self._years), mark="dashed", colour="red"))
        liquid = Axis("Liquid rate", f"{self._units.oil}/day", low=0)
        return Chart("separator_chart", "Separator use", "stacked", _YEAR, liquid, series, self._years)

    def _cash_chart(self) -> Chart:
        series = [
            Series("Cash flow", self._each(lambda plan: plan.cash_flow), mark="bar", colour=0),
            Series("Discounted", self._each(self._discounted), mark="line+points", colour=1),
        ]
        return Chart(
            "cash_chart",
            "Cash flow",
            "columns",
            _YEAR,
            Axis("Cash flow", self._units.money),
            series,
            self._years,
        )

    def _flows_table(self) -> Table:
        columns = [
            Column("Year"),
            *(
                Column(name, f"{self._units.oil}/day", self._rate_format)
                for name in ("Oil", "Water", "Liquid")
            ),
            Column("Separator use", format=PERCENT),
            Column("Gas", f"{self._units.gas}/day", self._rate_format),
            Column("Cash flow", self._units.money, WHOLE),
            Column("Discounted cash flow", self._units.money, WHOLE),
        ]

        def values(plan: Plan) -> list[Floats]:
            oil, water, gas = (
                rates.sum(axis=0) for rates in (plan.oil_rates, plan.water_rates, plan.gas_rates)
            )
            use = _liquid(plan) / self._request.problem.separator_capacity
            return [oil, water, _liquid(plan), use, gas, plan.cash_flow, self._discounted(plan)]

        cost = self._plans[0].well_cost
        note = "The discounted cash flows sum to the NPV" + (
            f", before the wells' cost of {amount(Goal.NPV, cost, self._units)}." if cost else "."
        )
        return Table("flows", "The field by year", columns, self._by_year(values), note)

    def _discounted(self, plan: Plan) -> Floats:
        return plan.cash_flow / (1 + self._request.problem.discount_rate) ** np.arange(len(self._years))

    def _rates(self, wells: list[int]) -> ByPlan[Values]:
        return self._each(lambda plan: plan.oil_rates[wells].sum(axis=0))

    def _by_year(self, columns: Callable[[Plan], Sequence[Floats]]) -> ByPlan[Grid]:
        return self._each(lambda plan: list(zip(self._years, *columns(plan), strict=True)))

    def _each(self, value: Callable[[Plan], T]) -> ByPlan[T]:
        return ByPlan([value(plan) for plan in self._plans])


def span_of(names: Sequence[str]) -> str:
    """A run of wells in a few words, for a chart's title."""
    first, last = (name if len(name) <= 20 else f"{name[:11]}…{name[-8:]}" for name in (names[0], names[-1]))
    return first if len(names) == 1 else f"{first} {'and' if len(names) == 2 else 'to'} {last}"


def _liquid(plan: Plan) -> Floats:
    return (plan.oil_rates + plan.water_rates).sum(axis=0)
