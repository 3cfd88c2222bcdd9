"""Fixtures for the tests of the kinds."""

from types import SimpleNamespace

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse


@pytest.fixture
def lqr(sympex, tmp_path):
    """Runs a problem whose keys are the keyword arguments; arrays go through files."""

    def run(q, end, steps=10, p=0, start=0, status=0, flags=("--force",), step=None, **keys):
        lines = ["[problem]", 'kind = "lqr"']
        for key, value in keys.items():
            if isinstance(value, np.ndarray):
                np.savetxt(tmp_path / f"{key}.csv", value, delimiter=",")
                value = f"{key}.csv"
            elif scipy.sparse.issparse(value):
                scipy.io.mmwrite(tmp_path / f"{key}.mtx", value, precision=17)
                value = f"{key}.mtx"
            lines.append(f"{key} = {value!r}".replace("': ", "' = "))
        lines += ["[initial]", f"q = {np.array(q).tolist()!r}"]
        lines += [] if p is None else [f"p = {np.array(p).tolist()}"]
        step = step or abs(end - start) / steps
        lines += ["[time]", f"start = {start}", f"end = {end}", f"step = {step}"]
        (tmp_path / "run.toml").write_text("\n".join(lines))
        log = sympex("run", "run.toml", "-o", "out.h5", *flags, status=status).stderr
        if status != 0:
            return log
        with h5py.File(tmp_path / "out.h5") as result:
            data = {name: result[name][...] for name in ("time", "q", "p", "control")}
            data["gain"] = result["gain"][...] if "gain" in result else None
            drift = np.abs(result["monitor/energy_drift"]).max()
            return SimpleNamespace(log=log, drift=drift, **data, **result.attrs)

    return run
