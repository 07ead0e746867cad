"""Showing text and figures in a notebook, with what a page needs to know of them."""

import base64
import os
from typing import Any

from IPython.display import display
from matplotlib.figure import Figure

from cpue_helpers.plots.sliders import Slider
from cpue_helpers.plots.style import as_png
from cpue_helpers.reporting.prose import escape
from cpue_helpers.reporting.settings import RUNNING


def show(figure: Figure | Slider, name: str, caption: str) -> None:
    """Show a lesson's figure. In a report it is numbered, and saved as figures/`name`.png.

    Parameters
    ----------
    figure : Figure or plots.slider
        A slider is shown at three settings wherever it cannot be moved.
    name : str
    caption : str

    Returns
    -------
    None

    Examples
    --------
    >>> cpue.show(cpue.plots.lines(cpue.nominal(sets)), "nominal", "Nominal CPUE.")
    {'image/png': ...}
    {'text/markdown': 'Nominal CPUE.'}
    """
    live = {}
    if isinstance(figure, Slider):
        slider, figure = figure, figure.figure(*figure.three)
        live = {} if os.environ.get(RUNNING) else _widget(slider, figure.axes[0].get_ylim())
    show_png(as_png(figure), escape(caption), live, figure=name, caption=caption)


def _widget(slider: Slider, limits: tuple[float, float]) -> dict[str, Any]:
    import ipywidgets  # slow to import, and of no use to a report

    image = ipywidgets.Image(format="png", layout={"max_width": "100%"})
    handle = ipywidgets.SelectionSlider(options=list(slider.settings), continuous_update=False)
    handle.layout.width = "90%"

    def redraw(_: object = None) -> None:
        figure = slider.figure(handle.value)
        figure.axes[0].set_ylim(limits)  # or the axis would move, and not the lines
        image.value = as_png(figure)

    handle.observe(redraw, "value")
    redraw()
    return ipywidgets.VBox([handle, image])._repr_mimebundle_()


def show_png(png: bytes, below: str, live: dict[str, Any] | None = None, **about: Any) -> None:
    """A viewer that can run the `live` widget shows it in the image's place."""
    content = {"image/png": base64.b64encode(png).decode()} | (live or {})
    display(content, raw=True, metadata={"cpue": about})
    show_text(below, caption=True)


def show_text(markdown: str, **about: Any) -> None:
    display({"text/markdown": markdown}, raw=True, metadata={"cpue": about})
