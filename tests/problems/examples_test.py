"""The run files that ship with sympex run, and show what they say they show."""

from pathlib import Path

import numpy as np
import pytest
from simulation import read_result, relative_error

EXAMPLES = sorted((Path(__file__).resolve().parents[2] / "examples").glob("*.toml"))


def check_breather(result):
    x, t = result.axes[0], result.time[:, None]
    assert np.diff(result.monitor["time"]).min() >= 100 * (x[1] - x[0])  # the explicit limit
    exact = 4 * np.arctan(0.75 * np.cos(0.8 * t) / np.cosh(0.6 * x))
    assert relative_error(result.q, exact) < 1e-5


def check_soliton(result):
    x, t = result.axes[0], result.time[:, None]
    assert np.diff(result.time).min() >= 100 * (x[1] - x[0]) ** 2 / 2  # the explicit limit
    assert result.monitor["norm"] == pytest.approx(2, rel=1e-5)
    assert relative_error(result.q + 1j * result.p, np.exp(1j * x) / np.cosh(x - 2 * t)) < 2e-3


def check_kink_collision(result):
    x, t = result.axes[0], result.time[:, None]
    exact = 4 * np.arctan(np.sinh(0.75 * t) / (0.6 * np.cosh(1.25 * x)))
    assert relative_error(result.q, exact) < 1e-3


def check_fput_recurrence(result):
    mode = np.sin(np.pi * np.arange(1, 32) / 32) / 4
    energy = (result.p @ mode) ** 2 + (2 * np.sin(np.pi / 64) * result.q @ mode) ** 2
    assert energy.min() < 0.2 * energy[0]
    assert energy[result.time > 8000].max() > 0.95 * energy[0]


def check_stiff_soft_chain(result):
    def stretch(values):
        return values[:, 1::2] - values[:, ::2]

    fast = (stretch(result.p) ** 2 + (50 * stretch(result.q)) ** 2) / 4
    assert fast.sum(axis=1) == pytest.approx(1, abs=0.1)
    assert fast[:, 2].max() > 0.8


def check_quantum_well(result):
    x = result.axes[0]
    second = abs((result.q + 1j * result.p) @ np.sin(2 * x) * (x[1] - x[0])) ** 2 * 2 / np.pi
    assert second == pytest.approx(np.sin(np.pi * result.time / 55.5) ** 2, abs=0.03)


def check_layered_ground(result):
    x, y = result.axes
    below = result.q.reshape(-1, len(x), len(y))[:, abs(x - 1).argmin(), abs(y + 0.9).argmin()]
    along_the_ray = 0.15 + 0.3 / 1.5 + 0.3 / 3
    early = result.time < along_the_ray + 0.2
    assert result.time[below[early].argmax()] == pytest.approx(along_the_ray, abs=0.03)
    assert abs(below[result.time < along_the_ray - 0.15]).max() < 1e-4 * below.max()


CHECKS = {
    "layered_ground": check_layered_ground,
    "quantum_well": check_quantum_well,
    "breather": check_breather,
    "soliton": check_soliton,
    "kink_collision": check_kink_collision,
    "fput_recurrence": check_fput_recurrence,
    "stiff_soft_chain": check_stiff_soft_chain,
}


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_example_runs(sympex, tmp_path, example):
    assert "warning" not in sympex("run", example, "-o", "out.h5").stderr
    result = read_result(tmp_path / "out.h5")
    assert result.attributes["status"] == "complete"
    assert abs(result.monitor["energy_drift"]).max() < 0.05
    if example.stem in CHECKS:
        CHECKS[example.stem](result)


@pytest.mark.parametrize("kind", ["wave", "oscillators", "schroedinger", "structure", "matrix"])
def test_printed_run_file_runs_and_its_stored_form_repeats_it(sympex, tmp_path, kind):
    (tmp_path / "first.toml").write_text(sympex("init", kind).stdout)
    sympex("run", "first.toml", "-o", "first.h5")
    first = read_result(tmp_path / "first.h5")
    (tmp_path / "second.toml").write_text(first.attributes["config"])
    sympex("run", "second.toml", "-o", "second.h5")
    second = read_result(tmp_path / "second.h5")
    assert second.attributes["config"] == first.attributes["config"]
    assert relative_error(second.q, first.q) < 1e-12


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_run_file_as_windows_saves_it(sympex, tmp_path, encoding):
    (tmp_path / "modèle/données").mkdir(parents=True)
    (tmp_path / "modèle/données/K.txt").write_text("4\n")
    text = (
        "# Größe\n[problem]\nkind = 'structure'\nstiffness = 'données\\K.txt'\n"
        "[initial]\nq = 1\n[time]\nend = 1\nstep = 1"
    )
    (tmp_path / "modèle/run.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    sympex("run", "modèle/run.toml", "-o", "out.h5")
    assert read_result(tmp_path / "out.h5").q[-1] == pytest.approx(np.cos(2))
