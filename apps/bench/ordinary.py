"""The ordinary runs' problems. They have no closed form, and are judged in the energy norm."""

from functools import reduce
from pathlib import Path

import numpy as np
import scipy.sparse as sparse

from models import Array, Keys, Matrix, Model

FUNCTIONS = {name: getattr(np, name) for name in ("pi", "exp", "sqrt", "sin", "cos", "cosh")}


def evaluate(formula: object, **coordinates: Array) -> Array:
    """One of the benchmark's own run-file formulas on a grid, with the last axis fastest."""
    grids = np.meshgrid(*coordinates.values(), indexing="ij")
    names: Keys = {**FUNCTIONS, "atan": np.arctan, **dict(zip(coordinates, grids))}
    return np.ravel(eval(str(formula).replace("^", "**"), names) + np.zeros_like(grids[0]))


def differences(count: int) -> Matrix:
    """From `count` values to the count + 1 differences between them and two fixed ends."""
    return sparse.eye(count + 1, count) - sparse.eye(count + 1, count, -1)


class Unsolved(Model):
    """A system with unit masses, whose linear part K = strainᵀ·strain gives the energy norm."""

    tables: dict[str, Keys]

    def __init__(self, strain: Matrix, q: Array, v: Array) -> None:
        self.strain, self.stiffness, self.start = strain, strain.T @ strain, (q, v)
        self.top_frequency = float(abs(self.stiffness).sum(axis=1).max()) ** 0.5

    def describe(self, folder: Path) -> dict[str, Keys]:
        return self.tables

    def norm(self, state: Array) -> float:
        q, v = np.split(state, 2)
        return float(np.hypot(np.linalg.norm(self.strain @ q), np.linalg.norm(v)))


class Medium(Unsolved):
    """The kind `wave` on a line or a square. `problem` holds further keys of its run file.

    `ricker` is a source: the formula of its shape, and the peak frequency of its wavelet.
    """

    def __init__(
        self, points: list[int], q: str = "0", p: str = "0",
        ricker: tuple[str, float] | None = None, **problem: float | str,
    ) -> None:
        side, names = points[0], "xy"[: len(points)]
        spacing = float(problem.get("length", 1)) / (side + 1)
        middles = float(problem.get("origin", 0)) + (np.arange(side + 1) + 0.5) * spacing
        grid = dict.fromkeys(names, middles[1:] - spacing / 2)
        speeds = [evaluate(problem.get("speed", 1), **grid | {name: middles}) for name in names]
        rates = np.concatenate(speeds) / spacing
        identities = dict.fromkeys(names, sparse.eye(side))
        factors = [(identities | {name: differences(side)}).values() for name in names]
        gradient = sparse.vstack([reduce(sparse.kron, along) for along in factors])
        self.input: Keys = {"bonds": rates**2} if "speed" in problem else {"weight": spacing**-2}
        self.input |= {key: problem[key] for key in ("quartic", "sine_gordon") if key in problem}
        self.input |= {"shape": points, "onsite": float(problem.get("mass", 0)) ** 2}
        self.linear = not {"quartic", "sine_gordon"} & problem.keys()
        if ricker:
            shape, frequency = ricker
            delay = 1.5 / frequency  # the wavelet starts at 1e-8 of its peak
            square = f"(pi*{frequency}*(t - {delay}))^2"
            problem["source"] = f"{shape} * (1 - 2*{square}) * exp(-{square})"
            self.input |= dict(source=evaluate(shape, **grid), frequency=frequency, delay=delay)
        self.tables = {"problem": dict(kind="wave", points=points, **problem)}
        self.tables["initial"] = dict(q=q, p=p)
        super().__init__(sparse.diags(rates) @ gradient, evaluate(q, **grid), evaluate(p, **grid))

    def peer_input(self) -> Keys:
        return self.input | {"stiffness": self.stiffness}


class Chain(Unsolved):
    """Fermi, Pasta, Ulam and Tsingou's chain with quadratic forces, between walls."""

    def __init__(self, count: int, alpha: float, q: str, p: str) -> None:
        problem = {"kind": "oscillators", "count": count, "alpha": alpha}
        self.tables = {"problem": problem, "initial": dict(q=q, p=p)}
        index = np.arange(1.0, count + 1)
        super().__init__(differences(count), evaluate(q, i=index), evaluate(p, i=index))

    def peer_input(self) -> Keys:
        return {"alpha": self.tables["problem"]["alpha"], "stiffness": self.stiffness}
