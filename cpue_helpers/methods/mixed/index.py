"""A mixed model's index as a table, with the errors of its shape."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import stats

from cpue_helpers.core.errors import InputError
from cpue_helpers.methods import clustered
from cpue_helpers.methods.clusters import LASTING, clusters, labels, lasting
from cpue_helpers.methods.mixed.averages import Average
from cpue_helpers.methods.mixed.fitting import Layout
from cpue_helpers.methods.mixed.luck import with_luck
from cpue_helpers.methods.mixed.matrix import combined

if TYPE_CHECKING:
    from cpue_helpers.methods.mixed.model import MixedFit


def index_table(fit: "MixedFit", average: Average, confidence: float, errors: str) -> pd.DataFrame:
    layout, sample, estimates = fit.layout, fit.layout.sample, fit.estimates
    shared, years, cells = clustered.is_clustered(errors), layout.margins.years, sample.cells
    logs = average.logs + (fit.log_variance / 2 if sample.bias_correction else 0)
    solved = [e.factor.solve(g) for e, g in zip(estimates, average.gradients, strict=True)]
    pieces = zip(estimates, average.gradients, solved, strict=True)
    covariance = np.sum([fit.scale(e) * gradient.T @ s for e, gradient, s in pieces], axis=0)
    se, index = np.sqrt(covariance.diagonal()), np.exp(logs) - sample.constant
    margin = stats.t.ppf(clustered.upper_tail(confidence), fit.rate.df) * se
    if not (margin < 300).all():  # the limits would be past what a number can hold
        raise InputError("The index has no useful errors: the data cannot support so many terms.")
    above = index > 0
    slope = np.exp(logs) / np.where(above, index, np.nan)  # of ln(index), past the constant
    columns = {
        "index": index,
        "lower": np.exp(logs - margin) - sample.constant,
        "upper": np.exp(logs + margin) - sample.constant,
        "se_log": se * slope,
    }
    table = pd.DataFrame(columns, years).reindex(range(len(cells.levels["year"])))
    table.insert(0, layout.time, cells.levels["year"])
    fitted, every = (np.bincount(cells.codes["year"], cells.counts * k) for k in (layout.live, 1))
    table["n"] = np.where(fitted > 0, fitted, every).astype(int)
    table.loc[fitted == 0, "index"] = 0.0
    if above.sum() < 2:
        return clustered.without_shape(table)

    covariance = (covariance * np.outer(slope, slope))[np.ix_(above, above)]
    centre = clustered.centring(covariance)
    least = (centre @ covariance * centre).sum(axis=1)
    spread = clustered.Spread(centre, least, least, fit.rate.df, {}, {})
    if not shared:
        return clustered.described(clustered.with_errors(table, years[above], spread, confidence))
    free, held = _clusters(layout)
    spread = with_luck(spread, estimates, [(s * slope)[:, above] @ centre.T for s in solved], free)
    spread = replace(spread, counts=spread.counts | held)
    return clustered.with_errors(table, years[above], spread, confidence)


def _clusters(layout: Layout) -> tuple[dict[str, np.ndarray], dict[str, int]]:
    """The kinds of cluster that are no term, and the sizes of those that are random intercepts."""
    named = labels(layout.records)
    if "year" not in named:
        named = named.assign(year=layout.records[layout.time])
    row = layout.matrix.of_record
    random = [layout.block(term) for term in layout.terms if term.kind == "random"]
    free, held = {}, {}
    for name, cluster in (clusters(named) | lasting(named)).items():
        count = len(np.unique(cluster))
        if any(
            block.size == count == len(combined([cluster + 1, block.codes[row]])[1])
            for block in random
        ):
            held[name] = count
        elif name not in layout.alias:
            free[name] = cluster
    return free, {name: count for name, count in held.items() if name not in LASTING}
