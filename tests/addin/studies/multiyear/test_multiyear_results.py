"""The JSON and the sheets, replayed by code that knows only the public contract."""

import itertools
import re
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from fieldplan.treatments.multiyear import Actual
from fieldplan_excel.results.saved import load_saved_file
from tests.support.books import run_json, write_book
from tests.support.multiyear import published, sheets_of, synthetic
from tests.support.multiyear_oracle import Oracle, branch_that_applies
from tests.support.office import assert_recalculates, assert_valid, chart_count

BASE = published()
PROBLEM = replace(
    BASE,
    targets={year + 2026: target for year, target in BASE.targets.items()},
    treatments=[replace(row, year=row.year + 2026) for row in BASE.treatments],
    oil_costs=[
        replace(row, year=row.year + 2026, observed_year=row.observed_year + 2026) for row in BASE.oil_costs
    ],
)
ORACLE = Oracle(PROBLEM)


def solved(folder, **settings):
    book = write_book(folder / "plan.xlsx", sheets_of(PROBLEM, **settings))
    return run_json(book, folder / "out.xlsx"), folder / "out.xlsx"


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    return solved(
        tmp_path_factory.mktemp("compare"),
        Method="compare",
        Front_points=3,
        Branches=6,
        Target_sensitivity=0.2,
    )


@pytest.fixture(scope="module")
def voronoi(tmp_path_factory):
    return solved(tmp_path_factory.mktemp("voronoi"), Partition="Voronoi", Front_points=1, Branches=14)


@pytest.fixture(params=["compared", "voronoi"])
def run(request):
    return request.getfixturevalue(request.param)


def outcomes(count, draw, oracle=ORACLE):
    low, high = np.array(list(oracle.ranges.values())).T
    return [
        dict(zip(oracle.ranges, row, strict=True))
        for row in (low + draw((count, len(low))) * (high - low)).tolist()
    ]


def test_every_branch_keeps_the_plans_promises_in_its_worst_outcomes(run):
    plan = run[0]["plans"][0]
    oil, costs, reserves = zip(*map(ORACLE.worst_cases, plan["branches"]), strict=True)
    assert len(costs) > 1
    assert all(least[year] >= target - 1e-3 for least in oil for year, target in PROBLEM.targets.items())
    assert (max(costs), min(reserves)) == pytest.approx(tuple(plan["objectives"].values()), rel=1e-8)


def test_every_outcome_has_a_branch_that_uses_only_the_past(run):
    plan, random = run[0]["plans"][0], np.random.default_rng(1)
    tried = outcomes(300, lambda size: random.integers(0, 3, size) / 2) + outcomes(100, random.random)
    for outcome, other in zip(tried, reversed(tried), strict=True):
        workload = branch_that_applies(plan, outcome)["workload"]
        for step, year in enumerate(PROBLEM.years):
            future = {name: value for name, value in other.items() if int(name.split(":")[1]) >= year}
            assert branch_that_applies(plan, outcome | future)["workload"][: step + 1] == workload[: step + 1]


def follow_by_hand(blocks, problem, outcome):
    """Each year's wells, as the Policy sheet gives them to someone who does what it says."""

    names, oracle = problem.names, Oracle(problem)
    without_errors = outcome | {name: 0.0 for name in outcome if name.startswith("error")}

    def committed_oil(year):
        done = [{}] * problem.past + [dict(zip(names, counts, strict=True)) for counts in wells]
        return oracle.results(done, without_errors)[0][year]

    def score(label, year):
        return sum(
            weight * outcome[f"{row[2].split()[0].lower()}:{year}:{name}"]
            for row in blocks["scores"].rows
            if (row[0], row[1]) == (year, label)
            for name, weight in zip(names, row[3:], strict=True)
        )

    def holds(words, case):
        if sides := re.findall(r"(\d+)([a-z]+) ([≤≥]) (\S+)", words):
            return all(
                (score(year + letter, int(year)) <= float(limit.replace(",", ""))) == (sign == "≤")
                for year, letter, sign, limit in sides
            )
        if (parent := re.search(r"(?i)in (case [\d.]+)", words)) and parent[1] != case.lower():
            return False
        if not (scored := re.search(r"(\d+) (scored|is)(?: over ([\d,.]*\d),?)?(?: up to (\S+))?$", words)):
            return True
        low, high = (text and float(text.replace(",", "")) for text in scored.groups()[2:])
        figure = score(case, int(scored[1])) if scored[2] == "scored" else committed_oil(int(scored[1]))
        return (low or -np.inf) < figure <= (high or np.inf)

    ((_, case, _, *first),) = blocks["this_year"].rows
    wells = [first]
    later = [row[1:] for row in blocks["later_cases"].rows] if "later_cases" in blocks else []
    for _, rows in itertools.groupby([*blocks["policy"].rows, *later], key=lambda row: row[0]):
        row = next(row for row in rows if holds(row[2], case))
        case = case if row[1] == "All" else row[1]
        wells.append(list(row[3:]))
    return wells


@pytest.fixture(scope="module")
def replanned(tmp_path_factory):
    """Five years left to plan, of which some get no bands."""
    problem, folder = synthetic(2, 6), tmp_path_factory.mktemp("long")
    past = [
        Actual(row.year, row.name, row.max_wells, row.effect[1])
        for row in problem.treatments
        if row.year == 2027
    ]
    problem = replace(problem, actuals=past)
    book = write_book(
        folder / "plan.xlsx", sheets_of(problem, Front_points=1, Branches=9, Partition="delivered oil")
    )
    return run_json(book, folder / "out.xlsx"), folder / "out.xlsx", problem


@pytest.fixture(scope="module")
def committed(tmp_path_factory):
    """So many branches that the last year has a sheet of its own."""
    problem, folder = synthetic(2, 5), tmp_path_factory.mktemp("committed")
    book = write_book(folder / "plan.xlsx", sheets_of(problem, Front_points=1, Branches=90, Stop_gap=0))
    return run_json(book, folder / "out.xlsx"), folder / "out.xlsx", problem


def test_branches_on_committed_oil_keep_their_promises_in_the_json(committed):
    result, path, problem = committed
    plan = result["plans"][0]
    assert "later_cases" in load_saved_file(path).report.blocks(0)
    for oil, cost, _ in map(Oracle(problem).worst_cases, plan["branches"][::12]):
        assert all(oil[year] >= target - 1e-3 for year, target in problem.targets.items())
        assert cost <= plan["objectives"]["cost"] * (1 + 1e-8)


def test_the_summary_says_what_to_commit_to_and_gives_each_years_cost(compared):
    result, path = compared
    blocks = {block.key: block for block in load_saved_file(path).report.pages[0].blocks}
    plan = result["plans"][result["selected"]]
    central = {name: sum(ends) / 2 for name, ends in ORACLE.ranges.items()}
    workload = branch_that_applies(plan, central)["workload"]
    oil, cost, _ = ORACLE.results(workload, central)
    rows = blocks["by_year"].rows
    assert f"Commit now to {sum(workload[0].values()):,} wells in 2027" in blocks["decision"].text
    assert [(row[0], row[3]) for row in rows] == [(year, pytest.approx(one)) for year, one in oil.items()]
    assert sum((row[4] + row[5]) / 1.06**step for step, row in enumerate(rows)) == pytest.approx(cost)
    assert f"is {1 - plan['bound'] / plan['objectives']['cost']:.2%}" in blocks["proof"].text


@pytest.mark.parametrize("case", ["compared", "voronoi", "replanned", "committed"])
def test_following_the_policy_sheet_by_hand_gives_the_workloads_of_the_json(request, case):
    result, path, problem, *_ = *request.getfixturevalue(case), PROBLEM
    blocks = load_saved_file(path).report.blocks(0)
    for outcome in outcomes(100, np.random.default_rng(2).random, Oracle(problem)):
        expected = branch_that_applies(result["plans"][0], outcome)["workload"][problem.past :]
        assert follow_by_hand(blocks, problem, outcome) == [list(year.values()) for year in expected]


def test_the_summary_of_a_large_field_adds_up_the_smaller_treatments(tmp_path):
    book = write_book(
        tmp_path / "plan.xlsx", sheets_of(synthetic(15, 8), Method="stochastic", Front_points=1, Branches=1)
    )
    (branch,) = run_json(book, tmp_path / "out.xlsx")["plans"][0]["branches"]
    summary = load_saved_file(tmp_path / "out.xlsx").report.pages[0]
    *rows, total = next(block for block in summary.blocks if block.key == "plan").rows
    by_year = [sum(year.values()) for year in branch["workload"][:6]]
    assert (len(rows), rows[-1][0]) == (12, "4 other treatments")
    assert [sum(column) for column in list(zip(*rows, strict=True))[1:]] == list(total[1:]) == by_year


def test_the_stochastic_plan_meets_each_target_in_89_percent_of_fresh_samples(compared):
    plan = compared[0]["comparison"]["stochastic"]["plans"][0]
    random = np.random.default_rng(3)
    met = [
        np.greater_equal(
            list(ORACLE.results(branch_that_applies(plan, one)["workload"], one)[0].values()),
            list(PROBLEM.targets.values()),
        )
        for one in outcomes(10_000, lambda size: random.normal(0.5, 1 / 6, size))
    ]
    assert plan["bound"] is None
    assert 0.89 <= np.mean(met, axis=0).min() <= 0.92


def test_a_static_plan_has_one_branch_and_a_bound_that_holds_for_adaptive_policies_too(compared):
    static, adaptive = (compared[0]["comparison"][method] for method in ("static", "adaptive"))
    assert static["status"] == "optimal"
    for plan in static["plans"]:
        assert [branch["when"] for branch in plan["branches"]] == [[]]
        richer = [
            other["objectives"]
            for other in adaptive["plans"]
            if other["objectives"]["reserves"] >= plan["objectives"]["reserves"]
        ]
        assert plan["bound"] <= min(other["cost"] for other in richer)


def test_higher_targets_cost_more(compared):
    cases = compared[0]["sensitivity"]
    costs = [case["plans"][0]["objectives"]["cost"] for case in cases]
    assert [case["factor"] for case in cases] == [0.8, 1.0, 1.2]
    assert costs[0] < costs[1] < costs[2] < 718_943_024


def test_the_results_are_valid_and_recalculate(compared, tmp_path):
    path = compared[1]
    assert openpyxl.load_workbook(path).sheetnames[:7] == [
        "Summary",
        "Plans",
        "Front",
        "Policy",
        "Rounds",
        "Compare",
        "Sensitivity",
    ]
    assert chart_count(path) >= 13
    assert_valid(path)
    assert_recalculates([path], tmp_path)
