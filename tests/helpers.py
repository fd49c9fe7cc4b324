"""Small studies, and ways to run them."""

import os
import re
import subprocess
import sys
from datetime import date
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from biocontrol.config import study_config
from biocontrol.core.days import to_days
from biocontrol.field.published.analysis import analyse_site
from biocontrol.field.settings import FieldSettings
from biocontrol.inputs.as_understood import as_understood
from biocontrol.inputs.field.records import PeriodRecords, Samples, SiteSeason, Survey
from biocontrol.inputs.field.study import FieldStudy
from biocontrol.inputs.settings import InputSettings
from biocontrol.inputs.sheets.reader import Reader

ROOT = Path(__file__).parents[1]
FIXTURES = ROOT / "tests" / "fixtures"
JULY_1 = to_days(date(2024, 7, 1))
COTTON_CONFIG = """
inputs:
  surveys:
    columns: {site: [Water, Nitrogen, Block], weeks_since_start: Time}
    values: {plants: 20}
    start: 2004-07-01
"""
ALFALFA_CONFIG = """
inputs:
  surveys:
    columns:
      aphids: SweepsPeaAphids
      plants: SweepCount
      parasitised: [GrPara, RedPara]
      unparasitised: [GrUnpara, RedUnpara]
      cycle: Cycle
"""
DESIGN_CONFIG = """
inputs:
  surveys:
    columns: {site: Field, week: Week, location: Position, aphids: Tot_aphids, mummies: Tot_mummies}
    values: {plants: 50, season: 2018}
  weather: {unit: F}
field:
  method: hazard
  mummy_days: 7
  colonisation_density: 1
  survival: 1.0
  intervals: true
projection: {enabled: true}
"""
CAGES_CONFIG = """
inputs:
  surveys:
    columns: {site: [treatment, rep, cage]}
    plant_columns: ["plant*_red", "plant*_green"]
    season_start: "06-01"
"""


def real_file(name):
    """Other people's data, which this repository may not hold."""
    path = Path(os.environ.get("BIOCONTROL_REAL_DATA", ROOT.parent / "shared" / "data")) / name
    if not path.exists():
        pytest.skip("the real data files are absent")
    return path


def write(study, files):
    for name, content in files.items():
        path = study / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return study


def command(*arguments):
    return [sys.executable, "-m", "biocontrol", *map(str, arguments)]


def run(study, *more):
    done = subprocess.run(
        command("run", study, "--cores", 2, *more), capture_output=True, text=True, timeout=900
    )
    assert "Traceback" not in done.stdout + done.stderr, done.stderr
    return done


def redone(done):
    """How many sites or files each rule says that it analysed afresh."""
    line = re.search(r"^Redid: (.*)", done.stderr, re.MULTILINE)
    return {rule: int(n) for rule, n in re.findall(r"(\w+) (\d+)/", line[1] if line else "")}


def redone_before_the_outlook(study):
    """Every outlook may depend on any site, so it is left out."""
    return {rule: sites for rule, sites in redone(run(study)).items() if rule != "outlook"}


def table(study, name):
    return pd.read_parquet(study / "results" / f"{name}.parquet")


def all_tables(study):
    results = study / "results"
    files = [*results.rglob("*.parquet"), *results.rglob("*.csv")]
    return {
        str(path.relative_to(results)): path.read_bytes()
        for path in files
        if not {".cache", "report"} & set(path.relative_to(results).parts)
    }


def checked(study):
    """The study's site-seasons by name and season, and its problems."""
    config = study_config(study)
    field = FieldStudy.read(study, config.inputs, config.as_of, config.design.columns)
    return {(site.site, site.season): site for site in field.sites()}, field.problems


def analysed(study):
    """Each valid site-season's result, without going through the workflow."""
    config = study_config(study)
    return {
        key: analyse_site(site.records, site.period, config.for_site(key[0]).field)
        for key, site in checked(study)[0].items()
        if site.records
    }


def survey(days, counts, plants=1, mummies=np.nan, rate=np.nan):
    """Visits on `days` after 1 July; `counts` has a row of counts, or one count, for each."""
    counts = np.array(counts, float).reshape(len(days), -1)
    visit = np.repeat(np.arange(len(days)), counts.shape[1])
    ones = np.ones(counts.size)
    mummies = np.full(len(days), mummies, float)
    return Survey(
        JULY_1 + np.array(days, float),
        Samples(visit, ones * plants, counts.ravel(), ones),
        mummies,
        np.where(np.isnan(mummies), 0.0, counts.shape[1] * plants),
        np.full(len(days), rate, float),
    )


def analyse(records, period=None, **settings):
    site = SiteSeason("A", 2024, records) if isinstance(records, Survey) else records
    return analyse_site(site, period or PeriodRecords(), FieldSettings(**settings))


def values(result):
    return {name: estimate.value for name, estimate in result.control.estimates.items()}


def survey_csv(sites=("A", "B"), year=2024, visits=8):
    """A small survey with a clear peak, and mummy counts."""
    lines = ["site,date,plant,aphids,mummies"]
    for site in sites:
        rng = np.random.default_rng([year, *site.encode()])
        for visit in range(visits):
            mean = 40 * np.exp(-((visit - 4) ** 2) / 5)
            day = pd.Timestamp(year, 7, 1) + pd.Timedelta(days=4 * visit)
            for plant in range(1, 7):
                aphids, mummies = rng.negative_binomial(4, 4 / (4 + mean)), rng.poisson(mean / 12)
                lines.append(f'"{site}",{day:%Y-%m-%d},{plant},{aphids},{mummies}')
    return "\n".join(lines) + "\n"


def weather_csv(start="2024-06-20", end="2024-08-10", station="W"):
    hours = pd.date_range(start, end, freq="h")
    celsius = np.round(21 + 5 * np.cos(2 * np.pi * (hours.hour - 15) / 24), 1)
    frame = pd.DataFrame(
        {"station": station, "time": hours.strftime("%Y-%m-%d %H:%M"), "temperature": celsius}
    )
    return frame.to_csv(index=False)


def read(kind, path, **settings):
    """A file as `biocontrol read` understands it, and its problems."""
    reader = Reader(path.parent)
    frame = as_understood(kind, reader, path, InputSettings.model_validate({kind: settings}))
    return frame.reset_index(drop=True), reader.problems


def read_text(folder, kind, content, name="data.csv", **settings):
    return read(kind, write(folder, {name: content}) / name, **settings)


def errors(problems):
    return [problem for problem in problems if problem.severity == "error"]


def alfalfa_study(folder):
    """The real alfalfa survey, unedited, with a config and the cuts that its columns imply."""
    source = real_file("surveys/alfalfa-2011-2014.csv")
    rows = pd.read_csv(source).dropna(subset="Field")
    rows["date"] = pd.to_datetime(rows[["Year", "Month", "Day"]])
    events = ["site,date,event"]
    for (field, _), visits in rows.sort_values("date").groupby(["Field", "Year"]):
        events += [f"{field},{day:%Y-%m-%d},cut" for day in _alfalfa_cuts(visits)]
    files = {
        "raw/surveys/alfalfa.csv": source.read_bytes(),
        "raw/events/cuts.csv": "\n".join(events) + "\n",
        "config/config.yaml": ALFALFA_CONFIG,
    }
    return write(folder, files)


def _alfalfa_cuts(visits):
    """The days after which `Cycle` changes or, in years without it, the crop is much shorter."""
    if visits["Cycle"].notna().all():
        return list(visits["date"][visits["Cycle"].diff(-1).fillna(0) != 0])
    cuts, measured = [], visits.dropna(subset="Height_In")
    for before, after in pairwise(measured.itertuples()):
        # A standing crop's height wavers by up to a third between visits. After three weeks
        # unmeasured, one that is no taller has been cut and has grown back.
        long_gap = (after.date - before.date).days >= 21
        if after.Height_In / before.Height_In < (1 if long_gap else 0.62):
            # Stubble was not swept, so the cut is put before the first visit without a count.
            between = visits[visits["date"].between(before.date, after.date, inclusive="left")]
            swept = between["SweepsPeaAphids"].iloc[1:].notna().cummin().sum()
            cuts.append(between["date"].iloc[swept])
    return cuts


def _real_experiment(folder, name, config, design):
    data = real_file(f"surveys/{name}").read_bytes()
    config += f"design: {design}\n"
    return write(folder, {f"raw/surveys/{name}": data, "config/config.yaml": config})


def cotton_study(folder):
    """Three levels of water by three of nitrogen, in three blocks."""
    design = "{treatments: [Water, Nitrogen], blocks: Block}"
    return _real_experiment(folder, "cotton-2004.csv", COTTON_CONFIG, design)


def triticale_study(folder):
    """Twelve fields in two cropping systems."""
    design = "{treatments: Type, reference: {Type: Single_crop}}"
    return _real_experiment(folder, "triticale-2018.txt", DESIGN_CONFIG, design)


def cages_study(folder):
    """Eight pairs of cages, with wasps and without."""
    design = "{blocks: rep, exclusion: {factor: cage, closed: NO WASP, open: WASP}}"
    return _real_experiment(folder, "pea-aphid-cages.csv", CAGES_CONFIG, design)
