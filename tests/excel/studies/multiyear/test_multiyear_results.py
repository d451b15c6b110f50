"""The JSON and the sheets, replayed by code that knows only the public contract."""

import re
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from fieldplan_excel.report.saved import load_saved_file
from tests.support.books import run_json, write_book
from tests.support.multiyear import published, sheets_of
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


def outcomes(count, draw):
    low, high = np.array(list(ORACLE.ranges.values())).T
    return [
        dict(zip(ORACLE.ranges, row, strict=True))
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


def test_following_the_policy_sheet_by_hand_gives_the_workloads_of_the_json(run):
    result, path = run
    blocks = load_saved_file(path).report.blocks(0)

    def holds(words, outcome):
        if words.lower() == "in every case":
            return True
        name, limits = re.fullmatch(r"(?i)(score \w+) is (.*)", words).groups()
        score = sum(
            weight * outcome[f"{'reserves' if 'reserves' in label else 'effect'}:{year}:{treatment}"]
            for year, label, *weights in blocks["scores"].rows
            if label.lower().startswith(name.lower() + ":")
            for treatment, weight in zip(PROBLEM.names, weights, strict=True)
        )
        numbers = [float(text.replace(",", "")) for text in re.findall(r"-?\d[\d,.]*", limits)]
        low, high = (-np.inf, *numbers) if limits.startswith("up") else (*numbers, np.inf)[:2]
        return low <= score <= high

    for outcome in outcomes(100, np.random.default_rng(2).random):
        expected = branch_that_applies(result["plans"][0], outcome)["workload"]
        for year, wells in zip(PROBLEM.years, expected, strict=True):
            rows = (row for row in blocks["policy"].rows if row[0] == year)
            row = next(row for row in rows if all(holds(words, outcome) for words in row[1].split(" and ")))
            assert list(row[2:]) == list(wells.values())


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
