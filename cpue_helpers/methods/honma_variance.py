"""Honma's equation 8: is his method needed for these data, and is it valid?"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.geometry import area_labels
from cpue_helpers.core.results import stack
from cpue_helpers.methods.fixed_map import fixed_map_catches
from cpue_helpers.methods.glm.design import Basis, Cells, Design
from cpue_helpers.methods.glm.variance import analyse_variance
from cpue_helpers.methods.honma import runs_of_years

FORMULA = "year + subarea + season + year:subarea + year:season + subarea:season"
INTERACTIONS = ["subarea:season", "year:subarea", "year:season"]
LEVEL = 0.01
# Boats that move within a subarea show as drift of up to about 0.1 on the log scale in simulations,
# and with enough records that is significant. So drift must also be larger than this to count.
TOLERABLE_DRIFT = 0.15


@dataclass(frozen=True)
class VarianceTest:
    subarea_size: int
    whole: pd.DataFrame  # scale, term, df, ss, F, p, sd
    blocks: pd.DataFrame  # scale, years, subareas, and each interaction's p

    @property
    def logs(self) -> pd.DataFrame:
        """The verdict rests on logs: in density itself, any decline looks like an interaction."""
        return self.whole[self.whole["scale"] == "log density"].set_index("term")

    @property
    def needed(self) -> bool:
        return bool(self.logs.at["subarea:season", "p"] < LEVEL)

    @property
    def drift(self) -> float:
        """The larger spread of the significant interactions with year; 0 if neither is."""
        with_year = self.logs.loc[INTERACTIONS[1:]]
        return float(with_year["sd"].where(with_year["p"] < LEVEL, 0).max())

    @property
    def valid(self) -> bool:
        return self.drift <= TOLERABLE_DRIFT


def variance_test(strata: pd.DataFrame, blocks: bool = True) -> VarianceTest:
    """Analyse density by year, subarea and season, on the whole table and on complete blocks.

    Subareas are 10-degree boxes, or larger ones where those would make too many parameters.
    """
    size, table, _ = _by_subarea(strata)
    # Half a fish keeps the cells with no catch in the table.
    scales = {
        "density": 1000 * table["catch"] / table["hooks"],
        "log density": np.log((table["catch"] + 0.5) / table["hooks"]),
    }
    whole = stack(
        {name: analyse_variance(table, values, FORMULA) for name, values in scales.items()}, "scale"
    )
    if whole["p"][whole["term"].isin(INTERACTIONS)].hasnans:
        raise InputError("Too few subareas were fished in the same seasons in more than one year.")
    # The spread that a term adds beyond noise, from the expectation of its mean square.
    error = (whole["ss"] / whole["df"]).groupby(whole["scale"]).transform("last")
    whole["sd"] = np.sqrt((whole["ss"] - whole["df"] * error).clip(lower=0) / len(table)).where(
        whole["term"] != "error"
    )

    rows = []
    for (first, last), block in _complete_blocks(table).items() if blocks else []:
        for name, values in scales.items():
            p = analyse_variance(block, values[block.index], FORMULA).set_index("term")["p"]
            rows.append([name, f"{first}–{last}", block["subarea"].nunique(), *p[INTERACTIONS]])
    columns = ["scale", "years", "subareas", *(f"p, {term}" for term in INTERACTIONS)]
    return VarianceTest(size, whole, pd.DataFrame(rows, columns=columns))


@dataclass(frozen=True)
class DriftTest:
    """Each drift is a standard deviation in logs: the larger of the two interactions with year."""

    drift: float
    typical: float  # the median drift that a fixed map shows on the same effort
    limit: float  # the drift that a fixed map exceeds once in a hundred trials
    p: float

    @property
    def valid(self) -> bool:
        return self.drift <= max(self.limit, TOLERABLE_DRIFT)


def drift_test(strata: pd.DataFrame, seed: int = 1, trials: int = 499) -> DriftTest:
    """Judge equation 8's drift against catches drawn from a fixed map, on the same effort.

    A fixed map drifts too by that measure: boats move within a subarea, and thin cells are noisy.
    """
    _, table, row = _by_subarea(strata)
    if not table["catch"].any():
        raise InputError("No record has any catch.")
    fixed = fixed_map_catches(strata, table["subarea"].to_numpy()[row], trials, seed)
    draws = [np.bincount(row, catch) for catch in fixed]
    catches = np.column_stack([table["catch"], *draws])
    drifts = _drifts(table, np.log((catches + 0.5) / table[["hooks"]].to_numpy()))
    drift, null = drifts[0], drifts[1:]
    p = (1 + (null >= drift).sum()) / (1 + trials)
    return DriftTest(*map(float, [drift, *np.quantile(null, [0.5, 1 - LEVEL]), p]))


def _by_subarea(strata: pd.DataFrame) -> tuple[int, pd.DataFrame, np.ndarray]:
    """The subareas' size, their catch and hooks by year and season, and each stratum's row."""
    for size in (10, 20, 30, 60):
        subarea = area_labels(strata["lat"], strata["lon"], size).rename("subarea")
        groups = strata.groupby(["year", subarea, "season"])
        table = groups[["catch", "hooks"]].sum().reset_index()
        if table.groupby(["year", "subarea"]).ngroups <= 1500:
            break
    if table[["year", "subarea", "season"]].nunique().min() < 2:
        raise InputError("It needs two or more years, seasons and 10-degree subareas.")
    return size, table, groups.ngroup().to_numpy()


def _drifts(table: pd.DataFrame, logs: np.ndarray) -> np.ndarray:
    """The larger `sd` of the interactions with year, for each column of log densities."""
    cells = Cells(table, ["year", "subarea", "season"])
    values = logs[np.argsort(cells.of_record)]  # each row of the table is a cell of its own

    def error(terms: list[str]) -> tuple[np.ndarray, int]:
        design = Design(cells, [tuple(term.split(":")) for term in terms])
        basis = Basis(design, np.ones(cells.size, bool))
        right = (design.transpose @ values)[basis.kept]
        fitted = right * linalg.cho_solve(basis.factor(np.ones(cells.size)), right)
        return (values**2).sum(axis=0) - fitted.sum(axis=0), cells.size - basis.rank

    ss, df = error(INTERACTIONS)
    without = [error([t for t in INTERACTIONS if t != term]) for term in INTERACTIONS[1:]]
    if df == 0 or any(other_df == df for _, other_df in without):
        raise InputError("Too few subareas were fished in the same seasons in more than one year.")
    excess = np.max([other - ss * other_df / df for other, other_df in without], axis=0)
    return np.sqrt(excess.clip(0) / len(table))


def _complete_blocks(table: pd.DataFrame) -> dict[tuple[int, int], pd.DataFrame]:
    """For runs of 4 and of 8 years, the subareas fished in every season of every year."""
    blocks = {}
    for length in (4, 8):
        for first, last in runs_of_years(table["year"], length)[:: length // 2]:
            run = table[table["year"].between(first, last)]
            full = (
                run.groupby("subarea")["year"].transform("size")
                == (last - first + 1) * table["season"].nunique()
            )
            if run["subarea"][full].nunique() >= 3:
                blocks[first, last] = run[full]
    return blocks
