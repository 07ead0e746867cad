"""What referees ask to see of a model with smooths, fields or random terms."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cpue_helpers.core.words import join, percent
from cpue_helpers.methods.engine.formula import Term
from cpue_helpers.methods.mixed import MixedFit
from cpue_helpers.plots.models import plot_effects
from cpue_helpers.reporting.word import figures
from cpue_helpers.reporting.word.glm import MOST_LEVELS, Offer, level_name
from cpue_helpers.reporting.word.privacy import Privacy

_MOST_RANDOM = 20  # levels; of more, their spread is what a reader wants


def offers(fit: MixedFit, residuals: pd.Series, privacy: Privacy) -> Iterator[Offer]:
    records, effects = fit.layout.records, fit.effects()
    caption = (
        "Each term's effective degrees of freedom (edf) and, if it is random, its standard "
        f"deviation on the log scale. The model explains {percent(fit.deviance_explained)} of the "
        "deviance."
    )
    terms = fit.term_table().replace("", np.nan).dropna(axis=1, how="all")
    yield "the model's terms", terms, caption

    shown, rows, left_out = {}, [], []
    for term in [term for term in fit.layout.terms if str(term) in effects]:
        name, table = str(term), effects[str(term)]
        most = _MOST_RANDOM if term.kind == "random" else MOST_LEVELS
        if privacy.is_private(name) or len(table) > most:
            left_out.append(f"`{name}` ({len(table):,} levels)")
        elif term.kind in ("factor", "random"):
            levels = _levels(records, term, privacy)
            if len(kept := table[table["x"].map(str).isin(levels)]) < len(table):
                left_out.append(f"any level of `{name}` with under three vessels")
            shown[name] = kept = kept.assign(x=kept["x"].map(str).map(levels))
            rows += [[name, *row] for row in kept[["x", "effect", "se"]].to_numpy()]
        else:
            shown[name] = table
            rows += (
                [[name, "slope", *_slope(term, table)]] if term.kind in ("linear", "log") else []
            )
    part = " They are of the size of a catch." if fit.family.startswith("delta") else ""
    if rows:
        caption = (
            "Coefficients on the log scale, with the model's own standard errors. A factor's are "
            f"measured from their mean, and the years' effects are given as the index.{part}"
        )
        caption += f" Not listed: {join(left_out)}." if left_out else ""
        table = pd.DataFrame(rows, columns=["Term", "Level", "Coefficient", "se"])
        yield "the coefficients", table, caption
    if shown := {name: table for name, table in shown.items() if len(table)}:
        caption = f"What the terms multiply the catch rate by, with two standard errors.{part}"
        yield "the terms' effects", plot_effects(shown), caption
    if not privacy.vessel:
        return
    # The notebook's own maps have every position on them, so a logbook's paper needs coarser ones.
    fields = [str(term) for term in fit.layout.terms if term.kind == "field"]
    mapped = {"the lasting field": fit.parts()[fields].sum(axis=1)} if fields else {}
    for topic, values in (mapped | {"the residuals": residuals}).items():
        if found := figures.map_of(records, values, "mean", f"Mean of {topic}", privacy):
            yield f"a map of {topic}", found[0], f"The mean of {topic}, {found[1]}"


def _levels(records: pd.DataFrame, term: Term, privacy: Privacy) -> dict[str, str]:
    """The levels that may be shown, from the fit's names for them to the paper's."""
    rows = records.loc[~privacy.few(records, term.columns), list(term.columns)].drop_duplicates()
    return {":".join(map(str, row)): level_name(row) for row in rows.itertuples(index=False)}


def _slope(term: Term, line: pd.DataFrame) -> tuple[float, float]:
    """From the ends of a straight effect, whose error grows both ways from the records' mean."""
    ends = line.iloc[[0, -1]]
    run = np.ptp(np.log(ends["x"]) if term.kind == "log" else ends["x"])
    return ends["effect"].diff().iloc[-1] / run, ends["se"].sum() / run
