"""The parallel and progress helper."""

from __future__ import annotations

import logging
import os
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from contextvars import ContextVar
from functools import cache, partial
from numbers import Integral
from typing import TYPE_CHECKING, Any, TypeVar

from mne.utils import logger

from .._stopping import check_stop, stopping_when
from ..exceptions import InputError

if TYPE_CHECKING:
    from threadpoolctl import ThreadpoolController

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")
_Callback = Callable[[int, int, str], None]
_callback: ContextVar[_Callback | None] = ContextVar("callback", default=None)
_in_task: ContextVar[bool] = ContextVar("in_task", default=False)


@contextmanager
def progress_callback(callback: _Callback) -> Iterator[None]:
    """Send progress to a function, in place of the progress bar.

    Parameters
    ----------
    callback : callable
        Called as ``callback(done, total, label)`` in the thread that started the
        job. A job with several stages counts from 0 again under a new label. An
        exception that the callback raises stops the job and reaches the caller.

    Examples
    --------
    >>> import numpy as np
    >>> from mne_tvcausal import err_causality
    >>> x = np.random.default_rng(0).normal(size=(2, 500))
    >>> with progress_callback(print):
    ...     con = err_causality(x, sfreq=100)
    0 2 err_causality
    1 2 err_causality
    2 2 err_causality
    """
    token = _callback.set(callback)
    try:
        yield
    finally:
        _callback.reset(token)


@cache
def _blas() -> ThreadpoolController:
    # SciPy has a BLAS of its own. And threads must not race to import its parts.
    import scipy.signal  # noqa: F401
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


def one_blas_thread() -> Any:
    """Return a context in which sums do not depend on the number of cores."""
    return _blas().limit(limits=1)


_stops: dict[tuple[int, int], threading.Event] = {}  # of the jobs under way here


def _call(function: Callable[[_Task], _Result], task: _Task, job: Any) -> _Result:
    """Run a task of a job in this process, or of one on a cluster if that is None."""
    if job is None:
        from .workers import abandoned_on_cluster

        stopped = abandoned_on_cluster()
    else:
        stopped = _stops.get(job, threading.Event()).is_set
    token = _in_task.set(True)
    try:
        with one_blas_thread(), stopping_when(stopped):
            return function(task)
    finally:
        _in_task.reset(token)


def _cluster() -> Any:
    """Return the Dask client, if that is joblib's active backend."""
    import joblib

    return getattr(joblib.parallel.get_active_backend()[0], "client", None)


def _results(
    function: Callable[[_Task], _Result], tasks: Sequence[_Task], n_jobs: int | None
) -> Generator[_Result, None, None]:
    import joblib

    if (client := _cluster()) is not None:
        from .workers import on_cluster

        calls = (partial(_call, function, task, None) for task in tasks)
        yield from on_cluster(client, calls)
        return
    stop = threading.Event()
    _stops[job := (os.getpid(), id(stop))] = stop
    try:
        pool = joblib.Parallel(n_jobs, prefer="threads", return_as="generator")
        yield from pool(joblib.delayed(_call)(function, task, job) for task in tasks)
    finally:
        _stops.pop(job).set()


def n_workers(n_jobs: int | None) -> int:
    """Return how many tasks run at once under joblib's active backend."""
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise InputError(
            f"n_jobs must be None, a number of cores or -1 for all; got {n_jobs!r}."
        )
    import joblib

    if (client := _cluster()) is not None:
        return max(sum(client.nthreads().values()), 1)
    return max(joblib.effective_n_jobs(n_jobs), 1)


def parallel_map(
    function: Callable[[_Task], _Result],
    tasks: Sequence[_Task],
    *,
    n_jobs: int | None,
    label: str,
) -> Iterator[_Result]:
    """Yield ``function(task)`` for each task, in order, and report progress.

    Tasks run in threads unless ``joblib.parallel_config`` names another backend, so
    they must pickle, and must return what they have to say rather than warn. Inside
    a task this is a plain silent loop.
    """
    from tqdm import tqdm

    if _in_task.get():
        for task in tasks:
            check_stop()
            yield function(task)
        return
    n_workers(n_jobs)
    callback = _callback.get()
    if callback is not None:
        callback(0, len(tasks), label)
    quiet = callback is not None or not logger.isEnabledFor(logging.INFO)
    with (
        one_blas_thread(),
        tqdm(total=len(tasks), desc=label, delay=1, disable=quiet) as bar,
        closing(_results(function, tasks, n_jobs)) as results,
    ):
        try:
            for done, result in enumerate(results, 1):
                bar.update()
                if callback is not None:
                    callback(done, len(tasks), label)
                yield result
        except (Exception, KeyboardInterrupt) as error:
            results.throw(error)  # joblib drops the waiting tasks and raises it again
            raise
