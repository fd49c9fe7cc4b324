import math
import shutil

import pytest

from biocontrol.config import Config
from biocontrol.core.errors import UserError
from biocontrol.core.results import Results
from biocontrol.inputs.experiments.files import read_experiments
from biocontrol.inputs.sheets.reader import Reader
from biocontrol.lab.analysis import analyse_experiment
from biocontrol.lab.settings import KIND_OF_TARGET, LabOptions
from biocontrol.steps.lab_links import with_estimates
from biocontrol.steps.tables import finding_tables
from helpers import ROOT, redone, run, survey_csv, table, weather_csv, write


def results_of(experiments):
    found = (analyse_experiment(each, LabOptions(), 0) for each in experiments)
    return Results.of_tables(finding_tables(*found))


@pytest.fixture(scope="module")
def findings():
    experiments = [
        each
        for kind, each in read_experiments(Reader(ROOT), Config().inputs)
        if kind[4:] in KIND_OF_TARGET.values()
    ]
    return results_of(experiments)


def test_every_parameter_can_come_from_an_experiment(findings):
    resolved = with_estimates(
        Config(
            from_experiments=dict.fromkeys(KIND_OF_TARGET.keys() - {"size_preference"}, "simulated")
        ),
        findings,
    )
    model = resolved.projection.coupled
    assert (
        model.transitions[1][0],
        model.transitions[0][1],
        model.transitions[4][4],
    ) == pytest.approx((0.6, 0, 0.86), abs=0.15)
    assert (model.lifespan, model.attack_rate, model.mummy_to_wasp) == pytest.approx(
        (18.6, 0.979, 1 / 7.6), rel=0.25
    )
    assert model.preference == pytest.approx([0.05, 0.1, 0.2, 0.3, 0.35], abs=0.07)
    assert [rate > 0 for rate in model.parasitised_fecundity] == [False, False, True, True, True]
    assert resolved.field.development.parameters == model.mummy_development.parameters
    assert "attack_rate, handling_time from the experiment 'simulated'" in model.citation


def test_a_measured_preference_adds_a_case(findings):
    resolved = with_estimates(Config(from_experiments={"size_preference": "simulated"}), findings)
    assert sum(resolved.projection.preference.more_preferences["simulated"]) == pytest.approx(1)


def linked(tmp_path, kind, text):
    ((_, experiment),) = read_experiments(
        Reader(write(tmp_path, {f"raw/lab/{kind}/x.csv": text})), Config().inputs
    )
    findings = results_of([experiment])
    return with_estimates(Config(from_experiments={kind: "x"}), findings).projection.coupled


def test_hours_become_days(tmp_path):
    text = (ROOT / "raw/lab/functional_response/simulated.csv").read_text()
    days = linked(tmp_path, "functional_response", text)
    hours = linked(
        tmp_path,
        "functional_response",
        text.replace("duration", "Duration (h)").replace(",1\n", ",24\n"),
    )
    assert (hours.attack_rate, hours.handling_time) == pytest.approx(
        (days.attack_rate, days.handling_time), rel=1e-4
    )


def test_a_type_one_response_reaches_the_model(tmp_path):
    model = linked(
        tmp_path, "functional_response", "density,attacked\n" + "10,1\n20,4\n40,16\n" * 3
    )
    assert (model.attack_rate, model.handling_time) == pytest.approx((0.3, 0))


def test_stages_reach_the_model_in_their_order_or_not_at_all(tmp_path):
    def preference(*stages):
        rows = "".join(f"1,{stage},10,{i}\n" for i, stage in enumerate(stages))
        return linked(tmp_path, "preference", f"trial,stage,available,attacked\n{rows}").preference

    assert preference("first", "second", "third", "fourth", "Apterous adult") == pytest.approx(
        [0, 0.1, 0.2, 0.3, 0.4]
    )
    with pytest.raises(UserError, match="is not clear"):
        preference("tiny", "small", "medium", "large", "adult")


def breeding(stung=(3, 2, 0.5), healthy=(2, 2, 2), stage="adult", days=(1, 2, 3)):
    """Two adults of each treatment with these daily means, and nymphs that must not count."""
    rows = ["individual,parasitised,stage,day,offspring"]
    for treated, means in enumerate([healthy, stung]):
        for day, mean in zip(days, means, strict=True):
            rows += [
                f"a{treated},{treated},{stage},{day},{math.floor(mean)}",
                f"b{treated},{treated},{stage},{day},{math.ceil(mean)}",
                f"c{treated},{treated},instar 3,{day},0",
            ]
    return "\n".join(rows)


STING_EXPERIMENTS = {
    "reproduction": breeding(),
    "parasitoid_development": "mother,host_stage,sex,days_to_mummy,days_to_emerge\n"
    "1,adult,f,7,5\n1,adult,m,8,6\n2,adult,f,12,5",
    # A day as a nymph, then adults with a survival of 1/2 and 3 offspring a day.
    "host_development": "individual,age,stage,offspring\n"
    "1,1,nymph,0\n1,2,adult,3\n1,3,adult,3\n2,1,nymph,0\n2,2,adult,2\n2,3,adult,4",
}


def sting_study(tmp_path, targets, experiments=None, **given):
    texts = STING_EXPERIMENTS | (experiments or {})
    needed = {KIND_OF_TARGET[target] for target in targets}
    write(tmp_path, {f"raw/lab/{kind}/x.csv": texts[kind] for kind in needed})
    found = results_of(each for _, each in read_experiments(Reader(tmp_path), Config().inputs))
    sources = targets if isinstance(targets, dict) else dict.fromkeys(targets, "x")
    return with_estimates(Config(from_experiments=sources, **given), found)


def test_the_sting_comes_from_experiments(tmp_path):
    sting = sting_study(tmp_path, ["days_to_mummy", "fertile_days"]).field.sting
    assert (sting.days_to_mummy, sting.fertile_days) == pytest.approx((27 / 3, 5.5 / 2))
    assert (sting.development, sting.generation_days) == (None, 9.4)
    assert "fertile_days from the experiment 'x'" in sting.citation

    # R0 = 3 / (1 − 1/2), and λ² − λ/2 − 3 = 0 gives λ = 2.
    sting = sting_study(tmp_path, ["generation_days"]).field.sting
    assert sting.generation_days == pytest.approx(math.log(6) / math.log(2))
    assert sting.development == Config().field.sting.development


def test_the_coupled_models_keys_leave_the_sting_alone(findings):
    keys = ["reproduction", "parasitoid_development", "larva_development", "host_matrix"]
    resolved = with_estimates(Config(from_experiments=dict.fromkeys(keys, "simulated")), findings)
    assert resolved.field.sting == Config().field.sting


def test_a_measured_curve_holds_beside_measured_days_in_either_order(findings):
    keys = ["days_to_mummy", "sting_development", "larva_development"]
    for order in (keys, keys[::-1]):
        config = Config(from_experiments=dict.fromkeys(order, "simulated"))
        resolved = with_estimates(config, findings)
        assert resolved.field.sting.development == resolved.projection.coupled.larva_development


def test_an_estimate_replaces_the_studys_value_but_not_a_sites(tmp_path):
    curve = {"model": "degree_day", "k": 0.01, "t_min": 5}
    resolved = sting_study(
        tmp_path,
        ["days_to_mummy", "fertile_days"],
        field={"sting": {"fertile_days": 1, "generation_days": 12, "development": curve}},
        sites={"North": {"field": {"sting": {"days_to_mummy": 5}}}},
    )
    usual, north = resolved.field.sting, resolved.field_of("North").sting
    assert (usual.fertile_days, usual.generation_days, usual.development.k) == (2.75, 12, 0.01)
    assert (north.fertile_days, north.days_to_mummy, north.development) == (2.75, 5, None)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stung": (3, 2, 1)}, "still breeding on its last day, day 3"),
        ({"days": (1, 3, 5)}, "on each day from day 1"),
        ({"days": (2, 3, 4)}, "on each day from day 1"),
        ({"healthy": (0, 0, 0)}, "that had offspring"),
        ({"stage": "apterae"}, "Name the stage of its adults"),
    ],
)
def test_fertile_days_are_refused_where_they_would_be_wrong(tmp_path, changes, message):
    with pytest.raises(UserError, match=message):
        sting_study(tmp_path, ["fertile_days"], {"reproduction": breeding(**changes)})


def test_the_adults_can_be_named(tmp_path):
    source = {"fertile_days": {"experiment": "x", "stage": "Apterae"}}
    resolved = sting_study(tmp_path, source, {"reproduction": breeding(stage="apterae")})
    assert resolved.field.sting.fertile_days == 2.75


def test_a_wrong_stage_is_refused(findings):
    with pytest.raises(UserError, match="Did you mean 'mummy'"):
        with_estimates(
            Config(
                from_experiments={"mummy_development": {"experiment": "simulated", "stage": "mumy"}}
            ),
            findings,
        )


@pytest.mark.slow
def test_a_changed_thermal_experiment_changes_gamma_and_leaves_the_life_tables(tmp_path):
    config = "projection: {enabled: false}\nlife_tables: {resamples: 100}\nfrom_experiments: {mummy_development: simulated}"
    write(
        tmp_path,
        {
            "raw/surveys/a.csv": survey_csv(),
            "raw/weather/w.csv": weather_csv(),
            "config/config.yaml": config,
        },
    )
    write(tmp_path, {"raw/cohorts/c.csv": (ROOT / "templates/cohorts.csv").read_text()})
    thermal = (
        shutil.copytree(ROOT / "raw/lab/thermal", tmp_path / "raw/lab/thermal") / "simulated.csv"
    )
    assert run(tmp_path).returncode == 0
    before = table(tmp_path, "field/summary")["gamma_peak"]
    assert (
        "from the experiment &#39;simulated&#39;"
        in (tmp_path / "results/report/methods.html").read_text()
    )

    header, *rows = thermal.read_text().splitlines()
    slower = [f"{row.rpartition(',')[0]},{1.5 * float(row.rpartition(',')[2])}" for row in rows]
    thermal.write_text("\n".join([header, *slower]))
    assert redone(run(tmp_path)).keys() == {
        "validate_experiments",
        "lab",
        "mummification",
        "gamma",
        "fit",
        "control",
        "impact",
        "outlook",
    }
    assert (table(tmp_path, "field/summary")["gamma_peak"] > before).all()

    thermal.unlink()
    failed = run(tmp_path)
    assert (failed.returncode, "has no such file" in failed.stderr) == (2, True)
    assert (tmp_path / "results/OUT_OF_DATE.txt").exists()
