"""The Delphi page: which experts stand apart from the pooled opinion, for the next round."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fieldplan.treatments.amounts import percent
from fieldplan.uncertainty import Agreement, Distribution, Opinion, delphi_check, pool
from fieldplan_excel.results.model import PERCENT, Axis, Block, Chart, Column, Page, Series, Table, Text
from fieldplan_excel.studies.annual.problem import AnnualRequest

_MOST_CHARTS = 24
_MOST_NAMED = 6


@dataclass(frozen=True)
class Panel:
    """The opinions on one quantity, each with its agreement."""

    treatment: str
    quantity: str
    opinions: Sequence[Opinion]
    agreements: Sequence[Agreement]

    @property
    def dissenters(self) -> list[str]:
        """Those who do not agree, furthest first."""
        return [one.expert for one in sorted(self.agreements, key=lambda one: -one.gap) if not one.agrees]


def check(request: AnnualRequest) -> list[Panel]:
    return [
        Panel(*topic, panel, delphi_check(panel, request.delphi_tolerance))
        for topic, panel in request.panels.items()
    ]


def warnings(panels: Sequence[Panel]) -> list[str]:
    apart = [
        f"{one.treatment} {one.quantity} ({_listed(one.dissenters)})" for one in panels if one.dissenters
    ]
    if not apart:
        return []
    return [
        f"Some experts do not agree with the pooled opinion, which was used: {_listed(apart)}. See Delphi."
    ]


def pages(request: AnnualRequest, panels: Sequence[Panel]) -> list[Page]:
    if not panels:
        return []
    judged = [(panel, one) for panel in panels for one in panel.agreements]
    judged.sort(key=lambda pair: pair[1].agrees)
    apart = sum(not one.agrees for _, one in judged)
    limit = f"{percent(request.delphi_tolerance).rstrip('%')} percentage points"
    verdict = (
        f"In {apart:,} of {len(judged):,} opinions, a belief is more than {limit} from the pooled curve. Show "
        "those experts the charts below, ask them to explain or revise, and run again."
        if apart
        else f"All experts agree: each belief is within {limit} of the pooled curve. No further round is needed."
    )
    columns = [
        *map(Column, ("Treatment", "Quantity", "Expert", "Verdict")),
        Column("Furthest at", f"{request.oil_unit} per well"),
        *(Column(title, format=PERCENT) for title in ("Their belief", "Pooled belief", "Gap")),
    ]
    rows = [
        [
            p.treatment,
            p.quantity,
            a.expert,
            "agrees" if a.agrees else "ask again",
            a.value,
            a.belief,
            a.pooled,
            a.gap,
        ]
        for p, a in judged
    ]
    note = f"Only the first {_MOST_CHARTS} quantities are charted." if len(panels) > _MOST_CHARTS else ""
    charted = sorted(panels, key=lambda panel: not panel.dissenters)[:_MOST_CHARTS]
    blocks: list[Block] = [
        Text("delphi_verdict", "", verdict, "warning" if apart else "plain"),
        Table("delphi", "Each opinion, at its furthest from the pool", columns, rows, note),
        *(_chart(request, panel, number) for number, panel in enumerate(charted, 1)),
    ]
    return [Page("Delphi", "Do the experts agree?", blocks)]


def as_json(panels: Sequence[Panel]) -> list[dict[str, Any]]:
    return [
        {
            "treatment": p.treatment,
            "quantity": p.quantity,
            "expert": a.expert,
            "agrees": a.agrees,
            "gap": a.gap,
        }
        for p in panels
        for a in p.agreements
    ]


def _chart(request: AnnualRequest, panel: Panel, number: int) -> Chart:
    named = panel.dissenters[:_MOST_NAMED]
    rest = [opinion for opinion in panel.opinions if opinion.expert not in named]
    label = "Other experts" if named else "Experts"
    series = [
        Series(label, *_line(opinion.curve), "thin", "grey", in_legend=index == 0)
        for index, opinion in enumerate(rest)
    ]
    series.append(Series("Pooled", *_line(pool(panel.opinions)), "line", 0))
    curves = {opinion.expert: opinion.curve for opinion in panel.opinions}
    series += [Series(name, *_line(curves[name]), "dashed", colour) for colour, name in enumerate(named, 1)]
    return Chart(
        f"delphi_chart_{number}",
        f"{panel.treatment}: {panel.quantity}",
        "scatter",
        Axis(panel.quantity.capitalize(), f"{request.oil_unit} per well"),
        Axis("Belief in at most this", "%", "0", low=0, high=100),
        series,
    )


def _line(curve: Distribution) -> tuple[list[float], list[float]]:
    """Beliefs in per cent, and values, of the curve's distinct corners."""
    corners = dict.fromkeys(zip(curve.beliefs, curve.values, strict=True))
    return [belief * 100 for belief, _ in corners], [value for _, value in corners]


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3:,} more" if len(names) > 3 else "")
