"""The regulator of examples/lqr_large.toml, by sympex and by a projection in NumPy."""

import re
import time
import tomllib
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import scipy.linalg
import scipy.sparse as sparse
import scipy.sparse.linalg

from cases import ROOT
from measuring import Failure, Timing, execute
from models import Array
from ours import DEFAULT_THREADS, MEASURED, processor_time

EXAMPLE = ROOT / "examples/lqr_large.toml"
ACCURACY = 1e-6
SIDE, LARGE_SIDES = 250, (316, 1000)
POLE = 40  # no other multiple of 10 takes fewer steps
REFERENCE_STEPS = 45

Solution = tuple[Array, Array, Array]  # the states and controls at the frames, and the least cost


class Regulator:
    """The example on a grid of side × side points."""

    def __init__(self, side: int, program: Path, folder: Path, busy: bool) -> None:
        self.side, self.program, self.folder, self.busy = side, program, folder, busy
        tables = tomllib.loads(EXAMPLE.read_text())
        problem, self.step = tables["problem"], tables["time"]["step"]
        self.frames = round(tables["time"]["end"] / self.step) + 1
        self.r = problem["R"]

        cells = side + 1
        spread = problem["diffusion"] * cells**2
        along_x, along_y = (
            sparse.diags([spread + v * cells / 2, -2 * spread, spread - v * cells / 2], [-1, 0, 1],
                         (side, side))
            for v in problem["velocity"]
        )
        self.a = sparse.kronsum(along_y, along_x, "csr")
        x, y = (axis.ravel() / cells for axis in np.mgrid[1:cells, 1:cells])

        def squares(*centres: tuple[float, float]) -> Array:
            return np.array([(abs(x - a) < 0.1) & (abs(y - b) < 0.1) for a, b in centres], float)

        self.b = squares((0.3, 0.5), (0.5, 0.3))
        self.c = squares((0.7, 0.7), (0.8, 0.4), (0.5, 0.8)) * 25 / cells**2
        self.start = np.exp(-((x - 0.25) ** 2 + (y - 0.25) ** 2) / 0.01)

    def run_sympex(self, checks: bool = True) -> Timing:
        """The whole command, which also builds the model, controls its error and writes frames."""
        command = [self.program, "run", EXAMPLE, "-o", "regulator.h5", "--force", "--threads", 1,
                   "--set", f"problem.points={[self.side] * 2}",
                   "--set", f"method.tolerance={ACCURACY}"]
        logged = ("sh", "-c", '"$@" 2>&1', "sh")
        clock = processor_time if self.busy else time.perf_counter
        start = clock()
        log = execute([*logged, *DEFAULT_THREADS, *MEASURED, *command], self.folder)
        seconds = clock() - start
        error = None
        if checks:
            with h5py.File(self.folder / "regulator.h5") as result:
                cost = result.attrs["optimal_cost"]
                error = self._error((result["q"][...], result["control"][...], cost))
        columns = re.findall(r"projected on (\d+) columns", log)[0]
        memory = int((self.folder / "peak").read_text()) / 1024
        return Timing(columns, 0, seconds, error, ACCURACY, memory)

    def run_numpy(self, steps: int) -> Timing:
        """It is told how many steps are enough, and so solves only one small problem."""
        clock = time.process_time if self.busy else time.perf_counter
        start = clock()
        basis = next(islice(self._bases(steps), steps - 1, None))
        solution = self._solve(basis)
        return Timing(str(len(basis)), steps, clock() - start, self._error(solution), ACCURACY)

    def fewest_steps(self) -> int:
        for steps, basis in enumerate(self._bases(REFERENCE_STEPS), 1):
            if steps > 10 and self._error(self._solve(basis)) <= ACCURACY:
                return steps
        raise Failure("the projection in NumPy does not converge")

    def time_factorization(self) -> float:
        start = time.process_time()
        self._factorize()
        return time.process_time() - start

    def _factorize(self) -> Any:
        shifted = (self.a - POLE * sparse.identity(self.side**2)).tocsc()
        return scipy.sparse.linalg.splu(shifted, "MMD_AT_PLUS_A")  # the fastest of its orderings

    def _bases(self, steps: int) -> Iterator[Array]:
        """Orthonormal rows that span shifted Krylov spaces of A on [x₀, B] and of Aᵀ on Cᵀ."""
        factors = self._factorize()
        states, costates = np.vstack([self.start, self.b]), self.c
        split, width = len(states), len(states) + len(costates)
        basis = np.empty((1 + steps * width, self.side**2))
        basis[0] = self.start / np.linalg.norm(self.start)
        # Each space goes on from its own latest vectors, which are kept as coordinates.
        chains = [np.zeros((0, len(basis))), np.zeros((0, len(basis)))]
        for size in range(1, len(basis), width):
            block = np.vstack([factors.solve(states.T).T, factors.solve(costates.T, "T").T])
            coordinates = np.zeros((width, len(basis)))
            for _ in range(2):
                along = block @ basis[:size].T
                block -= along @ basis[:size]
                coordinates[:, :size] += along
            new, triangle = scipy.linalg.qr(block.T, mode="economic", check_finite=False)
            basis[size:size + width], coordinates[:, size:size + width] = new.T, triangle.T
            yield basis[:size + width]
            chains = [np.linalg.qr(np.vstack([chain, part]).T)[0].T
                      for chain, part in zip(chains, np.split(coordinates, [split]))]
            latest = np.vstack([chains[0][-split:], chains[1][split - width:]])
            states, costates = np.split(latest[:, :size + width] @ basis[:size + width], [split])

    def _solve(self, basis: Array) -> Solution:
        a, b, c = basis @ (self.a @ basis.T), basis @ self.b.T, self.c @ basis.T
        x = scipy.linalg.solve_continuous_are(a, b, c.T @ c, self.r * np.eye(len(self.b)))
        gain = b.T @ x / self.r
        flow = scipy.linalg.expm(self.step * (a - b @ gain))
        states = [basis @ self.start]
        while len(states) < self.frames:
            states.append(flow @ states[-1])
        return states @ basis, states @ -gain.T, states[0] @ x @ states[0]

    @cached_property
    def _reference(self) -> Solution:
        *_, basis = self._bases(REFERENCE_STEPS)
        return self._solve(basis)

    def _error(self, solution: Solution) -> float:
        """The largest in the state, the control and the cost, each over its largest value."""
        def largest(values: Array) -> float:
            return float(np.linalg.norm(np.atleast_2d(values), axis=1).max())

        return max(largest(x - y) / largest(y) for x, y in zip(solution, self._reference))
