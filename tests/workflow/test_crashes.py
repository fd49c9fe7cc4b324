"""However a run ends, the same command finishes it, and no wrong table is ever in view."""

import contextlib
import errno
import fcntl
import os
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

from biocontrol import UserError
from biocontrol.pipeline.run import _lock_study
from helpers import all_tables, command, run, survey_csv, write


def start(study):
    return subprocess.Popen(
        command("run", study, "--cores", 2),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=True,
        text=True,
    )


def wait_until_working(process):
    assert process.stdout.readline().startswith("Analysing")


def interrupt_and_recover(tmp_path, kills):
    """Each run is stopped while it replaces one version's results with the other's."""
    versions = [
        {
            "raw/surveys/a.csv": survey_csv(sites),
            "config/config.yaml": "projection: {enabled: false}",
        }
        for sites in ("AB", "AC")
    ]
    study, expected = tmp_path / "study", []
    for files in versions:
        began = time.monotonic()
        assert run(write(study, files)).returncode == 0
        expected.append(all_tables(study))
    duration, rng = time.monotonic() - began, np.random.default_rng(0)
    for number, (kill, sign) in enumerate(kills):
        with start(write(study, versions[number % 2])) as process:
            wait_until_working(process)
            time.sleep(rng.uniform(0, 0.8 * duration))
            with contextlib.suppress(ProcessLookupError):
                kill(process.pid, sign)
            process.wait()
            assert all_tables(study).items() <= expected[number % 2].items()
            assert run(study).returncode == 0
            assert "Traceback" not in process.stdout.read()
        assert all_tables(study) == expected[number % 2]


@pytest.mark.slow
def test_killing_the_group_killing_the_command_alone_and_ctrl_c(tmp_path):
    interrupt_and_recover(
        tmp_path,
        [(os.killpg, signal.SIGKILL), (os.kill, signal.SIGKILL), (os.killpg, signal.SIGINT)],
    )


@pytest.mark.slow
def test_twenty_kills(tmp_path):
    interrupt_and_recover(tmp_path, [(os.killpg, signal.SIGKILL), (os.kill, signal.SIGKILL)] * 10)


@pytest.mark.slow
def test_a_second_run_on_a_live_study_is_refused(tmp_path):
    with start(write(tmp_path, {"raw/surveys/a.csv": survey_csv()})) as first:
        wait_until_working(first)
        os.killpg(first.pid, signal.SIGSTOP)
        try:
            second = run(tmp_path)
        finally:
            os.killpg(first.pid, signal.SIGCONT)
        first.communicate()
    assert (first.returncode, second.returncode) == (0, 2)
    assert "Another run is working on this study" in second.stderr


@pytest.mark.slow
@pytest.mark.parametrize("kilobytes", [16, 400, 1200, 1600])
def test_a_full_disk(tmp_path, kilobytes):
    fresh = write(
        tmp_path / "fresh",
        {"raw/surveys/a.csv": survey_csv(), "config/config.yaml": "projection: {enabled: false}"},
    )
    results = shutil.copytree(fresh, tmp_path / "study") / "results"
    run(fresh)
    results.mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", f"size={kilobytes}k", "tmpfs", results]
    ).returncode:
        pytest.skip("mounting a small disk needs root")
    try:
        failed = run(results.parent)
        assert (failed.returncode, "The disk is full" in failed.stderr) == (2, True)
        assert all_tables(results.parent).items() <= all_tables(fresh).items()
        subprocess.run(["mount", "-o", "remount,size=50m", results], check=True)
        assert run(results.parent).returncode == 0
        assert all_tables(results.parent) == all_tables(fresh)
    finally:
        subprocess.run(["umount", results], check=True)


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK])
def test_a_file_system_without_locks_is_not_taken_for_another_run(tmp_path, monkeypatch, number):
    def refuse(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(fcntl, "flock", refuse)
    with pytest.raises(UserError, match="has no locks"):
        _lock_study()


BUSY_WORKER = """
import os, sys, time
from biocontrol.pipeline import workers
workers.START_METHOD, workers.PRELOADED = sys.argv[1], []
worker = workers._new_worker()
print(worker.submit(os.getpid).result(), flush=True)
worker.submit(time.sleep, 600).result()
"""


@pytest.mark.slow
@pytest.mark.parametrize("method", ["fork", "forkserver", "spawn"])
def test_a_worker_ends_with_its_killed_run(method):
    with subprocess.Popen(
        [sys.executable, "-c", BUSY_WORKER, method], stdout=subprocess.PIPE
    ) as run:
        worker = psutil.Process(int(run.stdout.readline()))
        run.kill()
    with contextlib.suppress(psutil.NoSuchProcess):
        for _ in range(600):
            if worker.status() == psutil.STATUS_ZOMBIE:
                return
            time.sleep(0.1)
        worker.kill()
        pytest.fail("the worker lived on")
