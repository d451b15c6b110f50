"""The published example of Ji, Yan and Feng (2017)."""

from fieldplan_excel.inputs.declare import BookData, TableData

_CRITERIA = TableData(
    ("Criterion", "Parent", "Direction"),
    (
        ("Technical", None, None),
        ("Sustainability", None, None),
        ("Economic", None, None),
        ("Annual oil production", "Technical", "max"),
        ("Recovery percent", "Technical", "min"),
        ("Water cut", "Technical", "min"),
        ("Reserves-production balance", "Technical", "max"),
        ("New recoverable reserves", "Sustainability", "max"),
        ("Cost", "Economic", "min"),
        ("Return on investment", "Economic", "max"),
        ("Capacity investment", "Economic", "min"),
    ),
)

_JUDGEMENTS = TableData(
    ("First", "Second", "Ratio"),
    (
        ("Technical", "Sustainability", 5),
        ("Technical", "Economic", 3),
        ("Economic", "Sustainability", 3),
        ("Annual oil production", "Recovery percent", 3),
        ("Annual oil production", "Water cut", 2),
        ("Annual oil production", "Reserves-production balance", 5),
        ("Water cut", "Recovery percent", 2),
        ("Recovery percent", "Reserves-production balance", 1),
        ("Water cut", "Reserves-production balance", 2),
        ("Cost", "Return on investment", 1),
        ("Capacity investment", "Cost", 5),
        ("Capacity investment", "Return on investment", 3),
    ),
)

_ALTERNATIVES = TableData(
    (
        "Plan",
        "Annual oil production",
        "Recovery percent",
        "Water cut",
        "Reserves-production balance",
        "New recoverable reserves",
        "Cost",
        "Return on investment",
        "Capacity investment",
    ),
    (
        ("P1", 20118750, 0.5, 0.22, 0.53, 2196000, 108080.57, 0.5, 49),
        ("P2", 20156000, 0.46, 0.25, 0.5, 3000000, 115989, 0.52, 47),
        ("P3", 20149750, 0.39, 0.21, 0.48, 2980000, 115413.8, 0.49, 45),
        ("P4", 20119795, 0.4, 0.28, 0.56, 2480000, 109870.68, 0.5, 50),
        ("P5", 20118555, 0.42, 0.2, 0.58, 2236000, 108427.99, 0.52, 48),
        ("P6", 20119025, 0.37, 0.29, 0.46, 2338000, 109104.43, 0.47, 53),
        ("P7", 20120580, 0.3, 0.23, 0.57, 2594000, 110711.56, 0.51, 52),
        ("P8", 20121175, 0.35, 0.3, 0.59, 2776000, 112007.96, 0.56, 46),
        ("P9", 20120680, 0.33, 0.24, 0.48, 2664000, 111201.16, 0.53, 48),
        ("P10", 20124750, 0.44, 0.28, 0.49, 2900000, 113113, 0.48, 49),
    ),
)


def example() -> BookData:
    return BookData({}, {"Criteria": _CRITERIA, "Judgements": _JUDGEMENTS, "Alternatives": _ALTERNATIVES})
