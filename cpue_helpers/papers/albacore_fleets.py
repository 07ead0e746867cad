"""What Laurec and Le Gall's tables cannot show and records by square may: areas, and two claims."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cpue_helpers.core.names import species_name
from cpue_helpers.core.records import Records
from cpue_helpers.core.results import Result, note
from cpue_helpers.inputs.ocean import sea
from cpue_helpers.inputs.side_files import printed
from cpue_helpers.methods.laurec import monthly_cpue
from cpue_helpers.papers.likeness import is_atlantic, is_japanese, japanese_share
from cpue_helpers.plots.maps import plot_outlines
from cpue_helpers.reporting.ledger import Ledger

SOURCE = "Conclusions"
BORDER = 5  # degrees north, between the two stocks
# The paper's map is lost. These are the boundaries within which ICCAT's Japanese hooks best match
# its printed effort: the rule for a square, the line on our map, and the place of the label.
AREAS = {
    "N1+N2": (f"lat > {BORDER}", [(-53, BORDER), (-8, BORDER)], (-40, 15)),
    "S1+S2": (f"lat < {BORDER}", [], (-10, -35)),
    "N2": (
        "lat > 35 or (lat > 30 and lon < -40)",
        [(-81, 30), (-40, 30), (-40, 35), (-6, 35)],
        (-50, 38),
    ),
    "BRAZIL": (
        "-25 < lat < -5 and lon < -10",
        [(-35, -5), (-10, -5), (-10, -25), (-48, -25)],
        (-24, -15),
    ),
}


def area_map() -> Figure:
    """The paper's Figure 1, as far as its printed effort lets us reconstruct it."""
    outlines = {name: (line, label) for name, (_, line, label) in AREAS.items()}
    outlines["N1"] = outlines.pop("N1+N2")  # its label lies outside N2
    return plot_outlines(outlines, (-100, 25, -50, 52), sea())


def area_match(records: Records | pd.DataFrame) -> Result:
    """How closely Japan's hooks inside our boundaries match the printed effort, month by month.

    The table is empty unless the records are Japan's, with every printed year in the Atlantic.
    """
    placed, rows = _by_month_and_square(records), []
    said = 100 * printed("albacore_monthly").set_index(["series", "year", "month"])["effort"]
    if not (is_japanese(placed) and set(range(1960, 1973)) <= set(placed["year"])):
        return Result("areas", pd.DataFrame())
    for name, (rule, *_) in AREAS.items():
        ours = placed.query(rule).groupby(["year", "month"])["effort"].sum()
        ours, total = ours.reindex(said[name].index, fill_value=0), said[name].sum()
        missed = 100 * (ours - said[name]).abs().sum() / total
        rows.append([name, rule, total / 1e6, ours.sum() / 1e6, missed])
    hooks = ["printed, million hooks", "these records, million hooks"]
    return Result("areas", pd.DataFrame(rows, columns=["area", "squares", *hooks, "mismatch, %"]))


def _by_month_and_square(records: Records | pd.DataFrame) -> pd.DataFrame:
    """The Atlantic records that have a month and a position. There may be none."""
    needed = ["year", "month", "lat", "lon", "effort", "catch"]
    placed = Records.of(records).table.reindex(columns=[*needed, "fleet"]).dropna(subset=needed)
    return placed if len(placed) and is_atlantic(placed) else placed[:0]


def winter_fishery(claims: Ledger, records: Records | pd.DataFrame) -> Result:
    """Enter the claim, and give each year's shares of the southern hooks if they can test it."""
    claim = (
        "A southern winter fishery succeeded BRAZIL from 1964 (hooks set south of 20°S in April to "
        "September first pass 1% of the southern stock's in that year, and outnumber BRAZIL's in "
        "each of 1969–71)"
    )
    years = pd.RangeIndex(1960, 1972, name="year")
    south = _by_month_and_square(records).query(f"lat < {BORDER}")
    winter = south[(south["lat"] < -20) & south["month"].between(4, 9)]
    hooks, in_winter = (
        part.groupby("year")["effort"].sum().reindex(years, fill_value=0)
        for part in (south, winter)
    )
    said = 100 * printed("albacore_monthly").groupby(["series", "year"])["effort"].sum()
    # Shares of a part of the fleet, or of its ground, would mean nothing.
    if not (is_japanese(south) and (hooks / said["S1+S2"][years]).between(0.75, 1.5).all()):
        why = "needs all Japan's South Atlantic hooks by square and month, 1960–71"
        claims.untestable(SOURCE, claim, "1964", why)
        return Result("winter_fishery", pd.DataFrame())
    shares = 100 * pd.DataFrame({"winter, %": in_winter, "BRAZIL, %": said["BRAZIL"][years]})
    shares = shares.div(hooks, axis=0)
    begun, ahead = shares["winter, %"] > 1, shares["winter, %"] > shares["BRAZIL, %"]
    began, passed = (when.idxmax() if when.any() else "no year" for when in (begun, ahead))
    ours = f"past 1% in {began}; first ahead of BRAZIL in {passed}"
    claims.about_data(SOURCE, claim, "1964", ours, began == 1964 and ahead.loc[1969:].all())
    text = f"The winter fishery passed 1% of the hooks in {began}, and overtook BRAZIL in {passed}."
    return Result("winter_fishery", shares.reset_index(), (note("winter_fishery", text),))


def _falls(months: pd.DataFrame) -> np.ndarray:
    """1972's mean CPUE over that of 1971, and over that of 1969–71."""
    means = months.groupby("year")["cpue"].mean()
    return means[1972] / np.array([means[1971], means.loc[1969:1971].mean()])


def lost_interest(
    claims: Ledger, records: Records | pd.DataFrame, albacore: bool = False
) -> Result:
    """If Japan's fleet changed and the stock did not, another fleet's albacore held up in 1972.

    `albacore` vouches for records that do not name their species.
    """
    albacore |= species_name(Records.of(records).species).lower().startswith("albacore")
    placed, tables, said = _by_month_and_square(records), [], []
    stocks = {"N1+N2": placed[placed["lat"] > BORDER], "S1+S2": placed[placed["lat"] < BORDER]}
    for name, stock in stocks.items():
        claim = (
            f"{name}: the collapse of 1972 was the fleet's, not the stock's (another fleet's log "
            "CPUE falls less than half as far as Japan's, both from 1971 and from 1969–71)"
        )
        stock = stock[stock["year"].between(1969, 1972)]
        # A fleet's mean over a few months would be a mean over another season.
        whole_years = (stock.groupby("year")["month"].nunique() >= 10).sum() == 4
        if not (albacore and whole_years and japanese_share(stock) == 0):
            why = "needs another fleet's Atlantic albacore by square and month, 1969–72"
            claims.untestable(SOURCE, claim, "yes", why)
            continue
        japan = _falls(printed("albacore_monthly").query("series == @name"))
        other = _falls(monthly_cpue(stock))
        held = other > np.sqrt(japan)
        ours = (
            f"this fleet's CPUE in 1972 was {other[0]:.2f} times that of 1971 and {other[1]:.2f} "
            f"times that of 1969–71, against Japan's {japan[0]:.2f} and {japan[1]:.2f}"
        )
        found = "did not share" if held.all() else "may have shared" if held.any() else "shared"
        said.append(note("collapse", f"In {name}, this fleet {found} Japan's collapse of 1972."))
        if held.all() or not held.any():
            claims.about_data(SOURCE, claim, "yes", ours, held.all())
        else:
            why = f"the two comparisons disagree: {ours}; needs Japan's catch of each species"
            claims.untestable(SOURCE, claim, "yes", why, claims.evidence)
        table = {"against": ["1971", "1969–71"], "Japan, as printed": japan, "these records": other}
        tables.append(pd.DataFrame({"series": name, **table}))
    whole = pd.concat(tables or [pd.DataFrame()], ignore_index=True)
    return Result("collapse_of_1972", whole, tuple(said))
