"""For each notebook: its method, and which of its own tables and figures go into a paper."""

from collections.abc import Callable
from dataclasses import dataclass, field

from cpue_helpers.reporting.analysis import Report
from cpue_helpers.reporting.word import methods

# The cells that a table or a figure shows one by one, which decide whether it may be passed on.
# Only what is listed here can reach a paper, so a notebook's new figure gives nothing away.
WHOLE: tuple[str, ...] = ()
YEARS, MONTHS = ("year",), ("year", "month")
RECORDS = ("record",)  # so fine that one vessel's fishing could be picked out
Listed = dict[str, tuple[str, tuple[str, ...]]]  # by name: what it shows, and those cells


@dataclass(frozen=True)
class Contents:
    method: str = "the notebook's own method"
    words: Callable[[Report], methods.Paragraphs] | None = None
    tables: Listed = field(default_factory=dict)
    figures: Listed = field(default_factory=dict)


EVERY_PAPER: Listed = {
    "clusters": ("the two kinds of error", WHOLE),
    "columns_tried": ("the columns that were tried besides", WHOLE),
}
NOTEBOOKS = {
    "shark_glm": Contents(
        "a generalized linear model",
        methods.shark_glm,
        {"trends": ("the trend", WHOLE)},
        {
            "residuals": ("the residuals", WHOLE),
            "zeros": ("the share of zeros", YEARS),
            "constants": ("the index under other families", YEARS),
        },
    ),
    "swordfish_glm": Contents(
        "a lognormal linear model",
        methods.swordfish_glm,
        {"table_4": ("the candidate models", WHOLE)},
        {"figure_2": ("the residuals", WHOLE), "figure_3": ("the residuals by year", YEARS)},
    ),
    "standardize": Contents(
        "a mixed model",
        methods.standardize,
        {
            "reasons": ("the reason for each term", WHOLE),
            "steps": ("the deviance explained as terms are added", WHOLE),
            "targets": ("the clusters' shares of the records", ("year", "target cluster")),
            "extrapolated": ("how much of the index is extrapolated", YEARS),
            "retrospective": ("the retrospective analysis", YEARS),
            "cross_validation": ("the cross-validation", WHOLE),
        },
        {
            "quarterly_index": ("the quarterly index", ("year", "quarter")),
            "fields": ("the field in detail", RECORDS),
            "yearly_fields": ("the spatiotemporal fields", RECORDS),
            "targets": ("the mix of species in each cluster", ("target cluster",)),
            "residuals": ("the residuals", WHOLE),
            "residuals_by_year": ("the residuals by year", YEARS),
            "residuals_in_space": ("the residuals by place in detail", RECORDS),
            "steps": ("what each term does to the index", YEARS),
            "targets_or_not": ("the index without the clusters", YEARS),
            "retrospective": ("the index without its last years", YEARS),
        },
    ),
    "hayasi_honma": Contents(
        "Honma's method",
        methods.hayasi_honma,
        {
            "effort": ("effective effort", YEARS),
            "variance": ("the analysis of variance", WHOLE),
            "standard_years": ("the trend under other standard years", WHOLE),
        },
        {
            "density": ("the standard years' density", ("year", "season", "square")),
            "availability": ("each season's availability", ("season",)),
        },
    ),
    "laurec_le_gall": Contents(
        "Laurec and Le Gall's method",
        methods.laurec_le_gall,
        {
            "seasonal": ("the seasonal terms", ("month",)),
            "models": ("the rival models", WHOLE),
            "residual_checks": ("the tests of the residuals", WHOLE),
        },
        {"decomposition": ("the monthly fit", MONTHS), "residuals": ("the residuals", WHOLE)},
    ),
    "hinton_nakano": Contents(
        "the habitat method",
        methods.hinton_nakano,
        {
            "habitat": ("the fish's shares", WHOLE),
            "profiles": ("the temperature profiles", WHOLE),
            "fragility": ("how much rests on a few strata", WHOLE),
            "table_2": ("the trend of each version of the index", WHOLE),
        },
        {
            "gear": ("the fleet's gear", ("year", "hbf")),
            "estimators": ("the index by each estimator", YEARS),
            "sensitivity": ("the trend under other assumptions", WHOLE),
        },
    ),
    "compare_methods": Contents(
        "several methods",
        methods.compare_methods,
        {
            "screening_by_method": ("the rows that a method could not use", WHOLE),
            "trends": ("each method's trend", WHOLE),
        },
        {"index": ("every method's index", YEARS)},
    ),
}
# Their captions lean on the report's text, so in a paper they open with what they show.
TERSE = {
    "steps",
    "residuals_by_year",
    "yearly_fields",
    "fragility",
    "standard_years",
    "retrospective",
}
