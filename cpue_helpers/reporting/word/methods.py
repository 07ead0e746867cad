"""The methods section, worded from the parameters and the fits of the run.

Each notebook in contents.toml has the function of its name here.
"""

import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from cpue_helpers.core.words import count, join, number
from cpue_helpers.methods.engine.formula import columns_of
from cpue_helpers.methods.engine.model import Fit
from cpue_helpers.methods.honma import honma
from cpue_helpers.reporting.analysis import Report

CONTENTS = tomllib.loads(Path(__file__).with_name("contents.toml").read_text("utf-8"))


@dataclass(frozen=True)
class Work:
    key: str  # among the references


# Each item is some sentences, with our symbols between $; an equation, after $$; "", which ends a
# paragraph; or a Work that is cited. A pair is a series and words from its run, which are never
# read as mathematics.
Paragraphs = Iterator[str | tuple[str, str] | Work]


def fits_of(report: Report) -> dict[str, Fit]:
    """The model behind each series' index, if it has one."""
    fits = {name: index.fit for name, index in report.indices.items() if name in report.accounted}
    return {name: fit for name, fit in fits.items() if isinstance(fit, Fit)}


def _models(report: Report) -> Paragraphs:
    fits, given, records = fits_of(report), report.parameters, report.accounted[report.first]
    yield r"Below, $C$ is a record's catch, $E$ its effort and $\eta$ the sum of a model's terms."
    for family in dict.fromkeys(fit.family for fit in fits.values()):
        yield from CONTENTS["families"][family].values()
    for name, fit in fits.items():
        extra = {
            "negative_binomial": f", and θ was estimated as {number(fit.theta)}",
            "tweedie": f", and its power was {number(fit.power)}",
            "lognormal": f", and the constant was {fit.frame.constant:g}",
        }.get(fit.family, "")
        said = [f"The {fit.family.words} model had the terms `{fit.formula}`{extra}."]
        # The note that lists the cells could name a vessel, or the ground of one.
        notes = [n for n in fit.notes if n.severity == "note" and n not in fit.choices]
        said += [note.text for note in notes if note.code != "cells_left_out"]
        if cells := len(fit.matrices.margins.left_out):
            said.append(f"The average leaves out {count(cells, 'cell')} with no estimate.")
        yield name, " ".join(said)
    terms = [term for fit in fits.values() for term in fit.terms]
    kinds = {"interaction" if t.kind == "factor" and t.columns[1:] else t.kind for t in terms}
    meanings = [words for kind, words in CONTENTS["terms"].items() if kind in kinds]
    yield f"In a formula, {join(['a bare name is a factor', *meanings])}."
    if report.file and "area" in columns_of(terms) and "area" not in records.roles:
        yield f"Areas are boxes of {given['area_size']:g}°."
    if "gear" in columns_of(terms) and "hbf" in records.table and "gear_classes" in given:
        yield f"Gear is hooks between floats, in classes that end at {join(given['gear_classes'])}."
    if kinds - {"factor", "interaction", "linear", "log"}:
        yield (
            "The smoothness of curves and the variances of random terms were estimated by "
            "restricted maximum likelihood, in Laplace's approximation."
        )
    if len(terms) > len(fits):
        yield "A term's influence is measured as by Bentley and others (2012)."
        yield Work("bentley")


def _least_squares_means(report: Report) -> Paragraphs:
    families = {fit.family for fit in fits_of(report).values()}
    yield ""
    text = (
        "The index is the least-squares mean: each year's prediction, averaged with equal weights "
        "over the same levels of the other factors on the model's scale, and turned back to CPUE"
    )
    text += ", less any constant." if "lognormal" in families else "."
    if any(family.logged for family in families):
        corrected = report.parameters.get("bias_correction")
        text += " Half the residual variance was added, to give a mean." if corrected else ""
        text += "" if corrected else " A lognormal part gives a median, and was not corrected."
    yield text


def _automatic(report: Report) -> bool:
    return str(report.parameters["terms"]).lower() == "auto"


def shark_glm(report: Report) -> Paragraphs:
    yield "A generalized linear model was fitted, keeping the zeros, after Matsunaga (n.d.)."
    yield Work("matsunaga")
    yield from _models(report)
    if _automatic(report):
        level = 100 * report.parameters["significance"]
        yield (
            "Terms were added and dropped in every order, starting both from year alone and from "
            "all the factors with their two-way interactions. The test was F for a lognormal model "
            f"and otherwise the likelihood ratio, at the {level:g}% level."
        )
    yield from _least_squares_means(report)


def swordfish_glm(report: Report) -> Paragraphs:
    given, records = report.parameters, report.accounted[report.first]
    second = "hbf" in records.table
    yield Work("anon")
    yield (
        "A lognormal linear model was fitted, after a report on Atlantic swordfish (Anon., n.d.). "
        f"It is that report's Set {'2, which estimates' if second else '1, which leaves out'} the "
        "effect of hooks between floats. Records with no catch were "
        f"{'dropped' if given['drop_zero_catch'] else 'kept'}."
    )
    if given["age_ratios"] or "age_ratios" in records.tables:
        yield "Each catch was first cut to the share of the ages wanted."
    if not second and (given["deep_gear_rates"] or "deep_gear_rates" in records.tables):
        yield (
            "Effort was multiplied by $1 - r + k r$, where $r$ is the share on deep gear and $k$ "
            f"is {given['deep_gear_efficiency']:g}."
        )
    yield from _models(report)
    if _automatic(report) and second:
        yield (
            "The candidates added interactions among quarter, area and gear. One whose F was under "
            "2 was set aside, and of the rest the model with the lowest AIC was taken."
        )
    yield from _least_squares_means(report)


def standardize(report: Report) -> Paragraphs:
    given = report.parameters
    yield "A generalized additive mixed model was fitted to the records."
    if _automatic(report):
        yield (
            "Its terms were chosen by fixed rules from the columns' names and values, and never by "
            "what they do to the index."
        )
    if targets := given.get("targets"):
        yield "", f"The target cluster groups records or trips by their mix of {join(targets)}."
    yield from _models(report)
    yield ""
    cells = "the cells of the grid supplied" if given.get("grid") else "the cells that were fished"
    words = {
        "area": f"The index is the weighted mean of each year's predicted CPUE over {cells}.",
        "effects": "The index is the year's effect: its prediction with the other factors averaged "
        "equally over their levels, curves at their means, and random terms at zero.",
    }
    yield from dict.fromkeys(words[i.average] for i in report.indices.values() if i.average)
    if given.get("time_step") == "quarter":
        yield (
            "The quarterly index is from a second fit, with an effect for each quarter of each "
            "year in place of year and season. The other results are of the yearly index."
        )


def hayasi_honma(report: Report) -> Paragraphs:
    given = report.parameters
    yield Work("hayasi")
    area = "its area of sea" if given["area_weights"] == "ocean" else "1 for every square"
    yield (
        "Effort was standardized by Honma's method (Hayasi, 1974). The density $d$ in each 5° "
        f"square $a$ and {given['season']} $s$ is the mean of catch $C$ over effort $E$ in the "
        f"standard years. With $A$ as {area}, the stock $N$ and a square's "
        "relative density $r$ are"
    )
    yield r"$$N_s = \sum_a {A_a d_{as}}, \qquad r_{as} = \frac{d_{as}}{N_s / A_s}"
    yield (
        "where $A_s$ is the area of the season's ground. A season's availability $v$ is its stock "
        "over the mean of all seasons. Effective effort $X$, intensity $f$ and the index $I$ of "
        "year $y$ are"
    )
    yield (
        r"$$X_{ys} = \sum_a {v_s r_{as} E_{yas}}, \qquad f_y = \sum_s {\frac{X_{ys}}{A_s}}, "
        r"\qquad I_y = \frac{C_y}{f_y}"
    )
    yield (
        "Catch and effort off the standard years' ground count for nothing. The method assumes "
        "that a season's map is the same in every year."
    )
    why = "" if given["standard_years"] else ", when the most squares and seasons were fished"
    for name, index in report.indices.items():
        # The records may hold fewer years than were asked for. Older notebooks hand over no fit.
        fit = index.fit or honma(report.accounted[name], given["standard_years"], given["season"])
        yield name, f"The standard years were {'–'.join(map(str, fit.standard_years))}{why}."


def laurec_le_gall(report: Report) -> Paragraphs:
    given, records = report.parameters, report.accounted[report.first].table
    yield Work("laurec")
    made = "The monthly CPUE $U$ was taken as given."
    if "catch" in records:
        how = "the mean over 5° squares of" if "lat" in records else "its whole"
        made = f"A month's CPUE $U$ is {how} catch over effort."
    yield (
        f"The season was removed by the method of Laurec and Le Gall (1975). {made} It was split "
        f"into a level $m$ for each year $y$ and a term $S$ for each month $s$, in the "
        f"{given['model']} model:"
    )
    yield {
        "multiplicative": r"$$U_{ys} = m_y S_s e^{\varepsilon}",
        "additive": r"$$U_{ys} = m_y + S_s + \varepsilon",
        "mixed": r"$$U_{ys} = m_y S_s + \varepsilon",
    }[given["model"]]
    method = given["method"].replace("_", " ") if given["trend"] == "stepwise" else "regression"
    weighted = given["weighted"] and method == "regression" and "effort" in records
    text = (
        f"The index is this stepwise trend, fitted by {method}, with "
        f"{'months weighted by their effort' if weighted else 'every month counting alike'}."
    )
    if given["trend"] != "stepwise":
        text += (
            f" The seasonal terms and residuals shown are from a second fit, by "
            f"{given['method'].replace('_', ' ')} with a continuous trend, whose years are not "
            "independent enough for an assessment."
        )
    yield text


def hinton_nakano(report: Report) -> Paragraphs:
    given = report.parameters
    yield Work("hinton")
    yield (
        "Effort was standardized by the habitat method of Hinton and Nakano (1996), in strata of "
        "2° by 5° by two months. With $H$ hooks between floats, hook $j$ hangs at the depth"
    )
    yield (
        r"$$D_j = k \left(L + l \sqrt{1 + \text{cot}^2 \phi} - l \sqrt{{\left(1 - \frac{2j}{H + 1}"
        r"\right)}^2 + \text{cot}^2 \phi}\right)"
    )
    water = "the temperatures supplied, or else a" if given["temperature"] else "a"
    shares = "the shares supplied" if given["habitat"] else "that paper's shares for blue marlin"
    yield (
        f"where $L$ is a float line of {given['float_line']:g} m plus a branch line of "
        f"{given['branch_line']:g} m, $l$ is half the main line between floats at "
        rf"{given['hook_spacing']:g} m between hooks, the angle $\phi$ is {given['sag_angle']:g}° "
        f"and $k$ is {given['depth_factor']:g}. These are assumptions. Depths were turned into "
        f"temperatures by {water} climatology, and the fish were spread over them by {shares}. If "
        "layer $i$ is $h$ metres thick and holds a share $p$ of the fish and $E$ hooks, a "
        "stratum's effective effort $X$, and the index of year $y$ from the catches $C$, are"
    )
    index = {
        "mean_of_ratios": r"\frac{\sum_a {w_a C_a / X_a}}{\sum_a {w_a}}",
        "ratio_of_sums": r"\frac{\sum_a {w_a C_a}}{\sum_a {w_a X_a}}",
    }[given["estimator"]]
    yield rf"$$X = \sum_i {{E_i \frac{{p_i}}{{h_i}}}}, \qquad I_y = {index}"
    yield (
        "where $w$ is the area of sea in stratum $a$. The index is scaled to a mean of 1. It is "
        "called CPUSE, and the same average over plain hooks, CPUNE, stands as nominal CPUE."
    )


def compare_methods(report: Report) -> Paragraphs:
    fine = report.parameters.get("fine_steps")
    ran = {name.rsplit(", ", 1)[-1] for name in report.exported}
    steps = "month and 5° square" if fine else "quarter and area"
    shares = "the shares supplied" if report.parameters["habitat"] else "the shares of blue marlin"
    yield (
        "Every method that the records allow was run on them, and each index $I$ was scaled to a "
        "mean of 1. Below, $C$ is catch, $E$ effort and $y$ the year."
    )
    if "Laurec–Le Gall" in ran:
        yield "The method of Laurec and Le Gall (1975) takes a term for month $s$ out of CPUE $U$:"
        yield r"$$U_{ys} = I_y S_s e^{\varepsilon}"
        yield Work("laurec")
    if "Honma" in ran:
        yield Work("hayasi")
        yield (
            "Honma's method (Hayasi, 1974) weights effort by the efficiency $e$ of its square $a$ "
            "and season $s$ in the standard years. A season's ground has the area $A$."
        )
        yield r"$$I_y = \frac{C_y}{f_y}, \qquad f_y = \sum_{a,s} {\frac{e_{as} E_{yas}}{A_s}}"
    if "Habitat" in ran:
        yield (
            "The habitat method (Hinton and Nakano, 1996) counts as effort $X$ the hooks weighted "
            f"by the fish at their depth, from a climatology, assumed gear and {shares}. Each "
            "stratum $a$ is weighted by its area $w$."
        )
        yield r"$$I_y = \frac{\sum_a {w_a C_a / X_a}}{\sum_a {w_a}}"
        yield Work("hinton")
    if any(name.endswith("GLM") for name in ran):
        family = "negative_binomial" if report.units.counted else "tweedie"
        yield (
            r"In the GLMs, $\eta$ sums the effects of year, season, place and gear, as far as the "
            "records hold them, and the index is the least-squares mean. The lognormal GLM (Anon., "
            f"n.d.) drops the zeros, and the others (Matsunaga, n.d.) keep them. The lognormal and "
            f"the fine GLM work by {steps}, and the remaining one by quarter and area."
        )
        yield from [*CONTENTS["families"][family].values(), Work("anon"), Work("matsunaga")]
    if "Standardize" in ran:
        yield (
            "The method called Standardize is a generalized additive mixed model, whose smooths, "
            "spatial field and random intercepts were chosen by fixed rules from the columns."
        )


def errors(report: Report) -> Paragraphs:
    given, indices = report.parameters, report.indices.values()
    kinds = dict.fromkeys(kind for index in indices for kind in index.clusters)
    if given.get("errors") == "clustered" and (kinds or not indices):
        yield (
            "Standard errors allow for correlation among records, and are clustered on "
            f"{join(kinds, 'the groups that the table of errors counts')}."
        )
    else:
        resampled = f"come from {given.get('replicates', 0):,} resamples of each year's"
        source = {
            "hayasi_honma": f"{resampled} squares, with the map held fixed",
            "hinton_nakano": f"{resampled} strata",
            "laurec_le_gall": "allow for correlation from month to month",
            "compare_methods": "are each method's own",
        }.get(report.notebook, "are the model's own")
        yield f"Standard errors {source}."
    if any(index.centred for index in report.exported.values()):
        yield (
            "Each is the error of ln(index) less its mean over the years, since an assessment "
            "estimates the level itself."
        )
    yield from dict.fromkeys(("", n.text) for i in indices for n in i.notes if n.code == "errors")
    yield (
        f"The {report.level} confidence intervals do not cover bias. The coefficient of variation "
        r"follows from the standard error $\sigma$ of ln(index):"
    )
    yield r"$$\text{CV} = \sqrt{e^{\sigma^2} - 1}"
