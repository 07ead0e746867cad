"""Each kind of file's cells, as text: delimited text, workbooks, R's files and Parquet."""

import csv
import io
import re
import warnings
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import pandas as pd

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.names import key
from cpue_helpers.inputs.files import check_size

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
TITLE_ROWS = 50  # how far down a header is looked for
_WIDER = 50  # how many more columns a table pasted underneath may have
WORKBOOK = (b"PK", b"\xd0\xcf\x11\xe0")
R_DATA = (b"X\n\x00", b"RDX2\n", b"RDX3\n")
PARQUET = b"PAR1"


def header_row(rows: Sequence[Sequence[str]], keys: Collection[str]) -> tuple[tuple[int, int], int]:
    """The score and position of the likeliest header among a table's first rows."""
    scores = [(len({key(c) for c in row} & set(keys)), sum(map(bool, row))) for row in rows]
    best = max(scores, default=(0, 0))
    return best, scores.index(best) if scores else 0


def split(name: str, text: str, keys: Collection[str]) -> tuple[pd.DataFrame, str]:
    """The cells from the header down, indexed by row number, and the delimiter."""
    if not re.search(r"\S", text):
        raise InputError(f"{name} is empty.")
    lines = text[:1_000_000].split("\n")[:TITLE_ROWS]

    def best(delimiter: str) -> tuple[tuple[int, int], int]:
        options: dict = {"delimiter": delimiter, "skipinitialspace": True}
        rows = [next(csv.reader([line.strip(" ")[:100_000]], **options), []) for line in lines]
        return header_row(rows, keys)

    # Spaces are a last resort: "Catch by year and area" is a title, not three known columns.
    delimiter = max(",;\t|", key=lambda d: best(d)[0])
    if best(delimiter)[0][0] < 2 <= best(" ")[0][0] - 1:
        delimiter = " "
    start = best(delimiter)[1]
    body = text.split("\n", start)[-1].encode()
    top = io.StringIO(body[:100_000].decode(errors="ignore"))
    width = len(next(csv.reader(top, delimiter=delimiter, skipinitialspace=True)))
    if (cells := _regular(body, delimiter, width)) is not None:
        return cells.set_axis(cells.index + start + 1), delimiter
    try:
        try:
            cells = _cells(body, delimiter, width + 1)  # the spare takes a trailing delimiter
        except pd.errors.ParserError:
            cells = _cells(body, delimiter, width + _WIDER)
    except pd.errors.ParserError as error:
        if "out of memory" in str(error):
            raise MemoryError from None
        line = re.search(r"(line|row) (\d+)", str(error))
        row = start + int(line[2]) + (line[1] == "row") if line else "?"
        fault = "opens a quote that never closes" if "EOF" in str(error) else "has too many fields"
        raise InputError(f"{name}: row {row} {fault}.") from None
    # Beyond the header's own width, columns have negative labels, so that a spill can be seen.
    spare = {n: -n for n in cells.columns[width:] if (cells[n].str.strip() != "").any()}
    cells = cells[[*range(width), *spare]].rename(columns=spare)
    return cells.set_axis(cells.index + start + 1), delimiter


def _regular(body: bytes, delimiter: str, width: int) -> pd.DataFrame | None:
    """The cells, if each line is one full row. Arrow reads such text five times as fast."""
    from pyarrow import ArrowException, large_string
    from pyarrow import csv as arrow

    if delimiter == " " or body.count(b'"') % 2 or b' "' in body:
        return None
    names = [str(n) for n in range(width)]
    try:
        table = arrow.read_csv(
            io.BytesIO(body),
            arrow.ReadOptions(column_names=names, use_threads=False, block_size=1 << 24),
            arrow.ParseOptions(
                delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False
            ),
            arrow.ConvertOptions(column_types=dict.fromkeys(names, large_string())),
        )
    except ArrowException:
        return None
    if len(table) != body.count(b"\n") + (not body.endswith(b"\n")):
        return None
    return table.to_pandas().set_axis(range(width), axis=1)


def _cells(body: bytes, delimiter: str, width: int) -> pd.DataFrame:
    # In pieces, so that only one piece's cells are Python strings at any time.
    pieces = pd.read_csv(
        io.BytesIO(body),
        sep=delimiter,
        names=range(width),
        dtype=str,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        low_memory=False,
        chunksize=max(2_000_000 // width, 100),
    )
    return pd.concat(pieces).fillna("")


def workbook(name: str, content: bytes) -> pd.ExcelFile:
    """An .xlsx, .xlsb, .xls or .ods workbook."""
    # openpyxl reads a row at a time, so a stray cell far from the table costs no memory.
    xlsx = content.startswith(b"PK") and b"xl/workbook.xml" in content
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl remarks on styles
            return pd.ExcelFile(io.BytesIO(content), engine="openpyxl" if xlsx else "calamine")
    except MemoryError:
        raise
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
    except MemoryError:
        raise
    except Exception as error:  # rdata has no one error for a damaged file
        raise InputError(f"{name} cannot be read as an R data file: {error!r}.") from None
    if not (frames := dict(_frames_in(found))):
        raise InputError(f"{name} holds no data frame.")
    short = len({path[-1:] for path in frames}) == len(frames)
    return {"$".join(path[-1:] if short else path): as_text(frames[path]) for path in frames}


def _frames_in(item: Any, *path: str) -> Iterator[tuple[tuple[str, ...], pd.DataFrame]]:
    """Each data frame, however deep in lists, with the names or numbers that lead to it."""
    if isinstance(item, pd.DataFrame):
        yield path, item
    elif isinstance(item, dict | list):
        for name, member in item.items() if isinstance(item, dict) else enumerate(item, 1):
            yield from _frames_in(member, *path, str(name))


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
