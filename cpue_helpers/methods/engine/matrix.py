"""A design held as a code for each row and a basis for each code, and its normal equations."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, sparse


def combined(codes: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """A number for each distinct combination of codes, in their order, and a row that has it."""
    key, bound = np.zeros(len(codes[0]), np.int64), 1
    for each in codes:
        size = int(each.max()) + 1
        if bound * size > 2**62:
            key, bound = pd.factorize(key, sort=True)[0], len(key)
        key, bound = key * size + each, bound * size
    distinct, key = _ranked(key, bound)
    row = np.empty(len(distinct), np.intp)
    row[key] = np.arange(len(key))
    return key, row


def _ranked(key: np.ndarray, bound: int) -> tuple[np.ndarray, np.ndarray]:
    """The distinct keys in order, and each key's place among them."""
    if bound > 30 * len(key):
        return np.unique(key, return_inverse=True)
    place = np.zeros(bound, np.int32)  # a tally is quicker than a sort
    place[key] = 1
    distinct = np.flatnonzero(place)
    place[distinct] = np.arange(len(distinct))
    return distinct, place[key].astype(np.intp)


@dataclass(frozen=True)
class Block:
    """One term's columns: row i of them is row codes[i] of the basis."""

    codes: np.ndarray  # -1 for a level that was never seen, whose row is zero
    size: int
    basis: np.ndarray | None = None  # None for indicators
    edges: np.ndarray | None = None  # the codes come in runs, as by year, each with its columns
    mix: np.ndarray | None = None  # unless each run's coefficients are a mix of a few shared sets

    @property
    def sets(self) -> int:
        return len(self.runs) if self.mix is None else self.mix.shape[1]

    @property
    def width(self) -> int:
        return self.size if self.basis is None else self.basis.shape[1] * self.sets

    @cached_property
    def runs(self) -> list[slice]:
        edges = [0, self.size] if self.edges is None else self.edges
        return [slice(*pair) for pair in itertools.pairwise(edges)]

    @cached_property
    def written_out(self) -> Any:
        """Every column, by code."""
        if self.basis is None or self.edges is None:
            return self.basis
        mix, found = (
            np.eye(self.sets) if self.mix is None else self.mix,
            np.zeros((self.size, self.width)),
        )
        for run, weights in zip(self.runs, mix, strict=True):
            found[run] = np.kron(weights, self.basis[run])
        return found

    def expand(self, coefficients: np.ndarray) -> np.ndarray:
        """The term's value for each code."""
        if self.basis is None:
            return coefficients
        values = np.zeros((self.size, *coefficients.shape[1:]))
        sets = coefficients.reshape(self.sets, -1, *coefficients.shape[1:])
        sets = sets if self.mix is None else np.tensordot(self.mix, sets, 1)
        for run, some in zip(self.runs, sets, strict=True):
            values[run] = self.basis[run] @ some
        return values

    def collect(self, by_code: Any) -> Any:
        """The transpose of `expand`."""
        if self.basis is None:
            return by_code
        return self.mixed(np.array([self.basis[run].T @ by_code[run] for run in self.runs]))

    def mixed(self, by_run: np.ndarray) -> np.ndarray:
        """Sums for each run's columns, as sums for each coefficient."""
        sets = by_run if self.mix is None else np.tensordot(self.mix.T, by_run, 1)
        return sets.reshape(-1, *sets.shape[2:])

    def values(self, coefficients: np.ndarray) -> np.ndarray:
        """The term's value for each row."""
        return np.append(self.expand(coefficients), 0)[self.codes]

    def sum(self, weight: np.ndarray) -> np.ndarray:
        """The weighted sum of the rows."""
        return self.collect(np.bincount(self.codes + 1, weight, self.size + 1)[1:])

    def rows(self) -> sparse.csr_array:
        """The columns written out."""
        known = np.flatnonzero(self.codes >= 0)
        shape = len(self.codes), self.size
        picks = sparse.csr_array((np.ones(len(known)), (known, self.codes[known])), shape)
        if self.basis is None:
            return picks
        if self.edges is None or self.mix is not None:
            return picks @ sparse.csr_array(self.written_out)
        unseen = np.zeros((self.edges[0], 0))
        return picks @ sparse.block_diag([unseen, *(self.basis[run] for run in self.runs)], "csr")

    def squares(self, weight: np.ndarray) -> np.ndarray:
        """X'WX, as a stack of the blocks on its diagonal."""
        total = np.bincount(self.codes, weight, self.size)
        if self.basis is None:
            return total[:, None, None]
        scaled = self.basis * np.sqrt(total)[:, None]
        squares = np.array([scaled[run].T @ scaled[run] for run in self.runs])
        if self.mix is None:
            return squares
        mixed = np.tensordot(self.mix[:, :, None] * self.mix[:, None], squares, (0, 0))
        return mixed.transpose(0, 2, 1, 3).reshape(1, self.width, self.width)


class _Pair:
    """Sums weights into a table of one block's codes by another's, and so finds their X'WX."""

    def __init__(self, down: Block, along: Block) -> None:
        self.down, self.along, self.shape = down, along, (down.size, along.size)
        rows, columns = down.codes, along.codes
        # Against indicators, the table has a row for each level in each run, and one product does.
        self.by_level = down.basis is not None and along.basis is None
        if self.by_level:
            run = np.searchsorted([each.stop for each in down.runs], np.arange(down.size), "right")
            rows, columns = run[down.codes] * along.size + along.codes, down.codes
            self.shape = len(down.runs) * along.size, down.size
        self.key, size = rows * self.shape[1] + columns, self.shape[0] * self.shape[1]
        self.full = down.basis is None and along.basis is None or size < len(self.key)
        if not self.full:
            seen, self.key = _ranked(self.key, size)
            row, column = np.divmod(seen, self.shape[1])
            starts = np.searchsorted(row, np.arange(self.shape[0] + 1))
            self.layout = column.astype(np.int32), starts.astype(np.int32)

    def cross(self, weight: np.ndarray) -> np.ndarray:
        if self.full:
            table = np.bincount(self.key, weight, np.prod(self.shape)).reshape(self.shape)
        else:
            table = sparse.csr_array((np.bincount(self.key, weight), *self.layout), self.shape)
        if self.by_level:
            assert self.down.basis is not None
            sums = (table @ self.down.basis).reshape(len(self.down.runs), self.along.size, -1)
            return self.down.mixed(sums.mT)
        if self.along.basis is not None:
            table = table @ self.along.written_out
        return self.down.collect(table)


class Matrix:
    """The design, with one row for all the records that share every code."""

    def __init__(self, blocks: Sequence[Block], local: int | None) -> None:
        """`local` is the block, if any, that is eliminated from the normal equations."""
        self.of_record, first = combined([block.codes for block in blocks])
        self.blocks = [replace(block, codes=block.codes[first]) for block in blocks]
        self.rows, self.local = len(first), local
        self._last: tuple[np.ndarray, tuple[np.ndarray, ...]] | None = None
        self.slices = _slices([block.width for block in blocks])
        self.width = self.slices[-1].stop
        self._codes = _slices([block.size for block in blocks])
        columns = np.column_stack(
            [b.codes + s.start for b, s in zip(self.blocks, self._codes, strict=True)]
        )
        self.indicators = sparse.csr_array(
            (np.ones(columns.size), columns.ravel(), np.arange(0, columns.size + 1, len(blocks))),
            shape=(self.rows, self._codes[-1].stop),
        )
        # A pair's second basis is applied first: the narrower, and in runs only if both are.
        order = sorted(
            range(len(blocks)), key=lambda i: (blocks[i].edges is None, -blocks[i].width)
        )
        self._pairs = {
            (a, b): _Pair(self.blocks[a], self.blocks[b])
            for a, b in itertools.combinations(order, 2)
        }

    def expand(self, coefficients: np.ndarray) -> np.ndarray:
        pairs = zip(self.blocks, self.slices, strict=True)
        return np.concatenate([block.expand(coefficients[part]) for block, part in pairs])

    def collect(self, by_code: np.ndarray) -> np.ndarray:
        pairs = zip(self.blocks, self._codes, strict=True)
        return np.concatenate([block.collect(by_code[part]) for block, part in pairs])

    def times(self, coefficients: np.ndarray) -> np.ndarray:
        """Xb, by row."""
        return self.indicators @ self.expand(coefficients)

    def sum(self, by_row: np.ndarray) -> np.ndarray:
        """X'v."""
        return self.collect(self.indicators.T @ by_row)

    def gram_near(self, weight: np.ndarray, within: float) -> tuple[np.ndarray, ...]:
        """The last `gram`, rescaled, if its weights were `within` this share of these."""
        if self._last:
            then, pieces = self._last
            ratio = weight.sum() / then.sum()
            if abs(weight - ratio * then).sum() <= within * weight.sum():
                return tuple(ratio * piece for piece in pieces)
        pieces = self.gram(weight)
        self._last = (weight, pieces) if within else None
        return pieces

    def gram(self, weight: np.ndarray) -> tuple[np.ndarray, ...]:
        """X'WX in three pieces: the other blocks, the local block by those, and the local alone."""
        places = _slices([b.width * (i != self.local) for i, b in enumerate(self.blocks)])
        width = places[-1].stop
        core, edge = np.zeros((width, width)), np.zeros((self.width - width, width))
        own = np.zeros((0, 1, 1))
        for i, block in enumerate(self.blocks):
            squares = block.squares(weight)
            if i == self.local:
                own = squares
            elif block.basis is None:
                np.fill_diagonal(core[places[i], places[i]], squares.ravel())
            else:
                core[places[i], places[i]] = linalg.block_diag(*squares)
        for (a, b), pair in self._pairs.items():
            cross = pair.cross(weight)
            if a == self.local:
                edge[:, places[b]] = cross
            elif b == self.local:
                edge[:, places[a]] = cross.T
            else:
                core[places[a], places[b]], core[places[b], places[a]] = cross, cross.T
        return core, edge, own

    @cached_property
    def is_local(self) -> np.ndarray:
        mask = np.zeros(self.width, bool)
        if self.local is not None:
            mask[self.slices[self.local]] = True
        return mask


class Factor:
    """Cholesky's factor of H = X'WX + diag(precision), with aliased coefficients held at zero.

    The local block's own equations are block diagonal, so they are eliminated first. Only the rest
    make a dense matrix, and thousands of trips or yearly patterns cost little.
    """

    def __init__(
        self, matrix: Matrix, gram: Sequence[np.ndarray], precision: np.ndarray, free: np.ndarray
    ) -> None:
        core, edge, own = gram
        self.local, self.rest = matrix.is_local, free & ~matrix.is_local
        kept = free[~self.local]
        own = own + precision[self.local].reshape(*own.shape[:2], 1) * np.eye(own.shape[1])
        single = own.shape[1] == 1
        self.whiten = own**-0.5 if single else np.linalg.inv(np.linalg.cholesky(own))
        self.edge = _apply(self.whiten, edge[:, kept])
        core = core[np.ix_(kept, kept)] - self.edge.T @ self.edge
        core[np.diag_indices_from(core)] += precision[self.rest]
        self.root = linalg.cholesky(core.T, lower=True, overwrite_a=True)

    def solve(self, right: np.ndarray) -> np.ndarray:
        half = np.zeros(right.shape)
        half[self.local] = _apply(self.whiten, right[self.local])
        rest = right[self.rest] - self.edge.T @ half[self.local]
        half[self.rest] = linalg.solve_triangular(self.root, rest, lower=True, check_finite=False)
        return self.colour(half)

    def colour(self, white: np.ndarray) -> np.ndarray:
        """Back-substitution. It turns independent noise into draws with H⁻¹ for covariance."""
        found = np.zeros(white.shape)
        found[self.rest] = linalg.solve_triangular(
            self.root, white[self.rest], lower=True, trans="T", check_finite=False
        )
        local = white[self.local] - self.edge @ found[self.rest]
        found[self.local] = _apply(self.whiten.mT, local)
        return found

    @cached_property
    def variances(self) -> np.ndarray:
        """The diagonal of H⁻¹."""
        inverse = linalg.lapack.dtrtri(self.root, lower=True)[0]
        found = np.zeros(len(self.local))
        found[self.rest] = np.einsum("ij,ij->j", inverse, inverse)
        passed = _apply(self.whiten.mT, self.edge @ inverse.T)
        found[self.local] = (self.whiten**2).sum(1).ravel() + np.einsum("ij,ij->i", passed, passed)
        return found


def _apply(stack: np.ndarray, right: np.ndarray) -> np.ndarray:
    """A block diagonal matrix times a vector or a matrix."""
    shaped = right.reshape(*stack.shape[:2], right.shape[1] if right.ndim > 1 else 1)
    return (stack * shaped if stack.shape[1] == 1 else stack @ shaped).reshape(right.shape)


def _slices(widths: Sequence[int]) -> list[slice]:
    return [slice(*pair) for pair in itertools.pairwise(itertools.accumulate(widths, initial=0))]
