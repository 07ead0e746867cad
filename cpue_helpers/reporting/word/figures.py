"""The figures that only a paper has, and any figure made ready for print."""

import io
import re
from collections.abc import Collection

import numpy as np
import pandas as pd
from matplotlib.collections import PolyCollection
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure
from matplotlib.text import Text

from cpue_helpers.core.geometry import area_labels, centre
from cpue_helpers.core.words import percent
from cpue_helpers.inputs.ocean import sea
from cpue_helpers.plots.maps import extent_of, frames
from cpue_helpers.plots.style import panels, styled, whole_years
from cpue_helpers.reporting.word.document import DPI
from cpue_helpers.reporting.word.privacy import Privacy

_SIDES = [0.1, 0.25, 0.5, 1, 2, 5]  # of a map's squares, in degrees
_AREAS = 30  # the most that can be named on an axis


def printed(figure: Figure, privacy: Privacy) -> bytes | None:
    """A PNG, or None if a name cannot be got out of the figure."""
    for text in figure.findobj(Text):
        text.set_text(privacy.text(text.get_text()))
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=DPI, facecolor="white")
    drawn = {text.get_text() for text in figure.findobj(Text)}  # an axis writes its labels afresh
    return png.getvalue() if all(privacy.text(text) == text for text in drawn) else None


def without_years(figure: Figure, years: Collection[int]) -> Figure | None:
    """A figure of lines by year, with gaps at some. None if it has bands or bars too."""
    if years and any(ax.collections or ax.patches or ax.images for ax in figure.axes):
        return None
    for line in [line for ax in figure.axes for line in ax.lines] if years else []:
        x, y = np.asarray(line.get_xydata()).T
        line.set_ydata(np.where(np.isin(np.floor(x), list(years)), np.nan, y))
    return figure


def _placed(records: pd.DataFrame) -> pd.DataFrame:
    if not all(name in records and records[name].dtype.kind in "fiu" for name in ("lat", "lon")):
        return records.iloc[:0]
    return records.dropna(subset=["lat", "lon"])


def _sides(records: pd.DataFrame) -> list[float]:
    """The sizes of square that suit the ground, and are no finer than the positions."""
    reach = max(np.ptp(records["lat"]), min(np.ptp(records["lon"]), np.ptp(records["lon"] % 360)))
    steps = [np.diff(np.unique(records[name])).min(initial=5) for name in ("lat", "lon")]
    return [side for side in _SIDES if side >= min(max(reach / 40, min(steps) - 1e-6), 5)]


def effort_map(records: pd.DataFrame, unit: str, privacy: Privacy) -> tuple[Figure, str] | None:
    if "catch" not in records:
        return None
    shares = 100 * records["effort"] / records["effort"].sum()
    found = map_of(records, shares, "sum", f"Share of the {unit} (%)", privacy)
    return found and (found[0], f"Effort over all years, {found[1]}")


@styled
def map_of(
    records: pd.DataFrame, values: pd.Series, how: str, label: str, privacy: Privacy
) -> tuple[Figure, str] | None:
    """Each square's sum or mean, and a caption's end. Squares grow until most can be shown."""
    if (records := _placed(records)).empty:
        return None
    for side in _sides(records):
        keys = [centre(records[name], side) for name in ("lat", "lon")]
        few = privacy.few(records, keys)
        if (hidden := np.average(few, weights=records["effort"])) < 0.1:
            break
    if few.all():
        return None
    squares = values[records.index[~few]].groupby(keys).agg(how).reset_index(name="value")
    west = extent_of(squares)[0]
    x, y = (squares["lon"] - west) % 360 + west, squares["lat"]
    wide = max(np.ptp(x), 1.2 * np.ptp(y)) / 2 + 3 * side
    tall = max(np.ptp(y) / 2 + 2 * side, wide / 3)
    across, up = (x.min() + x.max()) / 2, (y.min() + y.max()) / 2
    wide = min(wide, 180)
    extent = across - wide, across + wide, max(up - tall, -90), min(up + tall, 90)
    figure, (ax,) = frames([""], extent, sea(), 1)
    corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * side / 2
    boxes = PolyCollection(
        list(np.column_stack([x, y])[:, None] + corners),
        array=squares["value"],
        cmap="viridis" if how == "sum" else "RdBu_r",
        norm=None if how == "sum" else CenteredNorm(),
        zorder=3 if side < 1 else 1,  # the coast is coarser than small squares, and would hide them
        lw=0,
    )
    ax.add_collection(boxes, autolim=False)
    figure.colorbar(boxes, ax=ax, label=label, shrink=0.7)
    caption = f"in {side:g}° squares."
    if hidden:
        caption += f" Those with under three vessels are blank: {percent(hidden)} of the effort."
    return figure, caption


@styled
def year_by_area(
    records: pd.DataFrame, residuals: pd.Series | None, privacy: Privacy
) -> tuple[Figure, str] | None:
    """Each area's nominal CPUE by year, and a model's mean residual there, with the caption."""
    area, boxes = records.get("area", pd.Series(np.nan, records.index)), ""
    if area.nunique() < 3 and len(placed := _placed(records)):
        side = min(_sides(placed)[0] * 4, 10)
        area = area_labels(records["lat"], records["lon"], side)
        boxes = f" Areas are {side:g}° boxes, named by their south-west corners."
    few = privacy.few(records, ["year", area])
    rows = records.assign(area=area, residual=residuals)[~few]
    if "catch" not in rows or rows["area"].nunique() < 2:
        return None
    effort = rows.groupby("area", observed=True)[["catch", "effort"]].sum()
    cells, busiest = (
        rows.groupby(["area", "year"], observed=True),
        effort["effort"].nlargest(_AREAS),
    )
    rate = (cells["catch"].sum() / cells["effort"].sum()).unstack()
    ratio = rate.div(effort["catch"] / effort["effort"], axis=0)
    fields = {"Nominal CPUE over the area's mean": (ratio, 0, 2)}
    if residuals is not None:
        fields["Mean residual"] = cells["residual"].mean().unstack(), -1, 1
    figure, axes = panels(fields, 2, max(2.2, 0.15 * len(busiest)), sharey=True)
    years = np.arange(rows["year"].min(), rows["year"].max() + 1)
    areas = sorted(busiest.index.sort_values(), key=_from_the_north)
    for ax, (field, low, high) in zip(axes, fields.values(), strict=True):
        grid = field.reindex(index=areas, columns=years).to_numpy(float)
        edges = years[0] - 0.5, years[-1] + 0.5, len(areas) - 0.5, -0.5
        image = ax.imshow(
            grid, "RdBu_r", vmin=low, vmax=high, extent=edges, aspect="auto", interpolation="none"
        )
        ax.set(facecolor="#bdbdbd", xlabel="Year")
        ax.set_yticks(range(len(areas)), [_label(a, privacy) for a in areas], fontsize=8)
        whole_years(ax)
        figure.colorbar(image, ax=ax, extend="both" if low else "max", aspect=30)
    axes[0].set_ylabel("Area")
    caption = f"Year by area. Areas that share one trend have the same colours in a year.{boxes}"
    if len(effort) > _AREAS:
        caption += f" These are the {_AREAS} with most effort, of {len(effort):,}."
    why = ", or under three vessels" if few.any() else ""
    return figure, f"{caption} Grey cells have no value{why}."


def _from_the_north(area: object) -> tuple[float, float]:
    """An order for boxes such as "10S 20W". Other names keep the order that they have."""
    box = re.fullmatch(r"([\d.]+)([NS]) ([\d.]+)([EW])", str(area))
    if not box:
        return 0, 0
    sign = {"N": -1, "S": 1, "W": -1, "E": 1}
    return sign[box[2]] * float(box[1]), sign[box[4]] * float(box[3])


def _label(level: object, privacy: Privacy) -> str:
    return privacy.text(str(level).removesuffix(".0"))[:20]
