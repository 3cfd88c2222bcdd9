"""The package among signals, threads, forks and other users of HDF5, and in the manual."""

import os
import re
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import sympex

ROOT = Path(__file__).resolve().parents[2]

STRING = """
import numpy as np, scipy.sparse as sparse, sympex
n = 100_000
string = {
    "problem": {"kind": "wave", "points": [n]},
    "initial": {"q": "x < 0.3"},
    "time": {"end": 1e-4, "step": 1e-4},
}
K = n**2 * sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (n, n))
"""


def python(code, folder, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=folder, env=os.environ | environment, timeout=120,
        capture_output=True, text=True,
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.parametrize("order", ["sympex, h5py, netCDF4", "netCDF4, h5py, sympex"])
def test_it_shares_a_process_with_h5py_and_netcdf4(tmp_path, order):
    python(f"""import {order}
result = sympex.solve([[1]], [1], times=[0, 1], output="out.h5")
with h5py.File("out.h5") as file:
    assert file["q"][-1] == result.q[-1]
with netCDF4.Dataset("out.h5") as file:
    assert file["q"][-1] == sympex.open("out.h5").q[-1]
""", tmp_path)


def test_a_forked_pool_works_after_a_threaded_run(tmp_path):
    python(STRING + """
import multiprocessing
def work(name):
    return sympex.run(string, name, threads=2)
first = work("parent.h5")
with multiprocessing.get_context("fork").Pool(2) as pool:
    for result in pool.map(work, [None, "child.h5"]):
        np.testing.assert_allclose(result.q, first.q, atol=1e-8)
""", tmp_path, OMP_NUM_THREADS="2")


@pytest.mark.parametrize(
    "call",
    [
        "sympex.run(string, 'out.h5', overrides={'time.end': 1e4, 'time.step': 1e3})",
        "sympex.solve(K, np.arange(n) % 2, times=[0, 1e3], force=np.sin, output='out.h5')",
        "sympex.expm_multiply(1e3 * sparse.bmat([[None, sparse.eye(n)], [-K, None]]), "
        "np.arange(2 * n) % 3)",
    ],
    ids=["one long look", "a force", "expm_multiply"],
)
def test_ctrl_c_ends_a_call_that_would_take_days(tmp_path, call):
    code = f"""{STRING}
import signal
signal.signal(signal.SIGVTALRM, signal.default_int_handler)
signal.setitimer(signal.ITIMER_VIRTUAL, 0.6)
try:
    {call}
except KeyboardInterrupt:
    print("stopped")
"""
    assert python(code, tmp_path).stdout == "stopped\n"
    assert "out.h5" not in call or sympex.open(tmp_path / "out.h5").status == "interrupted"


def test_a_run_frees_the_gil_and_resumes_after_ctrl_c(tmp_path):
    chain = {
        "problem": {"kind": "wave", "points": [40], "sine_gordon": 4},
        "initial": {"q": "x * (1 - x)"},
        "time": {"end": 1e5, "step": 0.01},
        "output": {"every": 100},
    }
    path = tmp_path / "out.h5"

    def press_ctrl_c():
        while not path.exists() or len(sympex.open(path).time) < 3:
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=press_ctrl_c, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        sympex.run(chain, path)
    signal.signal(signal.SIGINT, before)
    stopped = sympex.open(path)
    assert stopped.status == "interrupted"
    end = {"time.end": np.ceil(stopped.time[-1]) + 1}
    resumed = sympex.run(chain, path, overrides=end, resume=True)
    np.testing.assert_allclose(resumed.q[-1], sympex.run(chain, overrides=end).q[-1], atol=1e-6)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_code_of_the_manual_runs(tmp_path, page):
    blocks = re.findall(r"^```python\n(.*?)^```$", (ROOT / page).read_text(), re.M | re.S)
    assert blocks
    assert "SympexWarning" not in python("\n".join(blocks), tmp_path, MPLBACKEND="Agg").stderr


def test_the_beam_is_short_and_swings_at_its_frequency(tmp_path):
    code = (ROOT / "examples/beam.py").read_text()
    assert len(code.splitlines()) < 30
    found, theory = map(float, re.findall(r"([\d.]+) Hz", python(code, tmp_path).stdout))
    assert found == pytest.approx(theory, rel=0.02)
