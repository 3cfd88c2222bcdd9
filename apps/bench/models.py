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

CENTRE = (0.45, 0.55, 0.5)
SPREAD = 0.005


class Model(ABC):
    """A system q'' = a(q) with its start."""

    start: tuple[Array, Array]  # q and its rate v
    top_frequency: float
    odeint_force: tuple[object, ...]  # the last arguments of bench_odeint

    @abstractmethod
    def describe(self, folder: Path) -> str:
        """The run file's [problem] and [initial]. Files that they name are written to `folder`."""

    @abstractmethod
    def error(self, q: Array, v: Array, time: float) -> float:
        """The relative error of a state."""

    def velocity(self, p: Array) -> Array:
        return p

    def odeint_matrices(self) -> dict[str, Matrix]:
        return {}


class LinearModel(Model):
    """M q'' + K q = 0 from rest. Errors are in the energy norm, against modal superposition."""

    def __init__(self, q: Array, frequencies: Array) -> None:
        self.start = (q.ravel(), np.zeros(q.size))
        self.frequencies = frequencies.ravel()
        self.top_frequency = float(frequencies.max())

    @abstractmethod
    def modal(self, field: Array) -> Array:
        """The coordinates of a displacement or a velocity in the M-orthonormal modes."""

    @abstractmethod
    def stiffness(self) -> Matrix:
        """K."""

    def lumped_mass(self) -> Array | None:
        """The diagonal of M, or None if M has more than that."""
        return np.ones(self.frequencies.size)

    @cached_property
    def amplitudes(self) -> Array:
        """Each mode's part of the energy norm."""
        return self.frequencies * self.modal(self.start[0])

    def error(self, q: Array, v: Array, time: float) -> float:
        found = self.frequencies * self.modal(q) - 1j * self.modal(v)
        exact = self.amplitudes * np.exp(1j * self.frequencies * time)
        return float(np.linalg.norm(found - exact) / np.linalg.norm(exact))


def bump(axis: Array, axes: int) -> Array:
    factors = [np.exp(-((axis - centre) ** 2) / SPREAD) for centre in CENTRE[:axes]]
    return np.asarray(reduce(np.multiply.outer, factors))


def describe_structure(folder: Path, q: Array, **matrices: Matrix) -> str:
    scipy.io.mmwrite(folder / "q.mtx", q[:, None], precision=17)
    for key, matrix in matrices.items():
        scipy.io.mmwrite(folder / f"{key}.mtx", matrix, precision=17, symmetry="symmetric")
    keys = "".join(f'{key} = "{key}.mtx"\n' for key in matrices)
    return f'[problem]\nkind = "structure"\n{keys}[initial]\nq = {{ file = "q.mtx" }}\n'


class Wave(LinearModel):
    """The wave equation on a uniform grid, whose modes are sines."""

    def __init__(self, side: int, axes: int) -> None:
        self.side, self.axes = side, axes
        axis = np.arange(1, side + 1) / (side + 1)
        squares = (2 * (side + 1) * np.sin(np.pi * axis / 2)) ** 2
        super().__init__(bump(axis, axes), np.sqrt(reduce(np.add.outer, [squares] * axes)))
        self.odeint_force = (f"wave{axes}", side, (side + 1) ** 2)

    def describe(self, folder: Path) -> str:
        distance = " + ".join(f"({x} - {c})^2" for x, c in zip("xyz", CENTRE[: self.axes]))
        return (
            f'[problem]\nkind = "wave"\npoints = {[self.side] * self.axes}\n'
            f'[initial]\nq = "exp(-({distance}) / {SPREAD})"\n'
        )

    def modal(self, field: Array) -> Array:
        grid = field.reshape([self.side] * self.axes)
        return np.ravel(scipy.fft.dstn(grid, type=1, norm="ortho"))

    def stiffness(self) -> Matrix:
        line = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(self.side, self.side))
        return reduce(sparse.kronsum, [(self.side + 1) ** 2 * line] * self.axes).tocsr()


class Plate(Wave):
    """K is the square of the five-point Laplacian, and so has its modes.

    Odeint applies that stencil twice or, `as_matrix`, is given only K, as sympex is.
    """

    def __init__(self, side: int, as_matrix: bool = False) -> None:
        super().__init__(side, 2)
        self.frequencies = self.frequencies**2
        self.top_frequency **= 2
        self.odeint_force = ("lumped",) if as_matrix else ("plate", side, (side + 1) ** 2)

    def describe(self, folder: Path) -> str:
        return describe_structure(folder, self.start[0], stiffness=self.stiffness())

    def stiffness(self) -> Matrix:
        laplacian = super().stiffness()
        return laplacian @ laplacian

    def odeint_matrices(self) -> dict[str, Matrix]:
        return {"force": -self.stiffness()}


class GradedMembrane(LinearModel):
    """A membrane on the grid (j/(side + 1))². Its modes are products of those of one axis."""

    def __init__(self, side: int) -> None:
        nodes = (np.arange(side + 2) / (side + 1)) ** 2
        widths = np.diff(nodes)
        self.line_mass = (widths[:-1] + widths[1:]) / 2
        strain = (np.eye(side + 1, side) - np.eye(side + 1, side, -1)) / np.sqrt(widths)[:, None]
        self.line_stiffness = sparse.csr_matrix(strain.T @ strain)
        # Singular values give the low frequencies more accurately than eigenvalues of K would.
        _, line_frequencies, modes = scipy.linalg.svd(strain / np.sqrt(self.line_mass))
        self.transform = modes * np.sqrt(self.line_mass)
        super().__init__(bump(nodes[1:-1], 2), np.hypot.outer(line_frequencies, line_frequencies))
        self.odeint_force = ("lumped",)

    def describe(self, folder: Path) -> str:
        mass = sparse.diags(self.lumped_mass())
        return describe_structure(folder, self.start[0], stiffness=self.stiffness(), mass=mass)

    def modal(self, field: Array) -> Array:
        return np.ravel(self.transform @ field.reshape(self.transform.shape) @ self.transform.T)

    def stiffness(self) -> Matrix:
        line, mass = self.line_stiffness, sparse.diags(self.line_mass)
        return sparse.kron(line, mass, "csr") + sparse.kron(mass, line, "csr")

    def lumped_mass(self) -> Array:
        return np.outer(self.line_mass, self.line_mass).ravel()

    def velocity(self, p: Array) -> Array:
        return p / self.lumped_mass()

    def odeint_matrices(self) -> dict[str, Matrix]:
        return {"force": sparse.diags(-1 / self.lumped_mass()) @ self.stiffness()}


class ReleasedStructure(LinearModel):
    """K.mtx and M.mtx of a folder, let go from their deflection under a random load."""

    def __init__(self, folder: Path) -> None:
        self.k, self.m = (scipy.io.mmread(folder / name).tocsr() for name in ("K.mtx", "M.mtx"))
        squares, self.modes = scipy.linalg.eigh(self.k.toarray(), self.m.toarray())
        load = np.random.default_rng(1).standard_normal(len(squares))
        super().__init__(self.modes @ (load @ self.modes / squares), np.sqrt(squares))
        self.odeint_force = ("consistent",)

    def describe(self, folder: Path) -> str:
        return describe_structure(folder, self.start[0], stiffness=self.k, mass=self.m)

    def modal(self, field: Array) -> Array:
        return np.asarray((self.m @ field) @ self.modes)

    def stiffness(self) -> Matrix:
        return self.k

    def lumped_mass(self) -> None:
        return None

    def velocity(self, p: Array) -> Array:
        return np.asarray(self.modes @ (p @ self.modes))

    def odeint_matrices(self) -> dict[str, Matrix]:
        return {"force": -self.k, "mass": self.m}


def relative_distance(found: Array, exact: Array) -> float:
    return float(np.linalg.norm(found - exact) / np.linalg.norm(exact))


class Breather(Model):
    """u = 4 atan((k/ω) sin(ωt) sech(kx)) on [-30, 30], with k² + ω² = 1. Errors are those of q."""

    def __init__(self, points: int, frequency: float) -> None:
        self.frequency, self.decay = frequency, (1 - frequency**2) ** 0.5
        spacing = 60 / (points + 1)
        self.envelope = self.decay / np.cosh(self.decay * (np.arange(1, points + 1) * spacing - 30))
        self.start = (np.zeros(points), 4 * self.envelope)
        self.top_frequency = float(np.hypot(2 / spacing, 1))
        self.odeint_force = ("sine_gordon", points, spacing**-2)

    def describe(self, folder: Path) -> str:
        return (
            f'[problem]\nkind = "wave"\npoints = [{self.envelope.size}]\n'
            "length = 60\norigin = -30\nsine_gordon = 1\n"
            f'[initial]\np = "4 * {self.decay} * sech({self.decay} * x)"\n'
        )

    def error(self, q: Array, v: Array, time: float) -> float:
        swing = np.sin(self.frequency * time) / self.frequency
        return relative_distance(q, 4 * np.arctan(swing * self.envelope))


class FputChain(Model):
    """A pulse on a chain with quadratic forces. Errors are those of q, against SciPy's DOP853."""

    def __init__(self, count: int, alpha: float) -> None:
        self.count, self.alpha = count, alpha
        offsets = np.arange(1, count + 1) - CENTRE[0] * count
        self.start = (2 * np.exp(-(offsets**2) / 200), np.zeros(count))
        self.top_frequency = 2
        self.odeint_force = ("fput", count, alpha)
        self.solutions: dict[float, Array] = {}

    def describe(self, folder: Path) -> str:
        return (
            f'[problem]\nkind = "oscillators"\ncount = {self.count}\nalpha = {self.alpha}\n'
            f'[initial]\nq = "2 * exp(-(i - {CENTRE[0] * self.count})^2 / 200)"\n'
        )

    def rates(self, _: float, state: Array) -> Array:
        stretch = np.diff(state[: self.count], prepend=0, append=0)
        return np.concatenate([state[self.count:], np.diff(stretch + self.alpha * stretch**2)])

    def error(self, q: Array, v: Array, time: float) -> float:
        if time not in self.solutions:
            solution = scipy.integrate.solve_ivp(
                self.rates, (0, time), np.ravel(self.start), "DOP853", [time],
                rtol=1e-12, atol=1e-13,
            )
            self.solutions[time] = solution.y[: self.count, 0]
        return relative_distance(q, self.solutions[time])
