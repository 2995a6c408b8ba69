"""Run independent jobs on all cores."""

import signal
from collections.abc import Callable, Sequence
from typing import TypeVar

from optdesign.optimize.search import Progress

Value = TypeVar("Value")


def _leave_interrupts_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def run_all(
    jobs: Sequence[Callable[[], Value]], what: str, progress: Progress | None, workers: int | None
) -> list[Value]:
    """The results, in the jobs' order. `workers` is None for one on each core."""
    from joblib import Parallel, cpu_count, delayed

    count = max(1, min(workers or cpu_count(), len(jobs)))
    pool = Parallel(
        count, return_as="generator", batch_size=1, max_nbytes=None, initializer=_leave_interrupts_to_the_parent
    )
    results: list[Value] = []
    if progress:
        progress(what, 0.0)
    for result in pool(delayed(job)() for job in jobs):
        results.append(result)
        if progress:
            progress(what, len(results) / len(jobs))
    return results
