"""What a fit says of the ways in which the data have shaped it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cpue_helpers.core.errors import listed
from cpue_helpers.methods.glm.continuous import POWERS


def cautions_on(index: pd.Series, empty: pd.Index, theta: float, raised: bool) -> list[str]:
    """The notes that change how an index should be read. `empty` has its times with no catch."""
    time = index.index.name
    notes = {
        f"There was no catch in {listed(empty)}: the index there is 0, with no standard error. "
        f"The other {index.gt(0).sum()} {time}s are estimated.": len(empty),
        f"There is no index for {listed(index.index[index.isna()])}: the {time} cannot be told "
        "apart from other terms, such as an area or gear fished only then.": index.hasnans,
        "The counts are not overdispersed, so the fit is the Poisson limit (infinite theta). "
        "If they vary less than Poisson counts, the limits are too wide.": theta == np.inf,
        "Some catches are not whole numbers, as in raised statistics. They are fitted as they "
        "are; theta and the limits are then approximate.": raised,
        f"The index is below zero in {listed(index.index[index < 0])}, once the constant is "
        "taken off. The lognormal model does not suit so rare a catch.": (index < 0).any(),
        f"There is only one {time}, so the index can show no change.": len(index) == 1,
    }
    return [text for text, applies in notes.items() if applies]


def details_of(
    family: str,
    power: float,
    unfitted: int,
    left_out: pd.DataFrame,
    *,
    has_chance: bool,
    firth: bool,
    flat: Sequence[str] = (),
) -> list[str]:
    """The notes on how ragged data were fitted. `flat` has the terms whose variance is zero."""
    cells = [
        " with ".join(f"{factor} {level}" for factor, level in row.items() if pd.notna(level))
        for row in left_out.to_dict("records")
    ]
    positive = family.removeprefix("delta_")
    at_limit = np.isclose(power, POWERS, rtol=0, atol=1e-3).any()
    notes = {
        f"{unfitted:,} records are in a level or cell with no catch at all, whose effect would "
        "be minus infinity. They are left out of the fit.": unfitted,
        "The average leaves out, in every year, the cells that cannot be estimated: "
        f"{listed(cells, 4)}.": cells,
        f"The variance of {listed(flat)} is estimated at zero: the records show no such "
        "differences beyond chance and the other terms.": flat,
        "Some year, level or cell has no zeros or no catches, so the chance of a catch is "
        "fitted with Firth's penalty.": firth,
        f"No fitted record has a catch of zero, so the delta model is its {positive} part "
        "alone.": positive != family and not has_chance,
        f"The Tweedie power is at its limit of {power:.2f}: the catches vary much as "
        f"{'counts' if power < 1.5 else 'gamma amounts'} do.": at_limit,
    }
    return [text for text, applies in notes.items() if applies]
