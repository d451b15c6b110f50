"""The published example of Ji, Yan and Feng (2017), in tonnes and yuan."""

from fieldplan_excel.inputs.declare import BookData, TableData

_TREATMENTS = TableData(
    (
        "Treatment",
        "Min wells",
        "Max wells",
        "Oil cost",
        "Well cost",
        "Effect low",
        "Effect high",
        "Reserves low",
        "Reserves high",
    ),
    (
        ("New wells", 900, 1500, 620, 187_700, 550, 700, 1800, 2200),
        # The paper prints 200 to 370, but its results follow only from 300 to 370.
        ("Fracturing", 900, 1500, 180, 174_100, 300, 370, None, None),
        ("Acidizing", 600, 900, 270, 79_300, 140, 170, None, None),
        ("Perforation adding", 150, 260, 170, 62_400, 140, 180, None, None),
    ),
)


def example() -> BookData:
    settings = {"Production target": 20_000_000, "Natural production": 18_800_000, "Confidence": 0.9}
    return BookData({**settings, "Currency": "yuan"}, {"Treatments": _TREATMENTS})
