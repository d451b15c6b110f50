import pytest

from fieldplan_excel.report.xlsx.references import Insertion, Stretch, moved

THREE_UNDER_FIVE = [Insertion("Bob's", 5, 3)]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("=A5+A6+$B$7", "=A5+A9+$B$10"),
        ("=SUM(A4:B6)+SUM(A4:A5)", "=SUM(A4:B9)+SUM(A4:A5)"),
        ("=SUM(6:7)+SUM(C:C)", "=SUM(9:10)+SUM(C:C)"),
        ("='Bob''s'!A6+Other!A6+'Q6 A6'!A6:A7", "='Bob''s'!A9+Other!A6+'Q6 A6'!A6:A7"),
        ('=IF(A6="A6","say ""B7""",6)', '=IF(A9="A6","say ""B7""",6)'),
        ("=LOG10(A6)+1E6+Rate_Q6+Costs[Q6]+[1]Sheet1!A6", "=LOG10(A9)+1E6+Rate_Q6+Costs[Q6]+[1]Sheet1!A6"),
        ("=SUM(A6:INDEX(A6:A1048576,2))", "=SUM(A9:INDEX(A9:A1048576,2))"),
    ],
)
def test_references_move_as_in_excel(formula, expected):
    assert moved(formula, "Bob's", THREE_UNDER_FIVE) == expected


def test_another_sheets_own_cells_stay():
    assert moved("=A6+'bob''s'!A6", "Other", THREE_UNDER_FIVE) == "=A6+'bob''s'!A9"


def test_a_range_that_ends_on_the_growing_row_can_take_in_the_new_ones():
    formula = "=A5+SUM(A$5:A5)/SUM(A$5:A$5)"
    assert moved(formula, "Bob's", THREE_UNDER_FIVE, Stretch.ALL) == "=A5+SUM(A$5:A8)/SUM(A$5:A$8)"
    assert moved(formula, "Bob's", THREE_UNDER_FIVE, Stretch.ABSOLUTE) == "=A5+SUM(A$5:A5)/SUM(A$5:A$8)"
