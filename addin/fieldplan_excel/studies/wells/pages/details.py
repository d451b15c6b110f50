"""Each plan year by year: rates, separator use and cash flow. All of it follows the drop-down."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from fieldplan.arrays import Bools, Floats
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
    Value,
    Values,
)
from fieldplan_excel.results.summary import largest_and_rest
from fieldplan_excel.studies.wells.pages.figures import CAPACITY_NAME, HELD_BACK, amount
from fieldplan_excel.studies.wells.pages.limits import limits_page
from fieldplan_excel.studies.wells.problem import WellsRequest

T = TypeVar("T")

# As many as stay legible on a chart, on the Summary, in a cell and across a page.
_WELLS_ON_A_CHART = 8
_WELLS_ON_SUMMARY = 16
_MOST_YEAR_RANGES = 3
_PAGE_LETTERS = 96
_YEAR = Axis("Year", format="0")
_LEGEND = (
    "max rate, max liquid, min rate: at that limit of its own. inflow: it can deliver no more liquid. depleted: it has "
    "reached the end of its curves. separator, water capacity, gas capacity: held back to share a full plant. choked, "
    "shut in: held back by choice, since its oil pays better later, or not at all, or other wells use the room better."
)


class PlanDetails:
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

    def rates_table(self) -> Table:
        """The plan itself."""
        columns, rows = self._wells_by_year(
            lambda plan: [plan.oil_rates.sum(axis=0), *plan.oil_rates[list(self._names)]],
            ["All wells", *self._names.values()],
            self._rate_format,
        )
        note, see = "Means for a day on stream.", "The JSON has the rate of each step."
        stepped = self._request.problem.steps_per_year > 1
        return Table(
            "plan", f"Oil rates ({self._units.oil}/day)", columns, rows, note * stepped, see=see * stepped
        )

    def wells_table(self, title: str = "The wells") -> Table:
        """The plan in a row for each well, for the Summary. Of many, those that it chokes or shuts come first."""
        days, first = self._request.problem.days_on_stream, self._request.year_name(0)
        columns = [
            Column("Well"),
            Column("Years open"),
            Column(f"Oil in {first}", f"{self._units.oil}/day", self._rate_format),
            Column(f"Limit in {first}"),
            Column("Total oil", self._units.oil, WHOLE),
        ]

        def rows(plan: Plan) -> Grid:
            oil = plan.oil_rates
            held = np.array([limits[0] in HELD_BACK for limits in plan.limits]) | (oil[:, 0] == 0)
            urgency = 2 * held + (oil == 0).any(axis=1)
            others = self._smaller(urgency + oil.sum(axis=1) / (1 + oil.sum()), _WELLS_ON_SUMMARY)
            body: list[list[Value]] = [
                [
                    name,
                    self._year_ranges(oil[well] > 0),
                    oil[well, 0],
                    plan.limits[well][0].value,
                    days * oil[well].sum(),
                ]
                for well, name in sorted(self._names.items(), key=lambda one: -urgency[one[0]] * bool(others))
                if well not in others
            ]
            counts = Counter(plan.limits[well][0].value for well in others).most_common()
            limits = ", ".join(f"{count} {limit}" for limit, count in counts)
            rest = [
                f"{len(others)} other wells",
                None,
                oil[others, 0].sum(),
                limits,
                days * oil[others].sum(),
            ]
            return body + [rest] * bool(others)

        return Table(
            "wells",
            title,
            columns,
            self._each(rows),
            see="Each well's rate by year is on the Plans sheet.",
            is_digest=len(self._names) > _WELLS_ON_SUMMARY,
        )

    def _smaller(self, size: Floats, most: int) -> list[int]:
        return largest_and_rest({well: size[well] for well in self._names}, most)[1]

    def _year_ranges(self, flows: Bools) -> str:
        """Years such as ``2027–2031, 2034``."""
        edges = np.flatnonzero(np.diff(flows, prepend=False, append=False)).reshape(-1, 2) - [0, 1]
        runs = ["–".join(dict.fromkeys(str(self._years[year]) for year in run)) for run in edges]
        if len(runs) > _MOST_YEAR_RANGES:
            return f"{flows.sum()} years, to {self._years[edges[-1, 1]]}"
        return ", ".join(runs) or "none"

    def _wells_by_year(
        self, values: Callable[[Plan], Sequence[Values]], names: Sequence[str], format: str = ""
    ) -> tuple[list[Column], ByPlan[Grid]]:
        """A table with a column for each well or, where that is narrower, for each year."""
        if sum(max(len(name), 8) for name in names) <= max(8 * len(self._years), _PAGE_LETTERS):
            return [Column("Year"), *(Column(name, format=format) for name in names)], self._by_year(values)
        columns = [Column("Well"), *(Column(str(year), format=format) for year in self._years)]
        return columns, self._each(
            lambda plan: [(n, *row) for n, row in zip(names, values(plan), strict=True)]
        )

    def rates_chart(self) -> Chart:
        """The wells' rates, stacked. Of many wells, the smaller ones are one series."""
        output = np.sum([plan.oil_rates.sum(axis=1) for plan in self._plans], axis=0)
        others = self._smaller(output, _WELLS_ON_A_CHART)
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
        limits = self._wells_by_year(
            lambda plan: [[limit.value for limit in plan.limits[well]] for well in self._names],
            list(self._names.values()),
        )
        return [
            Page("Well rates", "Each well's oil rate by year", self._well_charts(), in_report=False),
            Page("Separator and cash", "Separator use and cash flow", flows),
            limits_page(self._request, self._names, self._plans),
            Page(
                "Limits by well",
                "What holds each well back",
                [Table("limits", "", *limits, _LEGEND)],
                in_report=False,
            ),
        ]

    def _well_charts(self) -> list[Chart]:
        lines = [Series(name, self._rates([well]), mark="line+points") for well, name in self._names.items()]
        groups = [
            lines[first : first + _WELLS_ON_A_CHART] for first in range(0, len(lines), _WELLS_ON_A_CHART)
        ]
        return [
            Chart(
                f"rates_{number}",
                f"Oil rate: {span_of([one.name for one in group], list(self._names.values()))}",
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
            Column("Gas", f"{self._units.gas}/day", self._rate_format),
            *(
                Column(f"Peak {CAPACITY_NAME[limit]} use", format=PERCENT)
                for limit in self._plans[0].capacities
            ),
            Column("Cash flow", self._units.money, WHOLE),
            Column("Discounted cash flow", self._units.money, WHOLE),
        ]

        def values(plan: Plan) -> list[Floats]:
            oil, water, gas = (
                rates.sum(axis=0) for rates in (plan.oil_rates, plan.water_rates, plan.gas_rates)
            )
            peaks = [use.peak for use in plan.capacities.values()]
            return [oil, water, _liquid(plan), gas, *peaks, plan.cash_flow, self._discounted(plan)]

        cost = self._plans[0].well_cost
        note = "The discounted cash flows sum to the NPV" + (
            f", before the wells' cost of {amount(Goal.NPV, cost, self._units)}." if cost else "."
        )
        return Table("flows", "The field by year", columns, self._by_year(values), note)

    def _discounted(self, plan: Plan) -> Floats:
        return plan.cash_flow / (1 + self._request.problem.discount_rate) ** np.arange(len(self._years))

    def _rates(self, wells: list[int]) -> ByPlan[Values]:
        return self._each(lambda plan: plan.oil_rates[wells].sum(axis=0))

    def _by_year(self, columns: Callable[[Plan], Sequence[Values]]) -> ByPlan[Grid]:
        return self._each(lambda plan: list(zip(self._years, *columns(plan), strict=True)))

    def _each(self, value: Callable[[Plan], T]) -> ByPlan[T]:
        return ByPlan([value(plan) for plan in self._plans])


def span_of(names: Sequence[str], everyone: Sequence[str]) -> str:
    """A run of wells in a few words, for a chart's title."""
    if len(names) == 1 or len(names) == len(everyone):
        return names[0][:40] if len(names) == 1 else "each well"
    return f"wells {everyone.index(names[0]) + 1} to {everyone.index(names[-1]) + 1} of {len(everyone)}"


def _liquid(plan: Plan) -> Floats:
    return (plan.oil_rates + plan.water_rates).sum(axis=0)
