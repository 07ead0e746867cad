"""The house style, and the frame of every figure: its panels, labels and legend."""

import io
import textwrap
from collections.abc import Iterable
from typing import Any, cast

import numpy as np
from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import MaxNLocator
from PIL import Image

from cpue_helpers.core.errors import InputError
from cpue_helpers.plots import fonts
from cpue_helpers.plots.colours import OTHERS

WIDTH = 8.0  # inches
_INK = "0.15"
_SETTINGS: dict[Any, Any] = {
    "font.family": "DejaVu Sans",  # comes with matplotlib, so figures are alike on every machine
    "font.size": 10,
    "text.parse_math": False,  # a user's label may hold $
    "axes.titlesize": 10.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.axisbelow": True,
    "axes.grid": False,
    "axes.prop_cycle": cycler(color=OTHERS),
    "legend.fontsize": 9.5,
    "legend.title_fontsize": 12,
    "lines.markersize": 4,
    "lines.solid_capstyle": "round",
    "patch.force_edgecolor": True,
    **dict.fromkeys(["axes.labelsize", "figure.labelsize"], 10),
    **dict.fromkeys(["axes.spines.top", "axes.spines.right", "legend.frameon"], False),
    **dict.fromkeys(["figure.facecolor", "axes.facecolor", "patch.edgecolor"], "white"),
    **dict.fromkeys(["text.color", "axes.edgecolor", "axes.labelcolor"], _INK),
    "axes.formatter.useoffset": False,
}
_TICKS = {"color": _INK, "labelsize": 9, "major.size": 6, "major.width": 1.25}
_TICKS |= {"minor.size": 4, "minor.width": 1}
_SETTINGS |= {f"{axis}tick.{name}": value for axis in "xy" for name, value in _TICKS.items()}

# Put this on any function that draws. The style holds while it runs, and no longer.
styled = rc_context(_SETTINGS)


class StyledFigure(Figure):
    """A figure that keeps its style wherever it is shown or saved.

    Matplotlib makes ticks only when they are first needed, from the settings of that moment.
    """

    findobj = styled(Figure.findobj)

    @styled
    def draw(self, renderer: Any) -> None:
        with fonts.for_labels(self):
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        png = io.BytesIO()
        self.savefig(png, format="png", dpi=110)
        return png.getvalue()


def blank(height: float) -> Figure:
    """An empty figure of the usual width."""
    return StyledFigure(figsize=(WIDTH, height), layout="constrained")


def panels(
    titles: Iterable[object],
    columns: int = 2,
    height: float = 2.5,
    sharex: bool = False,
    sharey: bool = False,
    ax: Axes | None = None,
) -> tuple[Figure, list[Axes]]:
    """A figure with one titled panel for each title, or else the user's `ax` as the only panel."""
    titles = [str(title) for title in titles]
    if ax is not None:
        if len(titles) > 1:
            raise InputError(f"`ax` holds one panel, and this figure needs {len(titles)}.")
        if titles[0] and not (ax.get_title("left") or ax.get_title() or ax.get_title("right")):
            ax.set_title(titles[0])
        return cast(Figure, ax.figure.figure), [ax]
    columns = min(columns, len(titles))
    rows = -(-len(titles) // columns)
    tall = height * rows + 0.7 if len(titles) > 1 else max(height, 3.0) + 0.6
    figure = blank(tall)
    axes = list(figure.subplots(rows, columns, squeeze=False, sharex=sharex, sharey=sharey).flat)
    for ax, title in zip(axes, titles, strict=False):
        ax.set_title(title if len(title) <= 90 // columns else title[: 90 // columns] + "…")
    for place in range(len(titles), len(axes)):
        axes[place].remove()
        axes[place - columns].tick_params(labelbottom=True)
    return figure, axes[: len(titles)]


def finish(figure: Figure, x: str, y: str, columns: int = 4, ax: Axes | None = None) -> Figure:
    """Label the axes once, and put one legend above the panels, where it can cover nothing.

    Given the user's `ax`, it keeps the labels and the legend within that.
    """
    axes = figure.axes if ax is None else [ax]
    if len(axes) == 1:
        axes[0].set(xlabel=x, ylabel=y)
    for label, text in [(figure.supxlabel, x), (figure.supylabel, y)]:
        if text and len(axes) > 1:
            label(text)
    entries: dict[str, Artist] = {}
    for panel in axes:
        handles, labels = panel.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
        if x.startswith("Year"):
            whole_years(panel)
    if len(entries) > 1 and ax is not None:
        ax.legend()
    elif len(entries) > 1:
        labels = [textwrap.fill(label, 100) if len(label) > 100 else label for label in entries]
        while columns > 1 and _legend_width(labels, columns) > 122:  # what the figure holds
            columns -= 1
        figure.legend([*entries.values()], labels, loc="outside upper center", ncols=columns)
    return figure


def _legend_width(labels: list[str], columns: int) -> int:
    """In letters. A column's marker and the gap after it take about nine."""
    lengths = np.array_split([max(map(len, label.split("\n"))) for label in labels], columns)
    return sum(column.max() + 9 for column in lengths if len(column))


def whole_years(ax: Axes) -> None:
    ax.xaxis.set_major_locator(
        MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
    )


def _steady(figure: Figure) -> None:
    """Round away the last bits, in which processors differ.

    Where points lie in a straight line, those bits decide how the line's pieces are joined.
    """
    for ax in figure.axes:
        for line in ax.lines:
            if len(line.get_xydata()) > 2:  # type: ignore[arg-type]
                line.set_ydata(np.asarray(line.get_ydata(), np.float32))
        ax.set_ylim(*map(float, np.array(ax.get_ylim(), np.float32)))


@styled
def as_png(figure: Figure) -> bytes:
    """With a palette of 256 colours: a third of the size, and no date or version inside."""
    canvas, packed = FigureCanvasAgg(figure), io.BytesIO()
    _steady(figure)
    figure.set(dpi=130, facecolor="white")
    canvas.draw()  # savefig would draw it twice
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(packed, "png")
    return packed.getvalue()
