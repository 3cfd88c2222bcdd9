"""Kills, signals, full disks and rival writers.

SYMPEX_KILLS=100 makes the tests of kills and write errors thorough.
"""

import fcntl
import json
import os
import random
import resource
import shutil
import signal
import struct
import subprocess
import time

import h5py
import numpy as np
import pytest
from result_files import (
    ENDLESS,
    Background,
    assert_same_run,
    error_line,
    load,
    reported_frames,
    settings,
    write_run_file,
)

KILLS = int(os.environ.get("SYMPEX_KILLS", 4))
SHORT = settings(output__every=7, output__probes="[3,20]")


@pytest.fixture(autouse=True)
def run_file(tmp_path):
    write_run_file(tmp_path)


def reference_run(sympex, folder, arguments):
    sympex("run", "run.toml", *arguments, "-o", "reference.h5")
    return load(folder / "reference.h5")


def check_survivor(sympex, folder, reference, promised):
    """The file holds the promised frames at least, all of them right. Returns their number."""
    if not (folder / "out.h5").exists():
        assert promised == 0
        return 0
    frames = json.loads(sympex("info", "out.h5", "--json").stdout)["frames"]
    assert frames >= max(promised, 1)
    left = load(folder / "out.h5")
    np.testing.assert_allclose(left["time"], reference["time"][:frames], rtol=1e-15)
    np.testing.assert_allclose(left["q"][:frames], reference["q"][:frames], rtol=0, atol=1e-8)
    return frames


def check_resumes(sympex, folder, arguments, reference):
    sympex("run", "run.toml", *arguments, "--resume")
    h5py.File(folder / "out.h5", "r").close()
    assert_same_run(load(folder / "out.h5"), reference)
    assert not list(folder.glob(".*"))


def test_frames_open_after_a_kill_and_the_resumed_run_matches(command, sympex, tmp_path):
    every = settings(output__every=20)
    with Background(command, tmp_path, *ENDLESS, *every) as run:
        run.wait_for_frames(10)
    assert "killed" in sympex("info", "out.h5").stdout
    sympex("report", "out.h5")
    arguments = ENDLESS + every + settings(time__end=load(tmp_path / "out.h5")["time"][-1] + 1)
    reference = reference_run(sympex, tmp_path, arguments)
    check_survivor(sympex, tmp_path, reference, run.frames())
    check_resumes(sympex, tmp_path, arguments, reference)


@pytest.mark.parametrize("compression", [0, 1])
def test_kills_at_random_moments_lose_no_reported_frame(command, sympex, tmp_path, compression):
    arguments = SHORT + settings(time__end=50, output__compression=compression)
    start = time.monotonic()
    reference = reference_run(sympex, tmp_path, arguments)
    duration = time.monotonic() - start
    chance = random.Random(compression)

    def kill(flag):
        with Background(command, tmp_path, *arguments, flag) as run:
            time.sleep(duration * chance.random() ** 2)  # Favours the start-up.
        return run.frames(), run.process.returncode == -signal.SIGKILL

    kills = 0
    while kills < KILLS / 2:
        if chance.random() < 0.5:
            (tmp_path / "out.h5").unlink(missing_ok=True)
        kept = 0
        for flag in ("--force", "--resume"):
            reported, was_killed = kill(flag)
            kills += was_killed
            kept = check_survivor(sympex, tmp_path, reference, max(kept, reported))
        check_resumes(sympex, tmp_path, arguments, reference)


@pytest.fixture
def traced(command, tmp_path, monkeypatch):
    """Runs the command under strace, which can stop it or make it fail at any system call."""
    probe = ["strace", "-o", os.devnull, "true"]
    if not shutil.which("strace") or subprocess.run(probe, capture_output=True).returncode != 0:
        pytest.skip("strace is missing or not permitted")
    monkeypatch.setenv("LSAN_OPTIONS", "detect_leaks=0")  # LeakSanitizer cannot run under a tracer.

    def run(call, arguments, *injection):
        words = ["strace", "-o", "trace", "-e", f"trace={call}", *injection, command, "run"]
        done = subprocess.run(
            [*words, "run.toml", *arguments], cwd=tmp_path, capture_output=True, text=True
        )
        return done, (tmp_path / "trace").read_text().count(f"{call}(")

    return run


@pytest.mark.parametrize("flag", ["--force", "--resume"])
@pytest.mark.parametrize("fault", ["signal=KILL", "error=EIO"])
def test_a_fault_at_any_write_leaves_a_file_that_resumes(traced, sympex, tmp_path, flag, fault):
    reference = reference_run(sympex, tmp_path, SHORT)
    # An earlier run that died just before its last frame, with records beyond the frame it has.
    sympex("run", "run.toml", *SHORT, *settings(time__end=0.4), "-o", "earlier.h5")
    with h5py.File(tmp_path / "earlier.h5", "r+") as file:
        file["time"].resize((6,))

    def run_from_earlier(call, *injection):
        shutil.copy(tmp_path / "earlier.h5", tmp_path / "out.h5")
        return traced(call, [*SHORT, flag], *injection)

    moments = [
        (call, number + 1)
        for call in ("pwrite64", "ftruncate", "fallocate", "rename")
        for number in range(run_from_earlier(call)[1])
    ]
    assert len(moments) > 30
    if KILLS < 100:
        moments = random.Random(1).sample(moments, KILLS // 2)
    for call, number in moments:
        done, _ = run_from_earlier(call, "-e", f"inject={call}:{fault}:when={number}")
        if fault == "error=EIO" and done.returncode != 0:
            assert done.returncode == 4, (call, number, done.stderr)
            assert "Input/output error" in error_line(done)
        promised = max(reported_frames(done.stderr), 6 if flag == "--resume" else 1)
        check_survivor(sympex, tmp_path, reference, promised)
        check_resumes(sympex, tmp_path, SHORT, reference)


def check_full_disk(done, sympex, folder, arguments, cause):
    assert done.returncode == 4
    assert "out.h5" in error_line(done) and cause in error_line(done)
    with h5py.File(folder / "out.h5", "r") as file:
        assert file.attrs["status"] == "failed"
        assert len(file["q"]) == len(file["time"])
    reference = reference_run(sympex, folder, arguments)
    check_survivor(sympex, folder, reference, max(2, reported_frames(done.stderr)))
    check_resumes(sympex, folder, arguments, reference)


def test_a_full_disk_keeps_the_earlier_frames(traced, sympex, tmp_path):
    arguments = settings(time__end=10)
    done, _ = traced("fallocate", arguments, "-e", "inject=fallocate:error=ENOSPC:when=6+")
    check_full_disk(done, sympex, tmp_path, arguments, "No space left")


def test_a_limit_on_file_size_keeps_the_earlier_frames(command, sympex, tmp_path):
    arguments = settings(time__end=10)
    done = subprocess.run(
        [command, "run", "run.toml", *arguments],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (600_000, 600_000)),
    )
    check_full_disk(done, sympex, tmp_path, arguments, "File too large")


def test_output_that_cannot_fit_is_refused_before_the_run(sympex, tmp_path):
    huge = settings(problem__points=100_000, time__end=9e6)
    assert "is free" in error_line(sympex("run", "run.toml", *huge, status=4))
    assert [path.name for path in tmp_path.iterdir()] == ["run.toml"]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_writes_the_state_and_closes_the_file(command, sympex, tmp_path, stop):
    with Background(command, tmp_path, *ENDLESS) as run:
        run.wait_for_frames(2)
        run.process.send_signal(stop)
        assert run.process.wait() == 128 + stop
    with h5py.File(tmp_path / "out.h5", "r") as file:
        assert file.attrs["status"] == "interrupted"
        reached = file["time"][-1]
        assert file["monitor/time"][-1] == reached

    arguments = ENDLESS + settings(time__end=reached + 0.5)
    reference = reference_run(sympex, tmp_path, arguments)
    sympex("run", "run.toml", *arguments, "--resume")
    result = load(tmp_path / "out.h5")
    np.testing.assert_array_equal(result["time"], np.union1d(reference["time"], [reached]))
    np.testing.assert_array_equal(result["monitor/time"], reference["monitor/time"])
    np.testing.assert_allclose(result["q"][-1], reference["q"][-1], rtol=0, atol=1e-8)


def test_a_running_file_admits_readers_but_no_second_writer(command, sympex, tmp_path):
    (tmp_path / "link.h5").symlink_to("out.h5")
    with Background(command, tmp_path, *ENDLESS) as run:
        run.wait_for_frames(2)
        for rival in (["--force"], ["--resume"], ["--force", "-o", "link.h5"]):
            done = sympex("run", "run.toml", *ENDLESS, *rival, status=4)
            assert "being written by another run" in error_line(done)

        info = json.loads(sympex("info", "out.h5", "--json").stdout)
        assert info["status"] == "running" and info["has_writer"]
        with h5py.File(tmp_path / "out.h5", "r", swmr=True) as file:
            times, q = file["time"], file["q"]
            seen = len(times)
            run.wait_for_frames(seen + 1)
            times.refresh()
            q.refresh()
            assert len(q) >= len(times) > seen
            assert np.abs(q[len(times) - 1]).max() > 0


@pytest.mark.usefixtures("traced")
def test_a_file_that_grows_while_it_is_opened_is_not_called_damaged(command, tmp_path):
    slow_reads = ["-P", "out.h5", "-e", "inject=pread64:delay_enter=200ms:when=1..6"]
    words = ["strace", "-o", "trace", *slow_reads, command, "info", "out.h5"]
    with Background(command, tmp_path, *ENDLESS) as run:
        run.wait_for_frames(2)
        done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def lock_as_a_reader_on_nfs(file):
    """There flock(LOCK_SH), which HDF5 calls, is a shared lock on all bytes of the file."""
    fcntl.fcntl(file, fcntl.F_OFD_SETLK, struct.pack("hhqqi4x", fcntl.F_RDLCK, 0, 0, 0, 0))


def test_readers_on_nfs_neither_block_a_writer_nor_hide_one(command, sympex, tmp_path):
    def has_writer():
        return json.loads(sympex("info", "out.h5", "--json").stdout)["has_writer"]

    sympex("run", "run.toml")
    with open(tmp_path / "out.h5") as old:
        lock_as_a_reader_on_nfs(old)
        sympex("run", "run.toml", *ENDLESS, *settings(time__end=1), "--force")
    with open(tmp_path / "out.h5") as early, open(tmp_path / "out.h5") as late:
        lock_as_a_reader_on_nfs(early)
        assert not has_writer()
        with Background(command, tmp_path, *ENDLESS, "--resume") as run:
            run.wait_for_frames(3)
            lock_as_a_reader_on_nfs(late)
            assert has_writer()
            done = sympex("run", "run.toml", *ENDLESS, "--resume", status=4)
            assert "being written by another run" in error_line(done)


def test_a_writer_is_found_under_another_name_of_its_file(command, sympex, tmp_path):
    with Background(command, tmp_path, *ENDLESS) as run:
        run.wait_for_frames(2)
        (tmp_path / "out.h5").rename(tmp_path / "moved.h5")
        sympex("run", "run.toml", *ENDLESS, "--resume", "-o", "moved.h5", status=4)


def test_hdf5_told_to_lock_takes_no_exclusive_lock(sympex, tmp_path, monkeypatch):
    monkeypatch.setenv("HDF5_USE_FILE_LOCKING", "TRUE")
    sympex("run", "run.toml")
    with open(tmp_path / "out.h5") as reader:
        fcntl.flock(reader, fcntl.LOCK_SH)
        sympex("run", "run.toml", *settings(time__end=2), "--resume")


def test_space_is_not_reserved_block_by_block(traced):
    _, writes = traced("pwrite64", [])
    refusal = ["-e", "trace=pwrite64,fallocate", "-e", "inject=fallocate:error=EOPNOTSUPP"]
    done, writes_without = traced("pwrite64", ["--force"], *refusal)
    assert done.returncode == 0 and 0 < writes_without < 1.5 * writes
