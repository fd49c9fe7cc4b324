"""Enemy and spray files."""

import pytest

from helpers import JULY_1, checked, errors, read_text, survey_csv, write


def site(tmp_path, **files):
    named = {f"raw/{kind}.csv": text for kind, text in files.items()}
    sites, problems = checked(write(tmp_path, {"raw/surveys/a.csv": survey_csv()} | named))
    assert sites["B", 2024].records is not None
    return sites["A", 2024], " ".join(map(str, problems))


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("efficacy", "0.85"),
        ("efficacy", "85 %"),
        ("Efficacy (%)", "85"),
        ("Kill %", "85%"),
        ("efficacy", '"0,85"'),
    ],
)
def test_efficacy_as_people_write_it(tmp_path, heading, cell):
    frame, problems = read_text(tmp_path, "sprays", f"Field,Date,{heading}\nA,2024-07-13,{cell}\n")
    assert (frame.to_dict("records"), problems) == (
        [{"site": "A", "date": "2024-07-13", "efficacy": 0.85}],
        [],
    )


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("efficacy", c) for c in ("85", "1", "100%", "-0.1", "", "good")],
)
def test_an_efficacy_that_is_doubtful_is_refused(tmp_path, heading, cell):
    frame, problems = read_text(tmp_path, "sprays", f"site,date,{heading}\nA,2024-07-13,{cell}\n")
    assert (len(frame), [(p.row, p.column) for p in errors(problems)]) == (0, [(2, heading)])


def test_a_spray_follows_its_dates_visit_unless_its_time_says_otherwise(tmp_path):
    rows = "A,2024-07-09 07:00,0.5\nA,2024-07-13,0.5\nA,2024-06-20,0.9\n"
    found, _ = site(tmp_path, sprays="site,date,efficacy\n" + rows)
    survey = found.records.survey
    assert (survey.sprays.mortality(survey.time[:5]) / 0.693147).round(4).tolist() == [
        0,
        0,
        1,
        1,
        2,
    ]
    assert [note.code for note in found.notes] == ["early_spray"]


def test_a_spray_entered_twice(tmp_path):
    found, said = site(tmp_path, sprays="site,date,efficacy\n" + "A,2024-07-13,0.5\n" * 2)
    assert (len(found.records.survey.sprays.time), "counted once" in said) == (1, True)
    found, said = site(tmp_path, sprays="site,date,efficacy\nA,2024-07-13,0.5\nA,2024-07-13,0.6\n")
    assert (found.records, "row 3" in said) == (None, True)


def test_rows_that_no_survey_explains_are_reported(tmp_path):
    found, said = site(tmp_path, sprays="site,date,efficacy\nAa,2024-07-13,0.5\nA,2023-07-13,0.5\n")
    assert len(found.records.survey.sprays.time) == 0
    assert "Did you mean 'A'?" in said
    assert "no visit within 90 days" in said


def test_enemy_rows_add_up_and_a_missing_count_is_not_zero(tmp_path):
    rows = "A,2024-07-13,P,1,5\nA,2024-07-13,p,2,10\nA,2024-07-13,P,,5\nA,2024-07-15,P,0,5\n"
    (counts,) = site(tmp_path, enemies="site,date,enemy,count,plants\n" + rows)[0].records.enemies
    assert [list(each) for each in (counts.time - JULY_1, counts.count, counts.plants)] == [
        [12, 14],
        [3, 0],
        [15, 5],
    ]


def test_without_plants_the_counts_are_from_the_surveys(tmp_path):
    found, said = site(tmp_path, enemies="site,date,enemy,count\nA,2024-07-13,P,3\n")
    assert (found.records.enemies[0].plants.tolist(), "no plants column" in said) == ([6], True)


def test_a_bad_enemy_count_makes_only_its_site_invalid(tmp_path):
    found, said = site(tmp_path, enemies="site,date,enemy,count,plants\nA,2024-07-13,P,0.3,5\n")
    assert (found.records, "row 2, column 'count', value '0.3'" in said) == (None, True)


def test_a_column_for_each_enemy(tmp_path):
    text = "site,date,plants,Harmonia,Orius\nA,2024-07-13,5,1,7\n"
    frame, problems = read_text(tmp_path, "enemies", text, enemy_columns=["Harmonia", "Orius"])
    assert (frame[["enemy", "count", "plants"]].to_numpy().tolist(), problems) == (
        [["Harmonia", 1, 5], ["Orius", 7, 5]],
        [],
    )


def test_stages_on_their_own_rows_would_double_the_plants(tmp_path):
    text = (
        "site,date,plants,enemy,stage,count\nA,2024-07-13,5,P,adult,1\nA,2024-07-13,5,P,larva,2\n"
    )
    assert "Make it part of the name" in errors(read_text(tmp_path, "enemies", text)[1])[0].message
    frame, _ = read_text(tmp_path, "enemies", text, columns={"enemy": ["enemy", "stage"]})
    assert frame["enemy"].tolist() == ["P / adult", "P / larva"]


def test_percent_cells_as_a_spreadsheet_stores_them(tmp_path):
    text = "site,Date applied,% control\nA,2024-07-13,0.85\n"
    frame, (warning,) = read_text(tmp_path, "sprays", text)
    assert (frame["efficacy"].tolist(), warning.severity) == ([0.85], "warning")
    frame, (error,) = read_text(tmp_path, "sprays", text + "A,2024-07-20,90\n")
    assert (frame["efficacy"].tolist(), error.row) == ([0.9], 2)


@pytest.mark.parametrize(
    ("heading", "refused"), [("Dev. stage", True), ("Instar", True), ("Crop stage", False)]
)
def test_a_stage_column_under_other_headings(tmp_path, heading, refused):
    _, problems = read_text(
        tmp_path, "enemies", f"site,date,enemy,{heading},count\nA,2024-07-13,P,x,1\n"
    )
    assert bool(errors(problems)) == refused
