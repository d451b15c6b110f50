"""A few weighted members that stand for a whole ensemble, chosen by k-means."""

from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.errors import InputError

# k-means often stops at a poor clustering, and a restart on a few components costs little.
_RESTARTS = 30
# The last components are mostly cell-by-cell noise, which makes all members look equally far apart.
_VARIANCE_KEPT = 0.9


@dataclass(frozen=True, eq=False)
class Representatives:
    """``members`` are indices into the ensemble, ascending; ``sizes`` say how many each stands for."""

    members: Ints
    sizes: Ints

    @property
    def weights(self) -> Floats:
        """Each representative's share of the ensemble."""
        return self.sizes / self.sizes.sum()


def choose_representatives(features: Floats, count: int, seed: int = 1) -> Representatives:
    """Cluster an ensemble, and keep the member nearest each centre.

    Args:
        features: (members, features), all on one scale, such as each cell's log permeability.
        count: How many to keep. Fewer come back where there are fewer distinct members.
        seed: Starts the random numbers.
    """
    if count < 1:
        raise InputError(f"The number of representatives must be at least 1, not {count}.")
    if features.ndim != 2 or features.size == 0 or not np.isfinite(features).all():
        raise InputError("Representatives need a row of finite features for each member.")
    if count >= len(features):
        return Representatives(np.arange(len(features)), np.ones(len(features), dtype=np.int64))
    points = _principal_components(features)
    labels = _cluster(points, min(count, len(np.unique(points, axis=0))), np.random.default_rng(seed))
    clusters = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    members = np.array([cluster[np.argmin(_scatter(points[cluster]))] for cluster in clusters])
    order = np.argsort(members)
    return Representatives(members[order], np.array([len(cluster) for cluster in clusters])[order])


def _principal_components(features: Floats) -> Floats:
    """Scores on the leading components, scaled to at most 1 and rounded so that equal members tie."""
    centred = features - features.mean(axis=0)
    # There are far more cells than members, so the members' Gram matrix is the small one.
    variances, vectors = np.linalg.eigh((centred @ centred.T).astype(float))
    variances, vectors = variances[::-1].clip(min=0), vectors[:, ::-1]
    if variances[0] == 0:
        return np.zeros((len(features), 1))
    kept = int(np.searchsorted(np.cumsum(variances), _VARIANCE_KEPT * variances.sum())) + 1
    return np.round(vectors[:, :kept] * np.sqrt(variances[:kept] / variances[0]), 9)


def _cluster(points: Floats, count: int, random: np.random.Generator) -> Ints:
    """The labels of the tightest of several k-means runs."""
    from scipy.cluster.vq import ClusterError, kmeans2

    best, least = np.zeros(len(points), dtype=np.int64), np.inf
    for _ in range(_RESTARTS):
        try:
            _, labels = kmeans2(points, count, iter=30, minit="++", missing="raise", seed=random)
        except ClusterError:
            continue
        scatter = sum(_scatter(points[labels == label]).sum() for label in range(count))
        if scatter < least - 1e-9:
            best, least = labels, scatter
    return best


def _scatter(points: Floats) -> Floats:
    # The two members of a pair are equally near their centre: rounding makes the first one win.
    return np.round(((points - points.mean(axis=0)) ** 2).sum(axis=1), 12)
