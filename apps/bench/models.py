"""The benchmark's problems: how each tool is told of them, and their independent solutions."""

from abc import ABC, abstractmethod
from functools import cached_property, reduce
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt
import scipy.fft
import scipy.integrate
import scipy.io
import scipy.linalg
import scipy.sparse as sparse

Array = npt.NDArray[np.float64]
Matrix = Any  # SciPy's sparse matrices have no annotations.
Keys = dict[str, Any]

CENTRE = (0.45, 0.55, 0.5)
SPREAD = 0.005


class Model(ABC):
    """A system q'' = a(q) with its start."""

    start: tuple[Array, Array]  # q and its rate v
    top_frequency: float
    linear = False

    @abstractmethod
    def describe(self, folder: Path) -> dict[str, Keys]:
        """The run file's [problem] and [initial]. Files that they name are written to `folder`."""

    @abstractmethod
    def peer_input(self) -> Keys:
        """The numbers, arrays and matrices from which forces.hpp makes the acceleration."""

    def state(self, q: Array, p: Array) -> tuple[Array, Array]:
        """A frame of sympex's result in the peers' variables."""
        return q, p


class Solved(Model):
    """A model that knows its solution."""

    @abstractmethod
    def error(self, q: Array, v: Array, time: float) -> float:
        """The relative error of a state."""


def relative_distance(found: npt.NDArray[Any], exact: npt.NDArray[Any]) -> float:
    return float(np.linalg.norm(found - exact) / np.linalg.norm(exact))


class LinearModel(Solved):
    """M q'' + K q = 0 from rest. Errors are in the energy norm, against modal superposition."""

    linear = True

    def __init__(self, q: Array, frequencies: Array, k: Matrix, m: Matrix = None) -> None:
        self.start = (q.ravel(), np.zeros(q.size))
        self.frequencies = frequencies.ravel()
        self.top_frequency = float(frequencies.max())
        self.matrices = {"stiffness": k} if m is None else {"stiffness": k, "mass": m}
        self.stiffness, self.mass = k, sparse.eye(q.size) if m is None else m
        self.lumped = self.mass.nnz == q.size

    @abstractmethod
    def modal(self, field: Array) -> Array:
        """The coordinates of a displacement or a velocity in the M-orthonormal modes."""

    @cached_property
    def amplitudes(self) -> Array:
        """Each mode's part of the energy norm."""
        return self.frequencies * self.modal(self.start[0])

    def describe(self, folder: Path) -> dict[str, Keys]:
        scipy.io.mmwrite(folder / "q.mtx", self.start[0][:, None], precision=17)
        for key, matrix in self.matrices.items():
            scipy.io.mmwrite(folder / f"{key}.mtx", matrix, precision=17, symmetry="symmetric")
        files = {key: f"{key}.mtx" for key in self.matrices}
        return {"problem": {"kind": "structure", **files}, "initial": {"q": {"file": "q.mtx"}}}

    def peer_input(self) -> Keys:
        if self.lumped:
            return {"force": sparse.diags(-1 / self.mass.diagonal()) @ self.stiffness}
        return {"force": -self.stiffness, "mass": self.mass}

    def error(self, q: Array, v: Array, time: float) -> float:
        found = self.frequencies * self.modal(q) - 1j * self.modal(v)
        return relative_distance(found, self.amplitudes * np.exp(1j * self.frequencies * time))

    def state(self, q: Array, p: Array) -> tuple[Array, Array]:
        return q, np.asarray(p / self.mass.diagonal())


def bump(axis: Array, axes: int) -> Array:
    factors = [np.exp(-((axis - centre) ** 2) / SPREAD) for centre in CENTRE[:axes]]
    return np.asarray(reduce(np.multiply.outer, factors))


class Wave(LinearModel):
    """K is a power of the Laplacian on a uniform grid, whose modes are sines."""

    def __init__(self, side: int, axes: int, power: int = 1) -> None:
        self.shape, self.weight = [side] * axes, (side + 1) ** 2
        axis = np.arange(1, side + 1) / (side + 1)
        squares = reduce(np.add.outer, [4 * self.weight * np.sin(np.pi * axis / 2) ** 2] * axes)
        line = self.weight * sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(side, side))
        laplacian = reduce(sparse.kronsum, [line] * axes).tocsr()
        super().__init__(bump(axis, axes), squares ** (power / 2), laplacian**power)

    def describe(self, folder: Path) -> dict[str, Keys]:
        distance = " + ".join(f"({x} - {c})^2" for x, c, _ in zip("xyz", CENTRE, self.shape))
        return {
            "problem": {"kind": "wave", "points": self.shape},
            "initial": {"q": f"exp(-({distance}) / {SPREAD})"},
        }

    def peer_input(self) -> Keys:
        return {"shape": self.shape, "weight": self.weight}

    def modal(self, field: Array) -> Array:
        return np.ravel(scipy.fft.dstn(field.reshape(self.shape), type=1, norm="ortho"))


class Plate(Wave):
    """Odeint applies the five-point stencil twice or, `as_matrix`, gets only K, as sympex does."""

    describe = LinearModel.describe

    def __init__(self, side: int, as_matrix: bool = False) -> None:
        super().__init__(side, axes=2, power=2)
        self.as_matrix = as_matrix

    def peer_input(self) -> Keys:
        return {"force": -self.stiffness} if self.as_matrix else super().peer_input() | {"plate": 1}


class GradedMembrane(LinearModel):
    """A membrane on the grid (j/(side + 1))². Its modes are products of those of one axis."""

    def __init__(self, side: int) -> None:
        nodes = (np.arange(side + 2) / (side + 1)) ** 2
        widths = np.diff(nodes)
        masses = (widths[:-1] + widths[1:]) / 2
        strain = (np.eye(side + 1, side) - np.eye(side + 1, side, -1)) / np.sqrt(widths)[:, None]
        # Singular values give the low frequencies more accurately than eigenvalues of K would.
        _, frequencies, modes = scipy.linalg.svd(strain / np.sqrt(masses))
        self.transform = modes * np.sqrt(masses)
        k, m = sparse.csr_matrix(strain.T @ strain), sparse.diags(masses)
        super().__init__(
            bump(nodes[1:-1], 2), np.hypot.outer(frequencies, frequencies),
            sparse.kron(k, m, "csr") + sparse.kron(m, k, "csr"), sparse.kron(m, m, "csr"),
        )

    def modal(self, field: Array) -> Array:
        return np.ravel(self.transform @ field.reshape(self.transform.shape) @ self.transform.T)


class ReleasedStructure(LinearModel):
    """K.mtx and M.mtx of a folder, let go from their deflection under a random load."""

    def __init__(self, folder: Path) -> None:
        k, m = (scipy.io.mmread(folder / name).tocsr() for name in ("K.mtx", "M.mtx"))
        squares, self.modes = scipy.linalg.eigh(k.toarray(), m.toarray())
        load = np.random.default_rng(1).standard_normal(len(squares))
        super().__init__(self.modes @ (load @ self.modes / squares), np.sqrt(squares), k, m)

    def modal(self, field: Array) -> Array:
        return np.asarray((self.mass @ field) @ self.modes)

    def state(self, q: Array, p: Array) -> tuple[Array, Array]:
        return q, np.asarray(self.modes @ (p @ self.modes))


class Breather(Solved):
    """u = 4 atan((k/ω) sin(ωt) sech(kx)) on [-30, 30], with k² + ω² = 1. Errors are those of q."""

    def __init__(self, points: int, frequency: float) -> None:
        self.shape, self.spacing = [points], 60 / (points + 1)
        self.frequency, self.decay = frequency, (1 - frequency**2) ** 0.5
        x = np.arange(1, points + 1) * self.spacing - 30
        self.start = (np.zeros(points), 4 * self.decay / np.cosh(self.decay * x))
        self.top_frequency = float(np.hypot(2 / self.spacing, 1))

    def describe(self, folder: Path) -> dict[str, Keys]:
        problem = dict(kind="wave", points=self.shape, length=60, origin=-30, sine_gordon=1)
        return {"problem": problem, "initial": {"p": f"4 * {self.decay} * sech({self.decay} * x)"}}

    def peer_input(self) -> Keys:
        return {"shape": self.shape, "weight": self.spacing**-2, "sine_gordon": 1}

    def error(self, q: Array, v: Array, time: float) -> float:
        swing = np.sin(self.frequency * time) / self.frequency
        return relative_distance(q, 4 * np.arctan(swing * self.start[1] / 4))


class FputChain(Solved):
    """A pulse on a chain with quadratic forces. Errors are those of q, against SciPy's DOP853."""

    def __init__(self, count: int, alpha: float) -> None:
        self.count, self.alpha = count, alpha
        offsets = np.arange(1, count + 1) - CENTRE[0] * count
        self.start = (2 * np.exp(-(offsets**2) / 200), np.zeros(count))
        self.top_frequency = 2
        self.solutions: dict[float, Array] = {}

    def describe(self, folder: Path) -> dict[str, Keys]:
        return {
            "problem": {"kind": "oscillators", "count": self.count, "alpha": self.alpha},
            "initial": {"q": f"2 * exp(-(i - {CENTRE[0] * self.count})^2 / 200)"},
        }

    def peer_input(self) -> Keys:
        return {"alpha": self.alpha}

    def rates(self, _: float, state: Array) -> Array:
        stretch = np.diff(state[: self.count], prepend=0, append=0)
        return np.concatenate([state[self.count:], np.diff(stretch + self.alpha * stretch**2)])

    def error(self, q: Array, v: Array, time: float) -> float:
        if time not in self.solutions:
            self.solutions[time] = scipy.integrate.solve_ivp(
                self.rates, (0, time), np.ravel(self.start), "DOP853", [time],
                rtol=1e-12, atol=1e-13,
            ).y[: self.count, 0]
        return relative_distance(q, self.solutions[time])
