"""Least-squares means: each year's prediction, averaged over the same cells every year."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
import pandas as pd

from cpue_helpers.core.errors import InputError, listed
from cpue_helpers.methods.engine.design import Basis
from cpue_helpers.methods.engine.formula import Factors, factors_of, linked

_ESTIMABLE = 1e-6
_MAX_GRID = 30_000_000

Shares: TypeAlias = Mapping[str, np.ndarray]  # for some factors, the weight of each level
Weights: TypeAlias = Mapping[object, float] | pd.Series | None


@dataclass(frozen=True)
class Margins:
    years: np.ndarray  # the positions, among the years, of those that can be estimated
    combinations: np.ndarray  # a row of weights on the coefficients for each of them
    left_out: pd.DataFrame  # the combinations of levels that the average lacks; blank means any
    shares: Shares = field(default_factory=dict)  # a factor that is not here has equal weights


def margins(
    basis: Basis, area_weights: Weights = None, time: str = "year", shares: Shares | None = None
) -> Margins:
    """Average the design over every combination of levels that can be estimated.

    Groups of terms that share no factor are averaged apart, so that 500 squares and 2,000 vessels
    make 2,500 cells and not a million. Only those whose estimability is tangled go together.
    """
    design, levels = basis.design, basis.design.cells.levels
    shares = dict(shares or {})
    if area_weights is not None and "area" in levels:
        sizes = pd.Series(area_weights).reindex(levels["area"])
        if not (sizes >= 0).all() or not sizes.any():
            raise InputError(
                f"`area_weights` needs a size for {listed(sizes.index[~(sizes > 0)])}."
            )
        shares["area"] = sizes.to_numpy(float)
    tangled: list[Factors] = []
    combination, missing = np.zeros(design.width), []

    def named(grid: dict[str, np.ndarray], rows: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame({name: levels[name][codes[rows]] for name, codes in grid.items()})

    for group in linked(design.terms):
        if time not in factors_of(group):
            grid, columns, slack = _grid(basis, group, time)
            known = np.isfinite(slack)
            if np.ptp(slack[known]) < _ESTIMABLE:
                combination += _average(basis, columns[:, known], _weights(grid, known, shares))
                missing.append(named(grid, ~known))
                continue
        tangled += group

    grid, columns, slack = _grid(basis, tangled, time)
    n_years = len(levels[time])
    estimable = (abs(slack + combination @ basis.slack) < _ESTIMABLE).reshape(n_years, -1)
    years = _comparable_years(basis, estimable, time)
    shared = estimable[years].all(axis=0)
    if not shared.any():
        raise InputError(
            "No cell can be estimated in every year. Leave out the interaction with year."
        )
    grid = {name: codes[: len(shared)] for name, codes in grid.items() if name != time}
    weights = _weights(grid, shared, shares)
    by_year = columns.reshape(len(columns), n_years, -1)
    rows = [combination + _average(basis, by_year[:, year, shared], weights) for year in years]
    missing.append(named(grid, ~shared))
    left_out = [table.astype(object) for table in missing if len(table)]
    return Margins(
        years, np.array(rows), pd.concat(left_out or [pd.DataFrame()], ignore_index=True), shares
    )


def _grid(
    basis: Basis, terms: list[Factors], time: str
) -> tuple[dict[str, np.ndarray], np.ndarray, np.ndarray]:
    """Every combination of the terms' levels, its columns, and its slack (NaN with no data)."""
    factors = sorted(factors_of(terms), key=lambda name: name != time)
    shape = [len(basis.design.cells.levels[name]) for name in factors]
    if math.prod(shape) > _MAX_GRID:
        raise InputError(
            f"{listed(factors)} have too many combinations to average over. Use fewer terms."
        )
    grid = dict(zip(factors, np.indices(shape, np.int32).reshape(len(shape), -1), strict=True))
    columns = np.array([basis.design.column(term, grid) for term in terms])
    slack = np.append(np.where(basis.present, basis.slack, np.nan), np.nan)  # the last is for -1
    return grid, columns, slack[columns].sum(axis=0)


def _comparable_years(basis: Basis, estimable: np.ndarray, time: str) -> np.ndarray:
    """Of the sets of years that share cells, the one with the most years and then records."""
    cells = basis.design.cells
    records = np.bincount(cells.codes[time], cells.counts * basis.live, len(estimable))
    groups = [(estimable[:, row].any(axis=1)) for row in estimable]
    best = max(groups[::-1], key=lambda group: (group.sum(), records[group].sum()))
    if best.sum() == 1 < (records > 0).sum():
        raise InputError(
            "No year can be told apart from the other terms: each was fished in areas, seasons or "
            "ways that the others were not. Use fewer terms, or a larger `area_size`."
        )
    return np.flatnonzero(best)


def _weights(grid: dict[str, np.ndarray], kept: np.ndarray, shares: Shares) -> np.ndarray:
    weights = np.ones(kept.sum())
    for name in set(grid) & set(shares):
        weights = weights * shares[name][grid[name][kept]]
    if not weights.any():
        raise InputError(f"The model has no estimate at those levels of {listed(grid)}.")
    return weights / weights.sum()


def _average(basis: Basis, columns: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return np.bincount(columns.ravel(), np.tile(weights, len(columns)), basis.design.width)
