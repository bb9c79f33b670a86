"""The parallel and progress helper."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial
from numbers import Integral
from typing import Any, TypeVar

import joblib
from mne.utils import logger
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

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
    >>> with progress_callback(print):  # doctest: +SKIP
    ...     con = tv_granger(epochs)
    """
    token = _callback.set(callback)
    try:
        yield
    finally:
        _callback.reset(token)


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def one_blas_thread() -> Any:
    """Return a context in which sums do not depend on the number of cores."""
    return _blas().limit(limits=1)


def _call(function: Callable[[_Task], _Result], task: _Task) -> _Result:
    token = _in_task.set(True)
    try:
        with one_blas_thread():
            return function(task)
    finally:
        _in_task.reset(token)


def n_workers(n_jobs: int | None) -> int:
    """Return how many tasks run at once under joblib's active backend."""
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ValueError(
            f"n_jobs must be None, a number of cores or -1 for all; got {n_jobs!r}."
        )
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
    if _in_task.get():
        yield from map(function, tasks)
        return
    n_workers(n_jobs)
    callback = _callback.get()
    if callback is not None:
        callback(0, len(tasks), label)
    quiet = callback is not None or not logger.isEnabledFor(logging.INFO)
    pool = joblib.Parallel(n_jobs, prefer="threads", return_as="generator")
    with (
        one_blas_thread(),
        tqdm(total=len(tasks), desc=label, delay=1, disable=quiet) as bar,
    ):
        # joblib scatters large arguments to one Dask worker, and they die with it.
        # Bound into the function they stay with the scheduler, which can rerun them.
        results = pool(joblib.delayed(partial(_call, function, t))() for t in tasks)
        try:
            for done, result in enumerate(results, 1):
                bar.update()
                if callback is not None:
                    callback(done, len(tasks), label)
                yield result
        except (Exception, KeyboardInterrupt) as error:
            results.throw(error)  # joblib drops the waiting tasks and raises it again
            raise
