"""The audit of a policy as reported. It shares no code with the optimisers."""

import math
from dataclasses import fields

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.audit import Check
from fieldplan.treatments.amounts import amount
from fieldplan.treatments.multiyear.audit.replay import Realised, Replay, Shape, branches_for, workloads_for
from fieldplan.treatments.multiyear.audit.worst_outcomes import worst_outcomes
from fieldplan.treatments.multiyear.policy import Policy
from fieldplan.treatments.multiyear.problem import MultiyearProblem

RANDOM_OUTCOMES = 1000
FRESH_SAMPLES = 10_000
# A share measured on fresh samples may fall this far below the confidence by chance.
SAMPLING_ALLOWANCE = 0.01
_TOLERANCE = 1e-8
_PROBES = 1000


def audit_policy(
    problem: MultiyearProblem, policy: Policy, confidence: float | None = None, seed: int = 1
) -> tuple[Check, ...]:
    """Check a policy's worst-case claims, or, given a ``confidence``, its claims as a stochastic policy."""
    replay, random = Replay(problem), np.random.default_rng([seed, 2])
    checks = [_within_limits(replay, policy)]
    if problem.limits:
        checks.append(_within_budgets_and_resources(problem, policy))
    extremes = worst_outcomes(replay, policy)
    if extremes is None:
        return (*checks, Check("Every branch can occur", False, "The conditions of a branch never hold"))
    if confidence is None:
        checks += _worst_cases(replay, policy, extremes, problem.years)
        checks.append(_random_outcomes(replay, policy, random))
    else:
        checks += _fresh_samples(replay, policy, confidence, random)
    probes = _probes(replay, extremes, random)
    inside = int((branches_for(policy, *np.split(probes, 2, axis=2)) >= 0).sum())
    detail = f"{inside:,} of {len(probes):,} outcomes, boundaries included"
    checks.append(Check("Every outcome falls in a branch", inside == len(probes), detail))
    checks.append(_uses_only_the_past(policy, probes, random))
    if policy.bound is not None:
        detail = (
            f"It is {policy.bound / policy.cost:.2%} of the cost"
            if policy.cost > 0
            else "The cost is not above 0"
        )
        checks.append(Check("The bound is not above the cost", policy.bound <= policy.cost, detail))
    return tuple(checks)


def _within_limits(replay: Replay, policy: Policy) -> Check:
    wells = np.array([branch.workload for branch in policy.branches])
    wrong = int(((wells != np.round(wells)) | (wells < replay.wells[0]) | (wells > replay.wells[1])).sum())
    detail = f"{wells.size - wrong:,} of {wells.size:,} workloads"
    return Check("Workloads are whole numbers within their limits", wrong == 0, detail)


def _within_budgets_and_resources(problem: MultiyearProblem, policy: Policy) -> Check:
    rows, names, fullest = {(row.year, row.name): row for row in problem.treatments}, problem.names, []
    wells = np.array([branch.workload for branch in policy.branches])
    for step, year in list(enumerate(problem.years))[problem.past :]:
        for name, by_year in {"Budget": problem.budgets, **problem.resources}.items():
            if year in by_year:
                own = [rows[year, treatment] for treatment in names]
                uses = [row.well_cost if name == "Budget" else row.uses.get(name, 0.0) for row in own]
                used, most = float((wells[:, step] @ uses).max()), by_year[year]
                share = used / most if most else math.inf if used else 0.0
                fullest.append(
                    (share, f"Tightest is {name} in year {year}: {amount(used)} of {amount(most)}")
                )
    share, detail = max(fullest)
    return Check("Every branch keeps to each budget and resource", share <= 1 + 1e-11, detail)


def _worst_cases(
    replay: Replay, policy: Policy, extremes: list[Floats], years: tuple[int, ...]
) -> list[Check]:
    horizon, count = replay.well_cost.shape
    oil, costs, reserves = [], [], []
    for branch, values in zip(policy.branches, extremes, strict=True):
        wells, effect = branch.workload[:, None], values[:, :, :count]
        oil.append(
            ((effect[:horizon].transpose(1, 0, 2) * replay.ratio - replay.error) * wells).sum(axis=(0, 2))
        )
        produced = (effect[horizon][:, None] * replay.ratio + replay.error) * wells
        costs.append((produced * replay.oil_cost).sum() + (branch.workload * replay.well_cost).sum())
        reserves.append((values[horizon + 1, :, count:] * branch.workload).sum())
    spare = np.min(oil, axis=0) + replay.natural_production - replay.targets
    tightest = replay.past + int(spare[replay.past :].argmin())
    target = replay.targets[tightest]
    margin = f"{round(spare[tightest] / target, 4) + 0.0:.2%} to spare" if target else "no target"
    recomputed = f"Worked out again for {len(costs):,} branch{'es' * (len(costs) > 1)}"
    return [
        Check(
            "Every target is met in each branch's worst outcome",
            bool((spare >= -_TOLERANCE * (replay.targets + 1))[replay.past :].all()),
            f"Tightest in year {years[tightest]}, with {margin}",
        ),
        Check(
            "The stated cost is the worst of any branch",
            _close(max(costs), policy.cost),
            recomputed,
        ),
        Check(
            "The stated reserves are the least of any branch",
            _close(min(reserves), policy.reserves),
            recomputed,
        ),
    ]


def _random_outcomes(replay: Replay, policy: Policy, random: np.random.Generator) -> Check:
    played = _play(replay, policy, RANDOM_OUTCOMES, "even", random)
    failed = replay.misses(played).any(axis=1)
    failed |= played.cost > policy.cost + _TOLERANCE * abs(policy.cost)
    failed |= played.reserves < policy.reserves * (1 - _TOLERANCE)
    detail = f"{np.count_nonzero(~failed):,} of {RANDOM_OUTCOMES:,} outcomes"
    return Check("Targets, cost and reserves hold in random outcomes", not failed.any(), detail)


def _fresh_samples(
    replay: Replay, policy: Policy, confidence: float, random: np.random.Generator
) -> list[Check]:
    played = _play(replay, policy, FRESH_SAMPLES, "normal", random)
    met = 1 - replay.misses(played).mean(axis=0).max()
    detail = f"In {met:.1%} or more of {FRESH_SAMPLES:,} fresh samples"
    checks = [
        Check("Each year's target is met at the confidence", met >= confidence - SAMPLING_ALLOWANCE, detail)
    ]
    for name, values, stated in (
        ("cost", played.cost, policy.cost),
        ("reserves", played.reserves, policy.reserves),
    ):
        agrees = abs(values.mean() - stated) <= 6 * values.std() / FRESH_SAMPLES**0.5 + _TOLERANCE * abs(
            stated
        )
        checks.append(
            Check(f"The samples bear out the expected {name}", bool(agrees), f"Mean {values.mean():,.0f}")
        )
    return checks


def _play(replay: Replay, policy: Policy, count: int, shape: Shape, random: np.random.Generator) -> Realised:
    batches = [replay.play(policy, outcomes) for outcomes in replay.draw(count, shape, random)]
    return Realised(
        *(np.concatenate([getattr(batch, one.name) for batch in batches]) for one in fields(Realised))
    )


def _probes(replay: Replay, extremes: list[Floats], random: np.random.Generator) -> Floats:
    """Values where a fault would hide: on the edges of branches, just off them, and at corners of the ranges."""
    low, high = np.concatenate([replay.effect, replay.reserves], axis=2)
    picks = random.permutation(len(extremes) * len(extremes[0]))[:_PROBES]
    edges = np.array(
        [extremes[branch][loss] for branch, loss in zip(*divmod(picks, len(extremes[0])), strict=True)]
    )
    nudged = [np.clip(edges + sign * 1e-7 * (high - low), low, high) for sign in (-1, 1)]
    inside = random.random((_PROBES // 2, *low.shape))
    shares = np.concatenate([inside, inside.round(), [np.full(low.shape, share) for share in (0, 0.5, 1)]])
    return np.concatenate([edges, *nudged, low + shares * (high - low)])


def _uses_only_the_past(policy: Policy, probes: Floats, random: np.random.Generator) -> Check:
    """Give each outcome another's future from some year on: its workloads up to that year must stand."""
    before, changed = workloads_for(policy, *np.split(probes, 2, axis=2)), 0
    steps = sorted({rule.step for branch in policy.branches for rule in branch.when})
    for step in steps:
        other = probes.copy()
        other[:, step:] = probes[random.permutation(len(probes)), step:]
        after = workloads_for(policy, *np.split(other, 2, axis=2))
        changed += int((before != after)[:, : step + 1].any(axis=(1, 2)).sum())
    detail = (
        f"{changed:,} changed in {len(steps) * len(probes):,} swaps of the future"
        if steps
        else "A fixed plan"
    )
    return Check("No workload uses what is not yet known", changed == 0, detail)


def _close(found: float, stated: float) -> bool:
    return bool(abs(found - stated) <= _TOLERANCE * (abs(stated) + 1))
