"""The plan with the highest expected profit, which need not lie on the front."""

from fieldplan.audit import require_passed
from fieldplan.progress import Progress
from fieldplan.treatments.annual.audit import audit_plans
from fieldplan.treatments.annual.exact.general import SIDE_STUDY_STATES, Effort, GeneralSolver
from fieldplan.treatments.annual.model import AnnualModel
from fieldplan.treatments.annual.plans import AnnualPlan, evaluate_plans


def highest_profit(model: AnnualModel, progress: Progress) -> tuple[AnnualPlan | None, bool]:
    """The audited plan, or None with no oil price or after a stop; and whether it is proven the best."""
    problem = model.problem
    if problem.oil_price is None:
        return None, False
    loss = model.cost - problem.oil_price * model.expected_oil
    found = GeneralSolver(model, Effort(SIDE_STUDY_STATES, 1)).minimise(
        loss, model.rows(problem.limits), progress
    )
    if found.wells is None:
        return None, False
    (plan,) = evaluate_plans(model, [found.wells])
    require_passed(audit_plans(problem, [plan]))
    return plan, found.proven
