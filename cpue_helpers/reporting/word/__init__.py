"""A finished run as a working paper for Word. `cpue run --word` calls this; no notebook does."""

from pathlib import Path

from cpue_helpers.core.errors import InputError
from cpue_helpers.reporting.analysis import Report
from cpue_helpers.reporting.folders import add_paper
from cpue_helpers.reporting.word.paper import Paper


def write_paper(report: Report | None = None) -> None:
    """Write report.docx among the files of a report: by default, the last one to conclude."""
    report = report or Report.last_written
    if not isinstance(report, Report) or not report.exported or not report.accounted:
        raise InputError("--word needs a notebook whose `report` has published an index.")
    folder = Path(report.settings.output_dir).expanduser()
    add_paper(folder, Paper(report).write())
