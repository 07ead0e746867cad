"""The columns that stand for each kind of term, scaled so that every penalty is diagonal."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy import linalg
from scipy.interpolate import CubicSpline
from scipy.sparse.linalg import eigsh
from scipy.spatial.distance import cdist

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.names import key
from cpue_helpers.methods.engine.formula import Term
from cpue_helpers.methods.engine.matrix import Block, combined
from cpue_helpers.methods.engine.places import Axes, ground, numbers

SMOOTH_RANK = 10  # with the constant, as mgcv counts it
FIELD_RANKS = {"field": 200, "spatiotemporal": 100}
_KNOTS, _CURVE_KNOTS = 400, 1000
_DISTINCT = 3000  # past this many values or positions, near neighbours share a row of the basis
_PERIODS = {"month": 12, "quarter": 4, "week": 52, "hour": 24, "dayofyear": 365.25, "lon": 360}

Shape = Callable[[np.ndarray], np.ndarray]  # never a closure, so that a fit can be pickled


class Basis(ABC):
    penalties: np.ndarray  # a row for each variance, and in it a weight for each column

    @abstractmethod
    def at(self, table: pd.DataFrame, pooled: bool = False) -> Block:
        """The term's columns for these rows; `pooled` lets near neighbours share theirs."""


class Levels(Basis):
    """An indicator for each level that was seen."""

    def __init__(self, term: Term, records: pd.DataFrame) -> None:
        self.columns = list(term.columns)
        codes = [pd.factorize(records[name], sort=True)[0] for name in self.columns]
        self.levels = pd.MultiIndex.from_frame(records[self.columns].iloc[combined(codes)[1]])
        self.penalties = np.ones((1, len(self.levels)))

    def at(self, table: pd.DataFrame, pooled: bool = False) -> Block:
        codes = self.levels.get_indexer(pd.MultiIndex.from_frame(table[self.columns]))
        return Block(codes, len(self.levels))


class Curve(Basis):
    """A function of one column, which averages zero over the records."""

    def __init__(self, term: Term, records: pd.DataFrame, like: "Curve | None" = None) -> None:
        self.term, self.name = term, term.columns[0]
        x = self._read(records)
        distinct = np.unique(x)
        if len(distinct) < 2:
            raise InputError(f"`{self.name}` has one value in the fitted records. Drop {term}.")
        self.ends = distinct[[0, -1]]
        self.shape: Shape
        if like and len(like.penalties):
            self.shape, self.penalties = like.shape, like.penalties
        elif term.kind == "cyclic":
            self.shape, self.penalties = _waves(distinct, self.name)
        elif term.kind == "smooth" and len(distinct) > 2:
            self.shape, self.penalties = _thin_plate(distinct)
        else:
            scale = np.log if term.kind == "log" else np.asarray
            self.middle, self.sd = scale(x).mean(), scale(x).std()
            self.shape = partial(_line, scale, self.middle, self.sd)
            self.penalties = np.zeros((0, 1))
        codes, values = self._pool(x, True)
        self.mean = np.bincount(codes) @ self.shape(values) / len(x)

    def at(self, table: pd.DataFrame, pooled: bool = False) -> Block:
        codes, values = self._pool(self._read(table), pooled)
        return Block(codes, len(values), self.shape(values) - self.mean)

    def _read(self, table: pd.DataFrame) -> np.ndarray:
        x = numbers(table, self.name)
        if self.term.kind == "log" and (x <= 0).any():
            raise InputError(
                f"`{self.name}` is zero or less in {(x <= 0).sum():,} rows, and has no logarithm. "
                f"Drop them, or use linear({self.name}) or s({self.name})."
            )
        return x

    def _pool(self, x: np.ndarray, pooled: bool) -> tuple[np.ndarray, np.ndarray]:
        codes, values = pd.factorize(x, sort=True)
        if not pooled or len(values) <= _DISTINCT or not len(self.penalties):
            return codes, values
        # Bins that are narrow in both value and rank suit a skewed column too.
        place = (values - values[0]) / np.ptp(values) + np.linspace(0, 1, len(values))
        codes = pd.factorize((place * _DISTINCT / 2).astype(int))[0][codes]
        return codes, np.bincount(codes, x) / np.bincount(codes)


def _thin_plate(distinct: np.ndarray) -> tuple[Shape, np.ndarray]:
    """A thin plate regression spline: a free slope, and the smoothest shapes of a cubic spline."""
    low, span = distinct[0], np.ptp(distinct)
    knots = np.unique(((distinct - low) / span).round(7))
    knots = knots[np.linspace(0, len(knots) - 1, min(len(knots), _CURVE_KNOTS)).round().astype(int)]
    kernel = abs(knots[:, None] - knots) ** 3
    if len(knots) > 100:  # only a few eigenvectors are needed
        axes = eigsh(kernel, SMOOTH_RANK, v0=1 + knots)[1]
    else:
        roots, axes = linalg.eigh(kernel)
        axes = axes[:, np.argsort(-abs(roots))[:SMOOTH_RANK]]
    axes = axes @ linalg.null_space(np.vander(knots, 2).T @ axes)
    roughness, turn = np.linalg.eigh(axes.T @ kernel @ axes)
    kept = roughness > 1e-12 * roughness.max(initial=0)  # values that nearly coincide add no shape
    shapes = kernel @ _signed(axes @ turn[:, kept]) / np.sqrt(roughness[kept])
    spline = CubicSpline(knots, np.column_stack([knots, shapes]), bc_type="natural")
    penalties = np.append(0.0, np.ones(kept.sum()))[None][: int(kept.any())]
    return partial(_spline, spline, low, span), penalties


def _spline(spline: CubicSpline, low: float, span: float, x: np.ndarray) -> np.ndarray:
    unit = (x - low) / span
    inside = unit.clip(0, 1)  # past the ends it runs straight on
    return spline(inside) + (unit - inside)[:, None] * spline(inside, 1)


def _line(scale: Shape, middle: float, sd: float, x: np.ndarray) -> np.ndarray:
    return (scale(x)[:, None] - middle) / sd


def _signed(vectors: np.ndarray) -> np.ndarray:
    """An eigenvector's sign depends on the processor, and would alter the draws that REML uses."""
    return vectors * np.sign(np.random.default_rng(0).normal(size=len(vectors)) @ vectors)


def _waves(distinct: np.ndarray, name: str) -> tuple[Shape, np.ndarray]:
    """Sines and cosines, penalized by their squared second derivatives."""
    period = _PERIODS.get(key(name), np.ptp(distinct) + np.diff(distinct).min())
    # Whole months or quarters cannot show a wave shorter than two of them.
    most = 6 if (distinct % 1).any() else int(np.clip(period // 2, 1, 6))
    cycles = np.arange(1.0, most + 1)
    return partial(_sines, cycles / period), np.tile(cycles**4, 2)[None]


def _sines(frequencies: np.ndarray, x: np.ndarray) -> np.ndarray:
    angle = 2 * np.pi * x[:, None] * frequencies
    return np.hstack([np.sin(angle), np.cos(angle)])


class Field(Basis):
    """The smoothest patterns over the ground, each averaging zero there, with a mean square of 1.

    One penalty is on their size and one on their curvature. The balance of the two sets how far
    the field's correlation reaches, so a range is estimated with no change of basis.
    """

    def __init__(self, term: Term, records: pd.DataFrame, like: "Field | None" = None) -> None:
        self.axes, self.by = Axes.of(*term.columns), term.columns[2:]
        self.levels = Levels(Term("random", self.by), records) if self.by else None
        self.knots: np.ndarray = like.knots if like else _spread_out(self._pool(records, True)[1])
        if len(self.knots) < 4:
            raise InputError(f"A field needs four positions or more. Drop {term}.")
        distance = cdist(self.knots, self.knots)
        self.reach = distance.max() / 2
        kernel = np.exp(-distance / self.reach)
        self.mean = kernel.mean(axis=0)
        roots, axes = linalg.eigh(kernel - self.mean - self.mean[:, None] + self.mean.mean())
        rank = min(FIELD_RANKS[term.kind], int((roots > 1e-8 * roots[-1]).sum()))
        roots, axes = roots[::-1][:rank], _signed(axes[:, ::-1][:, :rank])
        self.patterns = axes / roots * np.sqrt(len(self.knots))
        # This kernel's eigenvalues fall as frequency cubed; curvature rises as its fourth power.
        penalties = np.array([np.ones(rank), (roots[0] / roots) ** (4 / 3)])
        self.penalties = np.tile(penalties, len(self.levels.levels) if self.levels else 1)

    def at(self, table: pd.DataFrame, pooled: bool = False) -> Block:
        codes, points = self._pool(table, pooled)
        basis = np.vstack(
            [
                (np.exp(-cdist(some, self.knots) / self.reach) - self.mean) @ self.patterns
                for some in np.array_split(points, len(points) // 10_000 + 1)
            ]
        )
        block = Block(codes, len(basis), basis)
        if not self.levels:
            return block
        group = self.levels.at(table)
        codes, first = combined([group.codes + 1, block.codes])
        edges = np.searchsorted(group.codes[first], np.arange(group.size + 1))
        return Block(codes, len(first), basis[block.codes[first]], edges)

    def _pool(self, table: pd.DataFrame, pooled: bool) -> tuple[np.ndarray, np.ndarray]:
        points = self.axes.points(table)
        # One axis is often enough to show that there are too many positions, and needs no sorting.
        if not pooled or len(pd.unique(points[:, 0])) <= _DISTINCT:
            codes, first = combined([pd.factorize(each, sort=True)[0] for each in points.T])
            if not pooled or len(first) <= _DISTINCT:
                return codes, points[first]
        across = 200.0
        while (codes := ground(table, self.axes, across).of_record).max() >= _DISTINCT:
            across *= 0.95 * np.sqrt(_DISTINCT / codes.max())
        sums = np.column_stack([np.bincount(codes, each) for each in points.T])
        return codes, sums / np.bincount(codes)[:, None]


def _spread_out(points: np.ndarray) -> np.ndarray:
    """Knots, each the point farthest from those before it."""
    if len(points) <= _KNOTS:
        return points
    chosen, gap = [], cdist(points.mean(axis=0)[None], points)[0]
    for step in range(_KNOTS):
        chosen.append(gap.argmax())
        gap = np.minimum(gap if step else np.inf, cdist(points[chosen[-1:]], points)[0])
    return points[chosen]


def basis_of(term: Term, records: pd.DataFrame, like: Basis | None = None) -> Basis:
    """A variance belongs to its basis, so a fit that borrows the one borrows the other."""
    if term.kind == "random":
        return Levels(term, records)
    if term.kind in FIELD_RANKS:
        return Field(term, records, like if isinstance(like, Field) else None)
    return Curve(term, records, like if isinstance(like, Curve) else None)
