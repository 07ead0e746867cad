"""Tables of a model of factors, as the papers on GLMs print them."""

from collections.abc import Mapping
from dataclasses import replace

from cpue_helpers.core.index import Line, trend_table
from cpue_helpers.core.results import Result, note
from cpue_helpers.core.words import join, percent
from cpue_helpers.diagnostics.models import Influence, influence, model_of
from cpue_helpers.methods.engine import selection
from cpue_helpers.methods.engine.formula import Term, as_terms, factors_of, only_factors
from cpue_helpers.methods.engine.model import Fit


def main_effects(fit: Fit) -> list[Term]:
    """Each factor of a model by itself, with no interaction."""
    return as_terms((name,) for name in factors_of(only_factors(model_of(fit).terms)))


def factor_influence(fit: Fit) -> Influence:
    """The influence of each factor by itself, once the model is refitted without interactions.

    Parameters
    ----------
    fit : Fit
        A model of factors alone.

    Returns
    -------
    Influence
        As from `influence`, which counts factors that interact as one term.

    Examples
    --------
    >>> fit = cpue.fit(cpue.load(sets), "year + quarter * vessel", "lognormal")
    >>> list(cpue.diagnostics.factor_influence(fit).terms)
    ['quarter', 'vessel']
    """
    found = influence(model_of(fit).refit(main_effects(fit)))
    overall = join(f"{percent(term.overall)} for {name}" for name, term in found.terms.items())
    text = f"Over all years the influence is {overall}."
    if fit.frame.constant:
        text += " The ratios are of CPUE plus the constant, and so are nearer 1 than CPUE's own."
    return replace(found, notes=(note("influence", text),) if found.terms else ())


def anova(fit: Fit) -> Result:
    """What each term adds to all the terms that do not contain it: type II sums of squares.

    Parameters
    ----------
    fit : Fit
        A lognormal model of factors alone.

    Returns
    -------
    Result

    Examples
    --------
    >>> list(cpue.diagnostics.anova(cpue.fit(sets, "year + quarter", "lognormal")).table)
    ['term', 'df', 'ss', 'F', 'p']
    """
    return Result("terms", selection.anova(model_of(fit)))


def year_effects(fit: Fit, confidence: float = 0.95) -> Result:
    """Each year against the last, as in Tables 5 and 6 of the swordfish paper.

    Parameters
    ----------
    fit : Fit
        Of any family but a delta model, which has two year effects.
    confidence : float

    Returns
    -------
    Result
        The `parameter` and its model-based `se` on the log scale, and the `relative_cpue` with its
        confidence interval.

    Examples
    --------
    >>> found = cpue.diagnostics.year_effects(cpue.fit(sets, "year + quarter", "lognormal"))
    >>> float(found.table["relative_cpue"].iloc[-1])
    1.0
    """
    table = selection.year_effects(model_of(fit), confidence)
    lines = {"Year effect": table.rename(columns={"relative_cpue": "index"})}
    return Result("year_effects", table, lines=lines, unit="CPUE relative to the last year")


def cells_left_out(fit: Fit) -> Result:
    """The combinations of levels that cannot be estimated, and so are in no year's index.

    Parameters
    ----------
    fit : Fit

    Returns
    -------
    Result
        A row for each. A blank stands for any level.

    Examples
    --------
    >>> cpue.diagnostics.cells_left_out(cpue.fit(sets, "year + quarter")).table.empty
    True
    """
    return Result("cells_left_out", model_of(fit).matrices.margins.left_out)


def trends(indices: Mapping[str, Line], confidence: float = 0.95) -> Result:
    """A straight line through the logs of each index, with the years taken as independent.

    Parameters
    ----------
    indices : dict
        Each Index, or Series by year, under its name. Years at zero are passed over.
    confidence : float

    Returns
    -------
    Result
        Each trend in percent a year, with its confidence interval and p-value.

    Examples
    --------
    >>> list(cpue.diagnostics.trends({"Nominal": cpue.nominal(sets)}).table)
    ['series', '% a year', 'lower', 'upper', 'p']
    """
    return Result("trends", trend_table(indices, confidence))
