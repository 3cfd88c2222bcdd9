"""Whole runs, of a run file's problem or of a second-order system."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np
import numpy.typing as npt

from . import _core, _values
from ._errors import InputError, ResultExistsError, log, require_file
from ._progress import Listener, Progress, bar
from ._result import FlowReport, Result, open
from ._values import Array, MatrixLike

Path = str | os.PathLike[str]


def _simulate(
    run_file: Path | None, tables: Mapping[str, Any], kind: _core.Kind | None, output: Path | None,
    replace: bool, resume: bool, progress: bool | Listener, threads: int | None,
    plugins: Sequence[Path] = (),
) -> Result:
    if replace and resume:
        raise InputError("a result can be replaced or resumed, but not both")
    with bar() if progress is True else nullcontext(progress) as listener:
        tell = (lambda *fields: listener(Progress(*fields))) if callable(listener) else None
        simulation = _core.Run(
            run_file, _values.table(tables), output, plugins, kind, threads, log, tell
        )
        path = simulation.output()
        if path is None and resume:
            raise InputError("only a file can be resumed; name it with output=")
        if path is not None and os.path.isfile(path) and not (replace or resume):
            raise ResultExistsError(
                f"{path} exists already; pass replace=True or resume=True, or another output"
            )
        # A callback may change the folder.
        path = None if path is None else os.path.abspath(path)
        report = FlowReport(**simulation.run(replace, resume))
    result = Result(simulation.take_result()) if path is None else open(path)
    result.report = report
    return result


def run(
    source: Path | Mapping[str, Any], output: Path | None = None, *,
    overrides: Mapping[str, Any] | None = None, replace: bool = False, resume: bool = False,
    progress: bool | Listener = False, threads: int | None = None, plugins: Sequence[Path] = (),
) -> Result:
    """Does what `sympex run` does.

    Parameters
    ----------
    source : a run file, or a dict of the same tables. Where the file has a field, a matrix or a
        formula, the dict may have an array, a sparse matrix or a function of arrays.
    output : the result file. Without it, or the key output.file, the result stays in memory.
    overrides : keys to replace, such as {"time.end": 10}.
    replace, resume : what to do if the result file exists. Otherwise that is an error.
    progress : True for a bar, or a function that is given a Progress ten times a second.
    threads : for the vector work. The default is OpenMP's.
    plugins : shared libraries with further kinds of problem.

    Raises InputError, NumericalError or IoError, or whatever a function of yours raises. After any
    of them, or Ctrl-C, a result file holds the run so far and can be resumed.
    """
    run_file, tables = None, dict(overrides or {})
    if isinstance(source, Mapping):
        # Later keys win, and a whole section is merged into what is there.
        changes, tables = tables, dict(source)
        for key, value in changes.items():
            earlier = tables.pop(key, None)
            are_tables = isinstance(earlier, Mapping) and isinstance(value, Mapping)
            tables[key] = {**earlier, **value} if are_tables else value
    else:
        require_file(run_file := source)
    return _simulate(run_file, tables, None, output, replace, resume, progress, threads, plugins)


def _of_q_and_t(function: Callable[..., Any]) -> tuple[Callable[[Array, float], Any], bool]:
    """The function as one of q and t, and whether it takes t."""
    if len(_values.parameters_of(function)) > 1:
        return function, True
    return (lambda q, t: function(q)), False


def _forced_structure(
    K: MatrixLike, force: Callable[..., Any] | None, potential: Callable[..., Any] | None
) -> _core.Kind:
    product = _values.product_of(K, "K") if _values.is_linear_operator(K) else None
    if force is None:
        return _core.Kind.forced_structure(None, None, False, product)
    force_at, takes_time = _of_q_and_t(force)
    potential_at, _ = _of_q_and_t(potential) if potential else (force_at, False)
    return _core.Kind.forced_structure(
        lambda q, t: _values.returned(force_at(q, t), q.size, "force"),
        (lambda q, t: _values.returned(np.sum(potential_at(q, t)), 1, "potential"))
        if potential else None,
        takes_time,
        product,
    )


def solve(
    K: MatrixLike, q0: npt.ArrayLike, p0: npt.ArrayLike | None = None,
    times: npt.ArrayLike | None = None, M: MatrixLike | None = None,
    force: Callable[..., Any] | None = None, potential: Callable[..., Any] | None = None,
    accuracy: float | None = 1e-6, *, v0: npt.ArrayLike | None = None,
    method: Mapping[str, Any] | None = None, probes: npt.ArrayLike | None = None,
    output: Path | None = None, replace: bool = False, resume: bool = False,
    progress: bool | Listener = False, threads: int | None = None, **problem: Any,
) -> Result:
    """Integrates M q'' + K q = force(q, t).

    Parameters
    ----------
    K : the symmetric stiffness, as an array, a sparse matrix or a LinearOperator. It is applied
        exactly, so put all that is stiff here and not into the force.
    q0, p0 : the position and the momentum M q' at times[0]. p0 is 0 by default; or give v0 = q'.
    times : when to look, rising or falling. They need not be even, and do not set the step.
    M : the mass, as a matrix or as the vector of its diagonal. The identity by default.
    force : force(q, t) or force(q), which returns an array like q.
    potential : potential(q, t) or potential(q), whose gradient is -force; an array is summed.
        It serves only the energy, which is NaN if a force comes without it.
    accuracy : the relative error of the run. With None the times are the scheme's steps.
    method : further keys of a run file's [method], such as {"integrator": "gauss4"}.
    probes : coordinates, counted from 1, whose velocity and acceleration are recorded too.
    output, replace, resume, progress, threads : as for `run`.
    **problem : further keys of the kind "structure", such as loads, damping and fixed.

    Raises as `run` does.
    """
    if times is None:
        raise InputError("give times=, the first of which is that of q0 and p0")
    if potential is not None and force is None:
        raise InputError("a potential needs its force; give force= too")
    size = _values.square_size(K, "K")
    is_product = _values.is_linear_operator(K)
    kind = _forced_structure(K, force, potential) if is_product or force is not None else None
    if is_product:
        from scipy.sparse import identity

        K = identity(size)  # The keys need a matrix of that size.
    tables = {
        "problem": {
            "kind": "forced_structure" if kind else "structure",
            "stiffness": K, "mass": M, **problem,
        },
        "initial": {"q": q0, "p": p0, "v": v0},
        "time": {"at": _values.real_array(times, "times")},
        "method": {"accuracy": accuracy, **(method or {})},
        "output": {"probes": probes},
    }
    return _simulate(None, tables, kind, output, replace, resume, progress, threads)
