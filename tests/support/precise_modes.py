"""Modal superposition with 120 digits, for a few coordinates of any contrast."""

import decimal
import itertools
import math
from decimal import Decimal

import numpy as np

CONTEXT = decimal.Context(prec=120)
NEGLIGIBLE = Decimal("1e-100")


def exact(values):
    return np.vectorize(Decimal, otypes=[object])(np.asarray(values, dtype=float))


def two_pi():
    """By Machin's formula."""

    def arc_cotangent(x):
        return sum((-1) ** k / ((2 * k + 1) * Decimal(x) ** (2 * k + 1)) for k in range(90))

    with decimal.localcontext(CONTEXT):
        return 32 * arc_cotangent(5) - 8 * arc_cotangent(239)


TWO_PI = two_pi()


def mass_normalised(mass):
    """Columns that are orthonormal in M, by Gram and Schmidt."""
    columns = exact(np.eye(len(mass)))
    for j in range(len(mass)):
        columns[:, j] -= columns[:, :j] @ (mass[j] @ columns[:, :j]) if j else 0
        columns[:, j] /= (columns[:, j] @ mass @ columns[:, j]).sqrt()
    return columns


def diagonalise(a, columns):
    """By Jacobi's rotations, which the columns follow. Returns the diagonal."""
    floor = NEGLIGIBLE * abs(a).max()
    while pairs := [p for p in itertools.combinations(range(len(a)), 2) if abs(a[p]) > floor]:
        for i, j in pairs:
            if a[i, j] == 0:
                continue
            ratio = (a[j, j] - a[i, i]) / (2 * a[i, j])
            tangent = (1 / (abs(ratio) + (1 + ratio * ratio).sqrt())).copy_sign(ratio)
            c = 1 / (1 + tangent * tangent).sqrt()
            s = c * tangent
            for rows in (a, a.T, columns.T):
                rows[i], rows[j] = rows[i] * c - rows[j] * s, rows[i] * s + rows[j] * c
    return a.diagonal()


def turn(stiffness, t):
    """cos ωt, sin(ωt)/ω and (1 - cos ωt)/ω²."""
    frequency = abs(stiffness).sqrt()
    if frequency * t < Decimal("1e-12"):
        return 1, t, t * t / 2
    if stiffness < 0:
        grown = min(frequency * t, Decimal(1000)).exp()
        cosine, sine = (grown + 1 / grown) / 2, (grown - 1 / grown) / 2
        return cosine, sine / frequency, (1 - cosine) / stiffness
    angle = float(frequency * t % TWO_PI)
    versine = 2 * Decimal(math.sin(angle / 2)) ** 2
    return 1 - versine, Decimal(math.sin(angle)) / frequency, versine / stiffness


class PreciseModes:
    """The solution of M q'' + K q = f from q and p, for exactly the doubles that are given."""

    def __init__(self, stiffness, mass, q, p, load):
        with decimal.localcontext(CONTEXT):
            self.shapes = mass_normalised(exact(mass))
            self.values = diagonalise(self.shapes.T @ exact(stiffness) @ self.shapes, self.shapes)
            self.momenta = exact(mass) @ self.shapes
            self.start = exact(q) @ self.momenta, exact(p) @ self.shapes, exact(load) @ self.shapes

    def errors(self, t, q, p):
        """The relative errors of a state: in the norm of the tolerance, and of q alone."""
        with decimal.localcontext(CONTEXT):
            t = Decimal(t)
            cosine, sine, versine = np.array([turn(value, t) for value in self.values]).T
            a, b, f = self.start
            a, b = cosine * a + sine * b + versine * f, cosine * b + sine * (f - self.values * a)
            weights = abs(self.values) + 1 / (t * t)
            da, db = exact(q) @ self.momenta - a, exact(p) @ self.shapes - b
            whole = ((weights @ da**2 + db @ db) / (weights @ a**2 + b @ b)).sqrt()
            right = self.shapes @ a
            return float(whole), float(abs(exact(q) - right).max() / abs(right).max())
