"""One table's records with the catch that was asked for, ready to be joined to others."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.records import ROWS_A_SOURCE
from cpue_helpers.inputs.codes import catch_column, offers, with_catch
from cpue_helpers.inputs.columns import IF_A_CODE
from cpue_helpers.inputs.layout import OTHER_UNIT, SERIES, Layout
from cpue_helpers.inputs.mending import without_codes
from cpue_helpers.inputs.request import Request
from cpue_helpers.inputs.tables import Table
from cpue_helpers.inputs.values import Size, coded, numbers


@dataclass(frozen=True)
class Part:
    table: Table
    layout: Layout
    records: pd.DataFrame  # indexed as the table is
    code: str | None  # as `catch_column` gives it
    source: int  # which file or sheet it came from

    def joined(self, rows: pd.Index) -> pd.Index:
        """The labels that these rows of the table have among all the records."""
        return rows + self.source * ROWS_A_SOURCE

    def holds(self, labels: pd.Index) -> np.ndarray:
        """Which of these labels are of this table's rows."""
        return labels.isin(self.joined(self.records.index))

    def among(self, labels: pd.Index) -> np.ndarray:
        """Which of the table's rows have one of these labels."""
        return self.joined(self.records.index).isin(labels)


def parts(typed: list[tuple[Table, Layout]], request: Request) -> list[Part]:
    """Each table with its catch. One of several may lack the species, and then has no catch."""
    sources = list(dict.fromkeys(table.name for table, _ in typed))
    offered = any(offers(layout, request.species) for _, layout in typed)
    found = []
    for table, layout in typed:
        if request.fleet and "fleet" not in layout.records:
            raise InputError(
                f"{table.name} has no fleet column: its fleets are pooled. "
                "Leave `fleet` unset, or give a file that is split by flag."
            )
        lacks = request.species and offered and not offers(layout, request.species)
        code = None
        if layout.name != SERIES and not lacks:
            code = catch_column(table, layout, request.species, request.need_catch)
        layout = with_catch(table, layout, request.species, code)
        records = layout.records
        if code is not None:
            records = records.assign(catch=_catch(table, layout, request))
            if (other := layout.weight(code)) is not None:
                records[OTHER_UNIT] = other
        found.append(Part(table, layout, records, code, sources.index(table.name)))
    return found


def _catch(table: Table, layout: Layout, request: Request) -> pd.Series:
    """The catch, NaN where it was not recorded."""
    headers = [layout.found["catch"], *layout.summed]
    first, *others = [_amounts(table, layout, header, request) for header in headers]
    # A negative part is kept in view, so that it is refused and not summed away.
    total = sum(others, first).mask(first < 0, first)
    for header, amounts in zip(layout.summed, others, strict=True):
        table.refuse(header, amounts < 0, "It cannot be negative. If a code, list it in `missing`.")
    return total * layout.catch_factor


def _amounts(table: Table, layout: Layout, header: str, request: Request) -> pd.Series:
    size: Size = "small" if layout.rate_only else "any"
    catch = numbers(without_codes(table, [header], request.missing), header, size, IF_A_CODE)
    catch = catch.where(pd.Series(layout.in_numbers, table.cells.index))
    if request.blank_catch == "zero":
        catch = catch.fillna(0)
    elif layout.reporter is not None:
        given = catch > 0 if layout.zero_may_be_blank else catch.notna()
        reported = given.groupby(layout.reporter).transform("any")
        catch = (catch if request.blank_catch else catch.fillna(0)).where(reported | (catch < 0))
    return catch.mask(coded(table, header, request.missing)) if request.missing else catch
