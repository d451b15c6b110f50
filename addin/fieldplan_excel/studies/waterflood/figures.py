"""The plans of a waterflood result as a table of figures."""

from collections.abc import Sequence
from dataclasses import dataclass

from fieldplan.waterflood import Plan, WaterfloodProblem, WaterfloodResult
from fieldplan_excel.results.model import Axis, Column
from fieldplan_excel.studies.planning import Front, Measure

LONG_NPV, SHORT_NPV = "Long-term NPV", "Short-term NPV"
_RISKS = ("P10", "P50", "P90", "Spread")
_VOLUMES = ("Oil produced", "Water produced", "Water injected")
MEASURES = (LONG_NPV, SHORT_NPV, *_RISKS, *_VOLUMES)
SYNONYMS = {"long_npv": LONG_NPV, "short_npv": SHORT_NPV, "NPV": LONG_NPV, "Oil": "Oil produced"}


@dataclass(frozen=True)
class View:
    """All that the pages are drawn from."""

    problem: WaterfloodProblem
    result: WaterfloodResult
    money: str

    @property
    def uncertain(self) -> bool:
        """Whether a plan has more than one outcome."""
        return self.result.plan.npv[0].size > 1

    @property
    def representatives(self) -> list[int]:
        """Their places among the realizations; none if the search used them all."""
        places = [
            place
            for place, name in enumerate(self.result.realizations)
            if name in self.result.representatives
        ]
        return places if len(places) < len(self.result.realizations) else []

    @property
    def sizes(self) -> list[int]:
        """How many realizations each of ``representatives`` stands for."""
        return [
            self.result.representatives[self.result.realizations[place]] for place in self.representatives
        ]

    @property
    def baseline(self) -> Plan | None:
        """The reactive plan, unless it is the result itself."""
        return None if self.result.baseline is self.result.plan else self.result.baseline

    @property
    def axes(self) -> tuple[Axis, Axis]:
        """Short-term NPV across, and long-term NPV up."""
        return Axis(SHORT_NPV, self.money), Axis(LONG_NPV, self.money)

    @property
    def npv_columns(self) -> list[Column]:
        return [Column(LONG_NPV, self.money), Column(SHORT_NPV, self.money)]


def front_of(plans: Sequence[Plan], problem: WaterfloodProblem, money: str) -> Front:
    """The percentiles and the spread are of long-term NPV, and the volumes are means."""
    risks = zip(*((*plan.percentiles, plan.spread) for plan in plans), strict=True)
    volumes = zip(*(plan.volumes.sum(axis=2).mean(axis=0).tolist() for plan in plans), strict=True)
    others = [Measure(name, money, values) for name, values in zip(_RISKS, risks, strict=True)]
    others += [
        Measure(name, problem.reservoir.volume_unit, values)
        for name, values in zip(_VOLUMES, volumes, strict=True)
    ]
    return Front(
        x=Measure(SHORT_NPV, money, [plan.short_npv for plan in plans], direction="max"),
        y=Measure(LONG_NPV, money, [plan.long_npv for plan in plans], direction="max"),
        others=others if plans[0].npv[0].size > 1 else others[len(_RISKS) :],
        labels=[plan.name for plan in plans],
        joined=problem.strategy.method.gives_front,
    )
