"""What the measurements of all tools share."""

import math
import os
import signal
import subprocess
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from cases import ACCURACY

LONGEST_RUN = 120  # seconds


class Failure(Exception):
    """A run that gave no result."""


@dataclass(frozen=True)
class Timing:
    setting: str
    steps: int
    seconds: float
    error: float | None  # None where only a part was run, and `seconds` is scaled from it
    memory: float = math.nan  # the peak, in MiB

    @property
    def accurate(self) -> bool:
        return self.error is None or self.error <= ACCURACY


def execute(
    command: Sequence[object], folder: Path, environment: Mapping[str, str] | None = None
) -> str:
    """The standard output of a program. Raises Failure with its message if it fails."""
    words = [str(word) for word in command]
    with subprocess.Popen(
        words, cwd=folder, env=environment, text=True, start_new_session=True,
        stdout=subprocess.PIPE, stderr=subprocess.PIPE,
    ) as process:
        try:
            output, log = process.communicate(timeout=LONGEST_RUN)
        except subprocess.TimeoutExpired:
            raise Failure(f"{' '.join(words)}: no result after {LONGEST_RUN} s") from None
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)  # the program's own children too
    if process.returncode != 0:
        raise Failure(f"{' '.join(words)}: status {process.returncode}\n{log.strip()}")
    return output


def best_of_few(run: Callable[[], Timing], first: Timing | None = None) -> Timing:
    """The fastest of up to five runs; fewer once they have taken two seconds."""
    timings = [first or run()]
    while len(timings) < 5 and sum(timing.seconds for timing in timings) < 2:
        timings.append(run())
    return min(timings, key=lambda timing: timing.seconds)


def best_in_turn(rounds: int, *runs: Callable[[], Timing]) -> list[Timing]:
    """The fastest of each run. They take turns, so all meet the same load on the machine."""
    timings = [[run() for run in runs] for _ in range(rounds)]
    return [min((row[k] for row in timings), key=lambda t: t.seconds) for k in range(len(runs))]


def fewest_steps(run: Callable[[int], Timing], guess: int, order: int, least: int = 1) -> Timing:
    """The run with the fewest steps, within 3 %, that is accurate. The order guides the search."""
    too_few, steps = least - 1, max(guess, least)
    best = None
    for _ in range(12):
        timing = run(steps)
        if timing.error is None:
            return timing
        factor = (timing.error / ACCURACY) ** (1 / order) if timing.error < 1 else 2
        if timing.accurate:
            best = timing
        else:
            too_few = steps
        steps = math.ceil(1.005 * steps * min(max(factor, 0.25), 8))
        if best:
            if too_few + 1 >= 0.97 * best.steps or (timing.accurate and factor > 0.96):
                break
            if not too_few < steps < best.steps:
                steps = (too_few + best.steps) // 2
    return best or timing
