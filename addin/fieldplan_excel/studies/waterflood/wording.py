"""What the Summary says in words: why this plan, what is proven, and what went wrong."""

from fieldplan import Status
from fieldplan.waterflood import Method, Strategy
from fieldplan.waterflood.reservoir import Engine
from fieldplan_excel.studies.waterflood.figures import View

_FAILURES_NAMED = 20
_CLAIMS = {
    Status.EVALUATED: "This plan was scored, not optimised.",
    Status.LOCAL: "Local optimum: exact gradients were followed until the gains died away. "
    "Another start might do better.",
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


def against_baseline(view: View) -> str:
    """How the recommended plan compares with reactive control."""
    plan, baseline = view.result.plan, view.baseline
    if baseline is None:
        return ""
    gain = plan.long_npv - baseline.long_npv
    share = f"{abs(gain) / baseline.long_npv:.1%} " if baseline.long_npv > 0 else ""
    wins = (
        f", and it is ahead in {(plan.npv[0] > baseline.npv[0]).mean():.0%} of outcomes"
        if view.uncertain
        else ""
    )
    side = "above" if gain >= 0 else "below"
    return f"Its long-term NPV is {share}{side} the reactive baseline's {baseline.long_npv:,.0f}{wins}."


def proof(view: View) -> str:
    """The strength of the result, and what its figures rest on."""
    result, reservoir = view.result, view.problem.reservoir
    scored, everyone = len(result.realizations), len(reservoir.realizations)
    basis = (
        _counted(scored, "realization")
        if scored == everyone
        else f"{scored:,} of the {everyone:,} realizations"
    )
    if len(result.scenarios) > 1:
        basis += f" and {len(result.scenarios):,} price scenarios"
    searched = f"; the search used {_counted(len(view.sizes), 'representative')}" if view.sizes else ""
    engine = "the built-in simulator" if reservoir.engine is Engine.BUILTIN else "the external simulator"
    reused = f", {result.reused:,} of them saved from an earlier run" if result.reused else ""
    return (
        f"{_CLAIMS[result.status]} Figures are {'means over' if view.uncertain else 'for'} {basis}{searched}. "
        f"It took {_counted(result.simulations, 'simulation')} on {engine}{reused}."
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


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
