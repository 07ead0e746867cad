"""The cells, as text, of files that are not text: workbooks, R's files and Parquet."""

import io
import warnings
from typing import Any

import pandas as pd

from cpue_helpers.core.errors import InputError
from cpue_helpers.inputs.files import check_size

WORKBOOK = (b"PK", b"\xd0\xcf\x11\xe0")
R_DATA = (b"X\n\x00", b"RDX2\n", b"RDX3\n")
PARQUET = b"PAR1"


def workbook(name: str, content: bytes) -> pd.ExcelFile:
    """An .xlsx, .xlsb, .xls or .ods workbook."""
    # openpyxl reads a row at a time, so a stray cell far from the table costs no memory.
    xlsx = content.startswith(b"PK") and b"xl/workbook.xml" in content
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl remarks on styles
            return pd.ExcelFile(io.BytesIO(content), engine="openpyxl" if xlsx else "calamine")
    except Exception as error:  # neither library has one error for a damaged or locked file
        raise InputError(f"{name} cannot be read as an Excel workbook: {error}.") from None


def sheet_cells(book: pd.ExcelFile, title: str, rows: int | None = None) -> pd.DataFrame:
    cells = pd.read_excel(book, title, header=None, nrows=rows, dtype=str, na_filter=False)
    return cells.set_axis(cells.index + 1).fillna("")


def parquet_cells(name: str, content: bytes) -> pd.DataFrame:
    from pyarrow import ArrowException, parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        check_size(name, 8 * file.metadata.num_rows * file.metadata.num_columns)
        return as_text(file.read().to_pandas(ignore_metadata=True))
    except (ArrowException, OSError) as error:
        raise InputError(f"{name} cannot be read as Parquet: {error}") from None


def r_frames(name: str, content: bytes) -> dict[str, pd.DataFrame]:
    """The data frames of an .rds or .rda file, by name. No R code is run."""
    import rdata

    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": _r_date, "POSIXct": _r_time}
    try:
        with warnings.catch_warnings(action="ignore"):  # a tibble is read as its data frame
            found = rdata.conversion.convert(rdata.parser.parse_data(content), classes)
    except Exception as error:  # rdata has no one error for a damaged file
        raise InputError(f"{name} cannot be read as an R data file: {error!r}.") from None
    objects = found if isinstance(found, dict) else {"": found}
    frames = {str(k): as_text(v) for k, v in objects.items() if isinstance(v, pd.DataFrame)}
    if not frames:
        raise InputError(f"{name} holds no data frame.")
    return frames


def _r_date(days: Any, attributes: Any) -> Any:
    return pd.to_datetime(pd.Series(days, dtype=float), unit="D").array


def _r_time(seconds: Any, attributes: Any) -> Any:
    """R stores UTC, but the day of a set is that of the zone in which it was written down."""
    zone = str(next(iter(attributes.get("tzone", [""])))) or "UTC"
    times = pd.to_datetime(pd.Series(seconds, dtype=float), unit="s", utc=True)
    return times.dt.tz_convert(zone).dt.tz_localize(None).array


def as_text(frame: pd.DataFrame) -> pd.DataFrame:
    cells = frame.astype(str).where(frame.notna(), "").rename(columns=str)
    return cells.set_axis(pd.RangeIndex(1, len(frame) + 1))
