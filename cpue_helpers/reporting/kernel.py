"""Refusing to publish what cells that were run out of order have left in a live kernel.

A result carries its settings through the variable that holds it: whatever a cell assigns, if it
read the settings or anything made from them, is marked with the settings that it was made under.
"""

import contextlib
import dis
import os
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from types import CodeType
from typing import Any

from IPython.core.getipython import get_ipython

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.words import join
from cpue_helpers.reporting.settings import RUNNING

_REMEDY = (
    "Click on the parameters cell, and run it and every cell below it, in order. In JupyterLab "
    'that is "Run Selected Cell and All Below", in the Run menu.'
)


def watch(given: Mapping[str, Any]) -> Callable[[], None]:
    """A check to make before these parameters are read, or anything is published under them."""
    shell = get_ipython()
    if shell is None or os.environ.get(RUNNING):  # a script, or `cpue run`, goes from top to bottom
        return lambda: None
    return _watcher(shell).start(given)


class _Watcher:
    def __init__(self, shell: Any) -> None:
        self.shell = shell
        self.now: dict[str, str] = {}  # each parameter, as the latest report was handed it
        self.made_under: dict[str, dict[str, str]] = {}  # by variable
        self.edited: set[str] = set()  # the parameters that have been set to something else since
        self.read: set[str] = set()  # the variables that the running cell takes from earlier ones
        self.started = False  # whether that cell started a report
        shell.events.register("pre_run_cell", self.before)
        shell.events.register("post_run_cell", self.after)

    def start(self, given: Mapping[str, Any]) -> Callable[[], None]:
        if reused := [name for name in given if name in self.read and name in self.made_under]:
            raise InputError(
                f"A later cell has used the name `{reused[0]}` for something else, so it no longer "
                f"holds the parameter. {_REMEDY}"
            )
        self.now = {name: repr(value) for name, value in given.items()}
        self.edited, self.started = set(), True
        return self.check

    def check(self) -> None:
        if self.edited:
            raise InputError(
                f"You have changed {_names(self.edited)}, but this report was started with the "
                f"earlier settings. {_REMEDY}"
            )
        if stale := self.stale():
            then = self.made_under[stale[0]]
            changed = {name for name in then | self.now if then.get(name) != self.now.get(name)}
            raise InputError(
                f"This cell uses {_names(set(stale))}, made before you changed {_names(changed)}, "
                f"so its result would be stale. {_REMEDY}"
            )

    def stale(self) -> list[str]:
        return sorted(name for name in self.read if self.made_under.get(name, self.now) != self.now)

    def before(self, cell: Any) -> None:
        self.read = self.variables(cell.raw_cell)[0]

    def after(self, result: Any) -> None:
        written = self.variables(result.info.raw_cell)[1] if result else set()
        if self.started or self.read & set(self.made_under):
            settings = next((self.made_under[name] for name in self.stale()), self.now)
            # A cell that stopped may have left its variables as they were.
            kept = set() if result and result.success else set(self.made_under)
            self.made_under |= dict.fromkeys(written - kept, settings)
        else:
            self.made_under = {k: then for k, then in self.made_under.items() if k not in written}
            values, set_here = self.shell.user_ns, written & set(self.now)
            differ = {name for name in set_here if repr(values.get(name)) != self.now[name]}
            self.edited = self.edited - set_here | differ
        self.read, self.started = set(), False

    def variables(self, source: str) -> tuple[set[str], set[str]]:
        """The names that a cell reads before it has assigned them, and those that it assigns."""
        read: set[str] = set()
        written: set[str] = set()
        with contextlib.suppress(SyntaxError, ValueError):
            for step in _steps(compile(self.shell.transform_cell(source), "<cell>", "exec")):
                if step.opname == "STORE_NAME":
                    written.add(step.argval)
                elif step.opname in ("LOAD_NAME", "LOAD_GLOBAL") and step.argval not in written:
                    read.add(step.argval)
        return read, written


_watcher = cache(_Watcher)


def _steps(code: CodeType) -> Iterator[dis.Instruction]:
    """A cell's instructions in order, and then those of the functions that it defines."""
    yield from dis.get_instructions(code)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _steps(inner)


def _names(names: set[str]) -> str:
    return join(f"`{name}`" for name in sorted(names))
