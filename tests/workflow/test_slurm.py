"""The example under the real SLURM executor, on a one-node cluster that the test starts."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from helpers import ROOT, all_tables, run, survey_csv, write

CONF = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SchedulerParameters=batch_sched_delay=0,sched_interval=1
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/ctld.pid
SlurmdPidFile={folder}/d.pid
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=6000
PartitionName=main Nodes=ALL Default=YES State=UP
"""


@pytest.fixture
def cluster(monkeypatch):
    pytest.importorskip("snakemake_executor_plugin_slurm")
    if os.geteuid() or not all(map(shutil.which, ["munged", "slurmctld", "slurmd"])):
        pytest.skip("needs root, and SLURM's and munge's daemons")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        folder.chmod(0o755)
        (folder / "slurm.conf").write_text(
            CONF.format(host=socket.gethostname().split(".")[0], folder=folder)
        )
        (folder / "munge.key").write_bytes(os.urandom(128))
        (folder / "munge.key").chmod(0o400)
        monkeypatch.setenv("SLURM_CONF", str(folder / "slurm.conf"))
        # The plugin clears SLURM_* variables inside a job, so srun must be given this one again.
        srun = f'#!/bin/sh\nSLURM_CONF={folder}/slurm.conf exec {shutil.which("srun")} "$@"\n'
        (folder / "srun").write_text(srun)
        (folder / "srun").chmod(0o755)
        monkeypatch.setenv("PATH", str(folder), prepend=os.pathsep)
        files = {
            "key-file": "munge.key",
            "socket": "munge.socket",
            "pid-file": "munge.pid",
            "seed-file": "munge.seed",
        }
        munge = [
            "munged",
            "--foreground",
            *(f"--{flag}={folder / name}" for flag, name in files.items()),
        ]
        for daemon in (munge, ["slurmctld", "-D"], ["slurmd", "-D"]):
            stack.callback(stack.enter_context(subprocess.Popen(daemon)).terminate)
            time.sleep(2)
        yield


@pytest.mark.slow
def test_the_cluster_gives_the_local_tables(cluster, finished_example, tmp_path):
    for name in ("raw", "config"):
        shutil.copytree(ROOT / name, tmp_path / name)
    done = run(tmp_path, "--slurm")
    assert done.returncode == 0, done.stderr
    assert (
        subprocess.check_output(["squeue", "--states=all", "--noheader"], text=True).count(" CD ")
        > 10
    )
    assert all_tables(tmp_path) == all_tables(finished_example)


@pytest.mark.slow
def test_the_cluster_is_told_of_the_flags(cluster, tmp_path):
    files = {
        "raw/surveys/a.csv": survey_csv(),
        "config/config.yaml": "projection: {enabled: false}",
    }
    here, there = (write(tmp_path / name, files) for name in ("here", "there"))
    flags = "--as-of", "2024-07-21", "--backtest"
    assert run(here, *flags).returncode == run(there, *flags, "--slurm").returncode == 0
    assert "outlook/backtest.parquet" in all_tables(there)
    assert all_tables(here) == all_tables(there)
