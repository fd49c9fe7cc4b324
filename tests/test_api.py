import io
import json
import pickle
import re
import shutil
import subprocess
import sys
import tempfile
from datetime import date
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import vl_convert
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import biocontrol
from biocontrol import InputWarning, UserError
from biocontrol.api.charts import VEGA_LITE
from biocontrol.inputs.experiments.kinds import LAB_KINDS
from biocontrol.inputs.sheets.data_frame import frame_grid
from biocontrol.inputs.sheets.numbers import parse_number
from helpers import ROOT

RAW, CONFIG = ROOT / "raw", ROOT / "config" / "config.yaml"
QUICK = {"field": {"intervals": False}}
SITE = "Simulated 1"
pytestmark = pytest.mark.filterwarnings("error::biocontrol.InputWarning")


def example(kind):
    return pd.concat(pd.read_csv(path) for path in sorted((RAW / kind).glob("*.csv")))


def without_templates(table):
    return table.filter(regex="(?<!_template)$")


def assert_same_tables(result, folder):
    stored = {
        path.stem: without_templates(pd.read_parquet(path)) for path in folder.glob("*.parquet")
    }
    assert "summary" in stored
    for name, table in stored.items():
        assert_frame_equal(getattr(result, name), table, rtol=1e-11, atol=0, obj=name)


@pytest.fixture(scope="module")
def one_site():
    frames = {k: pd.read_csv(RAW / k / "2012.csv") for k in ("surveys", "emergence", "weather")}
    return {k: f[f["site"] == SITE] if "site" in f else f for k, f in frames.items()}


@pytest.fixture(scope="module")
def plain(one_site):
    return biocontrol.analyse_field(**one_site, config=QUICK)


def test_field_frames_give_the_workflows_tables(finished_example):
    frames = [example(kind) for kind in ("surveys", "emergence", "weather")]
    result = biocontrol.analyse_field(*frames, CONFIG, sites=pd.read_csv(RAW / "sites.csv"))
    assert result.summary["gamma_peak_low"].notna().all()
    assert_same_tables(result, finished_example / "results" / "field")


def test_every_collected_mummy_is_in_the_mummies_table(one_site, plain):
    assert plain.mummies["count"].sum() == pytest.approx(one_site["emergence"]["count"].sum())


def test_a_cohort_gives_the_workflows_tables(finished_example):
    result = biocontrol.analyse_life_table({"simulated-lady-beetle": example("cohorts")}, CONFIG)
    assert_same_tables(result, finished_example / "results" / "life_tables")
    assert len(result.charts) > 1


@pytest.mark.parametrize("kind", LAB_KINDS)
def test_an_experiment_gives_the_workflows_tables(finished_example, kind):
    result = biocontrol.analyse_experiment({"simulated": example(f"lab/{kind}")}, kind, CONFIG)
    folder = finished_example / "results" / "lab"
    assert len(result.estimates)
    for name, table in result.tables.items():
        if name == "estimates":
            stored = pd.read_parquet(folder / f"{kind}.parquet")
        else:
            stored = pd.read_parquet(folder / f"{name}.parquet", filters=[("kind", "==", kind)])
        assert_frame_equal(table, without_templates(stored), check_exact=True, obj=name)


@pytest.mark.parametrize("index_col", [None, 0])
def test_a_matrix_gives_the_workflows_tables(finished_example, index_col):
    frame = pd.read_csv(RAW / "matrices" / "soybean-aphid.csv", index_col=index_col)
    result = biocontrol.analyse_matrix({"soybean-aphid": frame}, CONFIG)
    assert_same_tables(result, finished_example / "results" / "matrix")


def test_row_numbers_that_pandas_saved_are_not_taken_for_a_response():
    frame = example("lab/competition")
    saved = pd.read_csv(io.StringIO(frame.to_csv()))
    assert "Unnamed: 0" in saved
    first, second = (
        biocontrol.analyse_experiment(data, "competition", {"lab": {"resamples": 0}}).tests
        for data in (frame, saved)
    )
    assert_frame_equal(first, second)


def test_two_cohorts_are_compared():
    cohort = example("cohorts")
    cohorts = {"25.5 °C": cohort, "half": cohort[cohort["individual"] % 2 == 0]}
    result = biocontrol.analyse_life_table(cohorts, {"life_tables": {"resamples": 200}})
    assert set(result.letters["cohort"]) == set(cohorts)


FIBONACCI = [[1, 1], [1, 0]]


@pytest.mark.parametrize(
    "matrix",
    [
        FIBONACCI,
        np.array(FIBONACCI),
        [np.array(FIBONACCI)],
        pd.DataFrame(FIBONACCI),
        pd.DataFrame(FIBONACCI, columns=["young", "old"]),
    ],
)
def test_a_matrix_in_any_form(matrix):
    assert biocontrol.analyse_matrix(matrix).summary["lambda"].item() == pytest.approx(
        (1 + 5**0.5) / 2
    )


@pytest.mark.parametrize(
    ("matrix", "said"),
    [
        ([[1, 2, 3], [4, 5, 6]], "square"),
        ([[1, 2], [3]], "square"),
        ([[1, -2], [3, 4]], "index stage 1, column 'stage 2', value '-2'"),
        (np.ma.masked_equal(FIBONACCI, 0), "entry is missing"),
        (pd.DataFrame(FIBONACCI, ["b", "a"], ["a", "b"]), "same order"),
    ],
)
def test_a_faulty_matrix_is_refused(matrix, said):
    with pytest.raises(UserError, match=said):
        biocontrol.analyse_matrix(matrix)


def stamps(column):
    return lambda frame: pd.to_datetime(frame[column])


CHANGES = {
    "datetimes": ("surveys", lambda f: f.assign(date=stamps("date"))),
    "dates": ("surveys", lambda f: f.assign(date=stamps("date")(f).dt.date)),
    "periods": ("surveys", lambda f: f.assign(date=stamps("date")(f).dt.to_period("D"))),
    "categories": ("surveys", lambda f: f.assign(date=stamps("date")).astype("category")),
    "nullable": ("emergence", lambda f: f.convert_dtypes()),
    "arrow": ("emergence", lambda f: f.assign(emerged=stamps("emerged")).convert_dtypes(dtype_backend="pyarrow")),
    "objects": ("emergence", lambda f: f.assign(emerged=stamps("emerged")).astype(object)),
    "floats": ("surveys", lambda f: f.astype({"aphids": float, "plant": "float32"})),
    "named index": ("surveys", lambda f: f.set_index(["site", "date"])),
    "index kept as a column": ("surveys", lambda f: f.set_index("site", drop=False)),
    "unnamed dates as index": ("weather", lambda f: f.set_index(stamps("time")(f).rename(None)).drop(columns="time")),
    "synonyms": ("surveys", lambda f: f.rename(columns={"site": "Field", "aphids": "No. of aphids"})),
    "odd headings": ("surveys", lambda f: f.assign(x=1, y=2).rename(columns={"x": 7, "y": None})),
    "two levels of headings": ("surveys", lambda f: f.set_axis(pd.MultiIndex.from_product([f.columns, [""]]), axis=1)),
    "local zone": ("emergence", lambda f: f.assign(emerged=stamps("emerged")(f).dt.tz_localize("Asia/Tokyo"))),
    "date and clock": ("weather", lambda f: f.assign(date=stamps("time")(f).dt.normalize(), time=stamps("time")(f).dt.time)),
}  # fmt: skip


@pytest.mark.parametrize("change", CHANGES)
def test_a_frames_types_change_no_result(one_site, plain, change):
    kind, changed = CHANGES[change]
    frame = changed(one_site[kind])
    before = frame.copy(deep=True)
    result = biocontrol.analyse_field(**one_site | {kind: frame}, config=QUICK)
    assert_frame_equal(result.summary, plain.summary, check_exact=True)
    assert_frame_equal(frame, before)


def test_weather_in_utc_is_put_on_the_fields_clock(one_site, plain):
    weather = one_site["weather"]
    utc = (pd.to_datetime(weather["time"]) + pd.Timedelta(hours=5)).dt.tz_localize("UTC")
    data = one_site | {"weather": weather.assign(time=utc)}
    config = QUICK | {"inputs": {"weather": {"timezone": "America/Toronto"}}}
    assert_frame_equal(
        biocontrol.analyse_field(**data, config=config).daily, plain.daily, rtol=1e-9
    )
    with pytest.warns(InputWarning, match="in UTC"):
        biocontrol.analyse_field(**data, config=QUICK)


@given(st.floats(allow_nan=False, allow_infinity=False) | st.sampled_from([1.234, -12.125]))
def test_floats_come_through_exactly_whatever_the_decimal_mark(value):
    frame = pd.DataFrame({"a": [value], "b": [Decimal(repr(value))]})
    for cells in frame_grid(frame).columns:
        assert [parse_number(cells[0], mark) for mark in (".", ",", None)] == [value] * 3


def test_cells_of_mixed_types_keep_their_own_text():
    frame = pd.DataFrame({"a": [1, True, 1.0, "007", None, pd.NaT, b"x", [1]]}, dtype=object)
    frame["b"] = np.float32(0.1)
    mixed, single = frame_grid(frame).columns
    assert [mixed[row] for row in range(8)] == ["1", "True", "1", "007", "", "", "x", "[1]"]
    assert single.texts == ["0.1"]


@pytest.mark.parametrize("dtype", [float, "Int64"])
def test_a_missing_count_is_as_in_a_file(one_site, tmp_path, dtype):
    surveys = one_site["surveys"].astype({"aphids": dtype})
    surveys.loc[surveys.index[200], "aphids"] = None
    surveys.astype({"aphids": "Int64"}).to_csv(tmp_path / "surveys.csv", index=False)
    with pytest.warns(InputWarning, match="count is missing"):
        frame, file = (
            biocontrol.analyse_field(data, config=QUICK)
            for data in (surveys, [str(tmp_path / "surveys.csv")])
        )
    assert_frame_equal(frame.summary, file.summary, check_exact=True)
    assert frame.problems["row"].tolist() == file.problems["row"].tolist() == [202]


def test_a_refused_row_can_be_found_and_costs_only_its_site():
    surveys = pd.read_csv(RAW / "surveys" / "2012.csv").astype({"aphids": float})[::-1]
    surveys.loc[0, "aphids"] = 2.5
    with pytest.warns(InputWarning, match="index 0, column 'aphids', value '2.5'") as caught:
        result = biocontrol.analyse_field(surveys, config=QUICK)
    assert caught[0].filename == __file__
    (problem,) = result.problems.to_dict("records")
    assert surveys.loc[problem["index"], "aphids"] == 2.5
    assert surveys.iloc[problem["row"] - 2]["aphids"] == 2.5
    assert result.summary.query("status == 'invalid'")["site"].tolist() == [SITE]
    assert "1 error" in repr(result)


def test_sprays_and_enemies_are_causes_of_death(one_site):
    visits = one_site["surveys"][["site", "date"]].drop_duplicates()
    result = biocontrol.analyse_field(
        **one_site,
        config={"field": {"intervals": False, "predators": {"Harmonia": {"consumption": 5}}}},
        enemies=visits.assign(enemy="Harmonia", count=1, plants=40),
        sprays=pd.DataFrame({"site": [SITE], "date": [date(2012, 7, 25)], "efficacy": [0.5]}),
    )
    assert len(result.causes) == 3
    assert f"{SITE}, 2012 (2)" in result.charts


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"surveys": pd.DataFrame({"site": ["a"], "date": ["2012-07-01"]})}, "no column for aphids"),
        ({"surveys": pd.DataFrame(columns=["site", "date", "aphids"])}, "no rows"),
        ({"surveys": pd.DataFrame()}, "no columns"),
        ({"emergence": "absent.csv"}, "no file or folder .*absent.csv, given as emergence"),
        ({"weather": []}, "Nothing was given as weather"),
        ({"config": {"as_of": "2001-01-01"}}, "up to as_of"),
        ({"config": {"feild": {}}}, "Did you mean 'field'"),
        ({"config": {"from_experiments": {"mummy_development": "x"}}}, "from_experiments needs a study"),
        ({"config": {"field": {"predators": {"P": {"cohort": "x"}}}}}, "field.predators.P.cohort needs"),
        ({"config": {"sites": {"N": {"field": {"predators": {"P": {"cohort": "x"}}}}}}}, "sites.N.field.predators.P"),
    ],
)  # fmt: skip
def test_what_cannot_be_analysed_says_why(one_site, arguments, said):
    with pytest.raises(UserError, match=said):
        biocontrol.analyse_field(**one_site | arguments)


def test_settings_for_a_misspelt_site_are_reported(one_site):
    config = QUICK | {"sites": {"Simulatd 1": {}}, "matrices": {"another analysis": {}}}
    with pytest.warns(InputWarning, match=f"Did you mean '{SITE}'"):
        assert len(biocontrol.analyse_field(**one_site, config=config).problems) == 1


def test_the_manuals_worked_case_runs(monkeypatch):
    monkeypatch.chdir(ROOT)
    manual, names = (ROOT / "docs" / "python.md").read_text(encoding="utf-8"), {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", manual, re.DOTALL)), names)
    assert len(names["result"].summary) == 3
    assert all(name in manual for name in biocontrol.__all__)


def test_a_result_explains_itself_and_can_be_stored(plain):
    assert ".summary" in repr(plain)
    assert "daily" in dir(plain)
    assert plain.causes.empty
    assert "cause" in plain.causes
    with pytest.raises(AttributeError, match="Did you mean 'summary'"):
        _ = plain.sumary
    assert_frame_equal(pickle.loads(pickle.dumps(plain)).daily, plain.daily)


def test_nothing_is_left_on_disk(one_site, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr(tempfile, "tempdir", None)
    biocontrol.analyse_field(**one_site, config=QUICK).charts["Control"]._repr_mimebundle_()
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("figure", ["", ": from stings"])
def test_a_chart_draws_in_a_notebook_and_to_a_file(figure, plain, tmp_path):
    chart = plain.charts[f"{SITE}, 2012{figure}"]
    bundle = json.loads(json.dumps(chart._repr_mimebundle_(), allow_nan=False))
    as_jupyter_draws_it = vl_convert.vegalite_to_svg(bundle[VEGA_LITE], vl_version="5.20")
    for svg in (as_jupyter_draws_it, bundle["image/svg+xml"]):
        assert svg.count('aria-roledescription="point"') >= len(plain.visits)
    chart.save(tmp_path / "chart.pdf")
    assert (tmp_path / "chart.pdf").read_bytes().startswith(b"%PDF")


def python(code, **options):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)


@pytest.mark.skipif(sys.platform != "linux", reason="limits virtual memory as Linux does")
def test_a_chart_survives_a_limit_on_virtual_memory(tmp_path):
    done = python(
        "import resource; resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2)\n"
        "import biocontrol\n"
        "(chart,) = biocontrol.analyse_matrix([[1, 1], [1, 0]]).charts.values()\n"
        "print(*chart._repr_mimebundle_())",
        cwd=tmp_path,
    )
    assert (done.returncode, VEGA_LITE in done.stdout) == (0, True), done.stderr


def test_importing_the_package_loads_nothing_else():
    code = "import sys; old = set(sys.modules); import biocontrol; print(*set(sys.modules) - old)"
    assert python(code).stdout.split() == ["biocontrol"]


def test_type_checkers_see_the_names_that_are_exported():
    stub = {}
    exec(Path(biocontrol.__file__).with_suffix(".pyi").read_text(), stub)
    assert sorted(stub["__all__"]) == sorted(biocontrol.__all__)
    assert all(stub[name] is getattr(biocontrol, name) for name in biocontrol.__all__)


def test_stored_results_are_a_mapping(finished_example):
    results = biocontrol.load_results(finished_example)
    stored = pd.read_parquet(finished_example / "results" / "field" / "summary.parquet")
    assert_frame_equal(results["field/summary"], without_templates(stored))
    assert {"lab/thermal", "matrix/summary"} <= set(results)
    assert results.get("absent") is None
    with pytest.raises(KeyError, match="Did you mean 'field/summary'"):
        results["field/sumary"]
    with pytest.raises(KeyError, match="field/summary, life_tables/summary"):
        results["summary"]


def test_results_that_are_absent_or_out_of_date_say_so(finished_example, tmp_path):
    shutil.copytree(finished_example / "results" / "matrix", tmp_path / "results" / ".cache")
    with pytest.raises(UserError, match="no result tables"):
        biocontrol.load_results(tmp_path)
    shutil.copytree(finished_example / "results" / "matrix", tmp_path / "results" / "matrix")
    (tmp_path / "results" / "OUT_OF_DATE.txt").write_text("The config has a mistake.\n")
    with pytest.warns(InputWarning, match="The config has a mistake"):
        assert all(name.startswith("matrix/") for name in biocontrol.load_results(tmp_path))


def test_reading_a_study_gives_its_rows_and_problems(tmp_path):
    (tmp_path / "raw").mkdir()
    with pytest.raises(UserError, match="nothing to analyse"):
        biocontrol.read_study(tmp_path)
    shutil.copytree(RAW, tmp_path / "raw", dirs_exist_ok=True)
    (tmp_path / "raw" / "surveys" / "late.csv").write_text("site,date,aphids\nN,2013-07-01,-3\n")
    with pytest.warns(InputWarning, match="raw/surveys/late.csv, row 2"):
        study = biocontrol.read_study(tmp_path)
    assert study.surveys.query("not refused")["aphids"].sum() == example("surveys")["aphids"].sum()
    assert study.surveys.query("refused")["file"].tolist() == ["raw/surveys/late.csv"]
    assert len(study.thermal) == len(example("lab/thermal"))
    assert [path.name for path in tmp_path.iterdir()] == ["raw"]


@pytest.mark.slow
def test_running_a_study(tmp_path):
    with pytest.raises(UserError, match="not a study"):
        biocontrol.run_study(tmp_path)
    (tmp_path / "raw" / "matrices").mkdir(parents=True)
    (tmp_path / "raw" / "matrices" / "good.csv").write_text(",a,b\na,0,8\nb,0.5,0\n")
    (tmp_path / "raw" / "matrices" / "bad.csv").write_text(",a,b\na,0,8\nb,x,0\n")
    (config := tmp_path / "config" / "config.yaml").parent.mkdir()
    config.write_text("projection: {enabled: false}\n")
    with pytest.warns(InputWarning, match="bad.csv, row 3"):
        results = biocontrol.run_study(tmp_path, cores=1)
    assert results["matrix/summary"]["lambda"].item() == pytest.approx(2)
    config.write_text("sede: 1\n")
    with pytest.raises(UserError):
        biocontrol.run_study(tmp_path, cores=1)
