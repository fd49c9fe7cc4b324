import pytest

from helpers import checked, errors, survey_csv, write

SURVEY = survey_csv()
HEADER, *ROWS = SURVEY.splitlines()


def plants(tmp_path, files):
    sites, problems = checked(write(tmp_path / "raw/surveys", files).parents[1])
    return [site.records and site.records.survey.plants.sum() for site in sites.values()], problems


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("survey (1).csv", ROWS),
        ("export.csv", ROWS[::-1]),
        ("early.csv", ROWS[:30]),
        ("part.csv", ROWS[:27]),
    ],
)
def test_a_copy_is_counted_once(tmp_path, name, rows):
    counted, (problem,) = plants(tmp_path, {"survey.csv": SURVEY, name: "\n".join([HEADER, *rows])})
    assert (counted, problem.severity) == ([48, 48], "warning")
    assert "counted once" in problem.message


def test_copies_that_disagree_spoil_only_that_site(tmp_path):
    corrected = "\n".join([HEADER, *ROWS[:-1], '"B",2024-07-29,6,77,0'])
    counted, problems = plants(tmp_path, {"survey.csv": SURVEY, "survey (1).csv": corrected})
    assert counted == [48, None]
    assert [(p.file, p.row) for p in errors(problems)] == [("raw/surveys/survey (1).csv", 97)]


def test_equal_rows_are_honest_repeats(tmp_path):
    zeros = "site,date,aphids\n" + "A,2024-07-01,0\n" * 10
    assert plants(tmp_path, {"one.csv": zeros + "A,2024-07-05,3\n" * 4}) == ([14], [])
    counted, (problem,) = plants(tmp_path, {"two.csv": zeros + "A,2024-07-05,5\n" * 4})
    assert counted == [28]
    assert "Both files were used" in problem.message


def test_a_copied_emergence_file_is_counted_once(tmp_path):
    emergence = "site,collected,emerged,outcome\n" + "A,2024-07-05,2024-07-09,parasitoid\n" * 2
    files = {
        "surveys/a.csv": SURVEY,
        "emergence/e.csv": emergence,
        "emergence/e - Copy.csv": emergence,
    }
    sites, _ = checked(write(tmp_path / "raw", files).parent)
    assert sites["A", 2024].records.emergences.count.tolist() == [2]
