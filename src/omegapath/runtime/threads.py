"""Running independent pieces of work on threads, with an optional progress bar."""

import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from contextvars import ContextVar
from threading import Event
from typing import Any, Self

from omegapath.runtime import waiting

Task = Callable[[], int]  # stores its own results, and returns how many fits it made

_cancelled: ContextVar[Event | None] = ContextVar("cancelled", default=None)


def check_cancelled() -> None:
    """Stop a worker whose caller has been interrupted. Only the main thread hears Ctrl-C."""
    event = _cancelled.get()
    if event is not None and event.is_set():
        raise KeyboardInterrupt


class Progress:
    """A bar that counts fits, if shown. It gives no time left, as fits differ a hundredfold."""

    def __init__(self, shown: bool) -> None:
        self._bar: Any = None
        if shown and not waiting.is_counting():
            from tqdm.auto import tqdm

            seconds = 0.1 if sys.stderr.isatty() else 3.0  # a log file keeps every update
            layout = waiting.BAR_LAYOUT
            self._bar = tqdm(total=0, unit_scale=True, mininterval=seconds, bar_format=layout)

    def expect(self, fits: int) -> None:
        waiting.expect(fits)
        if self._bar is not None:
            self._bar.total += fits

    def advance(self, fits: int) -> None:
        waiting.advance(fits)
        if self._bar is not None:
            self._bar.update(fits)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._bar is not None:
            self._bar.close()


def run_tasks(tasks: Iterable[Task | None], total: int, threads: int, progress: bool) -> None:
    """Run tasks that make ``total`` fits between them, under a bar of their own."""
    with Progress(progress) as bar:
        bar.expect(total)
        run_under(bar, tasks, threads)


def run_under(progress: Progress, tasks: Iterable[Task | None], threads: int) -> None:
    """Run the tasks. They are drawn only as needed, so preparing one overlaps running others.

    None in place of a task waits for all before it.
    """
    with ExitStack() as stack:
        finished: Iterator[int] = (task() for task in tasks if task)
        if threads > 1:
            event = Event()
            pool = ThreadPoolExecutor(threads, initializer=_cancelled.set, initargs=(event,))
            stack.callback(pool.shutdown, cancel_futures=True)
            stack.callback(event.set)
            finished = _in_order(pool, tasks, 4 * threads)
        for count in finished:
            progress.advance(count)


def _in_order(pool: ThreadPoolExecutor, tasks: Iterable[Task | None], ahead: int) -> Iterator[int]:
    pending: deque[Future[int]] = deque()
    upcoming = iter(tasks)
    while True:
        try:
            task = next(upcoming)
        except StopIteration:
            break
        except Exception:
            wait(pending)  # as on one thread, the tasks before a failure are all done
            raise
        if task:
            pending.append(pool.submit(task))
        while len(pending) >= (ahead if task else 1):
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()
