"""The analytic hierarchy process: weights from pairwise judgements on a tree of criteria."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.decision.criteria import GOAL, Criterion, Judgement, check_judgements, families
from fieldplan.decision.topsis import unit_weights

CONSISTENCY_LIMIT = 0.1
"""Saaty's: judgements with a tenth of the inconsistency of random ones still give sound weights."""

# The mean consistency index of random matrices, by size (Saaty, 1980).
_RANDOM_INDEX = {3: 0.58, 4: 0.90, 5: 1.12, 6: 1.24, 7: 1.32, 8: 1.41, 9: 1.45, 10: 1.49}
# Saaty's scale of judgements runs from 1/9 to 9.
_SCALE_END = 9.0


@dataclass(frozen=True)
class Misfit:
    """The judgement that fits worst in an inconsistent group.

    Attributes:
        parent: The group's name.
        judgement: The one to revise.
        suggested: The ratio that the others imply for it: from 1/9 to 9, unless the group's own go beyond that.
        consistency_after: The group's consistency ratio with that one change.
    """

    parent: str
    judgement: Judgement
    suggested: float
    consistency_after: float


@dataclass(frozen=True)
class Weighting:
    """The outcome of AHP.

    ``weights`` has the leaves, in the order given, and sums to 1. ``local_weights`` has every criterion's
    share among its siblings, and ``overall_weights`` its share of the whole. ``consistency`` has a ratio for
    each parent and for ``GOAL``. ``misfits`` has an entry for each ratio above ``CONSISTENCY_LIMIT``.
    """

    weights: Mapping[str, float]
    local_weights: Mapping[str, float]
    overall_weights: Mapping[str, float]
    consistency: Mapping[str, float]
    misfits: tuple[Misfit, ...]


def ahp(criteria: Sequence[Criterion], judgements: Sequence[Judgement]) -> Weighting:
    """Weigh the criteria: by the principal eigenvector of each group's judgements, or by its own weights.

    Args:
        criteria: The tree, in any order. A group whose members all have a ``weight`` takes those.
        judgements: One for each pair of siblings in every other group.

    Raises ``InputError`` for a broken tree, or naming the pairs not judged.
    """
    given = {criterion.name: criterion.weight for criterion in criteria if criterion.weight is not None}
    groups = families(criteria)
    check_judgements(criteria, judgements)
    local, overall, consistency, misfits = {}, {GOAL: 1.0}, {}, []
    for parent, siblings in groups.items():
        theirs = [judgement for judgement in judgements if judgement.first in siblings]
        if given.keys() >= set(siblings):
            shares, consistency[parent] = unit_weights([given[name] for name in siblings], len(siblings)), 0.0
        else:
            shares, consistency[parent] = _priorities(_matrix(siblings, theirs))
        for name, share in zip(siblings, shares.tolist(), strict=True):
            local[name], overall[name] = share, overall[parent] * share
        if consistency[parent] > CONSISTENCY_LIMIT:
            misfits.append(_worst_fit(parent, siblings, theirs))
    names = [criterion.name for criterion in criteria]
    return Weighting(
        weights={name: overall[name] for name in names if name not in groups},
        local_weights={name: local[name] for name in names},
        overall_weights={name: overall[name] for name in names},
        consistency=consistency,
        misfits=tuple(misfits),
    )


def _matrix(siblings: list[str], judgements: Sequence[Judgement]) -> Floats:
    matrix = np.ones((len(siblings), len(siblings)))
    for judgement in judgements:
        first, second = siblings.index(judgement.first), siblings.index(judgement.second)
        matrix[first, second], matrix[second, first] = judgement.ratio, 1 / judgement.ratio
    return matrix


def _priorities(matrix: Floats) -> tuple[Floats, float]:
    """The principal eigenvector, scaled to sum to 1, and the consistency ratio."""
    size = len(matrix)
    values, vectors = np.linalg.eig(matrix)
    principal = values.real.argmax()
    vector = np.abs(vectors[:, principal].real)
    excess = float(values[principal].real) - size
    if size <= 2 or excess < 1e-12:
        return vector / vector.sum(), 0.0
    # Beyond the table, the mean eigenvalue of random matrices grows in a straight line with their size.
    random_index = _RANDOM_INDEX.get(size, (1.7699 * size - 4.3513) / (size - 1))
    return vector / vector.sum(), excess / (size - 1) / random_index


def _worst_fit(parent: str, siblings: list[str], judgements: Sequence[Judgement]) -> Misfit:
    matrix = _matrix(siblings, judgements)
    shares, _ = _priorities(matrix)
    error = np.abs(np.log(matrix * shares[None, :] / shares[:, None]))
    worst = [
        judgement
        for judgement in judgements
        if math.isclose(error[siblings.index(judgement.first), siblings.index(judgement.second)], error.max())
    ]
    # Among three siblings all three judgements fit equally badly: take one that can be revised on the scale.
    revised = [_revise(parent, siblings, matrix, judgement) for judgement in worst[:10]]
    return min(revised, key=lambda misfit: round(misfit.consistency_after, 9))


def _revise(parent: str, siblings: list[str], matrix: Floats, judgement: Judgement) -> Misfit:
    first, second = siblings.index(judgement.first), siblings.index(judgement.second)
    # Harker's matrix: its eigenvector gives the weights as if this pair had not been judged.
    trial = matrix.copy()
    trial[first, second] = trial[second, first] = 0.0
    trial[first, first] = trial[second, second] = 2.0
    shares, _ = _priorities(trial)
    end = max(_SCALE_END, float(matrix.max()))
    suggested = float(np.clip(shares[first] / shares[second], 1 / end, end))
    trial = matrix.copy()
    trial[first, second], trial[second, first] = suggested, 1 / suggested
    return Misfit(parent, judgement, suggested, _priorities(trial)[1])
