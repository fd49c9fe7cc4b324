"""The workflow under the real SLURM executor, on a two-node cluster that the test starts."""

import os
import re
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from helpers import all_tables, command, run, survey_csv, write

CONF = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort=16817
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SlurmdParameters=config_overrides
SelectType=select/cons_tres
SchedulerParameters=batch_sched_delay=0,sched_interval=1
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool-%n
SlurmctldPidFile={folder}/ctld.pid
SlurmdPidFile={folder}/%n.pid
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherParams=OverMemoryKill
JobAcctGatherFrequency=1
MinJobAge=3600
NodeName=one NodeHostname={host} NodeAddr=127.0.0.1 Port=16818 CPUs=1 RealMemory=6000
NodeName=two NodeHostname={host} NodeAddr=127.0.0.1 Port=16819 CPUs=1 RealMemory=6000
PartitionName=main Nodes=ALL Default=YES State=UP
"""
NODES = ("one", "two")
SMALL = {
    "raw/surveys/a.csv": survey_csv("AB"),
    "config/config.yaml": "sites_per_batch: 1\nprojection: {enabled: false}\noutlook: {backtest_days: 60}",
}
pytestmark = pytest.mark.slow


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
        for daemon in (
            munge,
            ["slurmctld", "-D"],
            *(["slurmd", "-D", "-N", node] for node in NODES),
        ):
            stack.callback(stack.enter_context(subprocess.Popen(daemon)).terminate)
            time.sleep(1)
        yield folder


def set_partition(state):
    subprocess.run(["scontrol", "update", "PartitionName=main", f"State={state}"], check=True)


def wait_until(condition):
    for _ in range(600):
        if condition():
            return
        time.sleep(0.2)
    pytest.fail("it never happened")


def queued():
    return subprocess.check_output(["squeue", "--noheader"], text=True).strip()


def test_shards_spread_over_the_nodes_and_give_the_local_tables(cluster, tmp_path):
    here, there = (write(tmp_path / name, SMALL) for name in ("here", "there"))
    flags = "--as-of", "2024-07-21", "--backtest"
    assert run(here, *flags).returncode == 0
    done = run(there, *flags, "--slurm")
    assert done.returncode == 0, done.stderr
    assert "outlook/backtest.parquet" in all_tables(there)
    assert all_tables(here) == all_tables(there)

    listing = ["squeue", "--states=CD", "--noheader", "--format=%k %N"]
    ran = set(
        re.findall(r"rule_([a-z]+)_wildcards\S* (\w+)", subprocess.check_output(listing, text=True))
    )
    rules = {rule for rule, _ in ran}
    assert {"gamma", "fit", "impact", "control"} <= rules
    assert [rule for rule in rules if {(rule, node) for node in NODES} <= ran]


def test_a_refused_job_says_why(cluster, tmp_path):
    set_partition("INACTIVE")
    done = run(write(tmp_path, SMALL), "--slurm")
    assert done.returncode == 2
    assert "partition not available" in done.stderr


def test_a_job_that_runs_out_of_memory_says_so(cluster, tmp_path):
    sbatch = cluster / "sbatch"
    sbatch.write_text(f'#!/bin/sh\nexec {shutil.which("sbatch")} "$@" --mem=20\n')
    sbatch.chmod(0o755)
    done = run(write(tmp_path, SMALL), "--slurm")
    assert done.returncode == 2
    assert re.search("exceeded .*memory limit", done.stderr, re.IGNORECASE), done.stderr


def test_a_job_left_by_a_dead_run_harms_no_later_run(cluster, tmp_path):
    set_partition("DOWN")  # it takes jobs, but starts none
    with subprocess.Popen(command("run", write(tmp_path, SMALL), "--slurm")) as dead:
        wait_until(queued)
        dead.kill()
    assert run(tmp_path).returncode == 0

    def files():
        return {path: path.stat().st_mtime_ns for path in tmp_path.glob("results/**/*.parquet")}

    before = files()
    assert queued()
    set_partition("UP")
    wait_until(lambda: not queued())
    logs = "".join(log.read_text() for log in tmp_path.glob(".snakemake/slurm_logs/**/*.log"))
    assert "The run that submitted this job has ended" in logs
    assert files() == before
