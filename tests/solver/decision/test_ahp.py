import json
from itertools import combinations

import numpy as np
import pytest
from pymcdm.weights.subjective import AHP

from fieldplan import InputError
from fieldplan.decision import Criterion, Judgement, ahp, topsis
from fieldplan.decision.criteria import missing_pairs
from fieldplan_excel.studies.ranking.example import example
from tests.support.needs import shared


def flat(names):
    return [Criterion(name) for name in names]


def consistent(weights):
    return [Judgement(a, b, weights[a] / weights[b]) for a, b in combinations(weights, 2)]


def published():
    tables = example().tables
    criteria, plans = tables["Criteria"].rows, tables["Alternatives"].rows
    weighting = ahp(
        [Criterion(*row[:2]) for row in criteria], [Judgement(*row) for row in tables["Judgements"].rows]
    )
    directions = [row[2] for row in criteria if row[2]]
    return weighting, topsis([row[1:] for row in plans], list(weighting.weights.values()), directions)


def test_the_published_weights_and_order_reproduce():
    weighting, ranking = published()
    printed = [0.315607, 0.085948, 0.160370, 0.075834, 0.104506, 0.040278, 0.047596, 0.169860]
    assert list(weighting.weights.values()) == pytest.approx(printed, abs=0.0012)
    assert [index + 1 for index in ranking.order] == [3, 7, 5, 9, 2, 1, 8, 10, 4, 6]
    assert weighting.misfits == ()


def test_the_reference_figures_reproduce():
    reference = json.loads(shared("examples/ranking.json").read_text(encoding="utf-8"))
    weighting, ranking = published()
    assert weighting.weights == pytest.approx(reference["weights"], abs=1e-12)
    assert weighting.consistency == pytest.approx(reference["consistency"], abs=1e-12)
    assert ranking.closeness == pytest.approx(list(reference["closeness"].values()), abs=1e-12)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("size", range(3, 10))
def test_weights_agree_with_pymcdm(size):
    random, matrix = np.random.default_rng(size), np.ones((size, size))
    judgements = []
    for first, second in combinations(range(size), 2):
        ratio = float(random.integers(1, 10)) ** random.choice([-1, 1])
        matrix[first, second], matrix[second, first] = ratio, 1 / ratio
        judgements.append(Judgement(str(first), str(second), ratio))
    weights = ahp(flat(map(str, range(size))), judgements).weights
    assert list(weights.values()) == pytest.approx(AHP(matrix=matrix)(), abs=1e-9)


@pytest.mark.parametrize("size", [1, 2, 3, 14])
def test_consistent_judgements_give_back_their_weights(size):
    weights = {f"C{n}": n / (size * (size + 1) / 2) for n in range(1, size + 1)}
    weighting = ahp(flat(weights), consistent(weights))
    assert weighting.weights == pytest.approx(weights)
    assert weighting.consistency == {"Goal": 0}


def test_a_judgement_typed_the_wrong_way_round_is_named_with_its_true_value():
    weights = {"A": 6, "B": 3, "C": 2, "D": 1, "E": 1}
    slip = Judgement("A", "D", 1 / 6)
    judgements = [slip if (j.first, j.second) == ("A", "D") else j for j in consistent(weights)]
    (misfit,) = ahp(flat(weights), judgements).misfits
    assert (misfit.parent, misfit.judgement) == ("Goal", slip)
    assert (misfit.suggested, misfit.consistency_after) == pytest.approx((6, 0))


def test_among_three_the_suggestion_stays_on_the_scale():
    judgements = [Judgement("A", "B", 5), Judgement("B", "C", 4), Judgement("A", "C", 2)]
    (misfit,) = ahp(flat("ABC"), judgements).misfits
    assert (misfit.judgement, misfit.suggested) == (judgements[0], pytest.approx(2 / 4))


def test_missing_pairs_are_named():
    judgements = [Judgement("B", "A", 2)]
    assert missing_pairs(flat("ABC"), judgements) == [("A", "C"), ("B", "C")]
    with pytest.raises(InputError, match="'A' against 'C'; 'B' against 'C'"):
        ahp(flat("ABC"), judgements)


@pytest.mark.parametrize(
    ("criteria", "pairs", "message"),
    [
        ([], [], "At least one"),
        (flat("AA"), [], "listed twice"),
        (flat(["Goal"]), [], "top of the tree"),
        ([Criterion("A", "Z")], [], "parent 'Z'"),
        ([Criterion("A", "B"), Criterion("B", "A")], [], "circle"),
        (flat("AB"), [("A", "Z", 2)], "names 'Z'"),
        (flat("AB"), [("A", "B", 2), ("B", "A", 2)], "compared twice"),
        (flat("AB"), [("A", "B", 0)], "above 0"),
        (flat("AB"), [("A", "A", 1)], "against itself"),
        ([Criterion("A"), Criterion("B", "A")], [("A", "B", 2)], "only siblings"),
    ],
)
def test_a_broken_tree_is_refused(criteria, pairs, message):
    with pytest.raises(InputError, match=message):
        ahp(criteria, [Judgement(*pair) for pair in pairs])
