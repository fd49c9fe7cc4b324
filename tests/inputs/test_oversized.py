"""Files that would exhaust memory, opened under a cap of 4 GB."""

import json
import struct
import subprocess
import sys
import zipfile

import pytest
from workbooks import HEADINGS, MISREAD, ods, xls, xlsx

from biocontrol.core.errors import OUT_OF_MEMORY
from biocontrol.inputs.sheets import limits
from biocontrol.pipeline.digests import file_digest
from helpers import ROOT, command, read_text, survey_csv, weather_csv, write

ROWS = [HEADINGS, ["A", "2024-07-15", 5]]
CAPPED = f"""
import json, resource, sys
from pathlib import Path
resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2)
sys.path.append({str(ROOT / "tests")!r})
folder = Path(sys.argv[1])
"""


def capped(code, folder):
    if sys.platform != "linux":
        pytest.skip("the cap needs Linux")
    done = subprocess.run(
        [sys.executable, "-c", CAPPED + code, folder], capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def sparse(path, size, start=b"site,date,aphids\n"):
    with path.open("wb") as file:
        file.write(start)
        file.truncate(size)


def claiming_to_expand(data):
    """The archive with its last entry said to hold 2 GB."""
    at = data.rindex(zipfile.stringCentralDir) + 24
    return data[:at] + struct.pack("<I", 2**31) + data[at + 4 :]


@pytest.mark.slow
def test_oversized_files_are_refused_and_the_other_sites_are_kept(tmp_path):
    far = xlsx(ROWS, lambda _, sheet: sheet.write(1_000_000, 1_500, 1))
    repeated = (
        '<table:table-row table:number-rows-repeated="1000000"><table:table-cell '
        'table:number-columns-repeated="900" office:value-type="float" office:value="1"/>'
        "</table:table-row>"
    )
    files = {
        "far.ods": (MISREAD / "far-mid.ods").read_bytes(),
        "repeated.ods": ods(ROWS, after=repeated),
        "expands.ods": claiming_to_expand(ods(ROWS)),
        "far.xlsx": far,
        "far.xlsm": far,
        "expands.xlsx": claiming_to_expand(xlsx(ROWS)),
        "far.xls": xls(ROWS, sheets=10, far=True),
        "long.txt": b"site,date,aphids\n" + b"\n" * (limits.ROWS + 1),
        "wide.tsv": b"site\tdate\taphids\nA\t2024-07-15\t5" + b"\t" * 10**6,
    }
    folder = write(tmp_path / "raw/surveys", files | {"good.csv": survey_csv("B")})
    write(tmp_path, {"raw/weather/w.csv": weather_csv()})
    sparse(folder / "huge.csv", 100 * 2**30)
    sparse(folder / "large.csv", limits.FILE_BYTES - 1)
    sparse(folder / "large.xlsx", limits.FILE_BYTES - 1, b"PK\x03\x04")
    errors, sites = capped(
        """
from helpers import checked
sites, problems = checked(folder)
errors = {Path(p.file).name: p.message for p in problems if p.severity == "error"}
print(json.dumps([errors, [site for (site, _), found in sites.items() if found.records]]))
""",
        tmp_path,
    )
    assert sites == ["B"]
    assert errors.keys() == {*files, "huge.csv", "large.csv", "large.xlsx"}
    signs = ("memory", "over", "limits")
    assert {n: m for n, m in errors.items() if not any(sign in m for sign in signs)} == {}
    assert file_digest(folder / "huge.csv").startswith(f"{100 * 2**30} bytes")


def test_a_workbook_is_stopped_at_the_limit_where_there_is_no_cap(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_MEMORY_BYTES", 10**8)
    _, (problem,) = read_text(tmp_path, "surveys", xls(ROWS, far=True), "a.xls")
    assert "too much memory" in problem.message


def test_configs_that_stand_for_too_much_are_refused(tmp_path):
    aliases = (MISREAD / "alias-key.yaml").read_text()
    merges = "".join(f"m{n + 1}: &m{n + 1} {{<<: [*m{n}, *m{n}, *m{n}]}}\n" for n in range(30))
    configs = {
        "key.yaml": aliases,
        "value.yaml": aliases.partition("?")[0] + "sites: {A: {field: *a9}}\n",
        "merge.yaml": "m0: &m0 {a: 1}\n" + merges,
        "loop.yaml": "sites: &s {A: *s}\n",
        "list.yaml": "? [a, b]\n: 1\n",
        "fair.yaml": "sites: {A: &a {field: {survival: 0.8}}, B: *a, C: {<<: *a}}\n",
    }
    sparse(write(tmp_path, configs) / "large.yaml", 3 * 2**30)
    said = capped(
        """
from biocontrol.config import UserError, load_config
said = {}
for path in folder.iterdir():
    try:
        said[path.stem] = load_config(path).field_of("C").survival
    except UserError as error:
        said[path.stem] = str(error)
print(json.dumps(said))
""",
        tmp_path,
    )
    assert said["fair"] == 0.8
    assert "too large" in said["large"]
    assert "line 1: a key must be a name" in said["list"]
    assert all("alias" in said[name] for name in ("key", "value", "merge", "loop"))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces such a cap")
def test_a_cap_too_low_to_load_the_libraries_gives_no_traceback(tmp_path):
    capped = ["sh", "-c", 'ulimit -v 60000 && exec "$@"', "sh", *command("check", tmp_path)]
    done = subprocess.run(capped, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (2, f"biocontrol: {OUT_OF_MEMORY}\n")
