"""Methods for scipy.integrate.solve_ivp."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import DenseOutput, OdeSolver

from . import _core, _values
from ._errors import InputError, NumericalError, log
from ._values import Array, MatrixLike

# Step control corrects a first step quickly, and a short one can do no harm.
FIRST_STEP_SHARE = 1e-3


class _Rate:
    """The right-hand side, which counts its calls.

    It must not refer to the solver: the garbage collector cannot see through the compiled stepper.
    """

    def __init__(self, fun: Callable[[float, Array], Any], vectorized: bool) -> None:
        self.fun, self.vectorized, self.calls = fun, vectorized, 0

    def __call__(self, y: Array, t: float) -> Array:
        self.calls += 1
        return _values.returned(self.fun(t, y[:, None] if self.vectorized else y), y.size, "fun")


class _Interpolant(DenseOutput):  # type: ignore[misc]
    def __init__(
        self, t_old: float, t: float, size: int, stepper: _core.Stepper, step: _core.DenseStep
    ) -> None:
        super().__init__(t_old, t)
        self._size, self._stepper, self._step = size, stepper, step

    def _call_impl(self, t: Array) -> Array:
        states: Array = np.empty((t.size, self._size))
        for time, state in zip(t.flat, states):
            self._stepper.state_at(self._step, float(time), state)
        return states.T if t.ndim else states.ravel()


class _Solver(OdeSolver):  # type: ignore[misc]
    """The state is x = [q; p]. The stiff linear part is found by probing fun, and solved exactly.

    It takes solve_ivp's rtol, atol, first_step and max_step, and `hamiltonian`: the linear part as
    a matrix or LinearOperator, which saves the probing.
    """

    scheme: str
    t: float
    y: Array
    _step: _core.DenseStep

    def __init_subclass__(cls, scheme: str) -> None:
        cls.scheme = scheme
        cls.__doc__ = f"{cls.__doc__}\n\n    {_Solver.__doc__}"

    def __init__(
        self, fun: Callable[[float, Array], Any], t0: float, y0: Any, t_bound: float,
        vectorized: bool = False, max_step: float = np.inf, rtol: Any = 1e-3, atol: Any = 1e-6,
        first_step: float | None = None, hamiltonian: MatrixLike | None = None, **extraneous: Any,
    ) -> None:
        super().__init__(fun, t0, y0, t_bound, vectorized)
        if extraneous:
            log(True, f"these arguments have no effect on sympex: {', '.join(extraneous)}")
        if not max_step > 0 or not (first_step is None or first_step > 0):
            raise InputError("max_step and first_step must be positive")
        self._rate = _Rate(fun, vectorized)
        self._stepper = _core.Stepper(
            self.scheme, self._rate,
            None if hamiltonian is None else _values.hamiltonian(hamiltonian, "hamiltonian"),
            self.n, float(np.min(atol)), float(np.min(rtol)), max_step if max_step < np.inf else 0,
        )
        span = abs(t_bound - t0)
        self._length = first_step or FIRST_STEP_SHARE * (span if span < np.inf else 1)

    def _step_impl(self) -> tuple[bool, str | None]:
        y, step = np.array(self.y, order="C"), None
        while step is None:
            rest = self.t_bound - self.t
            length = self.direction * min(self._length, abs(rest))
            try:
                t, proposal, step = self._stepper.try_step(y, self.t, length)
            except NumericalError as error:
                return False, str(error)
            finally:
                self.nfev = self._rate.calls
            self._length = abs(proposal)
        is_last = length == rest and t == self.t + length
        self.t, self.y, self._step = self.t_bound if is_last else t, y, step
        return True, None

    def _dense_output_impl(self) -> DenseOutput:
        return _Interpolant(self.t_old, self.t, self.n, self._stepper, self._step)


class Verlet(_Solver, scheme="verlet"):
    """An exponential splitting of order 2, for a force of q and t."""


class Symplectic4(_Solver, scheme="symplectic4"):
    """An exponential splitting of order 4."""


class Symplectic6(_Solver, scheme="symplectic6"):
    """An exponential splitting of order 6."""


class Symplectic8(_Solver, scheme="symplectic8"):
    """An exponential splitting of order 8."""


class Midpoint(_Solver, scheme="midpoint"):
    """The exponential midpoint rule, implicit and of order 2."""


class Gauss4(_Solver, scheme="gauss4"):
    """An exponential Gauss scheme, implicit and of order 4."""
