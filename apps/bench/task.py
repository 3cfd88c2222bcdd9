"""A case made ready: its files, its reference solution, and what earlier runs found out."""

import hashlib
import math
import pickle
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import TypeVar, cast

import numpy as np
import scipy.sparse as sparse

from amplification import STEPPERS, Prediction
from cases import Case
from measuring import Failure, Timing, execute
from models import Array, Keys, Solved
from ordinary import Unsolved
from wall import Wall

Value = TypeVar("Value")


def write_input(folder: Path, values: Keys) -> None:
    """The files that peer.hpp reads."""
    for name, value in values.items():
        if sparse.issparse(value):
            rows = value.tocsr().sorted_indices()
            rows.indptr.astype(np.intc).tofile(folder / f"{name}.rows")
            rows.indices.astype(np.intc).tofile(folder / f"{name}.columns")
            value = rows.data
        np.asarray(value, float).tofile(folder / name)


class Task:
    """Works in a new folder of its own. `programs` holds the peers."""

    def __init__(self, case: Case, programs: Path, folder: Path, cache: Path) -> None:
        self.case, self.programs, self.folder, self.cache = case, programs, folder, cache
        self.model = case.build()
        folder.mkdir()
        write_input(folder, {"start": self.model.start, "looks": case.looks})
        write_input(folder, self.model.peer_input())
        # What was found holds for just these inputs.
        digest = hashlib.sha256(repr((case.end, case.accuracy)).encode())
        for path in sorted(folder.iterdir()):
            digest.update(path.name.encode() + path.read_bytes())
        self.key = f"{folder.name}-{digest.hexdigest()[:12]}"

    def cached(self, name: str, compute: Callable[[], Value], anew: bool = False) -> Value:
        path = self.cache / f"{self.key}.{name}"
        if anew or not path.exists():
            value = compute()
            self.cache.mkdir(parents=True, exist_ok=True)
            path.write_bytes(pickle.dumps(value))
        else:
            value = cast(Value, pickle.loads(path.read_bytes()))
        return value

    def run_peer(
        self, program: str, steps: int, budget: float, *settings: object
    ) -> tuple[int, float, Array]:
        """The steps taken within the budget, the seconds that all would take, and the state."""
        command = [self.programs / f"bench_{program}", self.case.end / steps, steps, budget]
        done, seconds = execute([*command, *settings], self.folder).split()
        return int(done), float(seconds), np.fromfile(self.folder / "end")

    def time_peer(self, program: str, method: str, budget: float, steps: int) -> Timing:
        done, seconds, state = self.run_peer(program, steps, budget, method)
        error = self.error(*np.split(state, 2)) if done == steps else None
        return Timing(f"{method}, {steps:,} steps", steps, seconds, error, self.case.accuracy)

    def error(self, q: Array, v: Array) -> float:
        if isinstance(self.model, Solved):
            return self.model.error(q, v, self.case.end)
        return self._distance(np.concatenate([q, v]), self._reference)

    def _distance(self, state: Array, reference: Array) -> float:
        assert isinstance(self.model, Unsolved)
        with np.errstate(all="ignore"):
            distance = self.model.norm(state - reference) / self.model.norm(reference)
        return math.inf if math.isnan(distance) else distance

    @cached_property
    def _reference(self) -> Array:
        """By modes, or by sb3a with its step halved until a tenth of the accuracy is settled."""
        if isinstance(self.model, Wall):
            return self.cached("modes", self.model.superposition)[1]

        def converged() -> Array:
            steps = Prediction(self.model, self.case.end).fewest_steps(STEPPERS["sb3a"], 1e-9)
            last = None
            for halvings in range(8):
                state = self.run_peer("odeint", steps << halvings, math.inf, "sb3a")[2]
                if last is not None and self._distance(last, state) < self.case.accuracy / 10:
                    return state
                last = state
            raise Failure("the reference solution does not converge")

        return self.cached("reference", converged)
