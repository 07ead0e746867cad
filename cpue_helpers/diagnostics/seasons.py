"""Diagnostics of Laurec and Le Gall's decomposition of a monthly series."""

import numpy as np
import pandas as pd
from scipy import stats

from cpue_helpers.core.index import upper_tail
from cpue_helpers.methods.autocorrelation import NoiseModel
from cpue_helpers.methods.decomposition import Decomposition


def coverage_trial(fit: Decomposition, errors: np.ndarray, confidence: float) -> pd.Series:
    """Refit to simulated errors, which have a row for each trial and a column for each month.

    The fit is linear, so the error in a year's level does not depend on the true levels.
    """
    weight = fit.months["weight"]
    errors, jacobian = errors[:, weight > 0], fit.yearly_jacobian
    misses = errors @ jacobian.T
    result = {"bias": misses.mean()}
    for name, autocorrelated in [("independent", False), ("autocorrelated", True)]:
        se, df = NoiseModel(fit.design, weight[weight > 0], autocorrelated).errors(errors, jacobian)
        result[name] = 100 * (abs(misses) <= stats.t.ppf(upper_tail(confidence), df) * se).mean()
    return pd.Series(result)
