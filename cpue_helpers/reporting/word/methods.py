"""The methods section, worded from the parameters and the fits of the run."""

import re
from collections.abc import Iterator
from typing import Any

from cpue_helpers.compat.report import Report
from cpue_helpers.core.words import count, join, number
from cpue_helpers.methods.glm.model import GLMFit
from cpue_helpers.methods.honma import honma

# Each item is some sentences, with our symbols between $; an equation, after $$; or "", which ends
# a paragraph. A pair is a series and words from its run, which are never read as mathematics.
Paragraphs = Iterator[str | tuple[str, str]]

_FAMILIES = {
    "lognormal": [
        "In the lognormal model, the logarithm of CPUE plus a constant $c$ is normal:",
        r"$$\text{ln}\left(\frac{C}{E} + c\right) = \eta + \varepsilon",
    ],
    "negative_binomial": [
        r"In the negative binomial model, the catch has the mean $\mu$, with effort as an offset:",
        r"$$\mu = E e^{\eta}, \qquad \text{Var}\left(C\right) = \mu + \frac{\mu^2}{\theta}",
    ],
    "tweedie": [
        r"In the Tweedie model, the catch may be zero, and has the mean $\mu$ and the power $p$:",
        r"$$\mu = E e^{\eta}, \qquad \text{Var}\left(C\right) = \phi \mu^p",
    ],
    "gamma": [
        r"In the gamma model, the catch is above zero, and has the mean $\mu$:",
        r"$$\mu = E e^{\eta}, \qquad \text{Var}\left(C\right) = \phi \mu^2",
    ],
    "delta_lognormal": [
        "The delta-lognormal model has a logistic part for the chance $p$ of any catch, and a "
        "lognormal part for CPUE where there is one. The index is the product of the two.",
        r"$$\text{ln}\left(\frac{p}{1 - p}\right) = \eta_1, \qquad "
        r"\text{ln}\left(\frac{C}{E}\right) = \eta_2 + \varepsilon",
    ],
    "delta_gamma": [
        "The delta-gamma model has a logistic part for the chance $p$ of any catch, and a gamma "
        r"part for its mean size $\mu$ where there is one. The index is the product of the two.",
        r"$$\text{ln}\left(\frac{p}{1 - p}\right) = \eta_1, \qquad \mu = E e^{\eta_2}",
    ],
}
_TERMS = {
    r"\w:\w": "`a:b` is an interaction",
    r"\blinear\(": "`linear(x)` is a slope",
    r"\blog\(": "`log(x)` is a slope on the logarithm",
    r"\bs\(": "`s(x)` is a penalized smooth",
    r"\bcyclic\(": "`cyclic(x)` is a smooth whose ends join",
    r"\(1 ?\|": "`(1|x)` is a random intercept",
    r"\bfield\(": "`field(x, y)` is a spatial field",
    r"by ?= ?year": "`by=year` gives each year a field of its own",
}


def family_name(family: str) -> str:
    return family.replace("delta_", "delta-").replace("_", " ").replace("tweedie", "Tweedie")


def fits_of(report: Report) -> dict[str, Any]:
    """The fits behind the index; a notebook may have tried others."""
    return {name: fit for name, fit in report.fits.items() if name in report.records}


def _models(report: Report) -> Paragraphs:
    fits = fits_of(report)
    yield r"Below, $C$ is a record's catch, $E$ its effort and $\eta$ the sum of a model's terms."
    for family in dict.fromkeys(fit.family for fit in fits.values()):
        yield from _FAMILIES[family]
    for name, fit in fits.items():
        engine = fit if isinstance(fit, GLMFit) else fit.layout
        text = f"The {family_name(fit.family)} model had the terms `{fit.formula}`"
        if fit.family == "negative_binomial":
            text += f", and θ was estimated as {number(fit.theta)}"
        elif fit.family == "tweedie":
            text += f", and its power was {number(fit.power)}"
        elif fit.family == "lognormal":
            text += f", and the constant was {engine.sample.constant:g}"
        text += "."
        # The note that lists the cells could name a vessel, or the ground of one.
        notes = [note for note in fit.details if not note.startswith("The average leaves out")]
        if cells := len(engine.margins.left_out):
            notes.append(f"The average leaves out {count(cells, 'cell')} with no estimate.")
        yield name, " ".join([text, *notes])
    formulas = " ".join(fit.formula for fit in fits.values())
    kinds = [words for pattern, words in _TERMS.items() if re.search(pattern, formulas)]
    yield f"In a formula, {join(['a bare name is a factor', *kinds])}."


def _classes(report: Report) -> Paragraphs:
    given, formulas = report.parameters, " ".join(f.formula for f in fits_of(report).values())
    read = report.as_read
    if report.file and re.search(r"\barea\b", formulas) and "column area" not in read.understood:
        yield f"Areas are boxes of {given['area_size']:g}°."
    if re.search(r"\bgear\b", formulas) and "hbf" in read.records and "gear_classes" in given:
        yield f"Gear is hooks between floats, in classes that end at {join(given['gear_classes'])}."


def _least_squares_means(report: Report) -> Paragraphs:
    families = {fit.family for fit in fits_of(report).values()}
    yield ""
    text = (
        "The index is the least-squares mean: each year's prediction, averaged with equal weights "
        "over the same levels of the other factors on the model's scale, and turned back to CPUE"
    )
    text += ", less any constant." if "lognormal" in families else "."
    if families & {"lognormal", "delta_lognormal"}:
        corrected = report.parameters.get("bias_correction")
        text += " Half the residual variance was added, to give a mean." if corrected else ""
        text += "" if corrected else " A lognormal part gives a median, and was not corrected."
    yield text


def _automatic(report: Report) -> bool:
    return str(report.parameters["terms"]).lower() == "auto"


def shark_glm(report: Report) -> Paragraphs:
    yield "A generalized linear model was fitted, keeping the zeros, after Matsunaga (n.d.)."
    yield from _models(report)
    yield from _classes(report)
    if _automatic(report):
        level = 100 * report.parameters["significance"]
        yield (
            "Terms were added and dropped in every order, starting both from year alone and from "
            "all the factors with their two-way interactions. The test was F for a lognormal model "
            f"and otherwise the likelihood ratio, at the {level:g}% level."
        )
    yield from _least_squares_means(report)


def swordfish_glm(report: Report) -> Paragraphs:
    given, second = report.parameters, report.first.endswith("Set 2")
    yield (
        "A lognormal linear model was fitted, after a report on Atlantic swordfish (Anon., n.d.). "
        f"It is that report's Set {'2, which estimates' if second else '1, which leaves out'} the "
        "effect of hooks between floats. Records with no catch were "
        f"{'dropped' if given['drop_zero_catch'] else 'kept'}."
    )
    if report.side_file("age_ratios") is not None:
        yield "Each catch was first cut to the share of the ages wanted."
    if not second and report.side_file("deep_gear_rates") is not None:
        yield (
            "Effort was multiplied by $1 - r + k r$, where $r$ is the share on deep gear and $k$ "
            f"is {given['deep_gear_efficiency']:g}."
        )
    yield from _models(report)
    yield from _classes(report)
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
    yield from _classes(report)
    if re.search(r"\b(s|cyclic|field)\(|\|", " ".join(f.formula for f in fits_of(report).values())):
        yield (
            "The smoothness of curves and the variances of random terms were estimated by "
            "restricted maximum likelihood, in Laplace's approximation."
        )
    yield ""
    ways = {name: index.attrs.get("average") for name, index in report.indices.items()}
    cells = "the cells of the grid supplied" if given.get("grid") else "the cells that were fished"
    words = {
        "area": f"The index is the weighted mean of each year's predicted CPUE over {cells}.",
        "effects": "The index is the year's effect: its prediction with the other factors averaged "
        "equally over their levels, curves at their means, and random terms at zero.",
    }
    yield from dict.fromkeys(words[way] for way in ways.values() if way)
    if "influence" in report.figures:
        yield "A term's influence is measured as by Bentley and others (2012)."
    if given.get("time_step") == "quarter":
        yield (
            "The quarterly index is from a second fit, with an effect for each quarter of each "
            "year in place of year and season. The other results are of the yearly index."
        )


def hayasi_honma(report: Report) -> Paragraphs:
    given = report.parameters
    # The records may hold fewer years than were asked for.
    runs = {
        name: "–".join(
            map(str, honma(rows, given["standard_years"], given["season"]).standard_years)
        )
        for name, rows in report.records.items()
    }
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
    yield from ((name, f"The standard years were {run}{why}.") for name, run in runs.items())


def laurec_le_gall(report: Report) -> Paragraphs:
    given, records = report.parameters, report.records[report.first]
    made = "The monthly CPUE $U$ was taken as given."
    if "hooks" in records:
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
    weighted = given["weighted"] and method == "regression" and {"hooks", "effort"} & set(records)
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
    ran = {name.rsplit(", ", 1)[-1] for name in report.exported["series"]}
    steps = "month and 5° square" if fine else "quarter and area"
    shares = "the shares supplied" if report.parameters["habitat"] else "the shares of blue marlin"
    yield (
        "Every method that the records allow was run on them, and each index $I$ was scaled to a "
        "mean of 1. Below, $C$ is catch, $E$ effort and $y$ the year."
    )
    if "Laurec–Le Gall" in ran:
        yield "The method of Laurec and Le Gall (1975) takes a term for month $s$ out of CPUE $U$:"
        yield r"$$U_{ys} = I_y S_s e^{\varepsilon}"
    if "Honma" in ran:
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
    if any(name.endswith("GLM") for name in ran):
        family = "negative_binomial" if report.units.counted else "tweedie"
        yield (
            r"In the GLMs, $\eta$ sums the effects of year, season, place and gear, as far as the "
            "records hold them, and the index is the least-squares mean. The lognormal GLM (Anon., "
            f"n.d.) drops the zeros, and the others (Matsunaga, n.d.) keep them. The lognormal and "
            f"the fine GLM work by {steps}, and the remaining one by quarter and area."
        )
        yield from _FAMILIES[family]
    if "Standardize" in ran:
        yield (
            "The method called Standardize is a generalized additive mixed model, whose smooths, "
            "spatial field and random intercepts were chosen by fixed rules from the columns."
        )


def errors(report: Report, notebook: str) -> Paragraphs:
    given = report.parameters
    abouts = [index.attrs.get("errors", {}) for index in report.indices.values()]
    asked = given.get("errors") == "clustered"
    kinds = dict.fromkeys(kind for about in abouts for kind in about.get("clusters", []))
    if asked and (kinds or not abouts):
        yield (
            "Standard errors allow for luck that records share, and are clustered on "
            f"{join(kinds, 'the groups that the table of errors counts')}."
        )
    else:
        resampled = f"come from {given.get('replicates', 0):,} resamples of each year's"
        source = {
            "hayasi_honma": f"{resampled} squares, with the map held fixed",
            "hinton_nakano": f"{resampled} strata",
            "laurec_le_gall": "allow for correlation from month to month",
            "compare_methods": "are each method's own",
        }.get(notebook, "are the model's own")
        yield f"Standard errors {source}."
    if asked or notebook == "standardize":
        yield (
            "Each is the error of ln(index) less its mean over the years, since an assessment "
            "estimates the level itself."
        )
    yield from dict.fromkeys(("", about["note"]) for about in abouts if about.get("note"))
    yield (
        f"Limits are {report.level}, and do not cover bias. The coefficient of variation follows "
        r"from the standard error $\sigma$ of ln(index):"
    )
    yield r"$$\text{CV} = \sqrt{e^{\sigma^2} - 1}"
