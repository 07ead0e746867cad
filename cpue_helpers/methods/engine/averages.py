"""An index before its errors: each time's prediction, summed over cells, and its gradient."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse, special
from scipy.spatial import KDTree

from cpue_helpers.core.errors import InputError, listed
from cpue_helpers.core.names import key
from cpue_helpers.methods.engine.fitting import Fitted, settled
from cpue_helpers.methods.engine.formula import FIELDS, Term
from cpue_helpers.methods.engine.frame import ModelMatrices
from cpue_helpers.methods.engine.margins import Margins
from cpue_helpers.methods.engine.matrix import Block, combined
from cpue_helpers.methods.engine.places import Axes, ground, numbers


@dataclass(frozen=True)
class Average:
    logs: np.ndarray  # for each time that can be estimated
    gradients: list[np.ndarray]  # for each part: coefficients by those times
    shares: np.ndarray  # those times by cells: each cell's share of the sum
    left_out: float = 0.0  # the share of the weight in cells that have no prediction


def effects_average(matrices: ModelMatrices, parts: Sequence[Fitted], means: Margins) -> Average:
    """Curves average zero over the records, so with random terms at zero only factors are left."""
    rows = np.zeros((len(means.years), matrices.width))
    rows[:, : matrices.design.width] = means.combinations
    logs, slopes = log_mean([rows @ each.coefficients for each in parts])
    return Average(logs, [rows.T * slope for slope in slopes], np.ones((len(rows), 1)))


def area_average(matrices: ModelMatrices, parts: Sequence[Fitted], grid: pd.DataFrame) -> Average:
    weight = numbers(grid, "weight") if "weight" in grid else np.ones(len(grid))
    if not weight.any() or weight.min() < 0:
        raise InputError("The grid needs cells, with a `weight` of zero or more and not all zero.")
    kind, factors, known, barren = _factor_rows(matrices, grid)
    if not weight[known[kind]].any():
        raise InputError(
            "No cell of the grid can be predicted in every year. Check that its "
            f"{listed(matrices.codes(grid))} match the records'."
        )
    total = weight[(known | barren)[kind]].sum()
    left_out, weight = 1 - total / weight.sum(), weight * known[kind] / total
    when = matrices.table.drop_duplicates(matrices.time).set_index(matrices.time, drop=False)
    times = matrices.frame.cells.levels[matrices.time][matrices.margins.years]
    steady, changing = _terms_on(matrices, grid)
    places = {
        t: matrices.bases[t].at(grid.assign(**_first(when, names, 0))) for t, names in changing
    }
    logs, shares = np.zeros(len(times)), np.zeros((len(times), len(grid)))
    gradients = [np.zeros((matrices.width, len(times))) for _ in parts]
    for i, (time, rows) in enumerate(zip(times, factors, strict=True)):
        blocks = dict(steady)
        for term, names in changing:
            now = grid.assign(**_first(when, names, when.index.get_loc(time)))
            blocks[term] = _moved(matrices, term, places[term], now)
        etas = [
            (rows @ each.coefficients[: matrices.design.width])[kind]
            + sum(b.values(each.coefficients[matrices.slices[t]]) for t, b in blocks.items())
            for each in parts
        ]
        each_log, slopes = log_mean(etas)
        logs[i] = special.logsumexp(each_log, b=weight)
        shares[i] = weight * np.exp(np.where(weight > 0, each_log - logs[i], 0))
        for gradient, slope in zip(gradients, slopes, strict=True):
            gradient[: matrices.design.width, i] = np.bincount(kind, shares[i] * slope) @ rows
            for term, block in blocks.items():
                gradient[matrices.slices[term], i] = block.sum(shares[i] * slope)
    return Average(logs, gradients, shares, float(left_out))


def log_mean(etas: Sequence[np.ndarray]) -> tuple[np.ndarray, list[np.ndarray]]:
    """The log of the rate, times any encounter probability, and its slope in each part."""
    rate, *encounter = etas
    logs = rate + sum(special.log_expit(each) for each in encounter)
    return logs, [np.ones(len(rate)), *(special.expit(-each) for each in encounter)]


def _first(when: pd.DataFrame, names: list[str], row: int) -> dict[str, object]:
    return {name: when[name].iloc[row] for name in names}


def _moved(matrices: ModelMatrices, term: Term, block: Block, now: pd.DataFrame) -> Block:
    """A term's columns at another time. A field keeps its basis, which is slow to work out."""
    basis = matrices.bases[term]
    if block.edges is None:
        return basis.at(now)
    edges = basis.at(now.iloc[:1]).edges
    assert edges is not None
    return replace(block, edges=edges * block.size)


def _terms_on(
    matrices: ModelMatrices, grid: pd.DataFrame
) -> tuple[dict[Term, Block], list[tuple[Term, list[str]]]]:
    """The terms that a grid gives values to: those that are steady, and those that time changes."""
    steady, changing = {}, []
    for term, basis in matrices.bases.items():
        lacking = [name for name in term.columns if name not in grid]
        if term.kind in FIELDS and set(lacking) & set(term.columns[:2]):
            raise InputError(f"The grid needs the columns {listed(term.columns[:2])}, for {term}.")
        if not lacking:
            steady[term] = basis.at(grid)
        elif len(lacking) < len(term.columns) and settled(matrices.table, matrices.time, lacking):
            changing.append((term, lacking))
    return steady, changing


def _factor_rows(
    matrices: ModelMatrices, grid: pd.DataFrame
) -> tuple[np.ndarray, list[sparse.csr_array], np.ndarray, np.ndarray]:
    """The factors' part of each cell's prediction, averaged over the factors that the grid lacks.

    Cells with the same levels are of one kind. This gives each cell's kind, the kinds' rows at each
    time, the kinds that can be estimated at every time, and those in a level with no catch.
    """
    design, basis, codes = matrices.design, matrices.basis, matrices.codes(grid)
    kind, one = combined([np.zeros(len(grid), int), *(each + 1 for each in codes.values())])
    codes = {name: each[one] for name, each in codes.items()}
    seen = np.all([np.ones(len(one), bool), *(each >= 0 for each in codes.values())], axis=0)
    known, barren, found = seen.copy(), np.zeros(len(one), bool), []
    for name, each in codes.items():
        barren |= seen & (np.bincount(design.cells.codes[name], matrices.live)[each] == 0)
    for year, average in zip(matrices.margins.years, matrices.margins.combinations, strict=True):
        given = codes | {matrices.time: np.full(len(one), year)}
        rest, rows = average.copy(), sparse.csr_array((len(one), design.width))
        for term, part in design.slices.items():
            if not set(term) & set(codes):
                continue
            rest[part] = 0
            other = [name for name in term if name not in given]
            count = len(design.cells.levels[other[0]]) if other else 1
            crossed = {name: np.repeat(each, count) for name, each in given.items()}
            crossed |= {name: np.tile(np.arange(count), len(one)) for name in other}
            columns = design.column(term, crossed).reshape(-1, count)
            there = (columns >= 0) & basis.present[columns] & seen[:, None]
            known &= there.any(axis=1)
            row = there.nonzero()[0]
            rows += sparse.csr_array((1 / there.sum(1)[row], (row, columns[there])), rows.shape)
        rows += sparse.kron(np.ones((len(one), 1)), sparse.csr_array(rest[None]), "csr")
        known &= abs(rows @ basis.slack) < 1e-6
        found.append(rows)
    return kind, found, known, barren


def axes_of(matrices: ModelMatrices) -> Axes | None:
    """The field's position, or else the records' own if all of them have one."""
    for term in matrices.terms:
        if term.kind in FIELDS:
            return Axes.of(*term.columns)
    position = matrices.table.filter(["lon", "lat"]).select_dtypes("number")
    return Axes("lon", "lat") if position.notna().all().sum() == 2 else None


def fished_cells(matrices: ModelMatrices) -> pd.DataFrame:
    """The grid to use when none is given. A cell in two areas is shared between them."""
    records, axes = matrices.table, axes_of(matrices)
    by_area = any("area" in term.columns for term in matrices.terms)
    if not axes:
        return records[["area"]].drop_duplicates() if by_area else pd.DataFrame({"weight": [1.0]})
    # In cells so small that some are empty by chance, the ground would follow the effort.
    fished = ground(records, axes, min(30, np.sqrt(len(records) / 20)))
    if not by_area:
        return fished.cells
    area = pd.factorize(records["area"], sort=True)[0]
    one = combined([fished.of_record, area])[1]
    cell = fished.of_record[one]
    cells = fished.cells.iloc[cell].reset_index(drop=True)
    weight = cells["weight"] / np.bincount(cell)[cell]
    return cells.assign(area=records["area"].to_numpy()[one], weight=weight)


def matched(matrices: ModelMatrices, grid: pd.DataFrame) -> pd.DataFrame:
    """A grid under the records' names for its columns, and with no time of its own."""
    wanted = ["weight", "lon", "lat", *(name for term in matrices.terms for name in term.columns)]
    names = {"longitude": "lon", "latitude": "lat"} | {key(name): name for name in wanted}
    grid = grid.rename(columns=lambda c: c if c in wanted else names.get(key(c), c))
    grid = grid.loc[:, ~grid.columns.duplicated()]
    times = [name for name in {matrices.time, "year"} if name in grid]
    if times:
        if len(grid[times].drop_duplicates()) > 1:
            grid = grid.merge(grid[times].iloc[:1])  # the same cells, repeated for each year
        grid = grid.drop(columns=times)
    return grid.reset_index(drop=True)


def extrapolated(matrices: ModelMatrices, grid: pd.DataFrame, shares: np.ndarray) -> pd.Series:
    """The share of each time's sum that comes from cells far from that time's records.

    Far is over a twentieth of the fished ground's diagonal, and over one and a half fished cells.
    With no positions, it is an area that has no record at that time.
    """
    records, axes, found = matrices.table, axes_of(matrices), {}
    times, year = (
        matrices.frame.cells.levels[matrices.time],
        matrices.frame.cells.codes[matrices.time][matrices.cell],
    )
    placed = axes is not None and {axes.x, axes.y} <= set(grid)
    if axes and placed:
        points, cells = axes.points(records), axes.points(grid)
        reach = max(np.linalg.norm(np.ptp(points, axis=0)) / 20, 1.5 * ground(records, axes).side)
    for code, share in zip(matrices.margins.years, shares, strict=True):
        far = np.zeros(len(grid), bool)
        if placed:
            far = KDTree(np.unique(points[year == code], axis=0)).query(cells)[0] > reach
        elif "area" in grid and "area" in records:
            far = ~grid["area"].isin(records["area"][year == code]).to_numpy()
        found[times.tolist()[code]] = float(share[far].sum())
    return pd.Series(found).rename_axis(matrices.time)
