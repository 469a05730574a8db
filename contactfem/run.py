"""Solving a model, with its results kept in memory or in a folder."""

import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from contactfem.analysis import Analysis, Increment, Model, Results
from contactfem.analysis.fingerprint import fingerprint
from contactfem.analysis.resuming import point_labels
from contactfem.analysis.state import State
from contactfem.errors import ConvergenceError, InputError, ModelWarning
from contactfem.io.atomic import write_file
from contactfem.io.folder import REPORT, FolderWriter, load, read_summary
from contactfem.io.restart import Restart
from contactfem.post.report import report_page
from contactfem.team import started_by_mpiexec, team_for


def solve(
    model: Model, out: str | os.PathLike[str] | None = None, *, resume: bool = False, progress: bool = True
) -> Results:
    """Solve every step.

    With `out`, each increment goes to that folder as it converges, and none stays in memory; `resume` carries
    on from the last one there. If an increment fails, the `ConvergenceError` carries the earlier ones as
    `results`. Progress shows on a terminal only.
    """
    if not isinstance(model, Model):
        raise InputError(f"solve takes a contactfem.Model, not {model!r}; see read_case")
    if resume and out is None:
        raise InputError("resume needs the folder of the earlier run, as `out`")
    team = team_for(model.solver.linear_solver)
    # A script that has loaded mpi4py itself is trusted to give each rank a folder of its own.
    if out is not None and team.size == 1 and started_by_mpiexec() and "mpi4py" not in sys.modules:
        raise InputError(
            "under mpiexec, give --linear-solver petsc, or every rank would write the same files"
        )
    with team.ending_together():
        analysis = Analysis(model)
        store = _InMemory(analysis) if out is None else _InFolder(analysis, Path(out), resume)
        warned: set[str] = set()
        try:
            with _progress_bar(model, progress and team.leads and sys.stderr.isatty()) as show:
                for increment, state in analysis.run(store.start):
                    store.add(increment, state)
                    show(increment)
                    for message in sorted(set(increment.warnings) - warned) if team.leads else ():
                        warnings.warn(message, ModelWarning, stacklevel=2)
                    warned.update(increment.warnings)
        except ConvergenceError as error:
            error.results = store.finish(str(error))
            raise
        return store.finish(None)


class _InMemory:
    def __init__(self, analysis: Analysis) -> None:
        self.start = analysis.initial_state()
        self._kept: list[Increment] = []

    def add(self, increment: Increment, state: State) -> None:
        self._kept.append(increment)

    def finish(self, failure: str | None) -> Results:
        return Results(self._kept, [increment.summary() for increment in self._kept], failure is None)


class _InFolder:
    """The leading rank writes. The restart file comes last, so it is never ahead of the results."""

    def __init__(self, analysis: Analysis, folder: Path, resume: bool) -> None:
        self._analysis, self._folder, self._team = analysis, folder, analysis.solid.team
        self._fingerprint = fingerprint(analysis.model)
        self._last: Increment | None = None
        self.start, history = analysis.initial_state(), []
        if resume:
            restart = Restart.read(folder, self._fingerprint)
            self.start = analysis.resumed(restart.state, restart.points)
            history = read_summary(folder)["increments"][: restart.increments]
        elif kept := _interrupted(folder, self._fingerprint):
            raise InputError(
                f"{folder} holds {kept} increments of an interrupted run of this model. Give --resume to carry "
                "on, or delete the folder to start again."
            )
        self._team.wait()
        self._writer = (
            FolderWriter(folder, analysis.model, analysis.layout, history) if self._team.leads else None
        )
        self._save(self.start)

    def add(self, increment: Increment, state: State) -> None:
        if self._writer:
            self._writer.add(increment)
            self._last = increment
        self._save(state)

    def finish(self, failure: str | None) -> Results:
        if self._writer:
            self._writer.write_indexes(failure is None, failure)
            title = self._folder.resolve().name
            page = report_page(load(self._folder), self._analysis.model, title, failure, self._last)
            write_file(self._folder / REPORT, [page.encode(errors="replace")])
        self._team.wait()
        return load(self._folder)

    def _save(self, state: State) -> None:
        whole = replace(state, history=self._analysis.solid.whole_history(state.history))
        if self._writer:
            run, count, points = (
                self._writer.run,
                len(self._writer.history),
                point_labels(self._analysis.contacts),
            )
            Restart(run, count, self._fingerprint, whole, points).write(self._folder)


def _interrupted(folder: Path, model: dict[str, str]) -> int:
    """The increments that starting afresh would throw away, though they could be resumed."""
    with suppress(InputError):
        summary = read_summary(folder)
        if not summary["converged"] and "failure" not in summary:
            return Restart.read(folder, model).increments
    return 0


@contextmanager
def _progress_bar(model: Model, shown: bool) -> Iterator[Callable[[Increment], None]]:
    if not shown:
        yield lambda increment: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    name = TextColumn("{task.description}", markup=False)
    with Progress(
        name, BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), console=Console(stderr=True)
    ) as bar:
        task = bar.add_task(model.step_name(0), total=len(model.steps))
        yield lambda increment: bar.update(task, completed=increment.time, description=increment.step)
