"""Running notebooks with papermill, several at a time, replacing a report only on success."""

import contextlib
import logging
import os
import re
import shutil
import signal
import tempfile
import threading
import uuid
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import nbformat
import papermill
import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from cpue_helpers.core.errors import OUT_OF_MEMORY, InputError, NotebookError
from cpue_helpers.reporting.folders import replace_folder
from cpue_helpers.reporting.parts import parts_of
from cpue_helpers.reporting.settings import RUNNING
from cpue_helpers.running.copies import lesson_for
from cpue_helpers.running.jobs import Job
from cpue_helpers.running.render import render

# The records and fits live only in the kernel, so that is where a working paper is written.
_WRITE_PAPER = "from cpue_helpers.reporting.word import write_paper\n\nwrite_paper()"
_stopping = threading.Event()
_kernels: list["_OwnKernel"] = []


class _OwnKernel(AsyncKernelManager):
    """A kernel in this very interpreter, whatever kernels and IPython settings the user has."""

    notebook = ""

    def __init__(self, **options: Any) -> None:
        # With nowhere to look for kernels, Jupyter falls back on the running Python's.
        super().__init__(**options, kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        self._home = tempfile.TemporaryDirectory(prefix="cpue-", ignore_cleanup_errors=True)
        if os.name == "posix":  # sockets in a private folder: no port to collide on or listen at
            self.transport, self.ip = "ipc", os.path.join(self._home.name, "kernel")
        _kernels.append(self)

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        # One thread each: notebooks run side by side, and sums then add up in one order.
        threads = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
        own = {"IPYTHONDIR": self._home.name, RUNNING: self.notebook}
        await super().start_kernel(**options, env=os.environ | threads | own)


def run_all(
    jobs: list[tuple[Job, Path]], workers: int, console: Console, word: bool = False
) -> list[Exception | None]:
    """Run each job into its folder, and return what stopped it, if anything."""
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    # An older ipykernel warns of its debugger wherever it is imported, here as in the kernels.
    os.environ.setdefault("PYDEVD_DISABLE_FILE_VALIDATION", "1")
    columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn()
    _stopping.clear()
    with (
        Progress(*columns, "cells", TimeElapsedColumn(), console=console) as progress,
        ThreadPoolExecutor(workers) as pool,
    ):

        def attempt(job: Job, target: Path) -> Exception | None:
            cells = sum(cell.cell_type == "code" for cell in _to_run(job, word).cells)
            task = progress.add_task(job.name, total=cells + 1)  # papermill adds a cell
            try:
                for file in run_one(job, target, lambda: progress.advance(task), word):
                    console.print(f"A file of your own is kept as {file}", soft_wrap=True)
            except (InputError, NotebookError) as error:
                return error
            finally:
                progress.stop_task(task)
            progress.update(task, completed=cells + 1)
            return None

        try:
            # Simulated trials take as long as several other notebooks, so they start first.
            order = sorted(jobs, key=lambda pair: "trials" not in pair[0].parameters())
            started = {target: pool.submit(attempt, job, target) for job, target in order}
            return [started[target].result() for _, target in jobs]
        except KeyboardInterrupt:
            _stopping.set()
            pool.shutdown(wait=False, cancel_futures=True)
            for kernel in _kernels:
                if pid := getattr(kernel.provisioner, "pid", None):
                    with contextlib.suppress(OSError):
                        os.kill(pid, signal.SIGTERM)
            raise


def _to_run(job: Job, word: bool) -> nbformat.NotebookNode:
    notebook = job.to_run()
    if word:  # before the exercises, which are free to reuse any name
        parts = parts_of(notebook.cells)
        place = parts.index("exercises") if "exercises" in parts else len(parts)
        cell = nbformat.v4.new_code_cell(_WRITE_PAPER, metadata={"tags": ["notebook-only"]})
        notebook.cells.insert(place, cell)
    return notebook


def run_one(job: Job, target: Path, on_cell: Callable[[], None], word: bool = False) -> list[Path]:
    """Returns the user's files that had to take a new name."""

    def stop_if_asked(**_: Any) -> None:
        if _stopping.is_set():
            raise NotebookError("interrupted")

    staged = _stage(target)
    failed = target.with_name(f"{target.name}.failed.ipynb")
    executed = staged / "report.ipynb"
    started: list[nbformat.NotebookNode] = []
    values = job.values | ({"output_dir": str(staged)} if "output_dir" in job.parameters() else {})
    kernel = type("_OwnKernel", (_OwnKernel,), {"notebook": str(job.notebook.resolve())})
    try:
        notebook = papermill.execute_notebook(
            _to_run(job, word),
            _literal(executed),
            values,
            kernel_name="python3",
            language="python",
            progress_bar=False,
            request_save_on_cell_execute=False,
            kernel_manager_class=kernel,
            on_notebook_start=lambda notebook: started.append(notebook),
            on_cell_start=stop_if_asked,
            on_cell_executed=lambda **_: on_cell(),
            shutdown_kernel="immediate",
        )
        indexed = not job.values.get("output_dir") or (target.parent / "index.html").exists()
        render(notebook, staged, job.name, lesson_for(job, target, staged), job.story, indexed)
        stop_if_asked()
        renamed = replace_folder(target, staged)
        failed.unlink(missing_ok=True)
        return renamed
    except InputError:  # the notebook ran to its end, and its folder is what stands in the way
        raise
    except Exception as error:
        if executed.exists():
            executed.replace(failed)
        elif started:  # papermill saves nothing when the kernel is stopped or runs out of memory
            nbformat.write(started[0], failed)
        name = getattr(error, "ename", type(error).__name__)
        text = getattr(error, "evalue", str(error))
        if name in ["InputError", *(kind.__name__ for kind in InputError.__subclasses__())]:
            raise InputError(text) from None
        text = re.sub(r"\s+", " ", text)[:300]
        if name.endswith("MemoryError"):
            text = OUT_OF_MEMORY
        elif name == "DeadKernelError":  # the system ends a process that takes too much, unasked
            text = "Python was stopped. " + OUT_OF_MEMORY.replace("ran", "most likely ran", 1)
        raise NotebookError(f"{name}: {text}\nThe notebook as it stopped is {failed}") from error
    finally:
        shutil.rmtree(staged, ignore_errors=True)


def _stage(target: Path) -> Path:
    """A hidden folder beside the report's. Its name holds the process that is using it."""
    staged = target.with_name(f".{target.name}-cpue{os.getpid()}-{uuid.uuid4().hex[:8]}")
    try:
        staged.mkdir(parents=True)
    except OSError as error:
        raise InputError(f"Nothing can be written in {target.parent}: {error.strerror}.") from None
    return staged


def clear_leftovers(target: Path) -> None:
    """Remove the folders of runs that are over, but put back a report that one had set aside."""
    for path in sorted(target.parent.glob(".*")):
        found = re.fullmatch(r"\.(.+?)(?:-cpue(\d+))?-[0-9a-f]{8}(-earlier)?", path.name)
        if not found or not path.is_dir():
            continue
        name, process, earlier = found.groups()
        # Release 0.1.0 named no process, so only a folder for this very report is surely ours.
        if psutil.pid_exists(int(process)) if process else name != target.name:
            continue
        if earlier and not (target.parent / name).exists():
            path.rename(target.parent / name)
        else:
            shutil.rmtree(path, ignore_errors=True)


def _literal(path: Path) -> str:
    """papermill fills in {braces} in a path."""
    return str(path).replace("{", "{{").replace("}", "}}")
