"""Choosing from a front, on a small synthetic one whose answers can be worked out by hand."""

import numpy as np
import pytest
from pymcdm.methods import TOPSIS
from pymcdm.normalizations import vector_normalization

from fieldplan_excel.inputs.faults import BookError
from fieldplan_excel.pipeline import prepare
from fieldplan_excel.studies.planning import Front, Measure, choose, read_preferences
from tests.support.books import example_sheets, in_memory

COSTS, RESERVES = [100, 110, 140, 150, 200], [10, 15, 17, 18.5, 20]
FRONT = Front(
    Measure("Reserves", "t", RESERVES, direction="max"), Measure("Cost", "$", COSTS, direction="min")
)


def chosen_with(criteria=(), ratio=1, alternatives=None, front=FRONT, **settings):
    sheets = example_sheets("multiyear", **settings)
    sheets["Criteria"] = [["Criterion", "Direction"], *criteria]
    sheets["Judgements"] = [
        ["First", "Second", "Ratio"],
        *([[criteria[0][0], criteria[1][0], ratio]] if criteria else []),
    ]
    sheets["Alternatives"] = alternatives or [["Plan"]]
    inputs = prepare(in_memory(sheets)).inputs
    return choose(front, read_preferences(inputs, ["Cost", "Reserves"])), inputs.findings.warnings


@pytest.mark.parametrize(("norm", "plan"), [(1, 1), (2, 2), ("inf", 2)])
def test_without_criteria_the_ideal_compromise_is_chosen(norm, plan):
    # Shortfalls: (0, 1), (0.1, 0.5), (0.4, 0.3), (0.5, 0.15), (1, 0).
    assert chosen_with(Compromise_norm=norm)[0].selected == plan


@pytest.mark.parametrize("ratio", [9, 1, 1 / 9])
def test_computed_criteria_rank_the_whole_front_as_pymcdm_does(ratio):
    chosen, _ = chosen_with([["cost", "min"], ["Reserves", "max"]], ratio)
    weights = np.array([ratio, 1]) / (ratio + 1)
    expected = TOPSIS(vector_normalization)(np.column_stack([COSTS, RESERVES]), weights, np.array([-1, 1]))
    assert chosen.ranked.ranking.closeness == pytest.approx(expected)
    assert chosen.selected == expected.argmax()


def test_the_shortlist_is_laid_out_completed_and_ranked():
    criteria = [["Safety", "max"], ["Cost", "min"]]
    first, warnings = chosen_with(criteria, 9)
    assert first.ranked is None and "need your figures: Safety" in warnings[0]
    assert first.shortlist.columns == ["Plan", "Origin", "Cost ($)", "Reserves (t)", "Safety"]
    sheet = [first.shortlist.columns, *first.shortlist.rows]
    assert chosen_with(criteria, 9, sheet)[0].selected == first.selected

    sheet[5][-1] = 9
    with pytest.raises(BookError, match='Alternatives!E2: "Safety" is blank'):
        chosen_with(criteria, 9, sheet)
    for row in sheet[1:5]:
        row[-1] = 1
    second, _ = chosen_with(criteria, 9, sheet)
    assert (second.selected, second.shortlist) == (4, None)


def test_figures_typed_for_a_plan_that_is_gone_are_not_given_to_another():
    sheet = [
        ["Plan", "Cost", "Reserves", "Safety"],
        ["Plan 1", 100, 10, 1],
        ["Plan 2", 111, 15, 9],
        ["Plan 9", 150, 18.5, 2],
    ]
    chosen, _ = chosen_with([["Safety", "max"], ["Cost", "min"]], 9, sheet)
    assert chosen.selected == 3 and "it is called Plan 4" in chosen.why
    assert chosen.warnings == ['Alternatives!A3: "Plan 2" is not a plan of this front, so it is not ranked.']


def test_the_shortlist_has_ten_plans_with_both_ends():
    values = np.arange(100.0)
    front = Front(
        Measure("Reserves", "", values, direction="max"), Measure("Cost", "", values, direction="min")
    )
    assert [row[2] for row in chosen_with(front=front)[0].shortlist.rows] == list(range(0, 100, 11))
