"""Matsunaga's sharks: each species' family, the final model, and the claims of the text."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.index import by_year, log_trend, percent_a_year
from cpue_helpers.core.names import UNNAMED, key, species_name
from cpue_helpers.core.records import Records
from cpue_helpers.core.results import Result, note, stack
from cpue_helpers.core.words import join, number, p_value, rates, span
from cpue_helpers.diagnostics.factors import Alternatives, alternatives
from cpue_helpers.inputs.ocean import sea
from cpue_helpers.methods import models
from cpue_helpers.methods.engine.formula import only_factors, outermost
from cpue_helpers.methods.engine.model import Fit
from cpue_helpers.methods.factors import USUAL, complete
from cpue_helpers.methods.index import get_index
from cpue_helpers.papers.likeness import is_japanese
from cpue_helpers.plots.colours import STANDARDIZED
from cpue_helpers.plots.maps import frames
from cpue_helpers.plots.style import styled
from cpue_helpers.reporting.ledger import Ledger
from cpue_helpers.simulation.datasets import falling_sharks

FINAL = "year + quarter + area + area:gear"
# The lowest and the highest index, per 1,000 hooks, and the last year that they are said of.
RANGES = {
    "Blue shark": (0.20, 2.38, 2004),
    "Porbeagle": (0.05, 0.23, 1999),
    "Shortfin mako": (0.02, 0.13, 2004),
}
PERIODS = [(1992, 1995), (1996, 2000), (2001, 2004)]  # of blue shark: low, high and medium
NEEDS = "Japan's observer records from the southern bluefin fishery, 1992–2004"
# The corners (east, north) of four of CCSBT's statistical areas, as its public longline file
# assigns squares to them. They are cut at 50°S, beyond which lie under 0.1% of their hooks.
AREAS = {
    4: [(140, -40), (170, -40), (170, -30), (140, -30)],
    7: [(120, -50), (160, -50), (160, -40), (140, -40), (140, -35), (120, -35)],
    8: [(60, -50), (120, -50), (120, -35), (60, -35)],
    9: [(-20, -50), (60, -50), (60, -35), (-20, -35)],
}
_LABELS = {4: (161, -35), 7: (131, -44), 8: (90, -42.5), 9: (20, -43)}  # where each is at sea
_Found = tuple[str, bool]  # what we find, and whether the claim holds


def split(
    species: Mapping[str, Records], terms: str, regions: Mapping[str, str]
) -> dict[str, Records]:
    """A series for each species in each region, less the rows that are blank in a factor."""
    return {
        f"{name}, {region}" if regions else name: part
        for name, records in species.items()
        for region, part in complete(records, terms).split(regions).items()
    }


def families(
    series: Mapping[str, Records], family: Sequence[str] | Mapping[str, str], asked: Sequence[str]
) -> dict[str, str]:
    """Each series' family, from one for all, a list by species, or a mapping by species.

    A mapping may name the species as they were `asked` for. The built-in sharks have the paper's.
    """
    species, first = list(dict.fromkeys(r.species for r in series.values())), [*series.values()][0]
    chosen = {"Blue shark": "lognormal", "Porbeagle": "lognormal"} if first.evidence else {}
    if isinstance(family, Mapping):
        spellings = [*zip(species, species, strict=True), *zip(asked, species, strict=False)]
        names = {key(species_name(spelling)): name for spelling, name in spellings}
        if strange := [name for name in family if key(species_name(name)) not in names]:
            known = join(name for name in species if name != UNNAMED)
            raise InputError(f"`family` names {join(strange)}, but the species are {known}.")
        chosen |= {names[key(species_name(name))]: value for name, value in family.items()}
    elif len(family) not in (0, 1, len(species)):
        raise InputError(
            f"`family` has {len(family)} entries for {len(species)} species. "
            "Give one for all, or one for each."
        )
    elif family:
        chosen = dict(zip(species, list(family) * len(species), strict=False))
    usual = "negative_binomial" if first.units.counted else "tweedie"
    return {name: chosen.get(records.species, usual) for name, records in series.items()}


def known_declines(seed: int, per_hooks: float | None, constant: float | None) -> Alternatives:
    """The final model under each constant and family, on two simulated stocks that fall."""
    panels, tables, notes = {}, {}, []
    for kind, stock in falling_sharks(seed).items():
        fit = models.select_terms(stock.records, FINAL, per_hooks=per_hooks).fit
        found = alternatives(fit, constant)
        for group, lines in found.panels.items():
            panels[f"{kind}: {group.lower()}"] = lines | {"Truth": stock.truth}
        tables[kind] = found.table.assign(**{"true % a year": percent_a_year(stock.truth)})
        text = f"For the {kind.lower()} stock, the models give {rates(found.table['% a year'])}"
        notes.append(note("trends", f"{text} a year."))
    table = stack(tables, "stock")
    return Alternatives("constants", table, tuple(notes), unit=found.unit, panels=panels)


@styled
def area_map() -> Figure:
    """Figure 1: the four areas of the analysis."""
    figure, (ax,) = frames([""], (-35, 185, -60, 0), sea(), 1)
    figure.set_figheight(2.2)  # a strip of ocean needs less than a panel's usual height
    for area, corners in AREAS.items():
        ax.fill(*np.transpose(corners), facecolor=(STANDARDIZED, 0.2), edgecolor=STANDARDIZED)
        ax.text(*_LABELS[area], str(area), ha="center", va="center", size=12, weight="bold")
    return figure


def final_model(fits: Mapping[str, Fit], confidence: float) -> tuple[Result, Result]:
    """The paper's final model beside the one that was chosen for each series, and its index."""
    rows, indices, notes = [], {}, []
    for name, fit in fits.items():
        table = fit.records.table
        try:
            final = fit.refit(FINAL, records=table.dropna(subset=[k for k in USUAL if k in table]))
            index = get_index(final, errors="model", centred=False, confidence=confidence)
        except InputError as error:
            notes.append(note("no_final", f"The final model cannot be fitted to {name}. {error}"))
            continue
        change = by_year(index.rescaled()) / by_year(get_index(fit, errors="model").rescaled()) - 1
        rows.append([name, final.parameters, final.aic - fit.aic, 100 * change.abs().max()])
        indices[name] = index.table
    columns = ["series", "parameters", "AIC less the chosen model's"]
    table = pd.DataFrame(rows, columns=[*columns, "largest change in the index's shape, %"])
    if rows:
        text = "With both indices scaled to a mean of 1, the paper's model changes no year by more"
        notes.append(note("final", f"{text} than {table.iloc[:, -1].max():.1f}%."))
    stacked = stack(indices) if indices else pd.DataFrame()
    return Result("final_model", table, tuple(notes)), Result("final_model_index", stacked)


def claims(fits: Mapping[str, Fit], selected: bool, evidence: str) -> Ledger:
    """The claims of the text, for no table is printed. `selected` is whether tests chose terms."""
    ledger = Ledger(evidence)
    long = {k: fit for k, fit in fits.items() if {1992, 2004} <= set(fit.records.table["year"])}
    sharks = {species_name(name).capitalize(): fit for name, fit in long.items()}

    def enter(source: str, shark: str, claim: str, said: str, test: Callable) -> None:
        if shark not in sharks:
            return ledger.untestable(source, f"{shark}: {claim}", said, f"needs {NEEDS}")
        fit, table = sharks[shark], sharks[shark].records.table
        southern = "lat" not in table or (table["lat"] < -25).mean() > 0.9
        unlike = "" if southern and is_japanese(table) else "another fleet or ground"
        ours, holds = test(fit)
        ledger.about_data(source, f"{shark}: {claim}", said, ours, holds, unlike, NEEDS)

    for shark, (low, high, last) in RANGES.items():
        claim = "selection ends at the final model (or at one with the same predictions)"
        if selected and shark in sharks:
            enter("Methods", shark, claim, FINAL, _is_final)
        else:
            ledger.untestable("Methods", f"{shark}: {claim}", FINAL, f"needs selection on {NEEDS}")
        claim = f"the range of the index to {last} (each end within 25%, plus the print's rounding)"
        enter("Results", shark, claim, f"{low:.2f} to {high:.2f}", partial(_range, low, high, last))
        enter(
            "Abstract",
            shark,
            "no steady rise or fall (the trend has p above 0.05)",
            "none",
            _no_trend,
        )
    claim = "low in 1992–95, high in 1996–2000, medium after (the means are in that order)"
    enter("Results", "Blue shark", claim, "yes", _three_periods)
    enter("Results", "Porbeagle", "high in 2000 (above every earlier year)", "yes", _peak)
    enter("Results", "Shortfin mako", "slightly low in 1993–95 (below the mean)", "yes", _dip)
    return ledger


def _is_final(fit: Fit) -> _Found:
    terms = set(outermost(only_factors(fit.terms)))
    return fit.formula, terms == {("year",), ("quarter",), ("area", "gear")}


def _index(fit: Fit) -> pd.Series:
    return by_year(get_index(fit, errors="model")).loc[1992:2004]


def _range(low: float, high: float, last: int, fit: Fit) -> _Found:
    ends = _index(fit).loc[:last].agg(["min", "max"])
    return span(ends, 2), np.allclose(ends, [low, high], rtol=0.25, atol=0.005)


def _no_trend(fit: Fit) -> _Found:
    return p_value(p := log_trend(_index(fit)).p), p > 0.05


def _three_periods(fit: Fit) -> _Found:
    early, middle, late = (_index(fit).loc[a:b].mean() for a, b in PERIODS)
    return join(number(value, 2) for value in (early, middle, late)), early < late < middle


def _peak(fit: Fit) -> _Found:
    return number(peak := _index(fit).get(2000, np.nan), 2), peak > _index(fit).loc[:1999].max()


def _dip(fit: Fit) -> _Found:
    share = _index(fit).loc[1993:1995].mean() / _index(fit).mean()
    return f"{share:.2f} of the mean", share < 1
