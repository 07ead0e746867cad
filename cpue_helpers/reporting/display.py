"""Showing text and figures in a notebook, with what a page needs to know of them."""

import base64
import os
import re
from pathlib import Path
from typing import Any

from IPython.display import display
from jinja2 import Template
from markdown_it import MarkdownIt
from matplotlib.figure import Figure

from cpue_helpers.plots.sliders import Slider
from cpue_helpers.plots.style import as_png
from cpue_helpers.reporting.prose import escape
from cpue_helpers.reporting.settings import RUNNING

_WARNING = (
    '<div class="alert alert-warning" style="color: #1d2329; background-color: #fff1cf; '
    'border-left: 6px solid #e69f00; padding: 0.6em 1em">{}</div>'
)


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
    slider = figure if isinstance(figure, Slider) else None
    drawn = figure.figure(*figure.three) if isinstance(figure, Slider) else figure
    png, live = as_png(drawn), {}
    if slider and not os.environ.get(RUNNING):
        live["text/html"] = _moving(slider, drawn.axes[0].get_ylim(), png, caption)
    show_png(png, escape(caption), live, figure=name, caption=caption)


def _moving(slider: Slider, scale: tuple[float, float], still: bytes, caption: str) -> str:
    """Every setting is drawn at once, so that a saved notebook needs no kernel to show them.

    A viewer that does not trust the notebook drops the script, which leaves the `still` figure.
    """
    frames = []
    for name in slider.settings:
        figure = slider.figure(name)
        figure.axes[0].set_ylim(scale)  # or the axis would move, and not the lines
        frames.append([name, _encoded(as_png(figure))])
    template = Template(Path(__file__).with_name("slider.html").read_text("utf-8"), autoescape=True)
    return template.render(still=_encoded(still), frames=frames, caption=caption)


def _encoded(png: bytes) -> str:
    return base64.b64encode(png).decode()


def show_png(png: bytes, below: str, live: dict[str, Any] | None = None, **about: Any) -> None:
    """A viewer that can show the `live` form puts it in the image's place."""
    display({"image/png": _encoded(png)} | (live or {}), raw=True, metadata={"cpue": about})
    show_text(below, caption=True)


def show_text(markdown: str, **about: Any) -> None:
    content = {"text/markdown": markdown}
    if about.get("warning"):  # JupyterLab sets a quotation in grey, as if it were an aside
        text = MarkdownIt("commonmark", {"html": False}).render(re.sub(r"(?m)^> ?", "", markdown))
        # Each dollar is set apart, or JupyterLab would take a pair of them for mathematics.
        content["text/html"] = _WARNING.format(text.replace("$", "<span>$</span>"))
    display(content, raw=True, metadata={"cpue": about})
