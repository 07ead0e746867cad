"""Splitting text into cells: its delimiter, and the row at which its header stands."""

import csv
import io
import re
from collections.abc import Collection, Sequence

import pandas as pd

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.names import key

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
TITLE_ROWS = 50  # how far down a header is looked for
_WIDER = 50  # how many more columns a table pasted underneath may have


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
