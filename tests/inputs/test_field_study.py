"""Checks across files. A fault spoils its own site-season and no other."""

import numpy as np
import pytest

from helpers import checked, survey_csv, weather_csv, write

EMERGENCE = "site,collected,emerged,outcome\nA,2024-07-05,2024-07-09 16:00,parasitoid\n"
SURVEY = survey_csv()


def check(tmp_path, **files):
    paths = {
        "raw/sites.csv" if kind == "sites" else f"raw/{kind}/a.csv": text
        for kind, text in files.items()
    }
    return checked(write(tmp_path, {"raw/surveys/a.csv": SURVEY} | paths))


def invalid(sites):
    return [site for (site, _), checked_site in sites.items() if checked_site.records is None]


@pytest.mark.parametrize(
    ("files", "row", "column", "message"),
    [
        (
            {"emergence": EMERGENCE + "B,2024-07-05,2024-07-03,parasitoid"},
            3,
            "emerged",
            "before its mummy",
        ),
        (
            {"emergence": EMERGENCE + "B,2024-07-06,2024-07-09,parasitoid"},
            3,
            "collected",
            "no aphid counts",
        ),
        ({"emergence": EMERGENCE + "B,2042-07-05,,none"}, 3, "collected", "no aphid counts"),
        (
            {"emergence": EMERGENCE + "B,2024-07-05,2024-07-09,wasp?"},
            3,
            "outcome",
            "Write parasitoid",
        ),
        (
            {"emergence": EMERGENCE + "B,2024-07-05,2024-07-09,pending"},
            3,
            "outcome",
            "no emergence date",
        ),
        (
            {"sites": "site,threshold_end\nA,2024-07-20\nB,2014-07-20"},
            3,
            "site",
            "far from the visits",
        ),
        ({"sites": "site,threshold_end\nB,2024-07-20\nB,2024-07-21"}, 3, "site", "earlier row"),
        (
            {"sites": "site,station\nA,W\nB,WW", "weather": weather_csv()},
            3,
            "site",
            "Did you mean 'W'",
        ),
        (
            {"sites": "site,station\nA,none\nB,W", "weather": weather_csv(end="2024-07-15")},
            3,
            "site",
            "no temperatures for 2024-07-15 to 2024-07-29",
        ),
        ({"surveys": SURVEY + "B,2024-07-05,7,2.7,0"}, 98, "aphids", "whole number"),
        ({"surveys": SURVEY + "B,2024-07-05,7,-3,0"}, 98, "aphids", "negative"),
        ({"surveys": SURVEY + "B,2024-07-05,7,inf,0"}, 98, "aphids", "not a number"),
        ({"surveys": SURVEY + "B,2024-07-05,7,1e999,0"}, 98, "aphids", "not a number"),
        ({"surveys": SURVEY + "B,2201-07-05,7,3,0"}, 98, "date", "outside 1900 to 2099"),
        ({"surveys": SURVEY + "B,2024-06-31,7,3,0"}, 98, "date", "no such date"),
        ({"surveys": SURVEY + "B,,7,3,0"}, 98, "date", "missing"),
        ({"surveys": SURVEY + ",2024-07-05,7,3,0"}, 98, "site", "blank"),
        ({"surveys": SURVEY + "B,2024-07-05,7,2,7,0"}, 98, None, "more cells"),
        (
            {"surveys": SURVEY + "\n".join(SURVEY.splitlines()[-18:-12])},
            80,
            "site",
            "appears twice",
        ),
    ],
)
def test_a_fault_is_located_and_spoils_one_site(tmp_path, files, row, column, message):
    sites, (problem,) = check(tmp_path, **files)
    assert (problem.severity, problem.row, problem.column) == ("error", row, column)
    assert message in problem.message
    assert invalid(sites) == ["B"]


def test_a_bad_row_leaves_the_sites_other_seasons(tmp_path):
    text = SURVEY + survey_csv(["B"], 2023).partition("\n")[2] + "B,2023-07-05,7,x,0"
    sites, _ = check(tmp_path, surveys=text)
    assert [key for key, site in sites.items() if site.records is None] == [("B", 2023)]


def test_every_fault_is_listed_at_once(tmp_path):
    _, problems = check(tmp_path, surveys=SURVEY + "A,soon,7,-1,x\nB,2024-07-05,7,1.5,0")
    assert sorted((p.row, p.value) for p in problems) == [
        (98, "-1"),
        (98, "soon"),
        (98, "x"),
        (99, "1.5"),
    ]


def test_emergence_at_an_unknown_site_is_refused_with_a_suggestion(tmp_path):
    sites, (problem,) = check(
        tmp_path, surveys=survey_csv(["North"]), emergence=EMERGENCE.replace("A,", "Norht,")
    )
    assert (problem.severity, invalid(sites)) == ("error", [])
    assert "Did you mean 'North'" in problem.message


def test_weather_that_ends_two_days_early_is_extended_with_a_warning(tmp_path):
    sites, problems = check(tmp_path, weather=weather_csv(end="2024-07-27 12:00"))
    assert [problem.severity for problem in problems] == ["warning", "warning"]
    assert "2024-07-27 to 2024-07-29" in sites["A", 2024].notes[0].text
    celsius = sites["A", 2024].records.weather.celsius
    assert celsius[-24:] == pytest.approx(celsius[-96:-72])


def test_a_missing_count_is_not_zero(tmp_path):
    text = "site,date,aphids\nA,2024-07-01,10\n" + "".join(
        f"A,2024-07-01,{code}\n" for code in ["", "NA", "?", "-999", "−999"]
    )
    sites, problems = check(tmp_path, surveys=text)
    assert sites["A", 2024].records.survey.density.tolist() == [10]
    assert [(p.severity, p.row) for p in problems] == [("warning", row) for row in range(3, 8)]


def test_mummies_are_divided_by_the_plants_searched_for_them(tmp_path):
    sites, _ = check(
        tmp_path,
        surveys="site,date,plants,aphids,mummies\nA,2024-07-01,5,10,2\nA,2024-07-01,7,3,\nA,2024-07-02,5,1,\n",
    )
    survey = sites["A", 2024].records.survey
    np.testing.assert_equal(
        [survey.plants, survey.plants_searched, survey.mummies], [[12, 5], [5, 0], [2, np.nan]]
    )
