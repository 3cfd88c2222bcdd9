"""The data in a report, read without a browser."""

import os
import re
import subprocess
import sys

import numpy as np
import pytest
from made_results import curves_in, images_in, runs_in, write_result
from result_files import ENDLESS, Background, write_run_file

MARKUP = '</script><script>alert("1")</script><!-- <img src=x onerror=alert(2)> & \\ \t é ✓'

# Run by a small interpreter, since a child begins with the peak of its parent.
PRINT_PEAK_KB = """import os, sys
child = os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:])
print(os.wait4(child, 0)[2].ru_maxrss)"""


@pytest.fixture
def report(sympex, tmp_path):
    """The page's data for a result file made of the arguments."""

    def make(*arguments, **options):
        write_result(tmp_path / "run.h5", *arguments, **options)
        sympex("report", "run.h5")
        return runs_in(tmp_path / "run.html")[0]

    return make


def assert_within_a_level(image, expected):
    assert np.abs(image - expected).max() <= 0.501 * np.ptp(expected) / 254


def test_short_series_are_whole_and_conserved_quantities_exact(report):
    time = np.arange(50) / 8
    energy, charge, drift = 1 + np.random.default_rng(1).normal(size=(3, 50)) * 1e-14
    monitor = {"energy": energy, "charge": charge, "energy_drift": drift - 1}
    run = report(time, np.ones((50, 2)), monitor=monitor, cost=2.5)
    assert curves_in(run, "monitor", "energy")[0]["x"] == list(time)
    assert curves_in(run, "monitor", "energy")[0]["y"] == list(energy)
    assert curves_in(run, "invariant", "charge")[0]["y"] == list(charge)
    np.testing.assert_allclose(curves_in(run, "monitor", "energy_drift")[0]["y"], drift - 1, 1e-6)
    assert (run["records"], run["frames"], run["numbers"]) == (50, 50, {"cost": 2.5})


def test_thinning_keeps_peaks_dips_gaps_and_ends_at_their_times(report):
    steps = np.arange(300_001.0)
    drift = np.random.default_rng(2).uniform(-1, 1, steps.size)
    marked = {1: 7.0, 2: -6.0, 131_071: 9.0, 131_072: -8.0, 200_000: np.inf, 299_999: 5.0}
    drift[list(marked)] = list(marked.values())
    run = report([0], [[0]], monitor={"time": steps, "energy_drift": drift})
    (curve,) = curves_in(run, "monitor", "energy_drift")
    kept = dict(zip(curve["x"], curve["y"]))
    assert len(kept) < 2100 and curve["x"] == sorted(kept) and {0, 300_000} <= set(kept)
    assert [kept[step] for step in marked] == [7, -6, 9, -8, None, 5]
    del kept[200_000]
    np.testing.assert_allclose(list(kept.values()), drift[np.array(list(kept), int)], 1e-6)


def test_space_time_picture_and_profiles_hold_the_values(report):
    time, x = np.array([0, -1, -2, -2.5]), np.linspace(3, 4, 30)
    q = np.sin(5 * x + time[:, None])
    run = report(time, q, p=2 + q * q, axes=[x])
    assert run["picture"]["across"]["centres"] == list(x)
    assert run["picture"]["up"]["centres"] == list(time)
    assert_within_a_level(images_in(run["picture"], "q")[0], q)
    assert_within_a_level(images_in(run["picture"], "p")[0], 2 + q * q)
    profiles = curves_in(run, "profile", "q")
    assert [profile["time"] for profile in profiles] == list(time)
    np.testing.assert_allclose([profile["y"] for profile in profiles], q, 1e-6)


@pytest.mark.parametrize("frames, points", [(1500, 1000), (5, 300_000)])
def test_thinned_picture_keeps_one_point_peaks_dips_and_gaps(report, frames, points):
    q = np.ones((frames, points))
    marks = {(frames // 4, points - 2): 3, (frames // 2, points // 3): 0, (frames - 1, 5): np.nan}
    for place, value in marks.items():
        q[place] = value
    picture = report(np.arange(frames), q, axes=[np.arange(points)])["picture"]
    (image,) = images_in(picture, "q")
    assert image.size < q.size / 4 and np.sum(~(np.abs(image - 1) < 0.01)) == 3
    for (frame, point), value in marks.items():
        row = np.abs(np.subtract(picture["up"]["centres"], frame)).argmin()
        column = np.abs(np.subtract(picture["across"]["centres"], point)).argmin()
        np.testing.assert_equal(image[row, column], value)


def test_film_has_x_across_and_y_up(report):
    x, y = np.linspace(0, 1, 7), np.linspace(2, 3, 4)
    q = np.array([(1 + t) * np.add.outer(x, 10 * y) for t in range(3)])
    picture = report([0, 1, 2], q, axes=[x, y])["picture"]
    assert (picture["across"]["centres"], picture["up"]["centres"]) == (list(x), list(y))
    for image, frame in zip(images_in(picture, "q"), q, strict=True):
        assert_within_a_level(image, frame.T)


def test_film_of_many_frames_has_the_ends_and_the_frame_of_the_peak(report):
    q = np.ones((2000, 3, 3))
    q[1233, 2, 1] = -4
    picture = report(np.arange(2000), q, axes=[range(3), range(3)])["picture"]
    assert len(picture["times"]) < 250 and {0, 1233, 1999} <= set(picture["times"])
    assert images_in(picture, "q")[picture["times"].index(1233), 1, 2] == -4


@pytest.mark.parametrize("shape, normal", [((5, 5, 5), 2), ((6, 3, 5), 1), ((3, 4, 5), 0)])
def test_slice_cuts_the_shortest_axis_at_the_peak(report, shape, normal):
    q = np.random.default_rng(3).uniform(-1, 1, (2, *shape))
    q[1, 2, 2, 2] = 2
    picture = report([0, 1], q, axes=[10.0 * np.arange(size) for size in shape])["picture"]
    assert picture["plane"] == {"name": "xyz"[normal], "position": 20}
    assert picture["across"]["name"] + picture["up"]["name"] == "xyz".replace("xyz"[normal], "")
    for image, frame in zip(images_in(picture, "q"), q, strict=True):
        assert_within_a_level(image, frame.take(2, normal).T)


def test_wave_function_leads_with_its_density(report):
    q, p = np.random.default_rng(4).normal(size=(2, 3, 20))
    run = report(range(3), q, p, [range(20)], config='[problem]\nkind = "schroedinger"\n')
    assert list(run["picture"]["fields"]) == ["|ψ|²", "q", "p"]
    assert_within_a_level(images_in(run["picture"], "|ψ|²")[0], q * q + p * p)


def test_traces_find_the_coordinate_that_moves(report):
    q = np.zeros((4, 1000))
    q[:, 776] = [0, 1, -3, 2]
    run = report(range(4), q)
    traces = {trace["coordinate"]: trace["y"] for trace in curves_in(run, "trace", "q")}
    assert len(traces) == 6 and traces[777] == [0, 1, -3, 2]


def test_probes_go_by_step_and_controls_by_frame(report):
    probed = np.arange(10.0).reshape(5, 2)
    tables = {
        "monitor/probe": [2, 6], "monitor/probe_q": probed, "monitor/probe_p": -probed,
        "control": [[1.0], [4.0]],
    }
    run = report([0, 4], np.zeros((2, 2, 3)), axes=[[1, 2], [10, 20, 30]], tables=tables,
                 monitor={"time": np.arange(5.0)})
    probes = curves_in(run, "probe", "p")
    assert {probe["coordinate"]: probe["place"] for probe in probes} == {2: [1, 20], 6: [2, 30]}
    assert [probe["y"] for probe in probes] == (-probed.T).tolist()
    assert [(u["x"], u["y"]) for u in curves_in(run, "control", "u")] == [([0, 4], [1, 4])]


def test_users_text_stays_text(sympex, tmp_path):
    name = os.fsdecode(b"<b>&'\"\xff.h5")
    write_result(tmp_path / name, [0], [[1]], monitor={"<i>": [1.0]}, config=MARKUP + "\n")
    sympex("report", name, "-o", "page.html")
    (run,) = runs_in(tmp_path / "page.html")
    assert (run["path"], run["config"]) == ("<b>&'\"\ufffd.h5", MARKUP + "\n")
    assert curves_in(run, "invariant", "<i>")
    assert not re.search("<b>&|<img|<!--|<script>alert", (tmp_path / "page.html").read_text())


def test_page_refers_to_nothing_else_and_quotes_the_licence(report, tmp_path):
    report([0], [[1]])
    page = (tmp_path / "run.html").read_text()
    assert re.findall(r'<[a-z][^<>]*\s(?:src|href)="([^"]*)"', page) == ["data:,"]
    assert not re.search(r"sourceMappingURL|@import|url\(|\{\{[a-z.]+\}\}", page)
    assert "Permission is hereby granted" in page


@pytest.mark.parametrize("copies", [1, 3])
def test_fullest_page_is_under_5_mb(sympex, tmp_path, copies):
    random = np.random.default_rng(5)
    steps = np.cumsum(random.uniform(size=6000)) * -1e-7
    names = [f"invariant_{i}" for i in range(20)] + ["energy", "energy_drift", "error_estimate"]
    probed = random.normal(size=(steps.size, 8)) * 1e-100
    write_result(
        tmp_path / "run.h5", steps[:45], random.normal(size=(45, 200, 200)), axes=[range(200)] * 2,
        monitor={"time": steps, **{name: random.permutation(probed[:, 0]) for name in names}},
        tables={"monitor/probe": range(1, 9), "monitor/probe_q": probed, "monitor/probe_p": probed},
        config="[initial]\nq = [" + "0.12345, " * 100_000 + "]\n[time]\nend = 1\n",
    )
    sympex("report", *["run.h5"] * copies)
    assert 3e6 < (tmp_path / "run.html").stat().st_size < 5e6
    assert runs_in(tmp_path / "run.html")[0]["config"].endswith("…\n[time]\nend = 1\n")


@pytest.mark.unsanitized
def test_million_steps_take_little_memory_and_a_small_page(command, tmp_path):
    def peak_memory(steps):
        time = np.arange(steps + 1.0)
        write_result(tmp_path / "run.h5", time, np.sin(time)[:, None] * np.ones(4))
        done = subprocess.run([sys.executable, "-Sc", PRINT_PEAK_KB, command, "report", "run.h5"],
                              cwd=tmp_path, capture_output=True, text=True)
        assert runs_in(tmp_path / "run.html")[0]["records"] == steps + 1
        return int(done.stdout.split()[-1]) * 1024

    one_series = 8e6
    shorter = peak_memory(300_000)
    assert peak_memory(1_000_000) - shorter < one_series / 2
    assert (tmp_path / "run.html").stat().st_size < 5e6


def test_settings_are_worked_out(report):
    config = '[time]\nstep = "pi / 4"\n[monitor]\nmax_drift = "1 / 8"\n'
    settings = report([0], [[1]], config=config)["settings"]
    assert settings == {"time.step": np.pi / 4, "monitor.max_drift": 0.125}


def test_live_run_is_told_from_a_killed_one(command, sympex, tmp_path):
    def status_and_frames():
        sympex("report", "out.h5")
        (run,) = runs_in(tmp_path / "out.html")
        return run["status"], run["frames"] >= 2

    write_run_file(tmp_path)
    with Background(command, tmp_path, *ENDLESS) as run:
        run.wait_for_frames(2)
        assert status_and_frames() == ("running", True)
    assert status_and_frames() == ("killed", True)


@pytest.mark.parametrize("page", ["run.h5", "other.h5", "link.html"])
def test_page_never_replaces_a_result(sympex, tmp_path, page):
    results = [write_result(tmp_path / name, [0], [[1]]) for name in ("run.h5", "other.h5")]
    (tmp_path / "link.html").symlink_to("run.h5")
    before = [path.read_bytes() for path in results]
    assert f"{page} is an HDF5 file" in sympex("report", "run.h5", "-o", page, status=2).stderr
    assert [path.read_bytes() for path in results] == before


def test_failure_keeps_the_earlier_page_and_leaves_nothing(sympex, tmp_path):
    write_result(tmp_path / "run.h5", [0], [[1]])
    (tmp_path / "run.html").write_text("earlier")
    assert "absent.h5" in sympex("report", "run.h5", "absent.h5", status=2).stderr
    for page in ("absent/run.html", "/dev/full"):
        assert f"cannot write {page}" in sympex("report", "run.h5", "-o", page, status=4).stderr
    assert (tmp_path / "run.html").read_text() == "earlier"
    assert sorted(os.listdir(tmp_path)) == ["run.h5", "run.html"]
