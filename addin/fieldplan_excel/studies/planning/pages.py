"""The pages that every planning study has: Summary, Plans and Front."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fieldplan import Check, Status
from fieldplan_excel.results.model import (
    Block,
    ByPlan,
    Chart,
    Column,
    Fact,
    Facts,
    Mark,
    Page,
    Report,
    Series,
    Table,
    Text,
    follows_plan,
    for_plan,
)
from fieldplan_excel.studies.planning.choice import Chosen, trade_off
from fieldplan_excel.studies.planning.front import Front
from fieldplan_excel.studies.planning.ranked import ranking_table, weights_page
from fieldplan_excel.studies.study import Outcome

_FIGURES_ON_SUMMARY = 6


@dataclass(frozen=True)
class Presentation:
    """What one study adds to the standard pages. Any block may follow the plan, through ``ByPlan``."""

    title: str
    status: Status
    proof: str
    """What is proven about the result, and what is not, in a sentence or two."""
    checks: Sequence[Check]
    plan: Table
    """The plan itself, under the key ``plan``. The Summary shows it for the recommended one."""
    plan_chart: Chart | None = None
    """The plan in a picture, under the key ``plan_chart``. It stands beside the front."""
    front_series: Sequence[Series] = ()
    """More to draw on the front's chart, such as a bound or a baseline."""
    summary: Sequence[Block] = ()
    """More for the Summary, which must stay one page."""
    plan_blocks: Sequence[Block] = ()
    """More for the Plans page, which has the drop-down."""
    pages: Sequence[Page] = ()
    warnings: Sequence[str] = ()
    files: Mapping[str, str] = field(default_factory=dict)
    short_plan: Table | None = None
    """Stands for ``plan`` on the Summary, where the whole table would not fit on the page."""
    decision: str | ByPlan[str] = ""
    """What to do, in a sentence or two. It comes first on the Summary and in the report."""
    headline: Sequence[Fact] = ()
    """Up to six tiles for the Summary. By default they are the front's first six figures."""
    gain: str | ByPlan[str] = ""
    """What the plan costs and gains against doing nothing new."""
    risk: str | ByPlan[str] = ""
    """What could go otherwise, and by how much."""
    after_plan: Sequence[Block] = ()
    """More for the Summary, straight after the plan's table."""


def planning_outcome(front: Front, chosen: Chosen, shown: Presentation, data: Mapping[str, Any]) -> Outcome:
    """A study's outcome. ``data`` holds its JSON keys; ``selected`` and any ranking are added here."""
    pages = [_summary(front, chosen, shown), _plans_page(front, chosen, shown), _front_page(front, chosen)]
    pages += shown.pages
    data = {**data, "selected": chosen.selected}
    if chosen.ranked is not None:
        pages.append(Page("Ranking", "Plans ranked on your criteria", [ranking_table(chosen.ranked)]))
        pages.append(weights_page(chosen.ranked, with_charts=True))
        data |= chosen.ranked.as_json()
    report = Report(shown.title, pages, front.names, chosen.selected, (*shown.warnings, *chosen.warnings))
    tables = {"Alternatives": chosen.shortlist} if chosen.shortlist else {}
    return Outcome(shown.status, data, report, tables, shown.files)


def proof_text(proof: str, status: Status) -> Text:
    """The Summary's word on what is proven, which is a warning if the run was stopped."""
    return Text("proof", "What is proven", proof, "warning" if status is Status.STOPPED else "plain")


def checks_table(checks: Sequence[Check]) -> Table:
    rows = [[check.name, "passed" if check.passed else "FAILED", check.detail] for check in checks]
    return Table("checks", "Checks", (Column("Check"), Column("Result"), Column("Evidence")), rows)


def front_chart(front: Front, selected: int, extra: Sequence[Series] = (), follow: bool = False) -> Chart:
    """The front with the recommended plan marked, and if ``follow``, the plan of the drop-down too."""
    x, y = front.x.array, front.y.array
    order = x[: front.size].argsort(kind="stable")
    mark: Mark = "points" if not front.joined else "line+points" if front.size <= 60 else "line"
    series = (
        [Series("Front" if front.joined else "Plans", y[order], x[order], mark, colour=0)]
        if front.size > 1
        else []
    )
    series += [one if one.colour is not None else replace(one, colour=2 + n) for n, one in enumerate(extra)]
    if front.own:
        series.append(Series("Your own plans", y[front.size :], x[front.size :], "points", colour="grey"))
    series.append(Series("Recommended", [y[selected]], [x[selected]], "recommended"))
    if follow and len(x) > 1:
        series.append(
            Series("Plan shown", ByPlan(y[:, None].tolist()), ByPlan(x[:, None].tolist()), "chosen")
        )
    title = (
        "The plan's two goals" if front.size == 1 else "The trade-off front" if front.joined else "The plans"
    )
    return Chart("front_chart", title, "scatter", front.x.axis, front.y.axis, series)


def _figures(front: Front, shown: Presentation) -> list[Fact]:
    """The headline, then the front's other figures."""
    labels = {fact.label for fact in shown.headline}
    rest = (one for one in front.measures if one.name not in labels)
    return [
        *shown.headline,
        *(one.fact for one in rest),
    ]


def _verdict(shown: Presentation) -> tuple[list[Block], list[Block]]:
    """The texts that stand above the figures, and those that stand below."""
    above = [Text("decision", "", shown.decision, "decision")]
    below = [Text("gain", "Against doing nothing new", shown.gain), Text("risk", "Risk", shown.risk)]
    return [one for one in above if one.text], [one for one in below if one.text]


def _summary(front: Front, chosen: Chosen, shown: Presentation) -> Page:
    name = front.names[chosen.selected]
    above, below = _verdict(shown)
    blocks: list[Block] = [
        *above,
        Facts(
            "figures", f"Recommended: {name}", shown.headline or _figures(front, shown)[:_FIGURES_ON_SUMMARY]
        ),
        shown.short_plan or shown.plan,
        *shown.after_plan,
        *below,
        Text("why", "Why this plan", f"{chosen.why} {trade_off(front, chosen.selected)}".strip()),
        proof_text(shown.proof, shown.status),
    ]
    lone = front.size == 1 and not front.own and not shown.front_series
    blocks.append((lone and shown.plan_chart) or front_chart(front, chosen.selected, shown.front_series))
    blocks += [*shown.summary, checks_table(shown.checks)]
    return Page("Summary", shown.title, [for_plan(block, chosen.selected) for block in blocks])


def _plans_page(front: Front, chosen: Chosen, shown: Presentation) -> Page:
    charts = [front_chart(front, chosen.selected, shown.front_series, follow=True)]
    charts += [shown.plan_chart] if shown.plan_chart else []
    # A text that does not follow the drop-down is true of the recommended plan only.
    above, below = ([one for one in texts if follows_plan(one)] for texts in _verdict(shown))
    figures = Facts("figures", "", _figures(front, shown))
    return Page(
        "Plans", "Any plan in detail", [*above, figures, *below, *charts, shown.plan, *shown.plan_blocks]
    )


def _front_page(front: Front, chosen: Chosen) -> Page:
    measures = [*front.measures, *front.decisions]
    rows = [[name, *(one.values[plan] for one in measures)] for plan, name in enumerate(front.names)]
    note = f"The recommended plan, {front.names[chosen.selected]}, is shaded."
    if front.own:
        note += f" The last {len(front.own)} are your own, and not on the front."
    table = Table(
        "front", "", [Column("Plan"), *(one.column for one in measures)], rows, note, chosen.selected
    )
    return Page("Front", "All plans", [table])
