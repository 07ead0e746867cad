"""Records grouped into cells, and a model's sparse design with a row for each cell."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import linalg, sparse

from cpue_helpers.core.errors import InputError
from cpue_helpers.methods.engine.formula import Factors, as_terms, outermost, write

MAX_COLUMNS = 6000  # the normal equations are dense: 6,000 columns take about 1 GB
BATCH = 1 << 15  # records worked on at a time: few enough to stay in the processor's cache
_ALIASED = 1e-10  # a column with less than this share of its own is a mix of the others


class Cells:
    """The distinct combinations of factor levels, and which one each record is in."""

    def __init__(self, records: pd.DataFrame, factors: Sequence[str]) -> None:
        self.levels: dict[str, pd.Index] = {}
        self.codes: dict[str, np.ndarray] = {}  # each cell's level of each factor
        cell, size = np.zeros(len(records), np.intp), 1
        for name in factors:
            codes, levels = pd.factorize(records[name])
            if codes.min() < 0:
                raise InputError(
                    f"{(codes < 0).sum():,} records have no `{name}`. Drop them first."
                )
            order = levels.argsort()
            self.levels[name] = levels[order]
            cell *= len(levels)
            cell += codes
            if size * len(levels) <= len(records) + 1000:  # a tally is quicker than a hash
                seen = np.flatnonzero(np.bincount(cell, minlength=size * len(levels)))
                if len(seen) < size * len(levels):
                    cell = np.searchsorted(seen, np.arange(size * len(levels)))[cell]
            else:
                cell, seen = pd.factorize(cell)
            earlier, level = np.divmod(seen, len(levels))
            self.codes = {other: values[earlier] for other, values in self.codes.items()}
            self.codes[name], size = np.argsort(order)[level], len(seen)
        self.of_record, self.size = cell, size
        self.counts = np.bincount(cell, minlength=size)

    def sum(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.of_record, values, self.size)


class Design:
    """One indicator column for every level of each outermost term that has a record.

    That is more columns than the model has parameters, so no level is a baseline and nothing
    depends on what the levels are called.
    """

    def __init__(
        self, cells: Cells, terms: Sequence[Factors], also: Sequence[Factors] = ()
    ) -> None:
        """`also` has terms that keep columns of their own even if another contains them."""
        self.cells, self.terms = cells, list(dict.fromkeys([*outermost(terms), *also])) or [()]
        self._keys: dict[Factors, np.ndarray] = {}
        self.slices: dict[Factors, slice] = {}
        self.width = 0
        for term in self.terms:
            self._keys[term] = np.unique(self._key(term, cells.codes))
            self.slices[term] = slice(self.width, self.width + len(self._keys[term]))
            self.width = self.slices[term].stop
        if self.width > MAX_COLUMNS:
            raise InputError(
                f"{write(as_terms(terms))} has {self.width:,} parameters, over the limit of "
                f"{MAX_COLUMNS:,}. Use fewer terms, or a larger `area_size`. Every variable in a "
                "formula is a factor, with a parameter for each of its values."
            )
        self.columns = np.column_stack([self.column(term, cells.codes) for term in self.terms])
        starts = np.arange(0, self.columns.size + 1, len(self.terms))
        entries = (np.ones(self.columns.size), self.columns.ravel(), starts)
        self.matrix = sparse.csr_array(entries, shape=(cells.size, self.width))
        self.transpose = self.matrix.T.tocsr()

    def _key(self, term: Factors, codes: dict[str, np.ndarray]) -> np.ndarray:
        key = np.zeros(len(next(iter(codes.values()))), np.intp)
        for name in term:
            key = key * len(self.cells.levels[name]) + codes[name]
        return key

    def column(self, term: Factors, codes: dict[str, np.ndarray]) -> np.ndarray:
        """The column for each given combination of levels; -1 if no record has it."""
        keys, key = self._keys[term], self._key(term, codes)
        place = np.searchsorted(keys, key).clip(max=len(keys) - 1)
        return np.where(keys[place] == key, self.slices[term].start + place, -1)

    def gram(self, weight: np.ndarray) -> np.ndarray:
        """X'WX."""
        return _products(self.transpose, weight, self.matrix)

    def where_none(self, totals: np.ndarray) -> np.ndarray:
        """The cells that are in some level, or some interaction's cell, whose total is zero."""
        return ((self.transpose @ totals == 0)[self.columns]).any(axis=1)


@dataclass(frozen=True)
class Inverse:
    """The inverse of X'WX, as a diagonal plus `root` times its transpose, which is narrow."""

    diagonal: np.ndarray
    root: np.ndarray

    def after(self, rows: np.ndarray | sparse.csr_array) -> np.ndarray:
        """The rows times the inverse."""
        full = rows if isinstance(rows, np.ndarray) else rows.toarray()
        return full * self.diagonal + (rows @ self.root) @ self.root.T

    @cached_property
    def full(self) -> np.ndarray:
        return np.diag(self.diagonal) + self.root @ self.root.T


class Basis:
    """Independent columns of a design, given which cells are in the fit.

    No two columns of one term share a cell, so the widest term's own equations are diagonal. Its
    columns come first, and only what is left of the others needs a dense factorization.
    """

    def __init__(self, design: Design, live: np.ndarray) -> None:
        self.design, self.live = design, live
        counts = design.transpose @ live.astype(float)
        self.present = counts > 0
        widest = np.zeros(design.width, bool)
        widest[design.columns[:, np.ptp(design.columns, axis=0).argmax()]] = True
        lead, rest = np.flatnonzero(widest & self.present), np.flatnonzero(~widest & self.present)
        scale = 1 / np.sqrt(np.maximum(counts, 1))
        gram = _products(design.transpose[rest], live.astype(float), design.matrix)
        gram *= scale * scale[rest, None]
        edge = gram[:, lead]
        left = gram[:, rest] - edge @ edge.T
        factor, pivots, rank = left, np.arange(len(rest)) + 1, 0
        if left.diagonal().max(initial=0) > _ALIASED:  # LAPACK would accept any first pivot
            factor, pivots, rank, _ = linalg.lapack.dpstrf(left, tol=_ALIASED)
        others, aliased = rest[pivots[:rank] - 1], rest[pivots[rank:] - 1]
        self.kept, self.rank = np.r_[lead, others], len(lead) + rank
        self._lead, self._others, self._rows = lead, others, design.transpose[others]
        # A change in the coefficients that no cell's prediction would show. A combination of them
        # can be estimated only if it is blind to every such change, and a random one tests for all.
        self.slack = np.random.default_rng(0).uniform(1, 2, design.width) / scale
        self.slack[others] = -linalg.solve_triangular(
            factor[:rank, :rank], factor[:rank, rank:] @ self.slack[aliased], check_finite=False
        )
        self.slack[lead] = -edge.T @ self.slack[rest]
        self.slack *= scale

    def factor(self, weight: np.ndarray) -> tuple[np.ndarray, bool]:
        """Cholesky's factor of the normal equations."""
        weight, n = weight * self.live, len(self._lead)
        own = (self.design.transpose @ weight)[self._lead]
        gram = _products(self._rows, weight, self.design.matrix)
        upper = np.zeros((self.rank, self.rank), order="F")
        try:
            with np.errstate(divide="raise", invalid="raise"):
                upper[range(n), range(n)] = root = np.sqrt(np.asarray_chkfinite(own))
                upper[:n, n:] = edge = gram[:, self._lead].T * (1 / root[:, None])
            upper[n:, n:] = linalg.cholesky(gram[:, self._others] - edge.T @ edge)
        except (linalg.LinAlgError, ValueError, FloatingPointError):
            raise InputError(
                "The fit did not converge: the data cannot support this model."
            ) from None
        return upper, False

    def inverse(self, factor: tuple[np.ndarray, bool]) -> Inverse:
        """Of the normal equations, with zeros for the aliased columns."""
        upper, n, width = factor[0], len(self._lead), self.design.width
        own, diagonal = upper.diagonal()[:n], np.zeros(width)
        diagonal[self._lead] = own**-2
        root = np.zeros((width, self.rank - n))
        root[self._others] = corner = linalg.solve_triangular(upper[n:, n:], np.eye(self.rank - n))
        root[self._lead] = -upper[:n, n:] @ corner / own[:, None]
        return Inverse(diagonal, root)

    def solve(self, factor: tuple[np.ndarray, bool], by_cell: np.ndarray) -> np.ndarray:
        """The coefficients b with X'WX b = X' by_cell; aliased ones are zero."""
        coefficients = np.zeros(self.design.width)
        right = (self.design.transpose @ (by_cell * self.live))[self.kept]
        coefficients[self.kept] = linalg.cho_solve(factor, right, check_finite=False)
        return coefficients


def _products(rows: sparse.csr_array, weight: np.ndarray, matrix: sparse.csr_array) -> np.ndarray:
    """Some rows of X'WX, from those rows of X'."""
    weighted = sparse.csr_array((weight[rows.indices], rows.indices, rows.indptr), rows.shape)
    return (weighted @ matrix).toarray()
