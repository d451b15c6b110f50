"""Small annual problems with every kind of limit, and all their plans, listed in exact fractions."""

import itertools
from collections import Counter
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from fieldplan.treatments.annual import AnnualProblem, Candidate, Treatment
from fieldplan.uncertainty import linear


@dataclass(frozen=True)
class Listed:
    """``uses`` is by limit; for the target it is the field's assured production."""

    cost: Fraction
    goal: Fraction
    uses: dict

    def meets(self, limits):
        return all(
            self.uses[name] >= value if name == "Production target" else self.uses[name] <= value
            for name, value in limits.items()
        )


def exact(number):
    return Fraction(str(number))


def limits_of(problem):
    return {limit.name: exact(limit.value) for limit in problem.limits}


def all_plans(problem):
    """Every plan that keeps the bounds on wells and the decisions, whether or not it meets the limits."""
    treatments, confidence = {one.name: one for one in problem.treatments}, exact(problem.confidence)

    def figures(treatment, own):
        low, high = map(exact, (own.effect or treatment.effect).values)
        well_cost = exact(treatment.well_cost if own.well_cost is None else own.well_cost)
        oil = confidence * low + (1 - confidence) * high
        reserves = sum(map(exact, (own.reserves or treatment.reserves).values)) / 2
        uses = [exact({**treatment.uses, **own.uses}.get(name, 0)) for name in problem.resources]
        cost = well_cost + exact(treatment.oil_cost) * (low + high) / 2
        return np.array([cost, oil if problem.goal == "oil" else reserves, oil, well_cost, *uses])

    named = {one.treatment for one in problem.candidates}
    choices = [
        [(name, wells, wells * figures(one, one)) for wells in range(one.min_wells, one.max_wells + 1)]
        for name, one in treatments.items()
        if name not in named
    ]
    for well in {one.well: None for one in problem.candidates}:
        jobs = [one for one in problem.candidates if one.well == well and one.decision != "never"]
        musts = [one for one in jobs if one.decision == "must"]
        done = [(one.treatment, 1, figures(treatments[one.treatment], one)) for one in musts or jobs]
        choices.append(done if musts else [*done, ("", 0, np.zeros(4 + len(problem.resources), object))])
    plans = []
    for plan in itertools.product(*choices):
        counts = Counter()
        for name, wells, _ in plan:
            counts[name] += wells
        if all(one.min_wells <= counts[name] <= one.max_wells for name, one in treatments.items()):
            cost, goal, oil, *uses = sum(totals for *_, totals in plan)
            uses = dict(zip(["Budget", *problem.resources], uses, strict=True))
            plans.append(
                Listed(cost, goal, {"Production target": oil + exact(problem.natural_production), **uses})
            )
    return plans


def front_of(plans, limits):
    """(cost, goal) of every efficient plan, cheapest first."""
    front = []
    for cost, loss in sorted({(plan.cost, -plan.goal) for plan in plans if plan.meets(limits)}):
        if not front or -loss > front[-1][1]:
            front.append((cost, -loss))
    return [(float(cost), float(goal)) for cost, goal in front]


def small_problem(seed, orders=0, tightness=0.0):
    """Figures differ in size by up to ``orders`` of magnitude. ``tightness`` makes the limits likelier to conflict."""
    random = np.random.default_rng([seed, orders])
    top = int(random.choice([4, 12, 999]))

    def figure():
        return int(random.integers(0, top)) * 10 ** int(random.choice(powers))

    def spread(losses=False):
        low, high = sorted((figure(), figure()))
        return linear(-low if losses and random.random() < 0.25 else low, high)

    def maybe(value, chance=0.7):
        return value if random.random() < chance else None

    powers = random.integers(0, max(orders - 3, 0) + 1, 3)
    resources = ["Rig days", "Crews"][: random.integers(0, 3)]
    treatments, wells = [], int(random.choice([0, 3, 5]))
    for name in "ABC":
        least = int(random.random() < 0.2)
        costs, uses = (int(random.integers(0, 4)), figure()), {resource: figure() for resource in resources}
        most = least + int(random.integers(1, 5))
        treatments.append(Treatment(name, least, most, *costs, spread(seed % 2), spread(), uses))
    candidates = []
    for well in range(wells):
        for place, name in enumerate(random.permutation(["A", "B"])[: random.integers(1, 3)].tolist()):
            uses = {resource: figure() for resource in resources if random.random() < 0.7}
            decision = maybe("never" if place else str(random.choice(["must", "never"])), 0.2)
            own = maybe(figure()), maybe(spread(seed % 2)), maybe(spread())
            candidates.append(Candidate(f"W{well}", name, *own, uses, decision))
    goal, confidence = str(random.choice(["reserves", "oil"])), float(random.choice([0.5, 0.9, 1]))
    problem = AnnualProblem(
        treatments, 0, 50, confidence, None, dict.fromkeys(resources, 0), candidates, goal
    )
    plans = all_plans(problem)

    def limit(name, share):
        """Just what some plan uses, so that a plan often lies exactly on a limit."""
        used = sorted(plan.uses[name] for plan in plans) or [0]
        return float(
            min(max(used[int(np.clip(share + random.uniform(-0.3, 0.3), 0, 1) * (len(used) - 1))], 0), 10**15)
        )

    limits = {name: limit(name, 0.7 - tightness) for name in resources}
    target, budget = limit("Production target", 0.3 + tightness), maybe(limit("Budget", 0.7 - tightness))
    return replace(problem, production_target=target, budget=budget, resources=limits), plans
