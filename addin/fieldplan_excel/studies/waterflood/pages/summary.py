"""What the Summary says in words: what to do, its gain and risk, why, what is proven, and what went wrong."""

import numpy as np

from fieldplan import Status
from fieldplan.arrays import Floats
from fieldplan.reservoir.plan import SAME_DAY
from fieldplan.waterflood import Method, Plan, Strategy
from fieldplan.waterflood.cautions import peak_rates
from fieldplan.waterflood.reservoir import Engine
from fieldplan.waterflood.search.stationarity import MAX_GAIN, MOVE
from fieldplan_excel.inputs.names import counted
from fieldplan_excel.results.formats import brief
from fieldplan_excel.results.model import ByPlan, Fact
from fieldplan_excel.studies.waterflood.pages.plan import last_flow, typical_day
from fieldplan_excel.studies.waterflood.pages.view import View, chance_of_loss
from fieldplan_excel.studies.waterflood.sheets import LONG_NPV, PERCENTILES, SHORT_NPV, VOLUMES

_FAILURES_NAMED = 20
_CLAIMS = {
    Status.EVALUATED: "This plan was scored, not optimised.",
    Status.LOCAL: "Local optimum: another start might do better.",
    Status.HEURISTIC: "Heuristic: these are the best plans that the search met, and none is proven optimal.",
    Status.STOPPED: "Stopped early by a limit or a cancel: this is the best so far, not an optimum. Finished "
    "simulations are saved for the next run.",
}


def reason(strategy: Strategy, selected: int) -> str:
    """Why a method that gives no front recommends the plan that it does."""
    if selected:
        return "It serves the goal best once every realization counts: see the warnings."
    return {
        Method.EVALUATE: "It is the plan that you asked to have scored.",
        Method.REACTIVE: "It is the baseline: full injection, with each producer shut for good once its water costs "
        "more than its oil earns.",
        Method.MEAN: "It has the highest mean long-term NPV found.",
        Method.NOMINAL: "It was optimised for the realizations together. Each other plan trusts one of them alone.",
        Method.HIERARCHICAL: f"It has the highest short-term NPV found within {100 * strategy.allowed_loss:g}% of the "
        "best mean long-term NPV.",
        Method.MEAN_VARIANCE: f"It has the highest value found of mean long-term NPV less {strategy.aversion:g} × its "
        "variance.",
        Method.CVAR: f"It has the highest mean long-term NPV found over the worst {100 * strategy.tail_share:g}% of "
        "outcomes.",
    }[strategy.method]


def decision(view: View, plan: Plan) -> str:
    """What to do, and from when."""
    result, reservoir = view.result, view.problem.reservoir
    actions = ["keep the deck's own injection"]
    if plan.rates is not None and not plan.own_schedule:
        amount = _range(plan.rates.sum(axis=1))
        actions = [f"inject {amount} {view.volume}/day in all, shared among the injectors as below"]
    if plan.pressures is not None:
        actions.append(f"hold the producers at {_range(plan.pressures)} {reservoir.units.pressure_name}")
    if plan.water_cut_limits is not None and (cuts := plan.water_cut_limits[plan.water_cut_limits < 1]).size:
        cut = " to ".join(dict.fromkeys(f"{limit:.0%}" for limit in (cuts.min(), cuts.max())))
        ends = np.max([last_flow(view, plan, name) for name in result.producers], axis=0)
        when = f" (about {view.moment(typical_day(ends))})" if np.isfinite(ends).mean() > 0.5 else ""
        actions.append(
            f"shut each producer when it passes its water-cut limit ({cut}), and stop injecting once all are shut{when}"
        )
    said = f"From {view.moment(result.start)}, {'; '.join(actions)}."
    if result.start:
        said += " All before that stays as the deck has it, and is no part of the NPV."
    if result.days[-1] > reservoir.days[-1] + SAME_DAY:
        held = (
            "last rates as limits"
            if reservoir.history_end >= reservoir.days[-1] - SAME_DAY
            else "last controls"
        )
        said += (
            f" The deck ends on {view.moment(reservoir.days[-1])}, and is carried on with its wells' {held}."
        )
    return said


def _range(values: Floats) -> str:
    return " to ".join(dict.fromkeys(brief(float(end)) for end in (values.min(), values.max())))


def headline(view: View) -> list[Fact]:
    """The Summary's tiles."""
    plans, deck = view.result.plans, view.deck
    facts = [Fact(LONG_NPV, ByPlan([plan.long_npv for plan in plans]), view.money)]
    if deck:
        gains = [plan.long_npv - deck.long_npv for plan in plans]
        facts.append(Fact("Gain over the deck's schedule", ByPlan(gains), view.money))
    if deck and view.uncertain:
        facts.append(
            Fact("Chance of doing worse", ByPlan([chance_of_loss(plan, deck) for plan in plans]), format="0%")
        )
    if view.uncertain:
        facts.append(Fact(PERCENTILES[0], ByPlan([plan.percentiles[0] for plan in plans]), view.money))
    oil = [float(plan.volumes[:, 0].sum(axis=1).mean()) for plan in plans]
    short = Fact(SHORT_NPV, ByPlan([plan.short_npv for plan in plans]), view.money)
    return [*facts, short, Fact(VOLUMES[0], ByPlan(oil), view.volume)]


def gain(view: View, plan: Plan) -> str:
    """The plan against the deck's own schedule."""
    if (deck := view.deck) is None:
        return (
            "This is the deck's own schedule."
            if view.result.deck_schedule
            else "The deck's schedule was not run."
        )
    changes = (plan.volumes - deck.volumes).sum(axis=2).mean(axis=0).tolist()
    oil, water, injected = (
        f"{brief(abs(one), view.volume)} {'less' if one < 0 else 'more'}" for one in changes
    )
    return (
        f"Long-term NPV is {_compared(view, plan, deck)} the deck's own schedule ({brief(deck.long_npv, view.money)}). "
        f"It produces {oil} oil and {water} water, and injects {injected}."
    )


def risk(view: View, plan: Plan) -> str:
    """The range of outcomes, the chance of a loss, and how often the plant's limits are passed."""
    said = [
        "There is one realization and one price, so no range is shown. The forecast is as good as the deck."
    ]
    if view.uncertain:
        low, _, high = (brief(value, view.money) for value in plan.percentiles)
        said = [
            f"Long-term NPV ranges from {low} (low: 90% chance of more) to {high} (high: 10% chance of more)."
        ]
    if view.uncertain and view.deck:
        said.append(
            f"It is below the deck's own schedule in {chance_of_loss(plan, view.deck):.0%} of outcomes."
        )
    peaks = peak_rates(view.result, plan)
    for name, limit in view.problem.limits.produced.items():
        over, count = int((peaks[name] > limit).sum()), len(peaks[name])
        where = f" in {f'{over:,} of' if over else 'all'} {count:,} realizations" * (count > 1)
        said.append(f"{name} is {'exceeded' if over else 'kept'}{where}.")
    return " ".join(said)


def against_baseline(view: View) -> str:
    """How the recommended plan compares with reactive control."""
    plan, baseline = view.result.plan, view.result.baseline
    if baseline is None or baseline is plan:
        return ""
    wins = f", and it is ahead in {chance_of_loss(baseline, plan):.0%} of outcomes" if view.uncertain else ""
    theirs = brief(baseline.long_npv, view.money)
    return f"Its long-term NPV is {_compared(view, plan, baseline)} the reactive baseline's {theirs}{wins}."


def _compared(view: View, plan: Plan, other: Plan) -> str:
    difference = plan.long_npv - other.long_npv
    share = f" ({abs(difference) / other.long_npv:.1%})" if other.long_npv > 0 else ""
    return f"{brief(abs(difference), view.money)}{share} {'above' if difference >= 0 else 'below'}"


def _claim(view: View) -> str:
    """What the status rests on."""
    result = view.result
    measured = [plan.stationarity for plan in result.plans if plan.stationarity is not None]
    if result.status not in (Status.LOCAL, Status.HEURISTIC) or not measured:
        jumps = result.status is Status.HEURISTIC and view.problem.producers.control.shuts_in
        return _CLAIMS[result.status] + " Shut-ins make NPV jump, so no gradient can test them." * jumps
    goals = "both goals" if view.problem.strategy.method.gives_front else "the goal"
    return (
        f"{_CLAIMS[result.status]} Stationarity: by exact gradients, moving every control by {MOVE:.0%} could raise "
        f"{goals} by at most {max(measured):.3%} of NPV; a local optimum needs {MAX_GAIN:.2%} or less."
    )


def proof(view: View) -> str:
    """The strength of the result, and what its figures rest on."""
    result, reservoir = view.result, view.problem.reservoir
    scored, everyone = len(result.realizations), len(reservoir.realizations)
    basis = (
        counted(scored, "realization")
        if scored == everyone
        else f"{scored:,} of the {everyone:,} realizations"
    )
    if len(result.scenarios) > 1:
        basis += f" and {len(result.scenarios):,} price scenarios"
    searched = f"; the search used {counted(len(view.sizes), 'representative')}" if view.sizes else ""
    engine = "the built-in simulator" if reservoir.engine is Engine.BUILTIN else "the external simulator"
    reused = f", {result.reused:,} of them saved from an earlier run" if result.reused else ""
    return (
        f"{_claim(view)} Figures are {'means over' if view.uncertain else 'for'} {basis}{searched}. "
        f"It took {counted(result.simulations, 'simulation')} on {engine}{reused}."
    )


def warnings(view: View) -> list[str]:
    """The failed realizations by name, then the solver's own notes, then the simulator's on the recommended plan."""
    said = []
    for left_out, effect in (
        (True, "failed, and are left out of every mean"),
        (False, "failed under some plans, which were rejected"),
    ):
        failures = [failure for failure in view.result.failures if failure.left_out == left_out]
        if failures:
            names = ", ".join(failure.name for failure in failures[:_FAILURES_NAMED])
            more = " and more" if len(failures) > _FAILURES_NAMED else ""
            count = f"{len(failures):,} of {len(view.problem.reservoir.realizations):,} realizations"
            said.append(f"{count} {effect}: {names}{more}. The Failures sheet gives the reasons.")
    return [*said, *view.result.notes, *view.result.plan.warnings]
