"""A run set against the sixteen areas of good practice that Hoyle and others (2024) name.

The headings are from that paper's abstract. What is asked under each is our own reading.
"""

from collections.abc import Iterator, Mapping

import pandas as pd

from cpue_helpers.compat.report import Report
from cpue_helpers.core.errors import InputError
from cpue_helpers.core.geometry import area_labels
from cpue_helpers.core.index import by_year, log_trend, nominal
from cpue_helpers.core.words import join, percent, rate
from cpue_helpers.methods.glm.model import fit_glm
from cpue_helpers.methods.mixed import MixedFit, columns_of
from cpue_helpers.papers.audit import Audit
from cpue_helpers.plots.indices import plot_lines

DONE, NOT_DONE, CANNOT = "done", "not done", "the file does not allow it"


class GoodPractice(Audit):
    aside = "Set `compare_with_paper` to see this run against the published good practices."

    def __init__(
        self, report: Report, fits: Mapping[str, MixedFit], indices: Mapping[str, pd.DataFrame]
    ) -> None:
        super().__init__(report)
        self.fit, self.index = fits[report.first], indices[report.first]
        self.records = report.records[report.first]
        self.used = columns_of(self.fit.formula, self.records.columns)

    def checklist(self) -> None:
        table = pd.DataFrame(self._rows(), columns=["area", "state", "in this run"])
        counts = table["state"].value_counts()
        barred = f", and the file rules out {counts[CANNOT]}" if CANNOT in counts else ""
        self.report.say(
            f"Of the {len(table)} areas, this run attends to {counts.get(DONE, 0)}.",
            f"It leaves {counts.get(NOT_DONE, 0)} undone{barred}.",
        )
        self.report.table(table, "good_practice", "What was done, and what was not.", fold=False)
        self.report.rewrite()

    def beside_the_classic(self) -> None:
        """The swordfish paper's plain model on the same records, against ours."""
        report, records = self.report, self.records
        if {"lat", "lon"} <= set(records):
            records = records.assign(area=area_labels(records["lat"], records["lon"], 10))
        caught = records[records["catch"] > 0]
        factors = [k for k in ("quarter", "area") if k in caught and caught[k].nunique() > 1]
        try:
            fit = fit_glm(
                caught.dropna(subset=factors),
                " + ".join(["year", *factors]),
                "lognormal",
                constant=0,
            )
        except InputError as error:
            report.say(f"That model cannot be fitted to these records. {error}")
            return
        lines = {
            "Nominal": nominal(records),
            "The classic way": by_year(fit.index()),
            "Today's": by_year(self.index),
        }
        rates = {name: rate(log_trend(line).slope) for name, line in lines.items()}
        report.say(
            f"Its terms here are {fit.formula}.",
            f"It drops {percent(1 - len(caught) / len(records))} of the records. A straight line "
            f"through its index changes by {rates['The classic way']} a year, through ours by "
            f"{list(rates.values())[-1]},",
            f"and through nominal CPUE by {rates['Nominal']}.",
        )
        truth = {"Truth": report.truths[report.first]} if report.truths else {}
        caption = report.about(report.first, "The same records, the classic way and today's.")
        report.figure(plot_lines(lines | truth), "classic", caption)
        report.save(pd.DataFrame(lines).rename_axis("year").reset_index(), "classic")
        report.rewrite()

    def _rows(self) -> Iterator[tuple[str, str, str]]:
        yield from self._of_the_data()
        yield from self._of_the_model()

    def _of_the_data(self) -> Iterator[tuple[str, str, str]]:
        settings, records = self.report.parameters, self.records
        chosen = [f"`{name}`" for name in ("fleet", "where", "regions") if settings[name]]
        if chosen:
            yield (
                "Fishery definitions",
                DONE,
                f"The fishery was set by {join(chosen)}. Check that it is the assessment's.",
            )
        else:
            yield "Fishery definitions", NOT_DONE, "All the records are taken as one fishery."
        yield (
            "Exploring and preparing data",
            DONE,
            "Every row is accounted for, and wild records and thin years were sought.",
        )
        yield (
            "Misreporting",
            NOT_DONE,
            "Only gaps in the reporting were sought. The rest needs observers or landings.",
        )
        if records.get("square_size", pd.Series([0])).max() > 0:
            yield (
                "Data aggregation",
                CANNOT,
                "The rows are totals by square, which hide vessels and sets.",
            )
        else:
            yield "Data aggregation", DONE, "The rows were fitted as they came, with none summed."
        gear = [
            f"`{name}`"
            for name in self.used
            if name not in ("year", "month", "quarter", "lat", "lon", "area", "X", "Y")
        ]
        area = "Density and catchability covariates"
        if gear:
            yield (
                area,
                DONE,
                f"The model has {join(gear)}. Say which of them bear on density and which on "
                "catchability.",
            )
        else:
            yield (
                area,
                CANNOT if settings["terms"] == "auto" else NOT_DONE,
                "The model has no vessel and no setting of the gear.",
            )
        yield (
            "Environmental variables",
            NOT_DONE,
            "None is added unless `terms` names it, for it may move the stock itself.",
        )
        yield "Combining CPUE and survey data", NOT_DONE, "One source of records was used."

    def _of_the_model(self) -> Iterator[tuple[str, str, str]]:
        settings, fit = self.report.parameters, self.fit
        yield "Analysis tools", DONE, f"A penalized GLM: {fit.formula}."
        if "field(" in fit.formula or "area" in self.used:
            yearly = "by=year" in fit.formula or "year:area" in fit.formula
            yield (
                "Spatial considerations",
                DONE,
                f"Place is in the model, {'and may change' if yearly else 'but may not change'} "
                "from year to year.",
            )
        else:
            placed = {"lat", "area"} & set(self.records)
            yield (
                "Spatial considerations",
                NOT_DONE if placed else CANNOT,
                "The model has no position or `area`. If another column holds the place, name it "
                "as `area` in `columns`.",
            )
        area = "Setting up and predicting from the model"
        if "extrapolated" in self.index.attrs:
            yield (
                area,
                DONE,
                "Predictions are summed over the ground by area, and the share extrapolated is "
                "given.",
            )
        else:
            yield (
                area,
                NOT_DONE,
                "The index is a year effect. Give a `grid`, or set `average` to area, to weight "
                "by area.",
            )
        if self.index.attrs["errors"]["used"] == "clustered":
            yield (
                "Uncertainty estimation",
                DONE,
                "The errors allow for shared luck. They leave out doubt about the model.",
            )
        else:
            yield (
                "Uncertainty estimation",
                NOT_DONE,
                "The errors are the model's, and allow only for the luck that its terms hold.",
            )
        yield (
            "Error distributions",
            DONE,
            f"The family is {fit.family.replace('_', ' ').replace('tw', 'Tw')}, checked by "
            "quantile residuals.",
        )
        yield (
            "Model diagnostics",
            DONE,
            "Residuals, effects, steps, influence and a retrospective are shown.",
        )
        yield (
            "Model selection",
            DONE,
            "Terms were set beforehand, and cross-validated against simpler models.",
        )
        if settings["targets"]:
            yield (
                "Multispecies targeting",
                DONE,
                "The mix of species was clustered, and the index is shown with and without it.",
            )
        else:
            yield (
                "Multispecies targeting",
                NOT_DONE,
                "Name the species in `targets`, if the file has them.",
            )
        yield (
            "Using CPUE in stock assessments",
            NOT_DONE,
            "The index and its errors are exported. Its weight and selectivity are for the "
            "assessment to set.",
        )
