"""How large the shocks are that clusters share, judged from a fit's residuals.

A cluster's residuals sum to more than independent ones would. Setting the squares of those sums
equal to what is expected of them gives a variance for each kind of cluster. With equal weights this
is the unbiased quadratic estimator MINQUE(0). docs/errors.md has the equations.
"""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import pandas as pd
from scipy import optimize, sparse

from cpue_helpers.methods.clusters import LASTING
from cpue_helpers.methods.engine.design import Design, Inverse

FEWEST = 4  # degrees of freedom among clusters, below which their variance is a guess
MANY = 50  # those above which a variance below zero is known well enough to offset the others
_DENSE = 5_000_000  # the most entries in a dense table of clusters by coefficients


@dataclass(frozen=True)
class Scores:
    """A fit that makes X' score zero. A record outside it has no score and no weight."""

    design: Design
    inverse: Inverse
    rank: int
    score: np.ndarray  # each record's weighted residual
    weight: np.ndarray  # how much a shock of 1, on the model's scale, would add to it

    @cached_property
    def n(self) -> int:
        return int(np.count_nonzero(self.weight))

    @property
    def left(self) -> float:
        """The share of independent noise that stays in the residuals."""
        return max(self.n - self.rank, 1) / self.n


@dataclass(frozen=True)
class Shock:
    variance: float
    free: float  # the same, were the kinds with many clusters let go below zero
    df: float
    left: float  # the share of it that stays in the residuals
    weights: sparse.csr_array  # the weight of each cluster in each of the design's cells


class Kind(Protocol):
    """One kind of cluster in a fit. A mixed model has its own way to work these out."""

    observed: float  # the sum over clusters of the square of their scores' sum
    left: float
    weights: sparse.csr_array

    def expected(self, other: Any) -> float:
        """What the other's shocks, of variance 1, add to `observed`."""


def shocks(fit: Scores, clusters: Mapping[str, np.ndarray]) -> dict[str, Shock]:
    """The shock of each kind of cluster that the residuals can show."""
    return sized(_kinds(fit, clusters), fit.score, fit.weight, fit.left)


def sized(
    kinds: Mapping[str, Kind], score: np.ndarray, weight: np.ndarray, share: float
) -> dict[str, Shock]:
    """Solve for the variances. `share` is that of independent noise which stays in the scores."""
    total, squares = weight.sum(), weight @ weight
    kinds = {name: kind for name, kind in kinds.items() if kind.left > 1e-6}
    own = {name: kind.expected(kind) for name, kind in kinds.items()}
    df = {name: (total * kind.left) ** 2 / own[name] for name, kind in kinds.items()}
    # Clusters that are nearly all of one record cannot be told from the records' own noise.
    names = [
        name
        for name, kind in kinds.items()
        if (df[name] > FEWEST - 0.5 or name in LASTING)
        and squares * kind.left**2 / share < 0.95 * own[name]
    ]
    if not names:
        return {}
    expected = np.diag([own[name] for name in names])
    for a, b in itertools.combinations(range(len(names)), 2):
        expected[a, b] = expected[b, a] = kinds[names[a]].expected(kinds[names[b]])
    # Take away what the same records would give if each stood alone.
    left = np.array([kinds[name].left for name in names])
    expected -= squares * np.outer(left, left) / share
    observed = np.array([kinds[name].observed for name in names])
    observed -= score @ score * left / share
    many = np.array([df[name] >= MANY for name in names])
    return {
        name: Shock(variance, free, df[name], kinds[name].left, kinds[name].weights)
        for name, variance, free in zip(names, *_solve(expected, observed, many), strict=True)
    }


def _kinds(fit: Scores, clusters: Mapping[str, np.ndarray]) -> dict[str, "_Kind"]:
    """Records that share a cell and every cluster are summed first, to save work."""
    cells, filled = fit.design.cells, {}
    key, bound = cells.of_record, cells.size
    for name, cluster in clusters.items():
        if (blank := cluster < 0).any():  # each is a cluster of its own
            cluster = np.where(blank, cluster.max() + blank.cumsum(), cluster)
        size, filled[name] = int(cluster.max()) + 1, cluster
        if bound * size > 2**62:
            key, bound = pd.factorize(key)[0], len(key)
        key, bound = key * size + cluster, bound * size
    alike = pd.factorize(key)[0]
    one = np.empty(alike.max() + 1, np.intp)
    one[alike] = np.arange(len(alike))
    sums = replace(fit, score=np.bincount(alike, fit.score), weight=np.bincount(alike, fit.weight))
    return {name: _Kind(sums, cells.of_record[one], each[one]) for name, each in filled.items()}


class _Kind:
    """One kind of cluster, with Z for its indicators and M for the inverse of X'WX."""

    def __init__(self, fit: Scores, cell: np.ndarray, cluster: np.ndarray) -> None:
        design, records = fit.design, np.arange(len(cluster) + 1)
        self.cluster, self.size, self.inverse = cluster, cluster.max() + 1, fit.inverse
        self.observed = np.square(np.bincount(cluster, fit.score)).sum()
        self.members = sparse.csc_array((fit.weight, cluster, records)).tocsr()  # Z'W
        self.weights = self._table(cell, design.cells.size)
        self.sums = self.weights @ design.matrix  # B = Z'WX
        dense = self.size * design.width < min(_DENSE, 10 * self.sums.nnz)
        self.sums = self.sums.toarray() if dense else self.sums
        # M is applied to the smaller of B and B'B.
        self.few = dense and self.size < 2 * design.width
        if self.few:
            self.solved = self.inverse.after(self.sums)
            self.absorbed = self.sums.T @ self.solved  # B'BM
        else:
            self.absorbed = self.inverse.after(self.sums.T @ self.sums)
        self.left = 1 - np.trace(self.absorbed) / fit.weight.sum()

    def expected(self, other: "_Kind") -> float:
        """What the other's shocks, of variance 1, add to our squared sums: |Z'WZ - BMB'|²."""
        if other.size < self.size:
            return other.expected(self)
        if other is self:
            shared = sparse.diags_array(self.weights.sum(axis=1), format="csr")
        else:
            shared = self._table(other.cluster, other.size)
        passed = shared @ other.sums
        if self.few:
            cross = np.vdot(self.solved, _full(passed))
        else:
            cross = np.vdot(_full(self.sums.T @ passed), self.inverse.full)
        fitted = np.einsum("ij,ji->", self.absorbed, other.absorbed)
        return float(shared.data @ shared.data - 2 * cross + fitted)

    def _table(self, column: np.ndarray, width: int) -> sparse.csr_array:
        """Weights summed by cluster and column. As a product, it needs no sorting."""
        n = len(column)
        return self.members @ sparse.csr_array((np.ones(n), column, np.arange(n + 1)), (n, width))


def _full(matrix: np.ndarray | sparse.csr_array) -> np.ndarray:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def _solve(
    expected: np.ndarray, observed: np.ndarray, loose: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The variances with all held to zero or more, and with the loose ones left free."""
    scale = np.sqrt(expected.diagonal())
    roots, axes = np.linalg.eigh(expected / np.outer(scale, scale))
    kept = roots > 1e-8  # two kinds may be one and the same, as with a trip a year for each vessel
    root, axes = np.sqrt(roots[kept]), axes[:, kept].T
    left, right = root[:, None] * axes, axes @ (observed / scale) / root
    size = np.linalg.norm(right) or 1.0  # the solver's tolerance is absolute
    bounds = np.where(loose, -np.inf, 0), np.inf
    free = size * optimize.lsq_linear(left, right / size, bounds, "bvls").x
    return optimize.nnls(left, right)[0] / scale, free / scale
