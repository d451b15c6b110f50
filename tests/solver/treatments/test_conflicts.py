import pytest

from fieldplan.treatments.limits import BUDGET, TARGET, ConflictError, Limit, Move, smallest_conflict

LIMITS = [Limit(name, 1) for name in "ABCDEF"]


@pytest.mark.parametrize(
    ("conflicts", "smallest"), [(["ABC"], "ABC"), (["ABC", "EF"], "EF"), (["AB", "CDE", "F"], "F")]
)
def test_the_smallest_of_several_conflicts_is_found(conflicts, smallest):
    def feasible(some):
        return not any(set(conflict) <= {limit.name for limit in some} for conflict in conflicts)

    assert "".join(limit.name for limit in smallest_conflict(LIMITS, feasible)) == smallest


def test_a_conflict_says_how_far_each_limit_must_move():
    moves = [Move(Limit(TARGET, 900, 2027), 850, True), Move(Limit("Rig days", 40, 2027), 46, False)]
    assert str(ConflictError(moves, lambda limit: f"Cell of {limit.name}")).splitlines()[1:] == [
        "Cell of Production target: Production target, year 2027 is 900, and would have to fall by 50 to 850.",
        "Cell of Rig days: Rig days, year 2027 is 40, and would have to rise by 6 to 46.",
        "After moving only Rig days, year 2027, other limits would still conflict.",
    ]


@pytest.mark.parametrize(
    ("name", "value", "step"),
    [(BUDGET, 5e8, 1e6), (BUDGET, 2e7, 1e6), (BUDGET, 35, 1), ("Rig days", 365, 1), ("Proppant", 4e6, 1e4)],
)
def test_a_limit_is_eased_by_a_round_step(name, value, step):
    assert Limit(name, value).step == step
