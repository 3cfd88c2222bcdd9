"""What the measurements of all tools share."""

import math
import subprocess
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

LONGEST_RUN = 300  # seconds
TRIAL = 0.2  # seconds for a run that is timed in part


class Failure(Exception):
    """A run that gave no result, or a wrong one."""


class BlowUp(Failure):
    """A run of sympex that ended with a numerical error."""


@dataclass(frozen=True)
class Timing:
    setting: str
    steps: int
    seconds: float
    error: float | None  # None where only a part was run, and `seconds` is scaled from it
    accuracy: float  # the error allowed
    memory: float = math.nan  # the peak, in MiB
    ran: str = ""  # the scheme and the flow that sympex took

    @property
    def accurate(self) -> bool:
        return self.error is None or self.error <= self.accuracy


def execute(command: Sequence[object], folder: Path, limit: float = LONGEST_RUN) -> str:
    """The standard output of a program. Raises Failure with its message if it fails."""
    words = [str(word) for word in ("timeout", "--verbose", "--kill-after=1", limit, *command)]
    done = subprocess.run(words, cwd=folder, text=True, capture_output=True)
    if done.returncode != 0:
        kind = BlowUp if done.returncode == 3 else Failure
        raise kind(f"{' '.join(words)}: status {done.returncode}\n{done.stderr.strip()}")
    return done.stdout


def fastest(*runs: Callable[[], Timing], rounds: int = 5, seconds: float = 2) -> list[Timing]:
    """The best time of each run. They take turns, so all meet the same load on the machine, for
    so many rounds or until they have taken so many seconds."""
    timings: list[list[Timing]] = []
    while len(timings) < rounds and sum(t.seconds for row in timings for t in row) < seconds:
        timings.append([run() for run in runs])
    return [min((row[k] for row in timings), key=lambda t: t.seconds) for k in range(len(runs))]


def fewest_steps(run: Callable[[int], Timing], guess: int, order: int, least: int = 1) -> Timing:
    """The run with the fewest steps, within 3 %, that is accurate. The order guides the search."""
    too_few, steps = least - 1, max(guess, least)
    best = None
    for _ in range(12):
        timing = run(steps)
        if timing.error is None:
            return best or timing
        # A run that blew up says nothing of the order; its step was just too long to be stable.
        factor = (timing.error / timing.accuracy) ** (1 / order) if timing.error < 10 else 1.2
        if timing.accurate:
            best = timing
        else:
            too_few = steps
        steps = math.ceil(1.005 * steps * max(factor, 0.25))
        if best:
            if too_few + 1 >= 0.97 * best.steps or (timing.accurate and factor > 0.96):
                break
            if not too_few < steps < best.steps:
                steps = (too_few + best.steps) // 2
    return best or timing
