"""What the audits share: standing aside when a run is not to be set against its paper."""

from typing import Any

from cpue_helpers.compat.report import Report


class _Aside:
    """Takes any call, and does nothing."""

    def __getattr__(self, name: str) -> Any:
        return lambda *arguments, **options: None


class Audit:
    aside = (
        "This run is not set against the paper, so this part shows nothing. To see it, set "
        "`compare_with_paper`."
    )

    def __new__(cls, report: Report, *arguments: Any, **options: Any) -> Any:
        if cls.applies(report):
            return super().__new__(cls)
        report.say(cls.aside)
        return _Aside()

    def __init__(self, report: Report) -> None:
        self.report, self.claims = report, report.ledger

    @staticmethod
    def applies(report: Report) -> bool:
        return report.compare
