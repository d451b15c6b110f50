"""A policy as an engineer acts on it: this year's wells, how to score them, and what each score calls for."""

from collections.abc import Sequence
from string import ascii_lowercase

from fieldplan.treatments.multiyear import Condition, MultiyearProblem, Policy
from fieldplan_excel.report.model import PLAIN, WHOLE, Block, ByPlan, Column, Page, Table, Text, Value

# A year, its weights on effects, and its weights on reserves.
Score = tuple[int, tuple[float, ...], tuple[float, ...]]


def policy_page(problem: MultiyearProblem, policies: Sequence[Policy], banded: bool) -> Page:
    year = problem.years[problem.past]
    wells = [Column(name, "wells", WHOLE) for name in problem.names]
    meaning = (
        "It is roughly the yearly oil that those wells point to later in the plan."
        if banded
        else "Weights are shown rounded; the cells hold them in full."
    )
    blocks: list[Block] = [
        Text(
            "policy_guide",
            "How to use it",
            f"1. In year {year}, treat the wells in the first row of the last table.\n"
            "2. At each year's end, work out that year's score: multiply each treatment's mean result per well by "
            f"its weight below, and add up. {meaning}\n"
            "3. For the next year, take the first of its rows whose conditions hold.\n"
            "Better still, type each finished year into Actuals and run again. A fresh plan knows more.",
        ),
        Table(
            "scores",
            "The weights of each score",
            [
                Column("Year", format=PLAIN),
                Column("Score"),
                *(Column(name, "weight", "#,##0.0##" if banded else "0.000000") for name in problem.names),
            ],
            ByPlan([weight_rows(problem, policy) for policy in policies]),
        ),
        Table(
            "policy",
            "If the wells delivered this much, do that",
            [Column("Year", format=PLAIN), Column("If"), *wells],
            ByPlan([decision_rows(problem, policy) for policy in policies]),
        ),
    ]
    return Page("Policy", "The policy, year by year", blocks)


def decision_rows(problem: MultiyearProblem, policy: Policy) -> list[list[Value]]:
    """For each year to come, its distinct cases in the order in which they apply."""
    names, rows = _score_names(problem, policy), []
    for step in range(problem.past, len(problem.years)):
        cases = {
            tuple(rule for rule in branch.when if rule.step < step): tuple(branch.workload[step].tolist())
            for branch in policy.branches
        }
        if len(set(cases.values())) == 1:
            cases = {(): next(iter(cases.values()))}
        for rules, wells in cases.items():
            words = " and ".join(_in_words(names[_score(rule)], rule) for rule in rules) or "in every case"
            rows.append([problem.years[step], words[0].upper() + words[1:], *wells])
    return rows


def weight_rows(problem: MultiyearProblem, policy: Policy) -> list[list[Value]]:
    rows: list[list[Value]] = [
        [problem.years[step], f"{name.capitalize()}: {words}", *weights]
        for (step, effect, reserves), name in _score_names(problem, policy).items()
        for words, weights in (
            ("weights on effect per well", effect),
            ("weights on reserves per well", reserves),
        )
        if any(weights)
    ]
    return rows or [[None, "None: this plan is the same in every case", *[None] * len(problem.names)]]


def _score(rule: Condition) -> Score:
    return rule.step, rule.effect_weights, rule.reserves_weights


def _score_names(problem: MultiyearProblem, policy: Policy) -> dict[Score, str]:
    """Each score is named for its year, with letters where the year's wells differ from case to case."""
    scores = dict.fromkeys(_score(rule) for branch in policy.branches for rule in branch.when)
    names = {}
    for step, year in enumerate(problem.years):
        own = [score for score in scores if score[0] == step]
        names |= {
            score: f"score {year}{_letters(index) if len(own) > 1 else ''}" for index, score in enumerate(own)
        }
    return names


def _letters(index: int) -> str:
    return (_letters(index // 26 - 1) if index >= 26 else "") + ascii_lowercase[index % 26]


def _in_words(name: str, rule: Condition) -> str:
    if rule.low is None:
        return f"{name} is up to {rule.high:,.12g}"
    if rule.high is None:
        return f"{name} is {rule.low:,.12g} or more"
    return f"{name} is {rule.low:,.12g} to {rule.high:,.12g}"
