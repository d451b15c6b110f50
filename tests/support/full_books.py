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


_OPTIONAL = {
    "annual": _criteria(("Cost", "min"), ("Reserves", "max")),
    "multiyear": _criteria(("Cost", "min"), ("Reserves", "max")),
    "wells": _criteria(("NPV", "max"), ("Oil", "max")),
    "waterflood": _criteria(("Long-term NPV", "max"), ("Short-term NPV", "max")),
}


def full_sheets(study):
    filled = {name: rows for name, rows in example_sheets(study).items() if len(rows) > 1}
    return _OPTIONAL.get(study, {}) | filled
