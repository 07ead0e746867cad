"""Checks on a fit. Each publishes its tables and figures, and warns if it finds something wrong.

`answer` and `capstone` check a student's work.
"""

from cpue_helpers.compat.checks.comparison import agreement, run_methods
from cpue_helpers.compat.checks.glm import (
    constants,
    design,
    influence,
    models,
    residuals,
    trends,
    zeros,
)
from cpue_helpers.compat.checks.habitat import (
    assumptions,
    fragility,
    gear_and_water,
    straight_lines,
)
from cpue_helpers.compat.checks.honma import (
    effort,
    other_choices,
    standard_ground,
    variance_analysis,
)
from cpue_helpers.compat.checks.index import (
    both_errors,
    by_halves,
    by_time_step,
    cross_validation,
    doubts,
    extrapolation,
    fitted_terms,
    quantile_residuals,
    retrospective,
    term_by_term,
    with_and_without_targets,
)
from cpue_helpers.compat.checks.seasons import (
    limits,
    monthly_residuals,
    monthly_tables,
    rival_models,
    season,
)
from cpue_helpers.compat.checks.two_sets import (
    dropped_zeros,
    gear_or_interactions,
    set_counts,
    set_models,
    set_residuals,
    year_effects,
)
from cpue_helpers.teaching.marking import answer
from cpue_helpers.teaching.scoring import capstone

__all__ = [
    "agreement",
    "answer",
    "assumptions",
    "both_errors",
    "by_halves",
    "by_time_step",
    "capstone",
    "constants",
    "cross_validation",
    "design",
    "doubts",
    "dropped_zeros",
    "effort",
    "extrapolation",
    "fitted_terms",
    "fragility",
    "gear_and_water",
    "gear_or_interactions",
    "influence",
    "limits",
    "models",
    "monthly_residuals",
    "monthly_tables",
    "other_choices",
    "quantile_residuals",
    "residuals",
    "retrospective",
    "rival_models",
    "run_methods",
    "season",
    "set_counts",
    "set_models",
    "set_residuals",
    "standard_ground",
    "straight_lines",
    "term_by_term",
    "trends",
    "variance_analysis",
    "with_and_without_targets",
    "year_effects",
    "zeros",
]
