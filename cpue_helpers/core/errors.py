"""The kind of error that is the user's to mend, and the kind that is not."""

import difflib
from collections.abc import Iterable

OUT_OF_MEMORY = (
    "The computer ran out of memory. Close other programs, or give it less to hold: a file with "
    "only the fleet, years and columns that you need, or a model with fewer `terms`."
)


class InputError(ValueError):
    """A file or a parameter that cannot be used. `cpue` prints it and exits with status 2.

    Examples
    --------
    >>> try:
    ...     cpue.fit(sets, "year + skipper")
    ... except cpue.InputError as error:
    ...     print("`skipper`" in str(error))
    True
    """

    def _render_traceback_(self) -> list[str]:
        """What IPython shows: the message is all that the user can act on."""
        return [str(self)]


class UnknownColumn(InputError):
    """A filter or a formula names a column that the records lack."""


class NotebookError(Exception):
    """A notebook stopped for a reason that is not the user's input."""


def listed(items: Iterable[object], most: int = 30) -> str:
    """Items joined by commas, cut short when there are too many to read."""
    names = [str(item) for item in items]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def nearest(word: str, known: Iterable[str], cutoff: float = 0) -> str:
    """A question that names the likeliest meaning of a misspelt word."""
    match = difflib.get_close_matches(word.lower(), list(known), n=1, cutoff=cutoff)
    return f" Did you mean `{match[0]}`?" if match else ""
