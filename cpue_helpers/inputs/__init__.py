"""Files in, records out, in one direction: open, find the table, type, screen.

Each stage takes the frozen result of the one before and returns a new one: bytes, a `Table` of
text, a `Layout` of typed columns, and `Records` that account for every row. Until the tables are
joined, effort of any kind is called `hooks`, as most files call it.
"""

from cpue_helpers.inputs.loading import load, load_species
from cpue_helpers.inputs.ocean import temperatures
from cpue_helpers.inputs.side_files import read_grid, read_index, side_file

__all__ = ["load", "load_species", "read_grid", "read_index", "side_file", "temperatures"]
