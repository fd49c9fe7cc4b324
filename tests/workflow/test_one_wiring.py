"""Python and the workflow give the same tables, with no block of the config at its defaults."""

import shutil
import warnings

import pandas as pd
import pytest
import yaml
from pandas.testing import assert_frame_equal

import biocontrol
from biocontrol.config import Config
from biocontrol.simulation import causes
from helpers import ROOT, write

DAY = "2021-08-02"
CONFIG = """
inputs: {surveys: {season_start: "02-01"}}
labels: {pest: thrips, unit: leaf}
field:
  development: {preset: aphelinus_certus_mummy, t_min: 10}
  mummy_days: 6
  rearing_temperature: 22
  check_times: ["15:00"]
  survival: 0.8
  colonisation_density: 2
  draws: 150
  finished_through: 2020
  thresholds: {economic_threshold: 180, injury_level: 500}
  sting: {days_to_mummy: 7, growth_rate: 0.3, capacity: 3000}
  parasitoids: {Aphelinus: {development: aphelinus_certus_mummy}, Aphidius: {mummy_days: 5}}
  predators: {Lady beetle: {consumption: 40, half_saturation: 20}}
projection:
  draws: 30
  coupled: {lifespan: 12}
  scenario: {draws: 40}
  release: {draws: 20, confidence: 0.7}
outlook: {draws: 600, seasons_needed: 3}
sites:
  F0002: {field: {method: published, rate: approximate}}
  F0003: {projection: {follow_field: false}}
design: {treatments: Crop}
matrices: {soybean-aphid: {steps: 12}}
life_tables: {resamples: 150, days: 15}
lab: {resamples: 10}
sampling: {precision: 0.2}
seed: 11
sites_per_batch: 2
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("every-block")
    causes.write_causes_study(folder, 4, 0)
    sites = pd.read_csv(folder / "raw/sites.csv").assign(Crop=list("xxyy"))
    sites.to_csv(folder / "raw/sites.csv", index=False)
    for kind in ("cohorts", "matrices", "lab/competition"):
        shutil.copytree(ROOT / "raw" / kind, folder / "raw" / kind)
    return write(folder, {"config/config.yaml": CONFIG})


def test_every_block_has_a_setting_of_its_own():
    # A date is given apart, and analyse_field refuses from_experiments.
    assert Config.model_fields.keys() - yaml.safe_load(CONFIG) == {"as_of", "from_experiments"}


@pytest.mark.slow
def test_python_gives_the_workflows_tables(study):
    raw, config = study / "raw", study / "config/config.yaml"
    others = {kind: raw / f"{kind}.csv" for kind in ("sites", "enemies", "sprays")}
    with warnings.catch_warnings(action="ignore", category=biocontrol.InputWarning):
        stored = biocontrol.run_study(study, cores=2, as_of=DAY)
        folders = (raw / kind for kind in ("surveys", "emergence", "weather"))
        field = biocontrol.analyse_field(*folders, config, as_of=DAY, **others)
        lab = biocontrol.analyse_experiment(raw / "lab/competition", "competition", config)
        found = {
            "field": field,
            "comparisons": field,
            "sampling": field,
            "life_tables": biocontrol.analyse_life_table(raw / "cohorts", config),
            "matrix": biocontrol.analyse_matrix(raw / "matrices", config),
            "lab": lab,
        }
    assert not {"outlook", "projection", "_forecasts"} & vars(field).keys()
    found |= {"outlook": field.outlook, "projection": field.projection, "release": field.release}
    renamed = {
        "comparisons/means": "treatment_means",
        "comparisons/notes": "comparison_notes",
        "sampling/sample_size": "plants_needed",
        "lab/competition": "estimates",
    }
    names = [name for name in stored if not name.startswith("validated/")]
    for name in names:
        folder, own = name.split("/")
        ours = found[folder].tables[renamed.get(name, own)]
        assert_frame_equal(ours, stored[name], rtol=1e-9, atol=1e-12, obj=name)
    filled = {name.partition("/")[0] for name in names if len(stored[name])}
    assert filled == found.keys()
    assert len(stored["outlook/summary"]) == len(stored["projection/summary"]) == 4
    assert "thrips" in stored.methods
    assert set(field.charts) <= set(stored.charts)
