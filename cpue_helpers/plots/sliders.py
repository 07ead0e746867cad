"""A figure that depends on one setting: drawn at any one of them, or at three side by side."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from matplotlib.figure import Figure

from cpue_helpers.plots.indices import Lines, plot_indices


class Slider:
    """A figure that follows a setting, for `show`.

    `lines_at` gives the lines for a setting, and `label` names one, as "{}° north".

    Examples
    --------
    >>> slider = cpue.plots.slider(lambda n: {"Line": pd.Series([1, n])}, "{} boats", range(1, 6))
    >>> slider.three
    ['1 boats', '3 boats', '5 boats']
    """

    def __init__(
        self, lines_at: Callable[[Any], Lines], label: str, settings: Iterable[Any], unit: str = ""
    ) -> None:
        self.lines_at, self.unit = cache(lines_at), unit
        self.settings = {label.format(setting): setting for setting in settings}
        names = list(self.settings)
        self.three = list(dict.fromkeys([names[0], names[len(names) // 2], names[-1]]))

    def figure(self, *names: str) -> Figure:
        groups = {name: self.lines_at(self.settings[name]) for name in names}
        return plot_indices(groups, self.unit, columns=3, sharey=True)
