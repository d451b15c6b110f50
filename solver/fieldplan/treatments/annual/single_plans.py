"""The best plan on one measure, which need not lie on the front."""

from fieldplan.arrays import Floats
from fieldplan.audit import require_passed
from fieldplan.progress import Progress
from fieldplan.treatments.annual.audit import audit_plans
from fieldplan.treatments.annual.exact.general import SIDE_STUDY_STATES, Effort, GeneralSolver
from fieldplan.treatments.annual.model import AnnualModel
from fieldplan.treatments.annual.plans import AnnualPlan, evaluate_plans
from fieldplan.treatments.annual.problem import AnnualProblem


def highest_profit(model: AnnualModel, progress: Progress) -> tuple[AnnualPlan | None, bool]:
    """The audited plan, or None with no oil price or after a stop; and whether it is proven the best."""
    price = model.problem.oil_price
    return (None, False) if price is None else _best(model, model.cost - price * model.expected_oil, progress)


def cheapest_plan(problem: AnnualProblem) -> AnnualPlan | None:
    """The audited plan, or None if none was found."""
    model = AnnualModel.of(problem)
    return _best(model, model.cost, Progress())[0]


def _best(model: AnnualModel, objective: Floats, progress: Progress) -> tuple[AnnualPlan | None, bool]:
    solver = GeneralSolver(model, Effort(SIDE_STUDY_STATES, failures=1))
    found = solver.minimise(objective, model.rows(model.problem.limits), progress, tie=-model.goal)
    if found.wells is None:
        return None, False
    (plan,) = evaluate_plans(model, [found.wells])
    require_passed(audit_plans(model.problem, [plan]))
    return plan, found.proven
