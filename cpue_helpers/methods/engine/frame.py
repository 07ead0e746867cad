"""Records made ready for a model, and the columns of each of its terms."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.records import Records
from cpue_helpers.methods.engine import design
from cpue_helpers.methods.engine.bases import Basis, bases_of
from cpue_helpers.methods.engine.estimation import Response
from cpue_helpers.methods.engine.families import Binomial, Distribution, Family
from cpue_helpers.methods.engine.formula import Term
from cpue_helpers.methods.engine.margins import Margins, margins
from cpue_helpers.methods.engine.matrix import Block, Matrix
from cpue_helpers.methods.engine.solvers import Moments

QUARTERLY = "year_quarter"  # the time step of a quarterly index: four to a year, counted from 0
MAX_DENSE = 4000  # coefficients, apart from the widest random term's
MAX_EDGE = 40_000_000  # that term's coefficients times the others


@dataclass(frozen=True)
class Model:
    """All of a model but its terms."""

    family: Family
    per_hooks: float = 1000
    constant: float = 1  # added to CPUE before its log is taken, in the lognormal family only
    bias_correction: bool = False
    time: str = "year"  # the column whose levels make the index
    reference: str = "equal"  # how its index averages over the covariates, unless it is told
    # In a delta model, any terms that are only in the positive part, and only in the encounter's.
    only: tuple[frozenset[Term], frozenset[Term]] = (frozenset(), frozenset())


class ModelFrame:
    """Records checked for one family and grouped into cells, on which many models can be tried."""

    def __init__(self, records: Records, factors: Sequence[str], model: Model) -> None:
        table, family = records.table, model.family
        if family.counts and not records.units.counted:
            what = "only a rate" if records.units.rate_only else f"a catch in {records.units.catch}"
            raise InputError(
                "The negative binomial is a model for counts. It counts fish, and these records "
                f"have {what}. Set `family` to tweedie, delta_gamma or delta_lognormal or, if no "
                "catch is zero, to gamma or lognormal."
            )
        if model.time not in factors:
            raise InputError(
                f"The formula in `terms` needs {model.time}, for the index is its effect."
            )
        if not {"catch", "effort"} <= set(table) or table.empty:
            raise InputError("There must be records, with the columns `catch` and `effort`.")
        self.catch, effort = table["catch"].to_numpy(float), table["effort"].to_numpy(float)
        finite = np.isfinite(self.catch.sum() + effort.sum())
        if not (finite and self.catch.min() >= 0 and effort.min() > 0):
            raise InputError("Every record needs a catch of zero or more, and effort above zero.")
        if not self.catch.any():
            raise InputError("No record has any catch.")
        self.constant = model.constant if family is Family.LOGNORMAL else 0
        if family is Family.GAMMA and not self.catch.all():
            raise InputError(
                f"The gamma family cannot take a catch of zero, and {(self.catch == 0).sum():,} "
                "records have one. Set `family` to delta_gamma or tweedie."
            )
        if family is Family.LOGNORMAL and self.constant <= 0 and not self.catch.all():
            raise InputError("A catch of zero has no logarithm. Set `constant` above zero.")
        self.records, self.model, self.family, self.time = records, model, family, model.time
        self.effort, self.cells = effort / model.per_hooks, design.Cells(table, factors)

    @cached_property
    def moments(self) -> Moments:
        """Of ln(CPUE + constant); in a delta model, of the records with a catch."""
        rows = self.catch > 0 if self.family.delta else slice(None)
        logs = np.log(self.catch[rows] / self.effort[rows] + self.constant)
        return Moments.of(self.cells.of_record[rows], self.cells.size, logs)


class ModelMatrices:
    """The records that are fitted, and each term's columns: the factors' first, then the rest.

    `basis` holds the factors' columns and cells that can be fitted. Whatever has a value for each
    record is worked out only if it is asked for, which a fit by the fast path may never do.
    """

    def __init__(
        self,
        frame: ModelFrame,
        terms: Sequence[Term],
        basis: design.Basis,
        like: "ModelMatrices | None" = None,
    ) -> None:
        self.frame, self.terms, self.time = frame, tuple(terms), frame.time
        self.basis, self.design, self.live = basis, basis.design, basis.live
        if frame.family.delta:
            self.live = ~self.design.where_none(frame.moments.counts)
        self._unit: float = like.unit if like else 0
        # The work of a drifting field grows with the places times the years. Such a model pools
        # nearer places and settles its variances less finely, which moves an index by under 0.5%.
        self.coarse: bool = any(t.kind == "drift" for t in terms) or bool(like and like.coarse)
        others = [term for term in terms if term.kind != "factor"]
        earlier = like.bases if like else {}
        self.bases: dict[Term, Basis] = {}
        if others:
            self.bases = bases_of(others, self.table, earlier, self.coarse)
        self.width, self.slices = self.design.width, dict[Term, slice]()
        for term, each in self.bases.items():
            self.slices[term] = slice(self.width, self.width + each.penalties.shape[1])
            self.width = self.slices[term].stop
        self.owners = [term for term, each in self.bases.items() for _ in each.penalties]
        self.penalties = np.zeros((len(self.owners), self.width))
        for term, each in self.bases.items():
            self.penalties[self.owned_by(term), self.slices[term]] = each.penalties

    @cached_property
    def fitted(self) -> np.ndarray:
        return self.live[self.frame.cells.of_record]

    @cached_property
    def table(self) -> pd.DataFrame:
        table = self.frame.records.table
        return table if self.live.all() else table[self.fitted]

    @cached_property
    def cell(self) -> np.ndarray:
        return self.frame.cells.of_record[self.fitted]

    @cached_property
    def unit(self) -> float:
        """A typical catch."""
        return self._unit or np.exp(np.log(self.frame.catch[self.frame.catch > 0]).mean())

    @cached_property
    def margins(self) -> Margins:
        return margins(self.basis, time=self.time)

    def owned_by(self, term: Term) -> np.ndarray:
        return np.array([owner == term for owner in self.owners], bool)

    def block(self, term: Term) -> Block:
        """A term's columns, for the rows of the matrix."""
        return self.matrix.blocks[len(self.design.terms) + list(self.bases).index(term)]

    def codes(self, table: pd.DataFrame) -> dict[str, np.ndarray]:
        """The level of each factor that a table has; -1 for one that was never seen."""
        levels, names = self.frame.cells.levels, {n for term in self.design.terms for n in term}
        return {n: levels[n].get_indexer(table[n]) for n in levels if n in names and n in table}

    def distribution(self, catch: np.ndarray, effort: np.ndarray) -> Distribution:
        return self.frame.family.of(catch, self.frame.constant * effort, self.unit)

    def response(self, encounter: bool, extra: np.ndarray | float = 0.0) -> Response:
        """Whether each fitted record has a catch; or else the catch, if need be a positive one."""
        catch, effort = self.frame.catch[self.fitted], self.frame.effort[self.fitted]
        used = (catch > 0) | (encounter or not self.frame.family.delta)
        if encounter:
            return Response(Binomial((catch > 0).astype(float), extra), used, np.zeros(len(used)))
        return Response(self.distribution(catch[used], effort[used]), used, np.log(effort[used]))

    def rows(self, table: pd.DataFrame) -> tuple[np.ndarray, list[Block]]:
        """Which of some new records can be predicted, and their columns in blocks."""
        codes = self.codes(table)
        columns = np.array([self.design.column(term, codes) for term in self.design.terms])
        known = np.all([*(each >= 0 for each in codes.values()), *(columns >= 0)], axis=0)
        known &= self.basis.present[columns].all(axis=0)
        known &= abs(self.basis.slack[columns].sum(axis=0)) < 1e-6
        # Near neighbours share a row only where the fit's own records were that many.
        pooled = 50_000 < len(table) <= len(self.frame.records)
        others = [basis.at(table, pooled) for basis in self.bases.values()]
        return known, self._factor_blocks(columns) + others

    def placed(self, term: Term, rows: np.ndarray | sparse.csr_array) -> sparse.csr_array:
        """Rows of weights on one term's coefficients, as weights on them all."""
        start = self.slices[term].start if term in self.slices else 0
        return sparse.csr_array(rows) @ sparse.eye_array(rows.shape[1], self.width, k=start)

    def _factor_blocks(self, columns: np.ndarray) -> list[Block]:
        pairs = zip(columns, self.design.slices.values(), strict=True)
        return [Block((each - at.start).clip(-1), at.stop - at.start) for each, at in pairs]

    @cached_property
    def matrix(self) -> Matrix:
        blocks = self._factor_blocks(self.design.columns[self.cell].T)
        widths = {term: basis.penalties.shape[1] for term, basis in self.bases.items()}
        random = [term for term in widths if term.kind in ("random", "spatiotemporal")]
        local = max(random, key=widths.__getitem__, default=None)
        for names, block in zip(self.design.terms, blocks, strict=True):
            widths[Term("factor", names)] = block.width
        apart = widths.pop(local) if local else 0
        dense, widest = sum(widths.values()), max(widths, key=widths.__getitem__)
        if dense > MAX_DENSE or dense * apart > MAX_EDGE:
            raise InputError(
                f"The model is too large, with {dense + apart:,} coefficients. Apart from the "
                f"widest random term's, {min(MAX_DENSE, MAX_EDGE // max(apart, 1)):,} are allowed. "
                f"Drop {widest}, which has {widths[widest]:,}"
                + (f", or {local}." if local else ".")
            )
        place = len(blocks) + list(self.bases).index(local) if local else None
        return Matrix(blocks + [b.at(self.table, pooled=True) for b in self.bases.values()], place)
