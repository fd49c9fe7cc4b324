"""The released version's studies and interface keep working, and give the same results."""

import csv
import io
import json
import os
import re
import shutil
import subprocess
import sys
from itertools import product

import numpy as np
import openpyxl
import pytest
from pyarrow import parquet

from biocontrol import InputWarning, load_results
from biocontrol.branches import SCHEMAS
from biocontrol.cli import main
from biocontrol.config import Config
from helpers import FIXTURES, ROOT, run, survey_csv, write

RELEASES = ("c4b9a88", "342d8e2")
OVERSHOT = "came from a free-running model that overshot the field 5 to 50 times"
ONE_CURVE = "came from the soybean curve alone, which did worse than persistence on real fields"
UNBOUNDED = "had no capacity, and took the site's own fastest week for the species' growth rate"
# Columns whose released values were wrong, as (table, column): why. They must still be there, and
# of the same type.
CORRECTED_SINCE_FIRST = {
    **{
        (f"outlook/{table}", name): "scored an outlook that was overconfident on real fields"
        for table, name in [
            *product(["backtest"], ["mean_chance", "brier", "peak_coverage"]),
            *product(["backtest"], ["skill_base_rate", "skill_extension"]),
            *product(["backtest_forecasts"], ["chance", "peak_density"]),
            *product(["backtest_forecasts"], ["peak_density_low", "peak_density_high"]),
        ]
    },
    **{
        (f"release/{table}", name): "left out the field's own sting and its wild parasitoid"
        for table, name in [
            ("grid", "chance_under_injury"),
            *product(["summary"], ["chance_without_release", "chance_under_injury"]),
            *product(["summary"], ["smallest_release", "note"]),
        ]
    },
    **{
        (f"outlook/{table}", name + ending): ONE_CURVE
        for table, names, endings in [
            (
                "summary",
                ["chance_above_threshold", "chance_above_injury"],
                ["", "_to_come", "_7_days", "_14_days"],
            ),
            ("summary", ["peak_density", "peak_time"], ["", "_low", "_high"]),
            ("summary", ["note"], [""]),
        ]
        for name, ending in product(names, endings)
    },
    ("lab/functional_response", "se"): "was too small where the counts were overdispersed",
    ("field/summary", "note"): "did not say that a season had several waves",
    **{
        ("field/summary", f"above_{level}_{side}"): "came from a parabola that missed the peak"
        for level in ("threshold", "injury")
        for side in ("with", "without")
    },
    **{
        ("projection/summary", name + part): OVERSHOT
        for name in ("peak_reduction", "peak_with")
        for part in ("", "_se", "_low", "_high")
    },
    **{
        ("projection/summary", name): OVERSHOT
        for name in ("share_below_threshold", "share_below_injury", "peak_without", "note")
    },
    **{
        ("projection/summary", name): "was null without weather or a t0, and counted from t0"
        for name in ("observed_peak", "start", "first_mummies", "days_outside_range")
    },
}
CORRECTED_SINCE_SECOND = {
    **{
        (table, name + part): UNBOUNDED
        for table, names in {
            "field/impact": [
                "peak_ratio",
                "cad_ratio",
                "yield_gain_percent",
                "peak_without",
                "cad_without",
            ],
            "field/impact_daily": ["density_without", "hazard", "share_parasitised"],
            "projection/summary": ["peak_reduction", "peak_without"],
            "projection/daily": ["aphids_without"],
            "release/summary": ["smallest_release"],
        }.items()
        for name, part in product(names, ["", "_se", "_low", "_high"])
    },
    **{
        (table, "note"): "held advice too, and said 'cut' for a reduction"
        for table in ("field/summary", "field/impact", "projection/summary", "release/summary")
    },
}
CORRECTED = {"c4b9a88": CORRECTED_SINCE_FIRST, "342d8e2": CORRECTED_SINCE_SECOND}
# Tables whose rows changed, and with them every column: why. They must still have some.
REMADE = {
    "c4b9a88": {
        "projection/daily": "left out sites without weather or a t0, and days before t0",
        "outlook/daily": ONE_CURVE,
        "lab/remarks": "did not say which rows the degree-day line uses",
        "outlook/backtest_calibration": "has a row for each group of the corrected chances",
    },
    "342d8e2": {
        "lab/remarks": "did not say which rows the degree-day line uses",
        "comparisons/pooled": "pooled estimates that are not reliable",
        "comparisons/pooled_sites": "pooled estimates that are not reliable",
        "outlook/backtest_calibration": "has a row for each group of chances, which are drawn",
    },
}
# Values that come from random draws, which a release may make anew. Most must stay near.
DRAWN = re.compile(
    r"\S+ \w+_(se|low|high)"
    r"|outlook/summary peak_time"
    r"|(outlook|release)/\w+ (\w*chance\w*|brier|skill_\w+|crps(_ratio)?|count|(peak_)?density(_q.)?)"
)

FLAGS = "--as-of", "2024-07-13", "--backtest"
CONFIG = """field:
  draws: 200
  thresholds: {economic_threshold: 60, injury_level: 120}
  parasitoids: {Aphelinus: {development: aphelinus_certus_mummy}, Aphidius: {mummy_days: 5}}
  predators: {Lady beetle: {consumption: 40, half_saturation: 0}}
sites: {F0002: {field: {method: published}}}
outlook: {draws: 500, backtest_days: 14}
projection: {draws: 20, scenario: {draws: 50}, release: {draws: 20}}
life_tables: {resamples: 200, days: 20}
lab: {resamples: 20}
from_experiments: {lifespan: simulated, mummy_development: {experiment: simulated, model: briere}}
"""
LIST_TABLES = "from biocontrol.outputs.catalogue import SCHEMAS; print(*(s.path for s in SCHEMAS))"
SIMULATE_FIELDS = """
import sys, pathlib
from biocontrol.simulation.causes import write_causes_study
write_causes_study(pathlib.Path(sys.argv[1]), sites=3, seed=0)
"""


class Release:
    """The released source, run by this interpreter so that both versions round alike."""

    def __init__(self, commit, folder):
        archive = shutil.which("git") and subprocess.run(
            ["git", "-c", f"safe.directory={ROOT}", "archive", commit],
            cwd=ROOT,
            capture_output=True,
        )
        if not archive or archive.returncode:
            pytest.skip(f"needs git, and the released commit {commit} in this clone's history")
        subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
        self.commit, self.folder = commit, folder
        imported = self.python("-c", "import biocontrol; print(biocontrol.__file__)").stdout
        assert imported.startswith(str(folder))

    def python(self, *arguments):
        done = subprocess.run(
            [sys.executable, *map(str, arguments)],
            env=os.environ | {"PYTHONPATH": str(self.folder / "src")},
            capture_output=True,
            text=True,
        )
        assert "Traceback" not in done.stderr, done.stderr
        return done

    def command(self, *arguments):
        return self.python("-m", "biocontrol", *arguments)

    def write_study(self, study):
        """Simulated data for every branch, with a season in progress and a refused row."""
        self.python("-c", SIMULATE_FIELDS, study)
        for kind in ("cohorts", "lab", "matrices"):
            shutil.copytree(self.folder / "raw" / kind, study / "raw" / kind)
        heading, *days = (study / "raw/cohorts/simulated-lady-beetle.csv").read_text().splitlines()
        fewer = [day for day in days if int(day.partition(",")[0]) <= 40]
        files = {
            "raw/cohorts/fewer.csv": "\n".join([heading, *fewer]),
            "raw/surveys/2024.csv": survey_csv(["Young"]) + "Refused,2024-07-05,1,many,0\n",
            "raw/sites.csv": (study / "raw/sites.csv").read_text() + "Young,2024,none,\n",
            "config/config.yaml": CONFIG,
        }
        return write(study, files)


@pytest.fixture(scope="module", params=RELEASES)
def release(request, tmp_path_factory):
    return Release(request.param, tmp_path_factory.mktemp("release"))


def parquet_columns(path):
    table = parquet.read_table(path)
    return {field.name: (field.type, table[field.name].to_pylist()) for field in table.schema}


def csv_columns(path):
    def value(text):
        return float(text) if re.fullmatch(r"-?\d+(\.\d+)?(e[-+]?\d+)?", text) else text

    rows = csv.reader(io.StringIO(path.read_text(encoding="utf-8-sig")))
    return {name: ("text", list(map(value, cells))) for name, *cells in zip(*rows, strict=True)}


def sheet_columns(sheet):
    return {name: ("cells", cells) for name, *cells in sheet.iter_cols(values_only=True)}


def same(old, new):
    if isinstance(old, float) or isinstance(new, float):
        return new == pytest.approx(old, rel=1e-4, abs=1e-8)
    return type(old) is type(new) and old == new


def near(old, new):
    if not (isinstance(old, int | float) and isinstance(new, int | float)):
        return type(old) is type(new)
    return new == pytest.approx(old, rel=0.5, abs=0.02)


def without_degree_day_line(columns):
    """Its rows are corrected: the released line went through the falling part of the curve."""
    _, models = columns.get("model") or columns.get("series") or (None, [])
    line = {row for row, model in enumerate(models) if model == "degree_day"}
    return {
        heading: (kind, [value for row, value in enumerate(values) if row not in line])
        for heading, (kind, values) in columns.items()
    }


def differences(table, old, new, corrected=(), remade=()):
    """What `new` fails to keep of `old`. Each maps a heading to its type and values."""
    if table.startswith("lab/"):
        old, new = without_degree_day_line(old), without_degree_day_line(new)
    for heading, (old_type, old_values) in old.items():
        if heading not in new:
            yield f"{heading} has gone"
            continue
        new_type, new_values = new[heading]
        name = heading.partition(" (")[0]
        if table in remade and old_type == new_type and new_values:
            continue
        if (old_type, len(old_values)) != (new_type, len(new_values)):
            yield f"{heading}: {len(old_values)} of {old_type} became {len(new_values)} of {new_type}"
        elif (table, name) not in corrected:
            drawn = DRAWN.fullmatch(f"{table} {name}")
            pairs = zip(old_values, new_values, strict=True)
            changed = [pair for pair in pairs if not (near if drawn else same)(*pair)]
            if len(changed) > (len(old_values) / 2 if drawn else 0):
                yield f"{heading}: {len(changed)} changed, the first as {changed[0]}"


def published(results):
    """Every table under results/, by its file and the table that it is a form of."""
    found = {}
    for suffix, read in ((".parquet", parquet_columns), (".csv", csv_columns)):
        for path in results.rglob(f"*{suffix}"):
            name = path.relative_to(results).as_posix()
            if not name.startswith(".cache"):
                found[name, name.removesuffix(suffix)] = read(path)
    book = openpyxl.load_workbook(results / "summary.xlsx")
    for sheet in book:
        if sheet.title != "columns":  # the glossary, whose wording may improve
            table = "/".join(sheet.title.rsplit(" ", 1))
            found[f"summary.xlsx, {sheet.title}", table] = sheet_columns(sheet)
    return found, book.sheetnames


def settings(block, path=()):
    """Each key's value, by its path."""
    for key, value in block.items():
        if isinstance(value, dict) and value:
            yield from settings(value, (*path, key))
        else:
            yield (*path, key), value


@pytest.mark.slow
def test_a_released_study_reruns_in_place_with_the_same_results(release, tmp_path):
    study, results = release.write_study(tmp_path), tmp_path / "results"
    assert release.command("run", study, "--cores", 2, *FLAGS).returncode == 1
    old, old_sheets = published(results)
    old_provenance = json.loads((results / "provenance.json").read_bytes())
    old_pages = list((results / "report").rglob("*.html"))
    filled = {table for (_, table), columns in old.items() if next(iter(columns.values()))[1]}
    if release.commit == RELEASES[0]:  # the study was made to fill every one of its tables
        assert set(release.python("-c", LIST_TABLES).stdout.split()) | {"problems"} == filled
    files = [results / name.partition(",")[0] for name, _ in old]
    written = {path: path.stat().st_mtime_ns for path in files}

    # It opens as it is, before any rerun.
    with pytest.warns(InputWarning):
        stored = load_results(study)
    assert len(stored["field/summary"]) == 5
    assert any("Young" in name for name in stored.charts)

    done = run(study, *FLAGS)
    assert done.returncode == 1, done.stderr
    new, new_sheets = published(results)
    faults = [
        f"{name}: {fault}"
        for (name, table), columns in old.items()
        for fault in differences(
            table,
            columns,
            new.get((name, table), {}),
            CORRECTED[release.commit],
            REMADE[release.commit],
        )
    ]
    assert faults == []
    assert [sheet for sheet in new_sheets if sheet in old_sheets] == old_sheets
    left_over = [path for path in files if path.stat().st_mtime_ns == written[path]]
    assert left_over == [], "these are still the release's own files"
    assert [page for page in old_pages if not page.exists()] == []

    # The provenance holds every key that the release had, with its default where none was given.
    provenance = json.loads((results / "provenance.json").read_bytes())
    released = dict(settings(old_provenance["config"]))
    del released["sites_per_batch",]  # its default changes no result
    for config in (
        provenance["config"],
        Config(**old_provenance["config"]).model_dump(mode="json"),
    ):
        kept = dict(settings(config))
        assert [
            key for key in released if key not in kept or not same(released[key], kept[key])
        ] == []
    for key in ("format_version", "seed", "inputs"):
        assert provenance[key] == old_provenance[key]
    figures = tmp_path / "figures"
    assert (
        main(["figures", str(study), "--site", "Young", "--format", "svg", "--to", str(figures)])
        == 0
    )
    assert list(figures.glob("field-young-*.svg"))

    if release.commit != RELEASES[0]:
        return
    free = CONFIG.replace("projection: {", "projection: {follow_field: false, ")
    assert run(write(study, {"config/config.yaml": free}), *FLAGS).returncode == 1
    new = published(results)[0]
    assert [
        f"{name}: {fault}"
        for (name, table), columns in old.items()
        if table.startswith("projection/")
        for fault in differences(table, columns, new[name, table])
    ] == []


@pytest.mark.parametrize("name", ["init", "run", "check", "read", "simulate", "figures"])
def test_no_flag_has_gone(release, name, capsys):
    def flags(text):
        return set(re.findall(r"^  (--[\w-]+)", text, re.MULTILINE))

    with pytest.raises(SystemExit, match="0"):
        main([name, "--help"])
    assert flags(release.command(name, "--help").stdout) <= flags(capsys.readouterr().out)


@pytest.mark.slow
def test_the_other_commands_do_what_they_did(release, tmp_path, capsys):
    study = release.write_study(tmp_path / "study")
    surveys, config = study / "raw/surveys/2024.csv", study / "config/config.yaml"
    for arguments in (["check", study], ["read", "surveys", surveys, "--config", config]):
        old = release.command(*arguments)
        ungrouped = ["--all"] if arguments[0] == "check" else []
        assert main([*map(str, arguments), *ungrouped]) == old.returncode
        assert capsys.readouterr().out.splitlines() == old.stdout.splitlines() != []

    def made(folder):
        return {path.relative_to(folder) for path in folder.rglob("*")}

    for number, (name, *flags) in enumerate(
        [["init"], ["init", "--example"], ["simulate", "--sites", "2", "--seed", "3"]]
    ):
        old, new = tmp_path / f"old{number}", tmp_path / f"new{number}"
        assert release.command(name, old, *flags).returncode == main([name, str(new), *flags]) == 0
        assert made(old) <= made(new)
    assert (new / "truth.csv").read_text() == (old / "truth.csv").read_text()


def test_the_documented_python_names_work():
    from biocontrol.field.curve import GrowthCurve
    from biocontrol.matrix.analysis import analyse_matrix

    # λ² − λ − 2 = 0, so the eigenvalues are 2 and −1.
    matrix = analyse_matrix(np.array([[1, 4], [0.5, 0]]))
    assert (matrix.growth, matrix.r, matrix.damping_ratio) == pytest.approx((2, np.log(2), 2))
    assert matrix.stable == pytest.approx([0.8, 0.2])
    assert matrix.reproductive_value == pytest.approx([1, 2])
    assert matrix.sensitivity == pytest.approx(np.array([[4, 1], [8, 2]]) / 6)
    assert matrix.elasticity == pytest.approx(np.array([[1, 1], [1, 0]]) / 3)

    # ln N = r0 (t − t0) (1 − a (t − t0) / 2), which peaks 1 / a days after t0.
    curve = GrowthCurve.from_biology(t0=10, r0=0.3, a=0.025)
    assert (curve.peak_time, curve.peak_density) == pytest.approx((50, np.exp(6)))
    assert curve.density(np.array([10, 30])) == pytest.approx([1, np.exp(4.5)])


def keys(block, path="config"):
    yield path, set(block)
    for key, value in block.items():
        if isinstance(value, dict) and value and key != "preferences":
            yield from keys(value, f"{path}.{key}")


def released_names():
    lines = (FIXTURES / "public-names.txt").read_text(encoding="utf-8").splitlines()
    return {place: set(names.split()) for place, names in (line.split(": ") for line in lines)}


def test_no_released_name_has_gone():
    """This needs no git history, and covers names released since."""
    present = dict(keys(Config().model_dump()))
    present |= {schema.path: set(schema.model.columns) for schema in SCHEMAS}
    released = released_names()
    assert len(released) > 50
    gone = {place: names - present.get(place, set()) for place, names in released.items()}
    assert {place: names for place, names in gone.items() if names} == {}
