"""`--as-of`, and the backtest that is built on it."""

import shutil
from datetime import date

import numpy as np
import pandas as pd
import pytest

from biocontrol.config import study_config
from biocontrol.core.digests import fingerprint
from biocontrol.field.published.analysis import analyse_site
from biocontrol.inputs.field.as_of import contents, known_on
from biocontrol.inputs.field.files import read_field_files
from biocontrol.inputs.field.study import FieldStudy
from biocontrol.inputs.settings import InputSettings
from biocontrol.outlook.ensemble import fit_ensemble
from biocontrol.outlook.replay import Replayer
from biocontrol.outlook.series import series_of
from biocontrol.outlook.site import site_outlook
from biocontrol.outlook.site_settings import SiteOutlookSettings
from biocontrol.simulation import causes
from helpers import all_tables, checked, run, survey_csv, table, write

DAY = "2021-07-30"
DATED = {
    "surveys/2021": "date",
    "emergence/2021": "collected",
    "weather/2021": "time",
    "enemies": "date",
    "sprays": "date",
}


@pytest.fixture
def study(tmp_path):
    causes.write_causes_study(tmp_path / "study", 3, 0)
    return write(tmp_path / "study", {"config/config.yaml": causes.CONFIG})


def rewritten(study, name, change):
    """A copy, with `change` applied to each file's rows, given which of them are after DAY."""
    copy = shutil.copytree(study, study.parent / name, ignore=shutil.ignore_patterns("results"))
    for file, column in DATED.items():
        path = copy / f"raw/{file}.csv"
        rows = pd.read_csv(path, dtype=str)
        later = rows[column].str[:10] > DAY
        assert later.any()
        change(rows, later).to_csv(path, index=False)
    return copy


def as_it_stood(rows, later):
    if "emerged" in rows:
        rows.loc[rows["emerged"].str[:10] > DAY, ["emerged", "outcome", "enemy"]] = (
            "",
            "pending",
            "",
        )
    return rows[~later]


def scrambled(rows, later):
    if "emerged" in rows:
        late = rows["emerged"].str[:10] > DAY
        rows.loc[late, ["emerged", "outcome", "enemy"]] = "2021-10-01 16:00", "parasitoid", "Praon"
        rows.loc[late & (np.arange(len(rows)) % 2 == 0), ["emerged", "outcome"]] = "", "none"
    else:
        last = "count" if "count" in rows else rows.columns[-1]
        rows.loc[later, last] = np.resize(["0", "-7", "many", "31"], later.sum())
    return rows


@pytest.mark.slow
def test_nothing_recorded_later_changes_the_result(study):
    stood, changed = rewritten(study, "stood", as_it_stood), rewritten(study, "changed", scrambled)
    assert [run(each, "--as-of", DAY).returncode for each in (study, stood, changed)] == [0] * 3
    assert all_tables(study) == all_tables(changed)
    # The validated rows differ in their row numbers.
    assert all_tables(study).keys() - dict(
        all_tables(study).items() & all_tables(stood).items()
    ).keys() <= {f"validated/{name.partition('/')[0]}.parquet" for name in DATED}
    assert len(table(study, "outlook/summary").dropna(subset="chance_above_threshold")) == 3
    assert f"As of {DAY}" in (study / "results/report/index.html").read_text()

    # The field's results are those of a plain run on that day's files, and a plain run undoes it.
    run(stood)
    assert table(stood, "field/summary").equals(table(study, "field/summary"))
    assert run(changed).returncode == 1


def test_later_weather_does_not_fill_a_gap(tmp_path):
    def celsius(later):
        days = [f"2024-07-{day:02},{15},{25}" for day in range(1, 12)] + [
            f"2024-07-15,{later},{later + 10}"
        ]
        files = {
            "raw/surveys/a.csv": survey_csv("A"),
            "raw/weather/w.csv": "\n".join(["date,tmin,tmax", *days]),
            "config/config.yaml": "as_of: 2024-07-14",
        }
        return checked(write(tmp_path, files))[0]["A", 2024].records.weather.celsius.tolist()

    assert celsius(5) == celsius(20)


@pytest.mark.slow
def test_the_backtest_says_what_as_of_would_have(study):
    (study / "raw/sprays.csv").write_text("site,date,efficacy\nF0001,2021-08-05,0.5\n")
    assert run(study, "--backtest").returncode == 0
    forecasts = table(study, "outlook/backtest_forecasts").query(
        "level == 'injury' and horizon == 'season'"
    )
    assert len(table(study, "outlook/backtest")) == 6
    day = sorted(set(forecasts["as_of"]))[3]
    run(study, "--as-of", day)
    assert not (study / "results/outlook/backtest.parquet").exists()
    then = forecasts[forecasts["as_of"] == day].merge(table(study, "outlook/summary"), on="site")
    assert str(day) < "2021-08-05"
    assert then["site"].tolist() == ["F0002", "F0003"]  # the spray took away the first one's answer
    assert then["chance"].tolist() == then["chance_above_injury"].tolist()
    assert then["peak_density_x"].tolist() == then["peak_density_y"].tolist()


def field_files(study):
    return read_field_files(study, InputSettings())


def test_a_replay_says_what_that_days_files_would_have(study):
    config, day = study_config(study, {"outlook": {"draws": 500}}), date.fromisoformat(DAY)
    replayer = Replayer(field_files(study), config.outlook, config.field_of, 0)
    replayer(date(2021, 8, 20), ())  # what it keeps of a later date must not leak
    said = {each.site[0]: each.values for each in replayer(day, ())}

    sites = FieldStudy(field_files(rewritten(study, "stood", as_it_stood))).sites()
    results = [analyse_site(site.records, site.period, config.field) for site in sites]
    series = (series_of(each.records, threshold=250) for each in results)
    ensemble = fit_ensemble(series, config.outlook)
    assert ensemble.odds_factor != 1
    assert ensemble.track_record[0]["forecasts"] > 0
    settings = SiteOutlookSettings.of(config.field, 500, day)
    assert len(said) == 3
    assert said == {
        each.records.site: site_outlook(
            each.records, each.collections, each.gamma, each.control.period, settings, ensemble, 0
        ).values
        for each in results
    }


def test_a_date_is_replayed_again_only_if_its_records_change(study):
    def known(folder):
        return fingerprint(contents(known_on(field_files(folder), date.fromisoformat(DAY))))

    assert known(study) == known(rewritten(study, "fewer", lambda rows, later: rows[~later]))
    for number, file in enumerate(DATED):
        copy = shutil.copytree(study, study.parent / str(number))
        path = copy / f"raw/{file}.csv"
        rows = pd.read_csv(path, dtype=str)
        rows.loc[0, DATED[file]] = rows.loc[0, DATED[file]].replace("2021-", "2020-")
        rows.to_csv(path, index=False)
        assert known(copy) != known(study), file


@pytest.mark.slow
def test_a_new_weeks_data_replays_only_the_last_dates(study):
    early = rewritten(study, "early", lambda rows, later: rows[~later])
    assert run(early, "--backtest").returncode == 0
    shutil.copytree(study / "raw", early / "raw", dirs_exist_ok=True)
    reused = run(early, "--backtest").stderr.partition("Reused:")[2]
    assert "replay" in reused
    assert run(study, "--backtest", "--cores", 2).returncode == 0
    assert all_tables(early) == all_tables(study)


def test_a_season_named_for_its_harvest_keeps_its_row_of_the_sites_file(tmp_path):
    files = {
        "raw/surveys/a.csv": "site,season,date,aphids\nA,2025,2024-11-20,5\n",
        "raw/sites.csv": "site,season,threshold_end\nA,2025,2025-04-20\nA,2026,2026-04-20\n",
        "config/config.yaml": "as_of: 2024-11-30",
    }
    sites, problems = checked(write(tmp_path, files))
    assert (sites["A", 2025].period.end is not None, problems) == (True, [])


@pytest.mark.slow
def test_a_date_that_cannot_be_used(study):
    assert "as in 2024-07-15" in run(study, "--as-of", "07/08/2021").stderr
    done = run(study, "--as-of", "2020-07-08")
    assert (done.returncode, "the first visit was on 2021-" in done.stderr) == (2, True)
    assert "A step failed" not in done.stderr
