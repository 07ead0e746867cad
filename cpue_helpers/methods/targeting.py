"""What a set was after, judged by the mix of species that it or its trip caught."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.cluster import hierarchy, vq
from scipy.spatial.distance import cdist

from cpue_helpers.core.errors import InputError

_SAMPLE = 2000  # mixes from which the clusters are found; the rest join the nearest
_MOST = 5  # clusters


@dataclass(frozen=True)
class Targets:
    labels: pd.Series  # each record's cluster
    mixes: pd.DataFrame  # each cluster's mean share of each species
    silhouette: float  # from 0 for no structure, to 1 for clusters that stand well apart


def find_targets(catches: pd.DataFrame, trips: pd.Series | None = None, seed: int = 1) -> Targets:
    """Ward's clusters of the species' shares: the fewest that stand nearly as well apart as any.

    With `trips`, a trip's sets go together: one set's mix is mostly luck. Sets that caught none
    of the species take the commonest cluster, since a cluster of their own would hide the zeros.
    """
    totals = catches if trips is None else catches.groupby(trips, dropna=False).transform("sum")
    shares = totals.div(totals.sum(axis=1), axis=0).dropna()
    # Roots or logs would set a share of zero apart, and so make a cluster of bad luck.
    points = shares.to_numpy(float)
    units = points if trips is None else points[~trips.loc[shares.index].duplicated().to_numpy()]
    if catches.shape[1] < 2 or len(np.unique(units, axis=0)) <= _MOST:
        raise InputError("`targets` needs two or more species whose mix varies among the records.")
    sample = np.random.default_rng(seed).permutation(units)[:_SAMPLE]
    tree, distances = hierarchy.ward(sample), cdist(sample, sample)
    cuts = [hierarchy.fcluster(tree, k, "maxclust") for k in range(2, _MOST + 1)]
    widths = [_silhouette(distances, cut) for cut in cuts]
    best = next(k for k, width in enumerate(widths) if width > max(widths) - 0.05)
    centres = pd.DataFrame(sample).groupby(cuts[best]).mean().to_numpy()
    nearest = pd.Series(vq.vq(points, centres)[0], shares.index)
    mixes = shares.groupby(nearest).mean().loc[nearest.value_counts().index]
    names = {
        k: f"{n}: {mix.idxmax()} {mix.max():.0%}" for n, (k, mix) in enumerate(mixes.iterrows(), 1)
    }
    labels = nearest.reindex(catches.index, fill_value=mixes.index[0]).map(names)
    return Targets(labels, mixes.rename(names), widths[best])


def _silhouette(distances: np.ndarray, labels: np.ndarray) -> float:
    """How much nearer each point is to its own cluster than to the next, on average."""
    member = labels[:, None] == np.unique(labels)
    sums, sizes = distances @ member, member.sum(axis=0)
    own = sums[member] / np.maximum(member @ sizes - 1, 1)
    other = np.where(member, np.inf, sums / sizes).min(axis=1)
    return float(np.mean((other - own) / np.maximum(np.maximum(own, other), 1e-12)))
