"""Running independent pieces of work on threads, with an optional progress bar."""

import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from contextvars import ContextVar
from threading import Event

Task = Callable[[], int]  # stores its own results, and returns how many fits it made

_cancelled: ContextVar[Event | None] = ContextVar("cancelled", default=None)


def check_cancelled() -> None:
    """Stop a worker whose caller has been interrupted. Only the main thread hears Ctrl-C."""
    event = _cancelled.get()
    if event is not None and event.is_set():
        raise KeyboardInterrupt


def run_tasks(tasks: Iterable[Task], total: int, threads: int, progress: bool) -> None:
    """Run the tasks. They are drawn only as needed, so preparing one overlaps running others."""
    with ExitStack() as stack:
        finished: Iterator[int] = (task() for task in tasks)
        if threads > 1:
            event = Event()
            pool = ThreadPoolExecutor(threads, initializer=_cancelled.set, initargs=(event,))
            stack.callback(pool.shutdown, cancel_futures=True)
            stack.callback(event.set)
            finished = _in_order(pool, tasks, 4 * threads)
        if progress:
            from tqdm.auto import tqdm

            seconds = 0.1 if sys.stderr.isatty() else 3.0  # a log file keeps every update
            bar = tqdm(total=total, unit="fit", unit_scale=True, mininterval=seconds)
            stack.enter_context(bar)
        for count in finished:
            if progress:
                bar.update(count)


def _in_order(pool: ThreadPoolExecutor, tasks: Iterable[Task], ahead: int) -> Iterator[int]:
    pending: deque[Future[int]] = deque()
    for task in tasks:
        pending.append(pool.submit(task))
        if len(pending) >= ahead:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()
