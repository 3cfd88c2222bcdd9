"""Shows how far a run has come."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """How far a run has come."""

    time: float
    done: float  #: the share of the whole run, from 0 to 1
    seconds: float
    seconds_left: float  #: estimated; 0 while it is not known


Listener = Callable[[Progress], object]


@contextmanager
def bar() -> Iterator[Listener]:
    """That of tqdm, which also suits a notebook, or else a line on standard error."""
    try:
        from tqdm.auto import tqdm
    except ImportError:
        pass
    else:
        with tqdm(total=1, bar_format="{l_bar}{bar}| {elapsed}<{remaining}") as shown:
            yield lambda progress: shown.update(progress.done - shown.n)
        return

    def show(progress: Progress) -> None:
        filled = "#" * round(30 * progress.done)
        line = f"\r{progress.done:4.0%} |{filled:30}| {progress.seconds_left:5.0f} s left"
        print(line, end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        print(file=sys.stderr)
