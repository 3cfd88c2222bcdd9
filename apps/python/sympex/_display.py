"""A result as text, as a picture and as an xarray.Dataset."""

import html
import importlib
import math
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from ._result import Result

MOST_PIXELS = 1000  # along each side of a picture
MOST_CURVES = 8


def _optional(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(f"this needs {module}: pip install 'sympex[notebook]'") from error


def _summary(result: "Result") -> dict[str, str]:
    frames, size = result.q.shape
    grid = " × ".join(str(len(axis)) for axis in result.axes)
    rows = {
        "File": result.path,
        "Status": result.status,
        "Coordinates": f"{size} on a grid of {grid}" if len(result.axes) > 1 else size,
        "Frames": frames and f"{frames}, from t = {result.time[0]:g} to {result.time[-1]:g}",
        "Integrator": result.integrator,
        "Flow": result.attributes.get("flow"),
    }
    for label, name, form in (
        ("Inner step", "inner_step", "{:.4g}"),
        ("Error in time", "time_error", "{:.2g} (estimated, relative)"),
        ("Flow error", "error_estimate", "{:.2g} (estimated, relative)"),
        ("Dissipated", "dissipated", "{:.6g}"),
    ):
        if len(result.monitor.get(name, ())) > 0:
            rows[label] = form.format(result.monitor[name][-1])
    if len(result.monitor.get("energy_drift", ())) > 0:
        rows["Energy drift"] = f"at most {np.abs(result.energy_drift).max():.2g}"
    for name, value in result.attributes.items():
        if isinstance(value, float):
            rows[name] = f"{value:.12g}"
    rows["Verdict"] = result.attributes.get("verdict")
    return {label: str(value) for label, value in rows.items() if value}


def as_text(result: "Result") -> str:
    rows = (f"  {label:15} {value}" for label, value in _summary(result).items())
    return "\n".join(["sympex.Result", *rows])


def as_html(result: "Result") -> str:
    cell = 'style="text-align: left"'
    rows = "".join(
        f"<tr><th {cell}>{html.escape(label)}</th><td {cell}>{html.escape(value)}</td></tr>"
        for label, value in _summary(result).items()
    )
    return f"<table><caption>sympex.Result</caption>{rows}</table>"


def to_xarray(result: "Result") -> Any:
    space: dict[str, Any] = dict(zip("xyz", result.axes))
    space = space or {"coordinate": np.arange(1, result.q.shape[1] + 1)}
    shape = [len(result.time), *map(len, space.values())]
    steps = np.asarray(result.monitor["time"])
    each_step = "time" if np.array_equal(steps, result.time) else "step_time"
    coordinates = {each_step: steps, "time": result.time, **space}
    if result.probes:
        coordinates["probe"] = np.array(result.probes)

    variables: dict[str, Any] = {
        name: (each_step, np.asarray(series))
        for name, series in result.monitor.items()
        if name != "time"
    }
    for name, table in result._tables.items():
        values = np.asarray(table)
        if name in ("q", "p"):
            variables[name] = (("time", *space), values.reshape(shape))
        elif name.startswith("probe_"):
            variables[name] = ((each_step, "probe"), values)
        elif name == "control":
            variables[name] = (("time", "input"), values)
        else:
            variables[name] = ((f"{name}_row", f"{name}_column"), values)
    return _optional("xarray").Dataset(variables, coordinates, dict(result.attributes))


def _thinned(length: int) -> slice:
    return slice(None, None, max(1, math.ceil(length / MOST_PIXELS)))


def _draw_field(axes: Any, across: Any, up: Any, values: Any) -> None:
    largest = np.abs(values).max() or 1
    picture = axes.pcolormesh(
        across, up, values.T, shading="nearest", cmap="RdBu_r", vmin=-largest, vmax=largest,
        rasterized=True,
    )
    axes.figure.colorbar(picture, ax=axes, label="q")


def _draw_solution(result: "Result", axes: Any) -> None:
    frames, size = result.q.shape
    if len(result.axes) > 1:
        x, y = result.axes[:2]
        last = result.q[-1].reshape(len(x), len(y), -1)
        _draw_field(axes, x, y, last[:, :, last.shape[2] // 2])
        axes.set(xlabel="x", ylabel="y", title=f"t = {result.time[-1]:g}", aspect="equal")
    elif size <= MOST_CURVES:
        for index in range(size):
            axes.plot(result.time, result.q[:, index], label=f"q{index + 1}")
        axes.set(xlabel="t", ylabel="q")
        axes.legend()
    else:
        places = result.axes[0] if result.axes else np.arange(1, size + 1)
        rows, columns = _thinned(frames), _thinned(size)
        _draw_field(axes, result.time[rows], places[columns], result.q[rows, columns])
        axes.set(xlabel="t", ylabel="x" if result.axes else "coordinate")


def plot(result: "Result", figure: Any) -> Any:
    if figure is None:
        figure = _optional("matplotlib.pyplot").figure(figsize=(10, 4), constrained_layout=True)
    has_energy = "energy_drift" in result.monitor
    panels = figure.subplots(1, 2 if has_energy else 1, squeeze=False)[0]
    _draw_solution(result, panels[0])
    if has_energy:
        panels[1].plot(np.asarray(result.monitor["time"]), np.asarray(result.energy_drift))
        panels[1].set(xlabel="t", ylabel="energy drift")
    return figure
