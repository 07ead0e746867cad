"""From records and a formula to estimates: the design, what it can support, and where to start."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import linalg, special

from cpue_helpers.core.errors import InputError
from cpue_helpers.methods.glm import design as plain
from cpue_helpers.methods.glm import solvers
from cpue_helpers.methods.glm.continuous import EXACT
from cpue_helpers.methods.glm.formula import factors_of
from cpue_helpers.methods.glm.margins import Margins, margins
from cpue_helpers.methods.glm.model import Sample
from cpue_helpers.methods.mixed.bases import Basis, basis_of
from cpue_helpers.methods.mixed.estimation import Estimate, NotConverged, Problem, newton, reml
from cpue_helpers.methods.mixed.families import Binomial, Family, NegativeBinomial, family_of
from cpue_helpers.methods.mixed.formula import Term
from cpue_helpers.methods.mixed.matrix import Block, Matrix

MAX_DENSE = 4000  # coefficients, apart from the widest random term's
MAX_EDGE = 40_000_000  # that term's coefficients times the others
AT_ZERO = 0.02  # effective degrees of freedom, below which a variance is taken as zero


class Layout:
    """The records that are fitted, and the columns of each term.

    The factors go through the GLM engine, so its rules for ragged data hold here. It knows the
    index's time as "year", and `alias` gives each factor its name there.
    """

    def __init__(
        self,
        records: pd.DataFrame,
        terms: Sequence[Term],
        family: str,
        time: str,
        options: tuple[float, float, bool, str],
        like: "Layout | None",
    ) -> None:
        self.terms, self.time = list(terms), time
        _check_formula(terms, records, time)
        factors = [term.columns for term in terms if term.kind == "factor"]
        swap = {time: "year", "year": time}
        self.alias = {name: swap.get(name, name) for name in factors_of(factors)}
        named = records.filter([*self.alias, "catch", "hooks"]).rename(columns=self.alias)
        self.sample = sample = Sample(named, list(self.alias.values()), family, *options)
        self.design = plain.Design(
            sample.cells, [tuple(self.alias[name] for name in term) for term in factors]
        )
        self.rate, self.start = self._factors_alone()
        none = self.design.where_none(sample.cells.sum(sample.catch))
        self.live = ~none if sample.delta else self.rate.live
        self.fitted = self.live[sample.cells.of_record]
        self.records = records if self.fitted.all() else records[self.fitted]
        self.cell = sample.cells.of_record[self.fitted]
        self.catch, self.effort = sample.catch[self.fitted], sample.effort[self.fitted]
        self.unit: float = like.unit if like else np.exp(np.log(self.catch[self.catch > 0]).mean())
        self.bases: dict[Term, Basis] = {
            term: basis_of(term, self.records, like.bases.get(term) if like else None)
            for term in terms
            if term.kind != "factor"
        }
        self.matrix = self._matrix()
        self.slices = dict(zip(self.bases, self.matrix.slices[self.first :], strict=True))
        self.owners = [term for term, basis in self.bases.items() for _ in basis.penalties]
        self.penalties = np.zeros((len(self.owners), self.matrix.width))
        for term, basis in self.bases.items():
            self.penalties[self.owned_by(term), self.slices[term]] = basis.penalties

    @property
    def first(self) -> int:
        """The number of the first block that is no factor's."""
        return len(self.design.terms)

    @cached_property
    def margins(self) -> Margins:
        return margins(self.rate)

    def owned_by(self, term: Term) -> np.ndarray:
        return np.array([owner == term for owner in self.owners], bool)

    def block(self, term: Term) -> Block:
        """A term's columns, for the rows of the matrix."""
        return self.matrix.blocks[self.first + list(self.bases).index(term)]

    def codes(self, table: pd.DataFrame) -> dict[str, np.ndarray]:
        """The level of each factor that a table has; -1 for one that was never seen."""
        levels = self.sample.cells.levels
        return {
            alias: levels[alias].get_indexer(table[name])
            for name, alias in self.alias.items()
            if name in table
        }

    def distribution(self, catch: np.ndarray, effort: np.ndarray) -> Family:
        return family_of(self.sample.family, catch, self.sample.constant * effort, self.unit)

    def _factors_alone(self) -> tuple[plain.Basis, np.ndarray]:
        """Which cells and columns can be fitted, and coefficients to start from."""
        sample, cells = self.sample, self.sample.cells
        if sample.family not in ("negative_binomial", "tweedie"):
            logs = solvers.least_squares(self.design, sample.moments)
            if logs.variance < 1e-20:
                raise InputError(EXACT)
            return logs.basis, logs.coefficients
        unit = sample.catch.mean()
        basis, start = solvers.poisson(
            self.design, cells.sum(sample.catch) / unit, cells.sum(sample.effort)
        )
        predictor = self.design.matrix @ start + np.log(unit)
        return basis, basis.solve(basis.factor(np.ones(cells.size)), predictor)

    def _matrix(self) -> Matrix:
        columns = self.design.columns
        blocks = [Block(each[self.cell] - each.min(), np.ptp(each) + 1) for each in columns.T]
        widths = {term: basis.penalties.shape[1] for term, basis in self.bases.items()}
        random = [term for term in widths if term.kind in ("random", "yearly field")]
        local = max(random, key=widths.__getitem__, default=None)
        for term, block in zip(self.design.terms, blocks, strict=True):
            names = [name for alias in term for name in self.alias if self.alias[name] == alias]
            widths[Term("factor", tuple(names))] = block.width
        apart = widths.pop(local) if local else 0
        dense, widest = sum(widths.values()), max(widths, key=widths.__getitem__)
        if dense > MAX_DENSE or dense * apart > MAX_EDGE:
            raise InputError(
                f"The model is too large, with {dense + apart:,} coefficients. Apart from the "
                f"widest random term's, {min(MAX_DENSE, MAX_EDGE // max(apart, 1)):,} are allowed. "
                f"Drop {widest}, which has {widths[widest]:,}"
                + (f", or {local}." if local else ".")
            )
        blocks += [basis.at(self.records, pooled=True) for basis in self.bases.values()]
        return Matrix(blocks, self.first + list(self.bases).index(local) if local else None)


@dataclass(frozen=True)
class Earlier:
    """An estimate whose variances are to be held fixed."""

    layout: Layout
    estimate: Estimate


def fit_rate(layout: Layout, like: Earlier | None) -> Estimate:
    """The catch, or in a delta model its size."""
    used = (layout.catch > 0) | (not layout.sample.delta)
    family = layout.distribution(layout.catch[used], layout.effort[used])
    offset = np.log(layout.effort[used])
    return _fit(layout, layout.rate, layout.start, family, used, offset, like)


def fit_chance(layout: Layout, like: Earlier | None) -> Estimate | None:
    """The chance of any catch, in a delta model that has some zeros."""
    if not layout.sample.delta or layout.catch.all():
        return None
    tries = layout.sample.cells.counts
    alone = solvers.logistic(layout.design, layout.sample.moments.counts, tries)
    extra = np.zeros(len(tries))
    if alone.penalized:  # Firth's penalty is the same as adding each record's leverage as a try
        inverse, columns = alone.basis.inverse(alone.factor).full, layout.design.columns.T
        chance = special.expit(alone.predictor)
        extra += sum(inverse[a, b] for a in columns for b in columns) * chance * (1 - chance)
    family = Binomial((layout.catch > 0).astype(float), extra[layout.cell])
    used = np.ones(len(layout.catch), bool)
    return _fit(layout, alone.basis, alone.coefficients, family, used, np.zeros(len(used)), like)


def _fit(
    layout: Layout,
    factors: plain.Basis,
    start: np.ndarray,
    family: Family,
    used: np.ndarray,
    offset: np.ndarray,
    like: Earlier | None,
) -> Estimate:
    width = layout.matrix.width
    free = np.arange(width) >= len(start)
    free[factors.kept] = True
    problem = Problem(layout.matrix, family, used, offset, free, layout.penalties)
    _check_slopes(layout, problem)
    coefficients = np.append(start, np.zeros(width - len(start)))
    eta = problem.eta(coefficients)
    spread = like.estimate.spread if like else family.start(eta)
    strengths, ceiling = _first_strengths(layout, problem.by_row(family.information(eta, spread)))
    loose = np.ones(len(strengths), bool)
    for term in set(layout.owners) & set(like.layout.owners if like else ()):
        assert like
        strengths[layout.owned_by(term)] = like.estimate.strengths[like.layout.owned_by(term)]
        loose[layout.owned_by(term)] = False
    try:
        found = Estimate(problem, coefficients, strengths, spread)
        found = reml(found, np.append(loose, np.full(len(spread), not like)))
        strengths, spread = found.strengths.copy(), found.spread
        for term in dict.fromkeys(layout.owners):
            if loose[layout.owned_by(term)].all() and at_zero(layout, found, term):
                strengths[layout.owned_by(term)] = ceiling[layout.owned_by(term)]
        if isinstance(family, NegativeBinomial) and not like:
            poisson = replace(found, spread=np.array([family.bounds[0][1]], float))
            # With a theta this large the variance is within 1% of the Poisson's.
            if (
                np.exp(found.eta - spread[0]).mean() < 0.01
                and poisson.likelihood > found.likelihood
            ):
                spread = poisson.spread
        found = newton(replace(found, strengths=strengths, spread=spread), 1e-4)[0]
        if found.edf.sum() > len(eta) - 0.5:
            raise InputError(EXACT + " Use fewer terms.")
    except NotConverged as error:
        raise InputError(_failure(layout, error.args[0])) from None
    return found


def at_zero(layout: Layout, estimate: Estimate, term: Term) -> bool:
    penalized = layout.penalties[layout.owned_by(term)].any(axis=0)
    return bool(penalized.any() and estimate.edf[penalized].sum() < AT_ZERO)


def _first_strengths(layout: Layout, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Penalties about as strong as the data on a middling column, and ones that flatten a term."""
    first, ceiling = [], []
    for term, basis in layout.bases.items():
        known = np.diagonal(layout.block(term).squares(weight), axis1=1, axis2=2).ravel()
        for penalty in basis.penalties:
            seen = (penalty > 0) & (known > 0)
            ratios = known[seen] / penalty[seen]
            first.append(min(np.median(ratios), 10 if term.kind == "random" else np.inf))
            ceiling.append(1e8 * ratios.max())
    return np.log(first), np.log(ceiling)


def _check_formula(terms: Sequence[Term], records: pd.DataFrame, time: str) -> None:
    factors = [set(term.columns) for term in terms if term.kind == "factor"]
    if not any(time in columns for columns in factors):
        raise InputError(f"The formula in `terms` needs {time}, for the index is its effect.")
    for term in terms:
        for name in term.columns:
            if blank := records[name].isna().sum():
                raise InputError(f"{blank:,} records have no `{name}`. Drop them first.")
        if term.kind != "factor" and any(set(term.columns) <= columns for columns in factors):
            raise InputError(f"{term} repeats a factor of the formula. Drop one of the two.")
    yearly = [term for term in terms if term.kind == "yearly field"]
    if len(yearly) > 1:
        raise InputError(f"A formula can have one field with `by`. Drop {yearly[1]}.")
    if yearly and not settled(records, time, yearly[0].columns[2:]):
        raise InputError(f"A field's `by` must be year or {time}. Drop {yearly[0]}.")


def settled(records: pd.DataFrame, time: str, names: Sequence[str]) -> bool:
    """Whether the time settles these columns, as a period does its year."""
    return all(n == time or (records.groupby(time)[n].nunique() <= 1).all() for n in names)


def _check_slopes(layout: Layout, problem: Problem) -> None:
    """No penalty settles a slope that the factors, or other slopes, can stand in for."""
    bare = problem.free & ~layout.penalties.any(axis=0)
    solvers.check_size(len(problem.row), bare.sum())
    if not bare[layout.design.width :].any():
        return
    kept = bare[~layout.matrix.is_local]
    gram = layout.matrix.gram(problem.by_row(np.ones(len(problem.row))))[0][np.ix_(kept, kept)]
    root, failed = linalg.lapack.dpotrf(gram)
    lost = root.diagonal() ** 2 <= 1e-9 * gram.diagonal()
    lost[failed - 1] |= failed > 0
    if lost.any():
        column = np.flatnonzero(bare)[lost.argmax()]
        term = next(term for term, part in layout.slices.items() if column < part.stop)
        raise InputError(
            f"{term} cannot be told apart from the other terms, which already fix "
            f"`{term.columns[0]}` in the fitted records. Drop it, or the term that it repeats."
        )


def _failure(layout: Layout, change: np.ndarray) -> str:
    sizes = {
        term: abs(layout.block(term).values(np.nan_to_num(change[part]))).max()
        for term, part in layout.slices.items()
    }
    advice = f"Drop {max(sizes, key=sizes.__getitem__)}" if sizes else "Use fewer terms"
    return f"The fit did not converge: the data cannot support this model. {advice}."
