"""Share jobs among processes. Threads gain nothing: the work is many small NumPy calls."""

import gc
import multiprocessing
import os
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from itertools import chain, islice
from typing import Any, TypeVar

import torch
from threadpoolctl import threadpool_limits

from epiloc.errors import EpilocError
from epiloc.process import keep_freed_memory

Job = TypeVar("Job")
Result = TypeVar("Result")
JOBS_AHEAD = 2  # for each worker
CAN_FORK = sys.platform == "linux"

_work: Callable[[Any], Any]  # of this process, if it is a worker


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def forked_workers() -> int:
    """Return how many processes a short task can use. `OMP_NUM_THREADS` limits them.

    Without fork, a process takes seconds to start, and needs a guard in the caller's script.
    """
    return torch.get_num_threads() if CAN_FORK else 1


def in_order(work: Callable[[Job], Result], jobs: Iterable[Job], workers: int) -> Iterator[Result]:
    """Yield the jobs' results, with few of them waiting in memory."""
    jobs = iter(jobs)
    first = list(islice(jobs, workers))
    if len(first) <= 1 or multiprocessing.current_process().daemon:
        yield from map(work, chain(first, jobs))
        return
    context = multiprocessing.get_context("fork" if CAN_FORK else "spawn")
    pool = ProcessPoolExecutor(len(first), context, initializer=_start, initargs=(work,))
    waiting: deque[Future[Result]] = deque()
    try:
        for job in chain(first, jobs):
            waiting.append(pool.submit(_run, job))
            if len(waiting) > JOBS_AHEAD * workers:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    except BrokenProcessPool:
        raise EpilocError(
            "A worker died, perhaps for want of memory. Close other programs, or use one core."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _start(work: Callable[[Any], Any]) -> None:
    global _work
    _work = work
    gc.freeze()  # sweeping the parent's objects would copy the memory that they lie in
    torch.set_num_threads(1)  # the parent's threads do not survive a fork
    threadpool_limits(1, "blas")  # each worker has one core, and idle threads would spin on it
    keep_freed_memory()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle


def _run(job: object) -> Any:
    return _work(job)
