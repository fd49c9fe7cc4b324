"""Labels that are typed only on the first row of their group."""

from helpers import FIXTURES, errors, read, read_text

EXPORT = FIXTURES / "cases/labels-once/raw/surveys/export.csv"


def test_labels_are_carried_down():
    rows, problems = read("surveys", EXPORT, fill_down=["site", "date"])
    assert not problems
    assert (rows["aphids"].sum(), rows["plants"].sum()) == (444, 48)
    assert set(rows.groupby(["site", "date"], observed=True).size()) == {4}


def test_the_errors_for_blank_labels_name_the_key():
    found = errors(read("surveys", EXPORT)[1])
    assert {each.column for each in found} == {"site", "date"}
    assert all(f"'{each.column}' under inputs.surveys.fill_down" in each.message for each in found)


def test_empty_rows_and_totals_get_no_label_and_a_blank_first_row_is_refused(tmp_path):
    text = "Field,date,aphids\n,2024-07-01,1\nA,2024-07-01,2\n,,\n,2024-07-08,3\n,Total,6\n"
    rows, problems = read_text(tmp_path, "surveys", text, fill_down="field")
    assert rows[["site", "aphids"]].to_numpy().tolist() == [["A", 2], ["A", 3]]
    assert {(each.code, each.row) for each in problems} == {("blank_site", 2), ("remark_row", 6)}


def test_a_mistyped_heading_is_refused():
    (problem,) = read("surveys", EXPORT, fill_down=["sight"])[1]
    assert problem.code == "unknown_heading"
