"""What a model with smooths, random effects and fields fitted, and how well."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cpue_helpers.compat.report import Report
from cpue_helpers.core.results import stack
from cpue_helpers.core.words import join, percent
from cpue_helpers.inputs.ocean import sea
from cpue_helpers.methods.mixed import MixedFit
from cpue_helpers.plots.mixed import plot_effects, plot_field, plot_yearly_residuals
from cpue_helpers.plots.models import plot_quantiles

Fits = Mapping[str, MixedFit]


def fitted_terms(report: Report, fits: Fits) -> None:
    """Publish the models, each term's size, and what each does to the catch rate."""
    report.fits = dict(fits)
    table = pd.DataFrame(
        {"series": k, **fit.summary(), "power": fit.power} for k, fit in fits.items()
    )
    table["% of deviance explained"] = [100 * fit.deviance_explained for fit in fits.values()]
    shown = table.drop(columns="aic").dropna(axis=1, how="all")
    caption = "The models fitted. A smooth or random term counts for its effective parameters."
    report.table(
        table, "fit", caption, shown=shown, decimals={"parameters": 1, "theta": 2, "power": 2}
    )
    for name, fit in fits.items():
        report.cautions(name, fit)
    caption = "Each term's effective parameters (edf), and the spread of a random one in logs (sd)."
    terms = stack({name: fit.term_table() for name, fit in fits.items()})
    report.table(terms, "terms", caption, decimals={"edf": 1, "sd": 2})
    fit = fits[report.first]
    if effects := fit.effects():
        caption = "What each term multiplies the catch rate by, with two standard errors."
        report.figure(plot_effects(effects), "effects", report.about(report.first, caption))
    fields = {str(name): table for name, table in fit.fields().items()}
    if "All years" in fields:
        figure = plot_field({"": fields.pop("All years")}, "Effect on ln(catch rate)", sea())
        report.figure(figure, "fields", "The spatial field that all the years share.")
    if fields:
        shown_years = list(fields)[:: -(-len(fields) // 12)]
        figure = plot_field({k: fields[k] for k in shown_years}, "Effect on ln(catch rate)", sea())
        report.figure(figure, "yearly_fields", "What each year adds to that.")


def quantile_residuals(report: Report, fits: Fits) -> None:
    """Randomized quantile residuals: in all, by year and in space."""
    scores = {name: fit.residuals(report.parameters["seed"]) for name, fit in fits.items()}
    caption = "Randomized quantile residuals. Under the right model they follow the line."
    report.figure(plot_quantiles(scores), "residuals", caption)
    for name, values in scores.items():
        if (beyond := (values.abs() > 1.96).mean()) > 0.1 or abs(values.skew()) > 1:
            text = (
                f"The model fits poorly: {percent(beyond)} of its residuals are beyond ±1.96, "
                f"where 5% should be, and their skewness is {values.skew():+.1f}. Try another "
                "`family`."
            )
            report.warn(report.about(name, text))
    values = scores[report.first]
    records = report.records[report.first].loc[values.index]
    caption = "Each year's median, middle half and middle 95%. They should lie on the lines."
    figure = plot_yearly_residuals(values, records["year"])
    report.figure(figure, "residuals_by_year", report.about(report.first, caption))
    if {"lat", "lon"} <= set(records) and records["lat"].nunique() > 3:
        size = max(np.ptp(records["lat"].dropna()) / 12, 0.05)
        size = 5 if records.get("square_size", pd.Series([0])).max() >= 5 else size
        boxes = values.groupby([(records[k] // size + 0.5) * size for k in ("lon", "lat")])
        table = (boxes.sum() / np.sqrt(boxes.size())).rename("score").reset_index()
        caption = (
            "The mean residual of each box, in standard errors. Patches of one colour are a "
            "pattern that the model has missed."
        )
        report.figure(
            plot_field({"": table}, "Mean residual / se", sea()), "residuals_in_space", caption
        )


def extrapolation(report: Report, indices: Mapping[str, pd.DataFrame]) -> None:
    """Say how the index was averaged, and how much of each year is from water not fished then."""
    shares = {
        name: pd.Series(i.attrs["extrapolated"])
        for name, i in indices.items()
        if "extrapolated" in i.attrs
    }
    if not shares:
        report.say("The index is the year's effect, with the random terms at zero.")
        return
    report.say(
        "The index is the predicted catch rate, averaged over",
        "the grid." if report.parameters["grid"] else "the area fished.",
    )
    tables = {
        k: (100 * v)
        .rename("% extrapolated")
        .reset_index(name="% extrapolated")
        .rename(columns={"index": "year"})
        for k, v in shares.items()
    }
    caption = "The share of each year's index that comes from cells far from that year's records."
    report.table(stack(tables), "extrapolated", caption, decimals=0)
    for name, share in shares.items():
        if (share > 0.3).any():
            text = (
                f"Over 30% of the index of {join(share.index[share > 0.3])} comes from water far "
                "from that year's records, where the model can only assume that little has changed."
            )
            report.warn(report.about(name, text))
