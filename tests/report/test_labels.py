"""Other pests: a study's own words, and thresholds that it did or did not choose."""

import html
import json
import re

import openpyxl
import pandas as pd
import pytest

from biocontrol import analyse_field
from biocontrol.api.charts import stored_charts
from biocontrol.config import Config, config_from
from biocontrol.core.errors import UserError
from biocontrol.core.results import Results
from biocontrol.core.tables import TableSchema, number, worded_text
from biocontrol.core.thermal_settings import REARINGS
from biocontrol.core.wording import A_PEST, A_UNIT, MARK, PESTS, UNIT, UNITS
from biocontrol.field.answers import site_answers
from biocontrol.field.pages import report_part
from biocontrol.field.pages.site_list import site_table
from biocontrol.field.pages.sites import site_page
from biocontrol.report.presets import describe_preset
from biocontrol.steps.study_checks import unused_setting_problems
from helpers import checked, run, survey_csv, table, write

WHITEFLY = {"pest": "whitefly", "enemy": "Encarsia", "unit": "leaf"}
ALL = ["economic_threshold", "injury_level", "injury_aphid_days", "yield_loss_percent"]
CAUTION = "for the soybean aphid, not chosen for this study."


COLUMN_NAMES = ("aphids", "plants")  # which no label changes


@pytest.mark.parametrize(
    ("labels", "said"),
    [
        ({}, "Aphids: an aphid a plant, on 3 plants"),
        (WHITEFLY, "Whiteflies: a whitefly a leaf, on 3 leaves"),
        ({"pest": "thrips", "unit": "ear"}, "Thrips: a thrips an ear, on 3 ears"),
        ({"pest": ["E. fabae", "E. fabae"]}, "E. fabae: an E. fabae a plant, on 3 plants"),
        ({"unit": "an m²"}, "Aphids: an aphid an m², on 3 m²"),
        ({"pest": "plant louse", "unit": "unit"}, "Plant lice: a plant louse a unit, on 3 units"),
        ({"pest": "{0} %s", "unit": "branch"}, "{0} %s: a {0} %s a branch, on 3 branches"),
    ],
)
def test_number_and_article(labels, said):
    assert (
        Config(labels=labels).labels.words(f"{PESTS.capitalize()}: {A_PEST} {A_UNIT}, on 3 {UNITS}")
        == said
    )


def test_only_placeholders_change():
    own = "Aphid Hill: an aphid a plant, {pests}, {0}, }{, pests"
    written = f"{own} {UNITS} and {A_PEST}"
    words = Config(labels=WHITEFLY).labels.words
    assert words(written) == f"{own} leaves and a whitefly"

    schema = TableSchema("a/b", "row", [number("n", "n", f"{PESTS}/{UNIT}"), worded_text("t", "t")])
    stored = schema.from_rows([{"t": written}, {"t": own}, {}])
    assert stored["t"].to_pylist() == [f"{own} plants and an aphid", own, None]
    assert stored.field("n").metadata[b"unit"] == b"aphids/plant"
    shown = words.table(stored)
    assert shown.to_pydict() == {"n": [None] * 3, "t": [words(written), own, None]}
    assert shown.field("n").metadata == {b"unit": b"whiteflies/leaf", b"description": b"n"}


@pytest.mark.parametrize("label", ["", " ", "a\\b", "\x1b[2J", "x" * 41, ["a"], ["a", ""], {}])
def test_a_bad_label_is_refused(label):
    with pytest.raises(UserError, match=r"labels\.pest"):
        config_from({"labels": {"pest": label}})


@pytest.mark.parametrize(
    ("study", "site", "unchosen"),
    [
        ({}, {}, ALL),
        ("soybean_aphid", {}, []),
        ({}, {"preset": "soybean_aphid"}, []),
        ({"economic_threshold": 250}, {}, ALL[1:]),
        ({"economic_threshold": 9}, {"injury_level": 674}, ALL[2:]),
        ({"preset": "soybean_aphid"}, {"injury_level": 500}, []),
        ({"injury_level": None}, {"yield_loss_percent": None}, [ALL[0], ALL[2]]),
    ],
)
def test_what_was_not_chosen_survives_saving(study, site, unchosen):
    config = Config(field={"thresholds": study}, sites={"A": {"field": {"thresholds": site}}})
    for unset in (True, False):
        saved = Config.model_validate_json(config.model_dump_json(exclude_unset=unset))
        assert saved.field_of("A").thresholds.defaults == unchosen


def blocks_shown(tmp_path, thresholds):
    write(tmp_path, {"a.csv": survey_csv()})
    config = Config(field={"thresholds": thresholds, "intervals": False})
    found = analyse_field(tmp_path / "a.csv", config=config.model_dump(mode="json"))
    results = found._results
    rows = site_answers(results)
    page = site_page(rows[0], results, config.field, False, 0, (), (), ())
    part = report_part(results, config.field, {}, 0)
    (details,) = part.pages
    first = [*part.answer, site_table(rows, {}), *part.cautions, *details.blocks]
    return found.summary, [repr(block) for block in (*first, *page.blocks)]


def test_every_verdict_says_that_its_threshold_is_a_default(tmp_path):
    summary, blocks = blocks_shown(tmp_path, {})
    verdicts = [
        b for b in blocks if re.search("(under|passed) the economic|exceeded|Yield gain", b)
    ]
    assert len(verdicts) >= 7
    assert all(CAUTION in block for block in verdicts)
    assert summary["threshold_note"].str.contains("soybean aphid's: economic_threshold").all()

    summary, blocks = blocks_shown(tmp_path, "soybean_aphid")
    assert summary["threshold_note"].isna().all()
    assert not any(CAUTION in block for block in blocks)


def test_a_preset_for_another_unit_warns(tmp_path):
    write(tmp_path, {"raw/surveys/a.csv": survey_csv()})
    roster = [site.roster_entry for site in checked(tmp_path)[0].values()]

    def warned(thresholds, unit):
        config = Config(field={"thresholds": thresholds}, labels={"unit": unit})
        return [problem.value for problem in unused_setting_problems(config, roster, [])]

    assert warned("cereal_aphids", "tiller") == warned({}, None) == []
    assert warned("cereal_aphids", None) == ["cereal_aphids"]
    assert warned({}, "leaf") == ["soybean_aphid"]
    assert warned(dict.fromkeys(ALL, 5), "leaf") == []


@pytest.mark.parametrize("name", REARINGS)
def test_a_sting_preset_borrows_nothing_from_the_soybean_aphid(name):
    with pytest.raises(UserError, match="Add fertile_days and generation_days"):
        config_from({"field": {"sting": name}})
    sting = {"preset": name, "fertile_days": 3, "generation_days": 11}
    field = Config(field={"sting": sting, "development": f"{name}_mummy"}).field
    assert describe_preset(field.sting).endswith("with your own fertile days and generation days")
    curve = field.sting.development
    assert curve.k * (20 - curve.t_min) * field.sting.days_to_mummy == pytest.approx(1, abs=0.01)


def test_a_label_is_only_text_in_a_chart(tmp_path):
    write(tmp_path, {"a.csv": survey_csv(["Aphid Hill"])})
    labels = {"pest": ["""<b>"+(1+1)+'{x}"""] * 2}
    charts = analyse_field(tmp_path / "a.csv", config={"labels": labels}).charts
    charts["Aphid Hill, 2024"].save(tmp_path / "a.svg")
    drawn = html.unescape((tmp_path / "a.svg").read_text())
    assert """><b>"+(1+1)+'{x} per plant<""" in drawn
    assert "Aphid Hill, 2024" in drawn


@pytest.mark.slow
def test_a_labelled_study_with_only_an_economic_threshold(tmp_path):
    young = survey_csv(["Young"], 2025, visits=4)
    config = {
        "labels": {"pest": "=<b>fly", "enemy": "wasp", "unit": "sweep"},
        "field": {"thresholds": {"preset": "pea_aphid", "citation": "An aphid a plant, 1999"}},
    }
    files = {"raw/surveys/a.csv": survey_csv(["Aphid Hill", "B"]), "raw/surveys/b.csv": young}
    write(tmp_path, files | {"config/config.yaml": json.dumps(config)})
    done = run(tmp_path)
    assert done.returncode == 0, done.stderr
    assert "=<b>flies a sweep" in " ".join(done.stdout.split())

    summary = table(tmp_path, "field/summary")
    assert summary["above_threshold_with"].all()
    lacking = ["injury_level", "above_injury_with", "above_injury_cad_with", "yield_gain_percent"]
    assert summary[lacking].isna().all(axis=None)
    outlook = table(tmp_path, "outlook/summary")
    assert outlook["chance_above_threshold"].notna().tolist() == [True]
    assert outlook["chance_above_injury"].isna().all()

    texts = [done.stdout]
    for page in (tmp_path / "results/report").rglob("*.html"):
        source = page.read_text()
        assert "<b>fl" not in source
        source = source.partition("<h2>References</h2>")[0]  # titles stay as they were published
        texts.append(html.unescape(re.sub(r"<script.*?</script>|<[^>]*>", " ", source)))
    for chart in stored_charts(tmp_path / "results").values():
        titles = r'"(?:title|datum|value|domain)": (\[.*?\]|".*?")'
        texts += re.findall(titles, json.dumps(chart.spec, ensure_ascii=False))
    book = openpyxl.load_workbook(tmp_path / "results/summary.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert all(cell.data_type != "f" for cell in cells)
    texts += [
        cell.value for cell in cells if cell.data_type == "s" and cell.value not in COLUMN_NAMES
    ]
    assert "peak_density (=<b>flies/sweep)" in texts

    text = "\n".join(texts)
    for quoted in (
        "Aphid Hill",
        "An aphid a plant, 1999",
        Config(**config).field.thresholds.source,
    ):
        assert quoted in text
        text = text.replace(quoted, "")
    text = text.replace("soybean aphid", "")
    assert re.findall(r"(?i).{0,40}\b(?:aphid|plant)s?\b.{0,40}", text) == []


OUR_WORDS = re.compile(rf"(?i).{{0,40}}(?:\b(?:aphid|plant)s?\b|{MARK}).{{0,40}}")


def usual_words_left(folder, results, config):
    """In the report, its charts and the tables, but for quotations and the names of columns."""
    texts = []
    for page in (folder / "report").rglob("*.html"):
        source = page.read_text().partition("<h2>References</h2>")[0]
        texts.append(html.unescape(re.sub(r"<script.*?</script>|<[^>]*>", " ", source)))
    for name, chart in stored_charts(folder).items():
        spec = json.dumps(chart.spec, ensure_ascii=False)
        assert MARK not in spec
        texts += [name, *re.findall(r'"(?:title|datum)": (\[.*?\]|".*?")', spec)]
    for name in results.names:
        stored = results.table(name)
        cells = [str(column.unique().to_pylist()) for column in stored.columns]
        assert repr(MARK)[1:-1] not in str([cells, [field.metadata for field in stored.schema]]), (
            name
        )
        if name.startswith(("field/", "comparisons/", "outlook/")):
            shown = config.labels.words.table(stored)
            texts += [text.decode() for field in shown.schema for text in field.metadata.values()]
            for column in {"note", "text", "advice", "title", "unit"} & set(shown.column_names):
                texts += filter(None, shown[column].to_pylist())
    text = re.sub(r"(?i)soybean.aphid|Aphid \{pests\}", "", "\n".join(texts))
    return OUR_WORDS.findall(text)


def test_the_example_is_told_in_the_studys_words(finished_example, reported, tmp_path):
    config = Config(labels=WHITEFLY)
    results = reported(Results(finished_example / "results"), config)
    assert usual_words_left(tmp_path / "results", results, config) == []


@pytest.mark.filterwarnings("ignore::biocontrol.InputWarning")
def test_notes_are_told_in_the_studys_words_and_names_are_not(reported, tmp_path):
    name = "Aphid {pests}"
    counts = {name: [12, 25, 30, 22, 9, 2], "None": [0] * 6, "Rising": [1, 5, 20, 90, 400, 2000]}
    dates = pd.date_range("2018-04-26", periods=6, freq="7D")
    surveys = [
        pd.DataFrame({"site": site, "date": dates, "plants": 50, "aphids": aphids, "mummies": 0})
        for site, aphids in counts.items()
    ]
    found, config = analyse_field(surveys, config={"labels": WHITEFLY}), Config(labels=WHITEFLY)
    assert "No aphids were seen." in found.notes["text"].tolist()
    results = reported(found._results, config)
    assert usual_words_left(tmp_path / "results", results, config) == []
    pages = "".join(page.read_text() for page in tmp_path.glob("results/report/sites/*"))
    assert f"<h1>{name}, 2018</h1>" in pages
    assert "No Encarsia was found. The interval shows" in pages
