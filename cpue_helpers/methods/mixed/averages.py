"""An index before its errors: each time's prediction, summed over cells, and its gradient."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse, special
from scipy.spatial import KDTree

from cpue_helpers.core.errors import InputError, listed
from cpue_helpers.core.names import key
from cpue_helpers.methods.mixed.estimation import Estimate
from cpue_helpers.methods.mixed.fitting import Layout, settled
from cpue_helpers.methods.mixed.formula import FIELDS, Term
from cpue_helpers.methods.mixed.matrix import Block, combined
from cpue_helpers.methods.mixed.places import Axes, ground, numbers


@dataclass(frozen=True)
class Average:
    logs: np.ndarray  # for each time that can be estimated
    gradients: list[np.ndarray]  # for each estimate: coefficients by those times
    shares: np.ndarray  # those times by cells: each cell's share of the sum
    left_out: float = 0.0  # the share of the weight in cells that have no prediction


def effects_average(layout: Layout, estimates: Sequence[Estimate]) -> Average:
    """Curves average zero over the records, so with random terms at zero only factors are left."""
    rows = np.zeros((len(layout.margins.years), layout.matrix.width))
    rows[:, : layout.design.width] = layout.margins.combinations
    logs, slopes = _log_mean([rows @ each.coefficients for each in estimates])
    return Average(logs, [rows.T * slope for slope in slopes], np.ones((len(rows), 1)))


def area_average(layout: Layout, estimates: Sequence[Estimate], grid: pd.DataFrame) -> Average:
    weight = numbers(grid, "weight") if "weight" in grid else np.ones(len(grid))
    if not weight.any() or weight.min() < 0:
        raise InputError("The grid needs cells, with a `weight` of zero or more and not all zero.")
    kind, factors, known, barren = _factor_rows(layout, grid)
    if not weight[known[kind]].any():
        raise InputError(
            "No cell of the grid can be predicted in every year. Check that its "
            f"{listed(name for name in layout.alias if name in grid)} match the records'."
        )
    total = weight[(known | barren)[kind]].sum()
    left_out, weight = 1 - total / weight.sum(), weight * known[kind] / total
    when = layout.records.drop_duplicates(layout.time).set_index(layout.time, drop=False)
    times = layout.sample.cells.levels["year"][layout.margins.years]
    steady, changing = _terms_on(layout, grid)
    places = {t: layout.bases[t].at(grid.assign(**_first(when, names, 0))) for t, names in changing}
    logs, shares = np.zeros(len(times)), np.zeros((len(times), len(grid)))
    gradients = [np.zeros((layout.matrix.width, len(times))) for _ in estimates]
    for i, (time, rows) in enumerate(zip(times, factors, strict=True)):
        blocks = dict(steady)
        for term, names in changing:
            now = grid.assign(**_first(when, names, when.index.get_loc(time)))
            blocks[term] = _moved(layout, term, places[term], now)
        etas = [
            (rows @ each.coefficients[: layout.design.width])[kind]
            + sum(b.values(each.coefficients[layout.slices[t]]) for t, b in blocks.items())
            for each in estimates
        ]
        each_log, slopes = _log_mean(etas)
        logs[i] = special.logsumexp(each_log, b=weight)
        shares[i] = weight * np.exp(np.where(weight > 0, each_log - logs[i], 0))
        for gradient, slope in zip(gradients, slopes, strict=True):
            gradient[: layout.design.width, i] = np.bincount(kind, shares[i] * slope) @ rows
            for term, block in blocks.items():
                gradient[layout.slices[term], i] = block.sum(shares[i] * slope)
    return Average(logs, gradients, shares, float(left_out))


def _log_mean(etas: Sequence[np.ndarray]) -> tuple[np.ndarray, list[np.ndarray]]:
    """The log of the rate, times the chance if there is one, and its slope in each predictor."""
    rate, *chance = etas
    logs = rate + sum(special.log_expit(each) for each in chance)
    return logs, [np.ones(len(rate)), *(special.expit(-each) for each in chance)]


def _first(when: pd.DataFrame, names: list[str], row: int) -> dict[str, object]:
    return {name: when[name].iloc[row] for name in names}


def _moved(layout: Layout, term: Term, block: Block, now: pd.DataFrame) -> Block:
    """A term's columns at another time. A field keeps its basis, which is slow to work out."""
    basis = layout.bases[term]
    if block.edges is None:
        return basis.at(now)
    edges = basis.at(now.iloc[:1]).edges
    assert edges is not None
    return replace(block, edges=edges * block.size)


def _terms_on(
    layout: Layout, grid: pd.DataFrame
) -> tuple[dict[Term, Block], list[tuple[Term, list[str]]]]:
    """The terms that a grid gives values to: those that are steady, and those that time changes."""
    steady, changing = {}, []
    for term, basis in layout.bases.items():
        lacking = [name for name in term.columns if name not in grid]
        if term.kind in FIELDS and set(lacking) & set(term.columns[:2]):
            raise InputError(f"The grid needs the columns {listed(term.columns[:2])}, for {term}.")
        if not lacking:
            steady[term] = basis.at(grid)
        elif len(lacking) < len(term.columns) and settled(layout.records, layout.time, lacking):
            changing.append((term, lacking))
    return steady, changing


def _factor_rows(
    layout: Layout, grid: pd.DataFrame
) -> tuple[np.ndarray, list[sparse.csr_array], np.ndarray, np.ndarray]:
    """The factors' part of each cell's prediction, averaged over the factors that the grid lacks.

    Cells with the same levels are of one kind. This gives each cell's kind, the kinds' rows at each
    time, the kinds that can be estimated at every time, and those in a level with no catch.
    """
    design, basis, codes = layout.design, layout.rate, layout.codes(grid)
    kind, one = combined([np.zeros(len(grid), int), *(each + 1 for each in codes.values())])
    codes = {name: each[one] for name, each in codes.items()}
    seen = np.all([np.ones(len(one), bool), *(each >= 0 for each in codes.values())], axis=0)
    known, barren, found = seen.copy(), np.zeros(len(one), bool), []
    for name, each in codes.items():
        barren |= seen & (np.bincount(design.cells.codes[name], layout.live)[each] == 0)
    for year, average in zip(layout.margins.years, layout.margins.combinations, strict=True):
        given = codes | {"year": np.full(len(one), year)}
        rest, rows = average.copy(), sparse.csr_array((len(one), design.width))
        for term, part in zip(design.terms, layout.matrix.slices, strict=False):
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


def axes_of(layout: Layout) -> Axes | None:
    """The field's position, or else the records' own if all of them have one."""
    for term in layout.terms:
        if term.kind in FIELDS:
            return Axes.of(*term.columns)
    position = layout.records.filter(["lon", "lat"]).select_dtypes("number")
    return Axes("lon", "lat") if position.notna().all().sum() == 2 else None


def fished_cells(layout: Layout) -> pd.DataFrame:
    """The grid to use when none is given. A cell in two areas is shared between them."""
    records, axes = layout.records, axes_of(layout)
    by_area = any("area" in term.columns for term in layout.terms)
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


def matched(layout: Layout, grid: pd.DataFrame) -> pd.DataFrame:
    """A grid under the records' names for its columns, and with no time of its own."""
    wanted = ["weight", "lon", "lat", *(name for term in layout.terms for name in term.columns)]
    names = {"longitude": "lon", "latitude": "lat"} | {key(name): name for name in wanted}
    grid = grid.rename(columns=lambda c: c if c in wanted else names.get(key(c), c))
    grid = grid.loc[:, ~grid.columns.duplicated()]
    times = [name for name in {layout.time, "year"} if name in grid]
    if times:
        if len(grid[times].drop_duplicates()) > 1:
            grid = grid.merge(grid[times].iloc[:1])  # the same cells, repeated for each year
        grid = grid.drop(columns=times)
    return grid.reset_index(drop=True)


def extrapolated(layout: Layout, grid: pd.DataFrame, shares: np.ndarray) -> dict[object, float]:
    """The share of each time's sum that comes from cells far from that time's records.

    Far is over a twentieth of the fished ground's diagonal, and over one and a half fished cells.
    With no positions, it is an area that has no record at that time.
    """
    records, axes, found = layout.records, axes_of(layout), {}
    times, year = layout.sample.cells.levels["year"], layout.sample.cells.codes["year"][layout.cell]
    placed = axes is not None and {axes.x, axes.y} <= set(grid)
    if axes and placed:
        points, cells = axes.points(records), axes.points(grid)
        reach = max(np.linalg.norm(np.ptp(points, axis=0)) / 20, 1.5 * ground(records, axes).side)
    for code, share in zip(layout.margins.years, shares, strict=True):
        far = np.zeros(len(grid), bool)
        if placed:
            far = KDTree(np.unique(points[year == code], axis=0)).query(cells)[0] > reach
        elif "area" in grid and "area" in records:
            far = ~grid["area"].isin(records["area"][year == code]).to_numpy()
        found[times.tolist()[code]] = float(share[far].sum())
    return found
