"""Use the installed command as someone on Windows would:  on_windows.py FOLDER LINUX_STUDY"""

import _winapi
import ctypes
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import psutil

COMMAND = Path(sys.executable).with_name("biocontrol.exe")
STUDY = Path(sys.argv[1], "Mes études", "été à Łódź").absolute()
RESULTS, LINUX_RESULTS = STUDY / "results", Path(sys.argv[2], "results")
SURVEYS = STUDY / "raw" / "surveys" / "2012.csv"
# The two builds round differently. Draws are in single precision, which moves their standard errors
# by up to 2e-5 of themselves. Fits stop at slightly different points, which moves p by 4e-9.
RELATIVE, ABSOLUTE = 1e-4, 1e-7
LONGEST_PATH = 120  # within a study; Windows allows 260 characters in all
FILE_SHARE_READ = 1


def start(*arguments):
    """In a console of its own, which has no window."""
    return subprocess.Popen(
        [COMMAND, *arguments],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        creationflags=subprocess.CREATE_NO_WINDOW,
    )


def finish(process, code):
    said = process.communicate()[0]
    assert process.returncode == code, f"{process.args} gave {process.returncode}:\n{said}"
    assert "Traceback" not in said, said
    return said


def biocontrol(command, *arguments, code=0):
    return finish(start(command, STUDY, *arguments), code)


def run(code=0):
    return biocontrol("run", "--cores", "2", code=code)


def tables(results):
    """The report's file of figures is no table: it holds their numbers as text."""
    paths = (path.relative_to(results) for path in results.glob("[!.]*/*.parquet"))
    return sorted(path for path in paths if path.parent.name != "report")


def published():
    paths = [*RESULTS.glob("[!.]*/*.*"), RESULTS / "summary.xlsx", RESULTS / "problems.csv"]
    return {path: path.read_bytes() for path in paths}


@contextmanager
def held_open(path, sharing):
    """Excel lets others read its file, or with OneDrive's AutoSave not even that."""
    access = _winapi.GENERIC_READ | _winapi.GENERIC_WRITE
    name = ctypes.c_wchar_p(str(path))
    handle = ctypes.windll.kernel32.CreateFileW(name, access, sharing, None, 3, 0, None)
    assert handle != -1
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


def init_and_check():
    assert f'biocontrol run "{STUDY}"' in biocontrol("init", "--example")
    biocontrol("check")


def ctrl_c_stops_a_run():
    process = start("run", STUDY, "--cores", "2")
    ended = ThreadPoolExecutor(1).submit(finish, process, 130)
    while not any(RESULTS.glob(".cache/records/*")):
        assert not ended.done(), ended.result()
        time.sleep(0.1)
    family = psutil.Process(process.pid).children(recursive=True)
    kernel = ctypes.windll.kernel32
    kernel.FreeConsole()
    assert kernel.AttachConsole(process.pid)
    kernel.SetConsoleCtrlHandler(None, True)  # so that we outlive it
    assert kernel.GenerateConsoleCtrlEvent(0, 0)
    kernel.FreeConsole()
    assert ended.result().endswith("Interrupted.\n")
    assert not (RESULTS / "report" / "index.html").exists()
    assert not psutil.wait_procs(family, timeout=10)[1]


def the_tables_equal_those_of_linux():
    run()
    assert tables(RESULTS) == tables(LINUX_RESULTS) != []
    for name in tables(RESULTS):
        here, there = (pd.read_parquet(folder / name) for folder in (RESULTS, LINUX_RESULTS))
        pd.testing.assert_frame_equal(here, there, rtol=RELATIVE, atol=ABSOLUTE, obj=str(name))
    assert max(len(str(path.relative_to(STUDY))) for path in STUDY.rglob("*")) < LONGEST_PATH
    assert "Nothing has changed" in run()


def open_files_lose_nothing():
    before = published()
    SURVEYS.write_bytes(SURVEYS.read_bytes().replace(b",1,1,0", b",1,1,1", 1))
    for path, sharing in (RESULTS / "summary.xlsx", FILE_SHARE_READ), (SURVEYS, 0):
        with held_open(path, sharing):
            said = run(code=2)
        assert path.name in said, said
        assert "open in Excel" in said, said
        assert published() == before


def an_edit_redoes_one_shard():
    with held_open(SURVEYS, FILE_SHARE_READ):
        said = run()
    redone = re.search(r"Redid: .*\bgamma (\d+)/(\d+)", said)
    assert redone, said
    assert int(redone[1]) < int(redone[2]), said
    assert not (RESULTS / "OUT_OF_DATE.txt").exists()


def figures_are_saved():
    biocontrol("figures", "--site", "Simulated 1")
    saved = list(STUDY.glob("figures/*.pdf"))
    assert saved
    assert all(path.read_bytes().startswith(b"%PDF") for path in saved)


def a_workbook_is_read():
    workbook = STUDY / "relevés.xlsx"
    pd.read_csv(SURVEYS).head(5).to_excel(workbook, index=False)
    with held_open(workbook, FILE_SHARE_READ):
        said = finish(start("read", "surveys", workbook), 0)
    assert said.count("Simulated 1,") == 5, said
    assert "\n\n" not in said, said


for step in (
    init_and_check,
    ctrl_c_stops_a_run,
    the_tables_equal_those_of_linux,
    open_files_lose_nothing,
    an_edit_redoes_one_shard,
    figures_are_saved,
    a_workbook_is_read,
):
    began = time.monotonic()
    step()
    print(f"Passed on Windows's Python: {step.__name__} ({time.monotonic() - began:.0f} s)")
