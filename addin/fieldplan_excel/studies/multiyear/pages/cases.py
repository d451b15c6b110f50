"""A policy's branches as named cases, with their conditions in words."""

from dataclasses import dataclass
from string import ascii_lowercase

from fieldplan.treatments.multiyear import Condition, MultiyearProblem, Policy
from fieldplan_excel.results.model import Value

History = tuple[Condition, ...]
# A year, its weights on effects, and its weights on reserves.
Score = tuple[int, tuple[float, ...], tuple[float, ...]]

_EVERY_CASE = ("All", "In every case")


@dataclass(frozen=True)
class Rules:
    """Rows of a year, a label, some words, and a figure for each treatment: its weight, or its wells.

    ``decisions`` are for the years after the first open one, in the order in which they apply.
    """

    scores: list[list[Value]]
    decisions: list[list[Value]]


def band_rules(problem: MultiyearProblem, policy: Policy) -> Rules:
    """Bands form a tree, so a case needs only its parent's name and the last year's score."""
    rules = Rules([], [])
    paths: dict[History, tuple[int, ...]] = {(): ()}
    bands: dict[tuple[int, ...], int] = {}
    for step in range(problem.past + 1, len(problem.years)):
        year, cases = problem.years[step], _cases(policy, step)
        if all(history in paths for history in cases) and len(set(cases.values())) == 1:
            rules.decisions.append([year, *_EVERY_CASE, *next(iter(cases.values()))])
            continue
        for history, wells in cases.items():
            if history in paths:
                words = f"You are in {_case(paths[history]).lower()}"
            else:
                parent, rule = paths[history[:-1]], history[-1]
                band = bands[parent] = bands.get(parent, 0) + 1
                paths[history] = (*parent, band)
                if band == 1 and rule.forecast_step is None:
                    rules.scores.append([year - 1, _case(parent), "Effect per well", *rule.effect_weights])
                if rule.forecast_step is None:
                    words = f"year {year - 1} scored {_band(rule)}"
                else:
                    words = f"committed oil for year {problem.years[rule.forecast_step]} is {_band(rule)}"
                words = f"In {_case(parent).lower()}, {words}" if parent else words.capitalize()
            rules.decisions.append([year, _case(paths[history]), words, *wells])
    return rules


def cell_rules(problem: MultiyearProblem, policy: Policy) -> Rules:
    """Voronoi cells form no tree, so a case lists all its conditions, on several scores a year."""
    names, rules = _score_names(problem, policy), Rules([], [])
    for (step, effect, reserves), name in names.items():
        for words, weights in (("Effect per well", effect), ("Reserves per well", reserves)):
            if any(weights):
                rules.scores.append([problem.years[step], name, words, *weights])
    for step in range(problem.past + 1, len(problem.years)):
        year, cases = problem.years[step], _cases(policy, step)
        if len(set(cases.values())) == 1:
            rules.decisions.append([year, *_EVERY_CASE, *next(iter(cases.values()))])
            continue
        for number, (history, wells) in enumerate(cases.items(), start=1):
            words = " and ".join(_side(names[_score(rule)], rule) for rule in history)
            rules.decisions.append([year, _case((number,)), words or "Otherwise", *wells])
    return rules


def _cases(policy: Policy, step: int) -> dict[History, tuple[int, ...]]:
    """A year's wells, by what is known before it."""
    return {
        tuple(rule for rule in branch.when if rule.step < step): tuple(branch.workload[step].tolist())
        for branch in policy.branches
    }


def _case(path: tuple[int, ...]) -> str:
    return f"Case {'.'.join(map(str, path))}" if path else "Start"


def _band(rule: Condition) -> str:
    if rule.low is None:
        return f"up to {rule.high:,.12g}"
    if rule.high is None:
        return f"over {rule.low:,.12g}"
    return f"over {rule.low:,.12g}, up to {rule.high:,.12g}"


def _side(name: str, rule: Condition) -> str:
    sign, limit = ("≤", rule.high) if rule.low is None else ("≥", rule.low)
    assert limit is not None
    return f"{name} {sign} {float(f'{limit:.7g}'):,.12g}"


def _score(rule: Condition) -> Score:
    return rule.step, rule.effect_weights, rule.reserves_weights


def _score_names(problem: MultiyearProblem, policy: Policy) -> dict[Score, str]:
    """Each score is named by its year and a letter."""
    scores = dict.fromkeys(_score(rule) for branch in policy.branches for rule in branch.when)
    return {
        score: f"{year}{_letters(index)}"
        for step, year in enumerate(problem.years)
        for index, score in enumerate(score for score in scores if score[0] == step)
    }


def _letters(index: int) -> str:
    return (_letters(index // 26 - 1) if index >= 26 else "") + ascii_lowercase[index % 26]
