"""Each study's example with its optional sheets filled in too, with synthetic figures."""

from tests.support.books import example_sheets


def _criteria(first, second):
    return {
        "Criteria": [
            ["Criterion", "Parent", "Direction"],
            [first[0], None, first[1]],
            [second[0], None, second[1]],
        ],
        "Judgements": [["First", "Second", "Ratio"], [first[0], second[0], 3]],
    }


_EXPERTS = [
    ["Treatment", "Quantity", "Expert", "Value", "Belief", "Weight"],
    ["Fracturing", "effect", "Expert A", 300, 0, 2],
    ["Fracturing", "effect", "Expert A", 370, 1, None],
    ["Fracturing", "effect", "Expert B", 290, 0, None],
    ["Fracturing", "effect", "Expert B", 310, 0.6, None],
    ["Fracturing", "effect", "Expert B", 360, 1, None],
]
_ALTERNATIVES = [
    ["Plan", "New wells", "Fracturing", "Acidizing", "Perforation adding", "Safety"],
    ["Drill", 1500, 1000, 600, 150, 2],
    ["Fracture", 1200, 1500, 900, 260, 3.5],
]
_CANDIDATES = [
    ["Well", "Treatment", "Well cost", "Effect low", "Effect high", "Decision", "Rig days"],
    ["A-1", "Perforation adding", 58_000, -20, 210.5, "must", 1.5],
    ["A-2", "Perforation adding", None, 150, 190, None, None],
    ["A-3", "Perforation adding", 71_500, None, None, "never", 4],
]
_ACTUALS = [
    ["Year", "Treatment", "Wells", "Effect", "Reserves"],
    [1, "New wells", 900, 640.5, 2000],
    [1, "Fracturing", 700, 330, None],
    [1, "Triple replacement", 200, 150, None],
    [1, "Perforation adding", 200, 170, None],
]
_FLOOD = {
    "Producers": [["Well", "Water cut limit"], ["P1", 0.85], ["P2", 0.9]],
    "Pressures": [["Period", "P1", "P2", "P3"], [1, 240, 238, 241], [2, 239, 240, 240]],
    "Injectors": [["Well", "Min rate", "Max rate"], ["I1", 5, 60], ["I4", 0, 70.5]],
    "Rates": [["Period", "I1", "I2", "I3", "I4", "I5", "I6"], [1, *[40] * 6], [2, *[20.5] * 6]],
    "Prices": [["Year", "Low", "High"], *([2027 + year, 100 - year, 150.5 + year] for year in range(10))],
}
_OPTIONAL = {
    "forecast": {"Windows": [["Well", "From", "To"], ["P-1", "2019-03", "2021-05"]]},
    "annual": {
        **_criteria(("Cost", "min"), ("Safety", "max")),
        "Experts": _EXPERTS,
        "Alternatives": _ALTERNATIVES,
        "Resources": [["Resource", "Limit"], ["Rig days", 45000.5]],
        "Candidates": _CANDIDATES,
    },
    "multiyear": {
        **_criteria(("Cost", "min"), ("Reserves", "max")),
        "Actuals": _ACTUALS,
        "Resources": [["Resource", "Year", "Limit"], ["Rig days", None, 30000], ["Rig days", 3, 28000.5]],
    },
    "wells": _criteria(("NPV", "max"), ("Total oil", "max")),
    "waterflood": {**_criteria(("Long-term NPV", "max"), ("Short-term NPV", "max")), **_FLOOD},
}


def full_sheets(study):
    small = {"Control periods": 2, "Built-in realizations": 2, "Representatives": 1}
    sheets = example_sheets(study, **(small if study == "waterflood" else {}))
    filled = {name: rows for name, rows in sheets.items() if len(rows) > 1}
    if study == "forecast":  # One well will do.
        filled["History"] = [row for row in filled["History"] if row[0] in ("Well", "P-1")][:31]
    if study in ("annual", "multiyear"):
        uses = ["Rig days", *[20, 4.5, 2, 1] * 3]
        filled["Treatments"] = [[*row, use] for row, use in zip(filled["Treatments"], uses, strict=False)]
    if study == "annual":  # The last treatment is done on named wells.
        filled["Treatments"][-1][1] = 1
    if study == "wells":  # One more well, known only by its history.
        filled["Wells"] = [*filled["Wells"], ["P-1", None, 900, 9e6, None, 2028, 4000, 10, 2e5, None]]
        filled["History"] = full_sheets("forecast")["History"]
    return _OPTIONAL.get(study, {}) | filled
