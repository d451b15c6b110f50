"""The worksheet functions against published figures, closed forms and pymcdm."""

import itertools
import json

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymcdm.methods import TOPSIS
from pymcdm.normalizations import vector_normalization

from fieldplan_excel.excel.functions import FUNCTIONS, calculate, plans
from fieldplan_excel.excel.functions.examples import TOPICS
from fieldplan_excel.excel.functions.reference import reference_page
from fieldplan_excel.excel.functions.workbook import build_workbook
from fieldplan_excel.files.resources import resource
from tests.support.needs import shared
from tests.support.office import assert_valid

NA, LEFT_OUT = -2146826246, -2147352572
TABLE = TOPICS[1].data[0]
TREATMENTS = [TABLE.header, *TABLE.rows]
EXPERTS = (["A", "a ", "B", "B", "C", "C"], [300, 370, 290, 360, 290, 370], [0, 1, 0, 1, 0, 1])


@pytest.fixture(autouse=True)
def _time_enough_on_a_busy_machine(monkeypatch):
    monkeypatch.setattr(plans, "FRONT_SECONDS", 600)


def fp(name, *arguments):
    return calculate(f"FP_{name}", arguments)


def column(*values):
    return [[value] for value in values]


def close(result, expected):
    return np.array(result) == pytest.approx(np.array(expected))


def test_expected_values_and_quantiles_have_their_closed_forms():
    assert fp("EXPECTED", 300, 370, LEFT_OUT) == [[335]]
    assert fp("EXPECTED", column(0, 0, None), column(8, 8, None), column(1, None, None)) == column(2.5, 4, "")
    assert close(fp("QUANTILE", [0.25, 0.75], 0, column(8, 16), 2), [[1, 5], [1, 9]])
    assert close(fp("QUANTILE", "10%", "1 000", "2000,5"), [[1100.05]])


def test_pooled_belief_gives_the_published_figure_and_honours_weights():
    assert fp("POOLED_BELIEF", 350, *EXPERTS)[0][0] == pytest.approx(0.7738, abs=5e-5)
    weights = [2, None, 1, 1, 0, None]
    assert close(fp("POOLED_BELIEF", 350, *EXPERTS, weights), [[(2 * 5 / 7 + 6 / 7) / 3]])
    assert close(fp("POOLED_EXPECTED", *EXPERTS, weights), [[(2 * 335 + 325) / 3]])
    assert close(fp("POOLED_QUANTILE", (2 * 5 / 7 + 6 / 7) / 3, *EXPERTS, weights), [[350]])


def test_a_plans_figures_are_the_papers():
    workloads = [[1098, 1398, 862, 191], [None] * 4, [1500, 900, 600, 150]]
    assert fp("PLAN_COST", workloads, TREATMENTS) == column(1_080_805_700, "", 1_159_890_000)
    assert fp("PLAN_RESERVES", column(1098, 1398, 862, 191, None), TREATMENTS) == [[1098 * 2000]]
    assured = 1500 * 565 + 900 * 307 + 600 * 143 + 150 * 144
    assert close(fp("PLAN_PRODUCTION", workloads[2], TREATMENTS, 0.9), [[assured]])
    assert close(fp("PLAN_PRODUCTION", workloads[2], TREATMENTS, 0.9, 1e6), [[assured + 1e6]])


def test_an_experts_table_replaces_a_treatments_range():
    experts = [["Treatment", "Quantity", "Expert", "Value", "Belief"]]
    experts += [["Acidizing", "reserves", "Expert A", value, belief] for value, belief in ((10, 0), (30, 1))]
    assert close(fp("PLAN_RESERVES", [0, 0, 5, 0], TREATMENTS, experts), [[100]])


def test_the_annual_front_is_the_reference_front():
    header, *rows = fp("ANNUAL_FRONT", TREATMENTS, 20e6, 18.8e6, 0.9)
    assert header == ["Cost", "Reserves", "New wells", "Fracturing", "Acidizing", "Perforation adding"]
    assert rows[0][2:] == [1015, 1500, 900, 260]
    reference = json.loads(shared("examples/annual.json").read_text(encoding="utf-8"))["front"]
    assert [row[:2] for row in rows] == [[point["cost"], point["reserves"]] for point in reference]


def test_a_front_that_is_not_proven_in_time_is_refused_not_shown(monkeypatch):
    monkeypatch.setattr(plans, "FRONT_SECONDS", 0)
    assert "use Run" in fp("ANNUAL_FRONT", TREATMENTS, 20e6, 18.8e6, 0.9)[0][0]


@pytest.mark.parametrize(
    "matrix",
    [
        [[1, 2, 6], [None, 1, 3], [None, None, 1]],
        [[None, None, None], ["1/2", None, None], [1 / 6, 1 / 3, None]],
        [[1, 2, 6], [0.5, 1, 3], [0.17, 0.33, 1]],
    ],
)
def test_consistent_judgements_give_their_weights_from_either_triangle(matrix):
    assert close(fp("AHP_WEIGHTS", matrix), column(0.6, 0.3, 0.1))
    assert fp("AHP_CONSISTENCY", matrix) == [[0]]


def test_the_consistency_of_three_criteria_has_its_closed_form():
    twist = (5 * 3 / 2) ** (1 / 3)
    matrix = [[1, 5, 2], [None, 1, 3], [None, None, 1]]
    assert close(fp("AHP_CONSISTENCY", matrix), [[(twist + 1 / twist - 2) / 2 / 0.58]])


@pytest.mark.filterwarnings("ignore:Alternatives with indices")
def test_topsis_agrees_with_pymcdm_and_stays_beside_its_rows():
    values = np.random.default_rng(1).uniform(1, 9, (5, 3))
    theirs = TOPSIS(vector_normalization)(values, np.array([0.5, 0.3, 0.2]), np.array([-1, 1, 1]))
    rows = [["plan", *row] for row in values.tolist()]
    result = fp("TOPSIS", [rows[0], [None] * 4, *rows[1:]], [None, 5, 3, 2], [None, "Min", "max", " MAX"])
    assert result.pop(1) == ["", ""]
    assert close(result, [[score, 1 + (theirs > score).sum()] for score in theirs])


@given(st.lists(st.tuples(*[st.integers(0, 3)] * 3), min_size=1, max_size=12))
def test_nondominated_rows_are_those_that_enumeration_finds(table):
    def beats(a, b):
        return a != b and a[0] <= b[0] and a[1] >= b[1] and a[2] <= b[2]

    rows = [[f"P{n}", *row] for n, row in enumerate(table)]
    expected = [
        row for row, one in zip(rows, table, strict=True) if not any(beats(other, one) for other in table)
    ]
    assert fp("NONDOMINATED", rows, [None, "min", "max", "min"]) == expected


@pytest.mark.parametrize(("norm", "chosen"), [(1, "lopsided"), (None, "between"), ("inf", "even")])
def test_the_compromise_follows_its_norm_and_is_not_swayed_by_a_beaten_row(norm, chosen):
    rows = [["end", 0, 100], ["end", 100, 0], ["lopsided", 5, 50], ["between", 20, 40], ["even", 35, 35]]
    assert fp("COMPROMISE", [*rows, ["beaten", 9000, 100]], [None, "min", "min"], norm)[0][0] == chosen


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (("EXPECTED", 700, 550), "low (700) is above high (550)"),
        (("EXPECTED", None, 550), "low: is blank"),
        (("EXPECTED", 1, 5, NA), "median: is #N/A"),
        (("EXPECTED", column(1, "abc"), 5), 'low, row 2: "abc" is not a number'),
        (("EXPECTED", column(1, None), column(5, 5)), "low, row 2: is blank"),
        (("EXPECTED", column(1, 2), column(5, 5, 5)), "not the same size"),
        (("EXPECTED", "1,500", 9000), "could mean 1500 or 1.5"),
        (("QUANTILE", 90, 1, 2), "between 0 and 1"),
        (("POOLED_EXPECTED", EXPERTS[0], [1, 2], EXPERTS[2]), "values: expected 6 cells"),
        (("POOLED_EXPECTED", *EXPERTS, [1, 2, 1, 1, 1, 1]), "already has the weight 1"),
        (("PLAN_COST", [1, 2, 3], TREATMENTS), "workload: expected 4 numbers"),
        (("PLAN_COST", [1, 2.5, 3, 4], TREATMENTS), "workload, column 2: expected a whole number"),
        (("PLAN_COST", [1, 2, 3, 4], TREATMENTS[1:]), "no header row"),
        (("PLAN_COST", [1], [TREATMENTS[0], (*TREATMENTS[1][:8], NA)]), "treatments, row 2, column 9: "),
        (("PLAN_PRODUCTION", [1, 2, 3, 4], TREATMENTS, 90), "Confidence: "),
        (("ANNUAL_FRONT", TREATMENTS, 99e6, 18.8e6, 0.9), "the nearest that can be met is 20,274,140"),
        (("ANNUAL_FRONT", TREATMENTS, 20e6, 18.8e6, 0.9, 1), "points: expected a whole number"),
        (("AHP_WEIGHTS", [[1, 2, 3], [None, 1, 2]]), "square"),
        (("AHP_WEIGHTS", [[1, None], [None, 1]]), "row 1, column 2: this pair is not judged"),
        (("AHP_WEIGHTS", [[1, 3], [3, 1]]), "row 2, column 1: expected 1/3"),
        (("AHP_WEIGHTS", [[1, 46025], [None, 1]]), "made a date"),
        (("TOPSIS", [[1, 2], [2, 1]], [1, 1], ["max", "best"]), "directions, column 2: expected max, min"),
        (("COMPROMISE", [[1, 2], [2, 1]], ["max", "max"], 3), "norm: expected 1, 2"),
        (("GONE",), "has no FP_GONE"),
    ],
)
def test_a_bad_argument_gives_a_short_reason(call, reason):
    ((text,),) = fp(*call)
    assert text.startswith("#FP: ")
    assert reason in text


CELLS = st.sampled_from([None, 0.0, 1.0, 0.5, -3.0, 1e308, -1e308, 1e-308, "max", "x", True, NA])
RANGES = st.integers(1, 3).flatmap(lambda n: st.lists(st.tuples(*[CELLS] * n), min_size=1, max_size=3))


@pytest.mark.parametrize("name", FUNCTIONS)
@settings(max_examples=40)
@given(arguments=st.lists(CELLS | RANGES, min_size=6, max_size=6))
def test_whatever_is_given_the_answer_is_a_block_that_excel_can_show(name, arguments):
    result = calculate(name, arguments[: len(FUNCTIONS[name].arguments)])
    assert len({len(row) for row in result}) == 1
    for value in itertools.chain(*result):
        assert len(value) <= 255 if isinstance(value, str) else np.isfinite(value)


def test_the_docs_page_is_current():
    assert resource("docs/functions.md").read_text(encoding="utf-8") == reference_page()


def cells_of(path, **options):
    book = openpyxl.load_workbook(path, **options)
    return [getattr(value, "text", value) for sheet in book for row in sheet.values for value in row]


def test_the_shipped_workbook_is_current_and_shows_every_function_working(tmp_path):
    shipped, fresh = resource("workbook_templates/functions.xlsx"), tmp_path / "fresh.xlsx"
    fresh.write_bytes(build_workbook())
    assert_valid(shipped)
    assert cells_of(shipped) == pytest.approx(cells_of(fresh))
    assert cells_of(shipped, data_only=True) == pytest.approx(cells_of(fresh, data_only=True))
    assert {use.function for topic in TOPICS for use in topic.uses} == set(FUNCTIONS)
    assert not any(str(value).startswith("#FP") for value in cells_of(shipped, data_only=True))
