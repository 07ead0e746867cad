"""Honma's equation 8: is his method needed for these data, and is it valid?"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpue_helpers.errors import InputError
from cpue_helpers.grid import area_labels
from cpue_helpers.methods.glm.variance import analyse_variance
from cpue_helpers.methods.honma import runs_of_years
from cpue_helpers.methods.indices import stack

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
    for size in (10, 20, 30, 60):
        subarea = area_labels(strata["lat"], strata["lon"], size).rename("subarea")
        table = strata.groupby(["year", subarea, "season"])[["catch", "hooks"]].sum().reset_index()
        if table.groupby(["year", "subarea"]).ngroups <= 1500:
            break
    if table[["year", "subarea", "season"]].nunique().min() < 2:
        raise InputError("It needs two or more years, seasons and 10-degree subareas.")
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
