"""What the functions workbook shows: tables to type in, and a use of each function on them."""

from collections.abc import Sequence
from dataclasses import dataclass

from fieldplan_excel.results.model import WHOLE, Value


@dataclass(frozen=True)
class Data:
    """A table of inputs. It stands at ``top``, so that the uses below can name its cells."""

    top: int
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Value]]


@dataclass(frozen=True)
class Use:
    """A formula. ``formats`` are those of its result's columns, the last one repeated."""

    function: str
    arguments: Sequence[str | float]
    """Ranges of the same sheet, or numbers."""
    caption: str
    header: Sequence[str] = ()
    formats: Sequence[str] = (WHOLE,)
    labels: str = ""
    """A range whose cells name the result's rows."""


@dataclass(frozen=True)
class Topic:
    """One sheet."""

    name: str
    note: str
    data: Sequence[Data]
    uses: Sequence[Use]


_SOURCE = "from Ji, Yan and Feng (2017)"
_EXPERTS = ("A13:A18", "B13:B18", "C13:C18")
_TREATMENTS, _WORKLOADS = "A6:I10", "B14:E16"
_PLANS, _DIRECTIONS = "A13:D18", "A22:D22"
_PLAN_HEADER = ("Plan", "Cost", "Reserves", "Water cut")
_PLAN_FORMATS = ("General", WHOLE, WHOLE, "0.00")

TOPICS = (
    Topic(
        "Beliefs",
        f"Uncertain quantities, in tonnes a well. The ranges are {_SOURCE}; the median and the experts are synthetic.",
        (
            Data(
                6,
                "Ranges",
                ("Treatment", "Low", "High", "Median"),
                (("New wells", 550, 700, None), ("Fracturing", 300, 370, 320), ("Acidizing", 140, 170, None)),
            ),
            Data(
                12,
                "Experts' points",
                ("Expert", "Value", "Belief"),
                [
                    (f"Expert {letter}", value, belief)
                    for letter, *ends in (("A", 300, 370), ("B", 290, 360), ("C", 290, 370))
                    for belief, value in enumerate(ends)
                ],
            ),
        ),
        (
            Use("FP_EXPECTED", ("B7:B9", "C7:C9", "D7:D9"), "Expected effect", formats=("0.0",), labels="A7:A9"),
            Use(
                "FP_QUANTILE",
                (0.1, "B7:B9", "C7:C9", "D7:D9"),
                "Effect assured with 90% confidence",
                formats=("0.0",),
                labels="A7:A9",
            ),
            Use("FP_POOLED_BELIEF", (350, *_EXPERTS), "Pooled belief in at most 350", formats=("0.0000",)),
            Use("FP_POOLED_EXPECTED", _EXPERTS, "Pooled expected effect", formats=("0.0",)),
            Use("FP_POOLED_QUANTILE", (0.1, *_EXPERTS), "Pooled effect assured with 90%", formats=("0.0",)),
        ),
    ),
    Topic(
        "Annual plans",
        f"What a year's workload costs and delivers, in yuan and tonnes. The figures are {_SOURCE}.",
        (
            Data(
                6,
                "Treatments",
                (
                    "Treatment", "Min wells", "Max wells", "Oil cost", "Well cost",
                    "Effect low", "Effect high", "Reserves low", "Reserves high",
                ),
                (
                    ("New wells", 900, 1500, 620, 187_700, 550, 700, 1800, 2200),
                    ("Fracturing", 900, 1500, 180, 174_100, 300, 370, None, None),
                    ("Acidizing", 600, 900, 270, 79_300, 140, 170, None, None),
                    ("Perforation adding", 150, 260, 170, 62_400, 140, 180, None, None),
                ),
            ),
            Data(
                13,
                "Workloads",
                ("Plan", "New wells", "Fracturing", "Acidizing", "Perforation adding"),
                (("P1", 1098, 1398, 862, 191), ("P2", 1500, 900, 600, 150), ("P4", 1240, 1277, 600, 150)),
            ),
            Data(19, "Settings", ("Production target", "Natural production", "Confidence"), ((20e6, 18.8e6, 0.9),)),
        ),
        (
            Use("FP_PLAN_COST", (_WORKLOADS, _TREATMENTS), "Cost", labels="A14:A16"),
            Use("FP_PLAN_RESERVES", (_WORKLOADS, _TREATMENTS), "New reserves", labels="A14:A16"),
            Use("FP_PLAN_PRODUCTION", (_WORKLOADS, _TREATMENTS, "C20", "B20"), "Assured production", labels="A14:A16"),
            Use("FP_ANNUAL_FRONT", (_TREATMENTS, "A20", "B20", "C20", 10), "Ten plans along the front"),
        ),
    ),
    Topic(
        "Choosing",
        "Weighing criteria and choosing among plans. The figures are synthetic.",
        (
            Data(
                6,
                "Judgements",
                ("Row outweighs column", "Cost", "Reserves", "Water cut"),
                (("Cost", 1, 2, 5), ("Reserves", None, 1, 3), ("Water cut", None, None, 1)),
            ),
            Data(
                12,
                "Plans",
                _PLAN_HEADER,
                (
                    ("Plan A", 1068, 2030, 0.24), ("Plan B", 1085, 2400, 0.22), ("Plan C", 1092, 2340, 0.29),
                    ("Plan D", 1110, 2700, 0.23), ("Plan E", 1131, 2690, 0.28), ("Plan F", 1160, 3000, 0.25),
                ),
            ),
            Data(21, "Directions and weights", _PLAN_HEADER, ((None, "min", "max", "min"), (None, 0.58, 0.31, 0.11))),
        ),
        (
            Use("FP_AHP_WEIGHTS", ("B7:D9",), "Weights", formats=("0.000",), labels="A7:A9"),
            Use("FP_AHP_CONSISTENCY", ("B7:D9",), "Consistency ratio", formats=("0.000",)),
            Use(
                "FP_TOPSIS", (_PLANS, "A23:D23", _DIRECTIONS),
                "Ranking", ("Closeness", "Rank"), ("0.000", "0"), labels="A13:A18",
            ),
            Use("FP_COMPROMISE", (_PLANS, _DIRECTIONS), "The ideal compromise", _PLAN_HEADER, _PLAN_FORMATS),
            # Last, because it may grow.
            Use("FP_NONDOMINATED", (_PLANS, _DIRECTIONS), "Plans that no other beats", _PLAN_HEADER, _PLAN_FORMATS),
        ),
    ),
    Topic(
        "Forecasts",
        "Decline curves, in stb. The figures are synthetic.",
        (
            Data(6, "Curve", ("qi (stb/day)", "Di (a year)", "b", "Years"), ((1000, 0.4, 0.5, 5),)),
            Data(
                10,
                "History",
                ("Month", "Oil"),
                [
                    (f"2025-{month:02}", oil)
                    for month, oil in enumerate((31000, 27100, 29050, 27200, 27250, 25600, 25650, 24900, 23350), 1)
                ],
            ),
        ),
        (
            Use("FP_ARPS_RATE", ("A7", "B7", "C7", "D7"), "Rate"),
            Use("FP_ARPS_CUMULATIVE", ("A7", "B7", "C7", "D7"), "Cumulative oil"),
            Use("FP_ARPS_FIT", ("A11:A19", "B11:B19"), "Fitted curve", ("qi", "Di", "b"), (WHOLE, "0.00")),
            Use("FP_FORECAST", ("A11:A19", "B11:B19", 3), "The next three months"),
        ),
    ),
)  # fmt: skip
