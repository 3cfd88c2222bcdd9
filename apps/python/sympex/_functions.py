"""Functions of a Hamiltonian matrix, times vectors."""

from typing import Any

import numpy as np
import numpy.typing as npt

from . import _core, _values
from ._errors import InputError, log
from ._result import FlowReport
from ._values import Array, MatrixLike

# What the rest of sympex promises by default, and so what is worth a warning when it is missed.
EXPM_WARNING = 1e-8


def _apply(
    function: str, H: MatrixLike, u: Any, t: npt.ArrayLike, method: dict[str, Any],
    threads: int | None, to_rounding: bool,
) -> tuple[Array, FlowReport]:
    size = _values.square_size(H, "the matrix")
    shape = np.shape(u)
    if len(shape) not in (1, 2) or shape[0] != size:
        raise InputError(f"the matrix is {size} × {size}, but the vectors have shape {shape}")
    times = _values.real_array(t, "t")
    u = u.toarray() if _values.is_sparse(u) else np.asanyarray(u)
    columns = u.reshape(size, 1) if u.ndim == 1 else u
    is_complex = np.iscomplexobj(u)
    if is_complex:
        columns = np.ascontiguousarray(columns, complex).view(float)

    rows = _values.real_array(columns.T, "the vector")
    results = np.empty((len(rows), times.size, size))
    report = _core.apply(
        function, _values.hamiltonian(H, "the matrix"), rows, times.ravel().tolist(), results,
        _values.table(method), to_rounding, threads, log,
    )
    y = np.moveaxis(results, 0, -1)
    if is_complex:
        y = np.ascontiguousarray(y).view(complex)
    return y.reshape(times.shape + shape), FlowReport(**report)


def apply(
    function: str, H: MatrixLike, u: npt.ArrayLike, t: npt.ArrayLike = 1.0, *,
    threads: int | None = None, **method: Any,
) -> tuple[Array, FlowReport]:
    """Computes f(tH)u for a Hamiltonian matrix H.

    Parameters
    ----------
    function : "exp", "phi1" to "phi4", "cos" or "sign".
    H : array, sparse matrix or LinearOperator, 2n × 2n, with JH symmetric for J = [0 I; -I 0].
    u : a vector [q; p], or a matrix of such columns.
    t : a time, or an array of times.
    threads : for the vector work. The default is OpenMP's.
    **method : keys of a run file's [method], such as tolerance=1e-10 or krylov="heks".

    Returns
    -------
    The result, whose shape is that of t and then that of u, and a report of work and error.

    Raises InputError if H is not Hamiltonian, and NumericalError if the tolerance is out of reach.
    """
    return _apply(function, H, u, t, method, threads, to_rounding=False)


def expm_multiply(
    A: MatrixLike, B: npt.ArrayLike, start: float | None = None, stop: float | None = None,
    num: int | None = None, endpoint: bool | None = None, traceA: float | None = None, *,
    tolerance: float | None = None,
) -> Array:
    """Computes exp(A)B as scipy.sparse.linalg.expm_multiply does, for a Hamiltonian A.

    With `start` and `stop` it computes exp(tA)B at numpy.linspace(start, stop, num, endpoint), and
    the first axis of the result is the time. `traceA` is not needed, as the trace is 0.

    The relative error is 1e-12, or the level of rounding if A is stiff, with a warning above 1e-8.
    A `tolerance` is met, or else NumericalError is raised.
    Raises InputError, naming an entry, if A is not Hamiltonian.
    """
    times: npt.ArrayLike = 1.0
    if any(argument is not None for argument in (start, stop, num, endpoint)):
        if start is None or stop is None:
            raise InputError("a grid of times needs both start and stop")
        times = np.linspace(start, stop, 50 if num is None else num, endpoint in (None, True))
    method = {"tolerance": tolerance}
    y, report = _apply("exp", A, B, times, method, None, to_rounding=tolerance is None)
    if tolerance is None and report.error_estimate > EXPM_WARNING:
        log(True, f"rounding allows only a relative error of about {report.error_estimate:.1e}")
    return y
