"""One progress bar for a whole call, which appears only if a person is kept waiting."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from threading import Event, Thread

BAR_LAYOUT = "{l_bar}{bar}| {n_fmt}/{total_fmt} fits [{elapsed}]"
_QUIET_SECONDS = 2.0
_REDRAW_SECONDS = 0.2


@dataclass
class _Fits:
    expected: int = 0
    made: int = 0


_fits: ContextVar[_Fits | None] = ContextVar("fits", default=None)


@contextmanager
def shown_if_long() -> Iterator[None]:
    """Count the block's fits on a bar, in a terminal or notebook. The bar is erased at the end."""
    if not _is_watched():
        yield
        return
    from tqdm import tqdm

    fits = _Fits()
    bar = tqdm(
        total=1,
        bar_format=BAR_LAYOUT,
        delay=_QUIET_SECONDS,
        leave=False,
        miniters=0,
        mininterval=0,
    )
    is_over = Event()

    def redraw() -> None:
        while not is_over.wait(_REDRAW_SECONDS):
            bar.total = max(fits.expected, 1)
            bar.update(fits.made - bar.n)

    # On a thread of its own, the clock keeps running during one long fit.
    drawer = Thread(target=redraw, daemon=True)
    drawer.start()
    token = _fits.set(fits)
    try:
        yield
    finally:
        _fits.reset(token)
        is_over.set()
        drawer.join()
        bar.close()


def is_counting() -> bool:
    return _fits.get() is not None


def expect(count: int) -> None:
    fits = _fits.get()
    if fits is not None:
        fits.expected += count


def advance(count: int) -> None:
    fits = _fits.get()
    if fits is not None:
        fits.made += count


def _is_watched() -> bool:
    """Tell whether standard error is a terminal or a notebook's cell, and so not a log."""
    stream = sys.stderr
    if stream is None or getattr(stream, "closed", False):
        return False
    is_notebook = type(stream).__module__.startswith("ipykernel")
    return is_notebook or (hasattr(stream, "isatty") and stream.isatty())
