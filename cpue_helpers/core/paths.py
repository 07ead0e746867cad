"""Where the notebooks and the shipped data are: in the wheel, or beside it in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent

NOTEBOOKS = _ROOT / "notebooks"
DATA = _ROOT / "data"
EXAMPLE_HISTORY = DATA / "assumed_hbf_shares.csv"  # found by its bare name from anywhere
