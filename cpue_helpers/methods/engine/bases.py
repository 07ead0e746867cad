"""The columns that stand for each kind of term, scaled so that every penalty is diagonal."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg
from scipy.interpolate import CubicSpline
from scipy.sparse.linalg import eigsh
from scipy.spatial.distance import cdist

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.names import key
from cpue_helpers.methods.engine.formula import MOVING, Term
from cpue_helpers.methods.engine.matrix import Block, combined
from cpue_helpers.methods.engine.places import Axes, ground, numbers

SMOOTH_RANK = 10  # with the constant, as mgcv counts it
FIELD_RANKS = {"field": 200, "spatiotemporal": 100, "drift": 40, "seasonal": 20}
MOST_SMOOTHS, MOST_AREAS = 30, 150
_KNOTS, _CURVE_KNOTS = 400, 1000
_DISTINCT = 3000  # past this many values or positions, near neighbours share a row of the basis
_COARSE = 900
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
        self.penalty: np.ndarray
        if like and len(like.penalty):
            self.shape, self.penalty = like.shape, like.penalty
        elif term.kind == "cyclic":
            self.shape, self.penalty = _waves(distinct, self.name)
        elif term.kind in ("smooth", "smooths") and len(distinct) > 2:
            self.shape, self.penalty = _thin_plate(distinct, term.k or SMOOTH_RANK)
        else:
            scale = np.log if term.kind in ("log", "log offset") else np.asarray
            self.middle, self.sd = scale(x).mean(), scale(x).std()
            self.shape = partial(_line, scale, self.middle, self.sd)
            self.penalty = np.zeros((0, 1))
        codes, values = self._pool(x, True)
        self.mean = np.bincount(codes) @ self.shape(values) / len(x)
        self.by = Levels(Term("random", term.columns[1:]), records) if term.columns[1:] else None
        if self.by and len(self.by.levels) > MOST_SMOOTHS:
            raise InputError(f"{term} would be over {MOST_SMOOTHS} smooths. `by` names a factor.")
        # The curves of the levels share one smoothing parameter, so a rare level borrows it.
        self.penalties = np.tile(self.penalty, len(self.by.levels) if self.by else 1)

    def at(self, table: pd.DataFrame, pooled: bool = False) -> Block:
        codes, values = self._pool(self._read(table), pooled)
        block = Block(codes, len(values), self.shape(values) - self.mean)
        return _in_runs(block, self.by.at(table)) if self.by else block

    def _read(self, table: pd.DataFrame) -> np.ndarray:
        x = numbers(table, self.name)
        if self.term.kind in ("log", "log offset") and (x <= 0).any():
            raise InputError(
                f"`{self.name}` is zero or less in {(x <= 0).sum():,} rows, and has no logarithm. "
                f"Drop them, or use linear({self.name}) or s({self.name})."
            )
        return x

    def _pool(self, x: np.ndarray, pooled: bool) -> tuple[np.ndarray, np.ndarray]:
        codes, values = pd.factorize(x, sort=True)
        if not pooled or len(values) <= _DISTINCT or not len(self.penalty):
            return codes, values
        # Bins that are narrow in both value and rank suit a skewed column too.
        place = (values - values[0]) / np.ptp(values) + np.linspace(0, 1, len(values))
        codes = pd.factorize((place * _DISTINCT / 2).astype(int))[0][codes]
        return codes, np.bincount(codes, x) / np.bincount(codes)


def _thin_plate(distinct: np.ndarray, rank: int) -> tuple[Shape, np.ndarray]:
    """A thin plate regression spline: a free slope, and the smoothest shapes of a cubic spline."""
    low, span = distinct[0], np.ptp(distinct)
    knots = np.unique(((distinct - low) / span).round(7))
    knots = knots[np.linspace(0, len(knots) - 1, min(len(knots), _CURVE_KNOTS)).round().astype(int)]
    kernel = abs(knots[:, None] - knots) ** 3
    if len(knots) > max(100, 2 * rank):  # only a few eigenvectors are needed
        axes = eigsh(kernel, rank, v0=1 + knots)[1]
    else:
        roots, axes = linalg.eigh(kernel)
        axes = axes[:, np.argsort(-abs(roots))[:rank]]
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


def _in_runs(block: Block, group: Block, mix: np.ndarray | None = None) -> Block:
    """The same columns again for each level of a group."""
    assert block.basis is not None
    codes, first = combined([group.codes + 1, block.codes])
    edges = np.searchsorted(group.codes[first], np.arange(group.size + 1))
    return Block(codes, len(first), block.basis[block.codes[first]], edges, mix)


class Surface:
    """The smoothest patterns over the ground, each averaging zero there, with a mean square of 1.

    One penalty is on their size and one on their curvature. The balance of the two sets how far
    a field's correlation reaches, so a range is estimated with no change of basis.
    """

    def __init__(self, term: Term, records: pd.DataFrame, most: int, like: Any = None) -> None:
        self.axes, self.most = Axes.of(*term.place), most
        pooled = self._pool(records, True)
        self.knots: np.ndarray = like.knots if like else _spread_out(pooled[1])
        if len(self.knots) < 4:
            raise InputError(f"A field needs four positions or more. Drop {term}.")
        distance = cdist(self.knots, self.knots)
        self.reach = distance.max() / 2
        kernel = np.exp(-distance / self.reach)
        self.mean = kernel.mean(axis=0)
        roots, axes = linalg.eigh(kernel - self.mean - self.mean[:, None] + self.mean.mean())
        rank = int((roots > 1e-8 * roots[-1]).sum())
        roots, axes = roots[::-1][:rank], _signed(axes[:, ::-1][:, :rank])
        self.patterns = axes / roots * np.sqrt(len(self.knots))
        # This kernel's eigenvalues fall as frequency cubed; curvature rises as its fourth power.
        self.penalties = np.array([np.ones(rank), (roots[0] / roots) ** (4 / 3)])
        self._fitted = records, pooled

    def at(self, table: pd.DataFrame, pooled: bool, rank: int) -> Block:
        same = pooled and table is self._fitted[0]
        codes, points = self._fitted[1] if same else self._pool(table, pooled)
        basis = [
            (np.exp(-cdist(some, self.knots) / self.reach) - self.mean) @ self.patterns[:, :rank]
            for some in np.array_split(points, len(points) // 10_000 + 1)
        ]
        return Block(codes, len(points), np.vstack(basis))

    def _pool(self, table: pd.DataFrame, pooled: bool) -> tuple[np.ndarray, np.ndarray]:
        points = self.axes.points(table)
        # One axis is often enough to show that there are too many positions, and needs no sorting.
        if not pooled or len(pd.unique(points[:, 0])) <= _DISTINCT:
            codes, first = combined([pd.factorize(each, sort=True)[0] for each in points.T])
            if not pooled or len(first) <= _DISTINCT:
                return codes, points[first]
        across = 200 if self.most == _DISTINCT else 1.5 * np.sqrt(self.most)
        while (codes := ground(table, self.axes, across).of_record).max() >= self.most:
            across *= 0.95 * np.sqrt(self.most / codes.max())
        sums = np.column_stack([np.bincount(codes, each) for each in points.T])
        return codes, sums / np.bincount(codes)[:, None]


class Areas:
    """In place of a Surface, where only areas are known: each may differ from their mean."""

    def __init__(self, term: Term, records: pd.DataFrame) -> None:
        self.levels = Levels(Term("random", term.place), records)
        if not 2 <= (count := len(self.levels.levels)) <= MOST_AREAS:
            raise InputError(f"{term} needs from 2 to {MOST_AREAS} areas, and there are {count:,}.")
        contrasts = linalg.helmert(count).T * np.sqrt(count)
        self.patterns = np.vstack([contrasts, np.zeros(count - 1)])  # the last is for a new area
        self.penalties = np.ones((1, count - 1))

    def at(self, table: pd.DataFrame, pooled: bool, rank: int) -> Block:
        size = len(self.patterns)
        return Block(self.levels.at(table).codes % size, size, self.patterns)


class Field(Basis):
    """A surface's patterns: fixed, new each year, drifting over the years, or turning each year.

    A drifting field is a random walk in time, written in its eigenvectors, which are cosines. So
    its penalties stay diagonal, and the quickest cosines, which a field for each year covers, go.
    """

    def __init__(self, term: Term, records: pd.DataFrame, surface: Surface | Areas) -> None:
        self.term, self.surface, self.time = term, surface, term.columns[-1]
        self.rank = surface.penalties.shape[1]
        if isinstance(surface, Surface):
            self.rank = min(self.rank, term.k or FIELD_RANKS[term.kind])
        self.levels: Levels | None = None
        in_time = np.ones(1)
        if term.kind == "spatiotemporal":
            self.levels = Levels(Term("random", (self.time,)), records)
            in_time = np.ones(len(self.levels.levels))
        elif term.kind in MOVING:
            times = np.unique(numbers(records, self.time))
            if len(times) < 3:
                raise InputError(f"{term} needs three values of `{self.time}` or more.")
            if term.kind == "seasonal":
                period = _PERIODS.get(key(self.time), np.ptp(times) + np.diff(times).min())
                self.shape, in_time = partial(_sines, np.array([1 / period])), np.ones(2)
            else:
                step = np.diff(times).min()
                count = min(len(times) - 1, int(np.clip(len(times) // 3, 5, 12)))
                speeds = np.pi * np.arange(1, count + 1) / (np.ptp(times) + step)
                self.shape = partial(_cosines, speeds, times[0] - step / 2, times[-1])
                # Each cosine's variance is that of the same walk, however many years there are.
                in_time = speeds**2 * (np.ptp(times) + step)
        self.penalties = np.kron(in_time, surface.penalties[:, : self.rank])

    def at_one_time(self, places: Block, when: pd.DataFrame) -> Block:
        """The term's columns, from those of the rows' places, which are slow to work out."""
        if self.levels:
            edges = np.arange(len(self.levels.levels) + 1) > self.levels.at(when).codes[0]
            return replace(places, edges=edges * places.size)
        mix = self.shape(numbers(when, self.time))
        return replace(places, edges=np.array([0, places.size]), mix=mix)

    def at(self, table: pd.DataFrame, pooled: bool = False) -> Block:
        places = self.surface.at(table, pooled, self.rank)
        if self.levels:
            return _in_runs(places, self.levels.at(table))
        if self.term.kind not in MOVING:
            return places
        codes, times = pd.factorize(numbers(table, self.time), sort=True)
        return _in_runs(places, Block(codes, len(times)), self.shape(times))


def _cosines(speeds: np.ndarray, start: float, last: float, x: np.ndarray) -> np.ndarray:
    """Past either end a random walk is expected to stay where it was."""
    return np.cos((x.clip(start, last) - start)[:, None] * speeds)


def _spread_out(points: np.ndarray) -> np.ndarray:
    """Knots, each the point farthest from those before it."""
    if len(points) <= _KNOTS:
        return points
    chosen, gap = [], cdist(points.mean(axis=0)[None], points)[0]
    for step in range(_KNOTS):
        chosen.append(gap.argmax())
        gap = np.minimum(gap if step else np.inf, cdist(points[chosen[-1:]], points)[0])
    return points[chosen]


def bases_of(
    terms: Sequence[Term], records: pd.DataFrame, like: Mapping[Term, Any], coarse: bool
) -> dict[Term, Basis]:
    """A variance belongs to its basis, so a fit that borrows the one borrows the other."""
    found, surfaces = dict[Term, Basis](), dict[tuple[str, ...], Surface | Areas]()
    earlier = {term.place: basis.surface for term, basis in like.items() if term.place}
    most = _COARSE if coarse else _DISTINCT
    for term in terms:
        if term.place and term.place not in surfaces:
            surfaces[term.place] = (
                Surface(term, records, most, earlier.get(term.place))
                if len(term.place) == 2
                else Areas(term, records)
            )
        if term.place:
            found[term] = Field(term, records, surfaces[term.place])
        elif term.kind == "random":
            found[term] = Levels(term, records)
        else:
            found[term] = Curve(term, records, like.get(term))
    return found
