"""An Index in, an assessment program's file out. Each is the very file that `cpue run` writes."""

import warnings
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from pathlib import Path

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.index import Index
from cpue_helpers.core.names import UNNAMED
from cpue_helpers.export.programs import files_and_notes

__all__ = ["cmsy", "flr", "jabba", "spict", "stock_synthesis"]

Indices = Index | Mapping[str, Index]


def stock_synthesis(
    index: Indices, path: str | Path, fleet: int = 1, month: float = 7, years: Sequence[int] = ()
) -> Path:
    """Write the rows of the CPUE section of a Stock Synthesis 3.30 data file.

    A year with no index above zero, or no standard error, is left out with a warning.

    Parameters
    ----------
    index : Index, or a dictionary of them by series
        Yearly or quarterly.
    path : str or Path
        The file. If it is a folder, the file is stock_synthesis.dat there.
    fleet : int
        The first series' fleet number. Each later one takes the next.
    month : float
        When in its year a yearly index falls: 1 is the start, and 7 the middle. A quarter falls
        at its own middle.
    years : pair of int, optional
        The first and last year to write.

    Returns
    -------
    Path
        The file. Its columns are year, month, fleet, index and `se_log`.

    Examples
    --------
    >>> index = cpue.get_index(cpue.unstandardized(cpue.load(sets)))
    >>> cpue.export.stock_synthesis(index, "cpue.dat", fleet=3).read_text().split()[:3]
    ['2011', '7', '3']
    """
    return _write("stock_synthesis", index, path, years, fleet, month)[0]


def jabba(index: Indices, path: str | Path, years: Sequence[int] = ()) -> list[Path]:
    """Write JABBA's two tables, of the index and of its standard errors.

    Parameters
    ----------
    index : Index, or a dictionary of them by series
        Each series has a column, as has each quarter of a quarterly index. JABBA cannot take one
        with under two values, which is left out with a warning.
    path : str or Path
        The folder for the files.
    years : pair of int, optional
        The first and last year of the catch series. Years with no index are blank.

    Returns
    -------
    list of Path

    Examples
    --------
    >>> index = cpue.get_index(cpue.unstandardized(cpue.load(sets)))
    >>> [file.name for file in cpue.export.jabba(index, "jabba", years=[2000, 2022])]
    ['jabba_cpue.csv', 'jabba_se.csv']
    """
    return _write("jabba", index, path, years)


def spict(index: Indices, path: str | Path, month: float = 7, years: Sequence[int] = ()) -> Path:
    """Write SPiCT's `timeI`, `obsI` and `stdevfacI`, which is `se_log` over its series' mean.

    Parameters
    ----------
    index, path, month, years
        As for `stock_synthesis`.

    Returns
    -------
    Path

    Examples
    --------
    >>> index = cpue.get_index(cpue.unstandardized(cpue.load(sets)))
    >>> pd.read_csv(cpue.export.spict(index, "spict.csv"))["timeI"].tolist()[:2]
    [2011.5, 2012.5]
    """
    return _write("spict", index, path, years, month=month)[0]


def flr(index: Indices, path: str | Path, years: Sequence[int] = ()) -> list[Path]:
    """Write the `index` and `index.var` of an FLIndex, as tables of age, year and data.

    Parameters
    ----------
    index : Index, or a dictionary of them by series
        Each series has two files, as has each quarter of a quarterly index.
    path, years
        As for `jabba`.

    Returns
    -------
    list of Path

    Examples
    --------
    >>> index = cpue.get_index(cpue.unstandardized(cpue.load(sets)))
    >>> [file.name for file in cpue.export.flr(index, "flr")]
    ['flr_index.csv', 'flr_variance.csv']
    """
    return _write("flr", index, path, years)


def cmsy(index: Indices, path: str | Path, years: Sequence[int] = ()) -> Path:
    """Write CMSY++'s catch file. The index is `bt`, and the catch `ct` is left for you to fill in.

    Parameters
    ----------
    index, path
        As for `stock_synthesis`.
    years : pair of int, optional
        The first and last year of the catch series. Years with no index are blank.

    Returns
    -------
    Path

    Examples
    --------
    >>> index = cpue.get_index(cpue.unstandardized(cpue.load(sets)))
    >>> list(pd.read_csv(cpue.export.cmsy(index, "cmsy.csv")))
    ['Stock', 'yr', 'ct', 'bt']
    """
    return _write("cmsy", index, path, years)[0]


def _write(
    program: str,
    index: Indices,
    path: str | Path,
    years: Sequence[int],
    fleet: int = 1,
    month: float = 7,
) -> list[Path]:
    if isinstance(index, Index):
        index = {index.records.species if index.records else UNNAMED: index}
    if not isinstance(index, Mapping) or {isinstance(i, Index) for i in index.values()} != {True}:
        raise InputError("`index` is an Index, as from `get_index`, or a dictionary of them.")
    if not isinstance(fleet, Integral) or fleet < 1:
        raise InputError(f"`fleet` is a whole number from 1, not {fleet!r}.")
    if not isinstance(month, Real) or not 1 <= month < 13:
        raise InputError(f"`month` is at least 1 and under 13, not {month!r}.")
    span = list(years) if isinstance(years, list | tuple) else [years]
    if span and [isinstance(year, Integral) for year in span] != [True, True]:
        raise InputError(f"`years` is a first and a last year, as [1980, 1990], not {years!r}.")
    files, notes = files_and_notes(index, fleet, month, span, "years")
    path = Path(path).expanduser()
    places = {path / name: text for name, text in files.items() if name.startswith(program)}
    if len(places) == 1 and not path.is_dir():
        places = {path: places.popitem()[1]}
    elif path.suffix.lower() == ".csv":
        raise InputError(f"`path` is a folder, not {path}, since `{program}` writes several files.")
    for file, text in places.items():
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(text.encode())
        except OSError as error:
            raise InputError(f"`path`: {file} cannot be written: {error.strerror}.") from None
    for series, note in notes:
        if note.severity == "warning" or note.code == program:
            warnings.warn(f"{series}: " * bool(series and len(index) > 1) + note.text, stacklevel=3)
    return list(places)
