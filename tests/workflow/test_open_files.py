"""Windows refuses to move, and sometimes to read, a file that another program has open."""

import errno
from pathlib import Path

import pytest

from biocontrol.cli import main
from biocontrol.core import errors
from biocontrol.core.errors import UserError
from biocontrol.pipeline import atomic, published
from biocontrol.pipeline.study import take_inventory


@pytest.fixture
def hold(tmp_path, monkeypatch):
    """Makes a method of `Path` fail for one file, as it would on Windows."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(errors, "WINDOWS", True)
    monkeypatch.setattr(atomic, "PAUSE_SECONDS", (0, 0))

    def refuse(method, name, times=100):
        real, refusals = getattr(Path, method), iter(range(times, 0, -1))

        def attempt(path, *arguments, **options):
            if path.name == name and next(refusals, 0):
                raise PermissionError(errno.EACCES, "Permission denied", str(path))
            return real(path, *arguments, **options)

        monkeypatch.setattr(Path, method, attempt)

    return refuse


def write(*names):
    for path in map(Path, names):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(path.name)
    return names


@pytest.mark.parametrize("held", ["summary.csv", "report", "summary.xlsx"])
def test_an_open_result_is_named_and_every_result_is_kept(hold, held):
    names = write("results/field/summary.csv", "results/report/index.html", "results/summary.xlsx")
    hold("replace", held)
    with pytest.raises(UserError, match=f"{held} is out of date.*open in Excel"):
        published.withdraw(names)
    assert [Path(name).read_text() for name in names] == [Path(name).name for name in names]


def test_a_file_that_is_held_for_a_moment_is_waited_for(hold):
    names = write("results/summary.xlsx")
    hold("replace", "summary.xlsx", times=2)
    published.withdraw(names)
    assert not Path(names[0]).exists()


def test_an_open_input_stops_a_run_rather_than_being_left_out(hold):
    write("raw/surveys/counts.xlsx")
    hold("open", "counts.xlsx")
    with pytest.raises(UserError, match=r"counts\.xlsx.*open in Excel"):
        take_inventory(Path(), ["surveys"])


def test_reading_an_open_input_says_to_close_it(hold, capsys):
    write("counts.xlsx")
    hold("open", "counts.xlsx")
    assert main(["read", "surveys", "counts.xlsx"]) == 1
    assert "open in Excel" in capsys.readouterr().err
