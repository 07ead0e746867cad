"""What the library hands back: tables, with notes on how to read them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

import pandas as pd

from cpue_helpers.core.errors import InputError

T = TypeVar("T")


@dataclass(frozen=True)
class Note:
    """Something that a reader should know about records, a fit or a result.

    Attributes
    ----------
    code : str
        What kind of note it is. A program should test this, since the text may be reworded.
    severity : {"note", "warning"}
        A warning changes how far the index can be trusted, and heads the report.
    text : str
        The note, in whole sentences.
    years : tuple of int
        The years that it concerns, if it is about particular years.
    brief : str
        A short form for the report's finding, if it belongs there.

    Examples
    --------
    >>> fit = cpue.fit(cpue.load(sets, years=[2011, 2011]), "year", "negative_binomial")
    >>> [(note.code, note.severity) for note in fit.notes]
    [('one_year', 'warning')]
    """

    code: str
    severity: Literal["note", "warning"]
    text: str
    years: tuple[int, ...] = field(default=(), repr=False)
    brief: str = field(default="", repr=False)

    def __str__(self) -> str:
        return self.text


def note(code: str, text: str, **more: Any) -> Note:
    return Note(code, "note", text, **more)


def warning(code: str, text: str, **more: Any) -> Note:
    return Note(code, "warning", text, **more)


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """What a diagnostic returns. It prints as its table and notes, and `plot` draws it.

    Attributes
    ----------
    name : str
        What it is, and the name of its files in a report.
    table : DataFrame
    notes : tuple of Note
    lines : dict
        Series by year, each under its label, where the result is drawn as lines.
    unit : str
        The unit of those lines. Without one, each is drawn with a mean of 1.

    Examples
    --------
    >>> steps = cpue.diagnostics.steps(cpue.fit(cpue.load(sets), "year + vessel"))
    >>> steps.name, list(steps.table["term"]), list(steps.lines)
    ('steps', ['year', 'vessel'], ['year', '+ vessel'])
    """

    name: str
    table: pd.DataFrame
    notes: tuple[Note, ...] = ()
    lines: Mapping[str, Any] = field(default_factory=dict, kw_only=True)
    unit: str = field(default="", kw_only=True)

    def __repr__(self) -> str:
        shown = self.table.to_string(index=False, max_rows=40, float_format="{:.4g}".format)
        notes = [f"{each.severity.capitalize()}: {each}" for each in self.notes]
        return "\n".join([self._heading(), *[shown] * (not self.table.empty), *notes])

    def _heading(self) -> str:
        return self.name.replace("_", " ").capitalize()


def each(function: Callable[..., T], *groups: Mapping[str, Any], **settings: Any) -> dict[str, T]:
    """Call a function on every series: each species or region that has an index of its own.

    Parameters
    ----------
    function : callable
    *groups : dict
        Its arguments in order, each a dictionary by the series' name.
    **settings
        Keywords that are the same for every series.

    Returns
    -------
    dict
        The results by name. An error names the series that caused it.

    Examples
    --------
    >>> series = cpue.load(sets).split({"North": "lat > -28", "South": "lat <= -28"})
    >>> list(cpue.each(cpue.fit, series, formula="year + vessel"))
    ['North', 'South']
    """
    results = {}
    for name in groups[0]:
        try:
            results[name] = function(*(group[name] for group in groups), **settings)
        except InputError as error:
            if len(groups[0]) == 1:
                raise
            raise InputError(f"{name}: {error}") from None
    return results


def stack(tables: Mapping[str, pd.DataFrame], label: str = "series") -> pd.DataFrame:
    """Tables of one shape, one above the other, with their names in a first column."""
    return pd.concat(tables, names=[label]).reset_index(level=0).reset_index(drop=True)
