"""Result files with chosen contents, written by h5py, and the data in the report of one."""

import base64
import json
import re

import h5py
import numpy as np


def write_result(path, time, q, p=None, axes=(), monitor=None, tables=None, **attributes):
    """`q` and `p` have a row, or a grid, for each time. `monitor` replaces or adds series."""
    time = np.asarray(time, float)
    q = np.asarray(q, float)
    shape = (len(time), int(np.prod(q.shape[1:])))
    series = {"time": time, **(monitor or {})}
    for name, value in [
        ("energy", 1.0), ("energy_drift", 0.0), ("energy_kinetic", 0.25), ("energy_elastic", 0.75),
        ("energy_remainder", 0.0), ("krylov_dimension", 8), ("error_estimate", 1e-9),
        ("krylov_fallbacks", 0),
    ]:
        series.setdefault(name, np.full(len(series["time"]), value))
    with h5py.File(path, "w") as file:
        file.attrs.update(
            {"format_version": 1, "sympex_version": "0.1.0", "status": "complete", "config": ""},
            **attributes,
        )
        file["time"] = time
        file["q"] = q.reshape(shape)
        file["p"] = np.reshape(-q if p is None else p, shape)
        for name, values in series.items():
            if values is not None:
                file[f"monitor/{name}"] = values
        for name, points in zip("xyz", axes):
            file[f"grid/{name}"] = np.asarray(points, float)
        for name, values in (tables or {}).items():
            file[name] = values
    return path


def runs_in(page):
    """The page's data, which must be strict JSON in UTF-8."""
    text = re.search(r'<script type="application/json" id="runs">(.*?)</script>',
                     page.read_text("utf-8"), re.S)[1]

    def refuse(constant):
        raise ValueError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)


def curves_in(run, group, name):
    return [curve for curve in run["curves"] if (curve["group"], curve["name"]) == (group, name)]


def images_in(picture, name):
    """The values [image, row, column] of a field, NaN where they are not finite."""
    shape = (len(picture["up"]["centres"]), len(picture["across"]["centres"]))
    images = []
    for image in picture["fields"][name]:
        share = np.frombuffer(base64.b64decode(image["levels"]), np.uint8).reshape(shape) / 254
        low, high = np.array([image["low"], image["high"]], float)
        images.append(np.where(share > 1, np.nan, (1 - share.clip(0, 1)) * low + share * high))
    return np.array(images)
