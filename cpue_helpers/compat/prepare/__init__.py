"""From the rows of a file to the records that a method can take. Every row left out is counted."""

from cpue_helpers.compat.months import monthly_index, nominal_index
from cpue_helpers.compat.prepare.glm import (
    areas,
    complete,
    constant,
    families,
    gear,
    in_steps,
    per_effort,
    season,
    usual_constant,
)
from cpue_helpers.compat.prepare.habitat import on_hooks, version, versions
from cpue_helpers.compat.prepare.modern import (
    auto_fit,
    columns,
    family,
    formula,
    grid,
    targets,
    usable,
)
from cpue_helpers.compat.prepare.months import monthly
from cpue_helpers.compat.prepare.swordfish import (
    busy_areas,
    by_region,
    conventional_hooks,
    enough_effort,
    of_age,
    two_sets,
    with_zeros,
)
from cpue_helpers.core.index import nominal
from cpue_helpers.methods.apportion import apportion
from cpue_helpers.methods.decomposition import yearly_mean

__all__ = [
    "apportion",
    "areas",
    "auto_fit",
    "busy_areas",
    "by_region",
    "columns",
    "complete",
    "constant",
    "conventional_hooks",
    "enough_effort",
    "families",
    "family",
    "formula",
    "gear",
    "grid",
    "in_steps",
    "monthly",
    "monthly_index",
    "nominal",
    "nominal_index",
    "of_age",
    "on_hooks",
    "per_effort",
    "season",
    "targets",
    "two_sets",
    "usable",
    "usual_constant",
    "version",
    "versions",
    "with_zeros",
    "yearly_mean",
]
