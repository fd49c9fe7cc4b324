"""Figures for a journal, measured from the saved files."""

import re
import struct
from xml.etree import ElementTree

import pytest

from biocontrol.api.charts import Chart, stored_charts
from biocontrol.cli import main
from biocontrol.core.errors import UserError
from biocontrol.report.plots import plot, single

SVG = "{http://www.w3.org/2000/svg}"
SERIES = ("Untreated control", "Sprayed at the economic threshold", "Parasitoids released weekly")


@pytest.fixture
def chart():
    rows = [{"x": x, "y": x * i, "plot": name} for i, name in enumerate(SERIES) for x in range(4)]
    spec = plot(rows, ("x", "Day"), ("y", "Aphids per plant"), "plot")
    return Chart("", single("a", "a", spec, "").spec)


def sizes(path):
    """An SVG file's width in millimetres, and the sizes of its text in points."""
    svg = ElementTree.parse(path).getroot()
    width = float(svg.get("width").removesuffix("mm"))
    pixel = width / 25.4 * 72 / float(svg.get("viewBox").split()[2])
    texts = {float(text.get("font-size").removesuffix("px")) for text in svg.iter(f"{SVG}text")}
    return width, {round(size * pixel, 2) for size in texts}


def test_every_format_has_the_width_asked_for(chart, tmp_path):
    for name in ("a.svg", "a.pdf", "a.png"):
        chart.save(tmp_path / name, width_mm=85, font_size=7)
    assert sizes(tmp_path / "a.svg") == (85, {7})
    box = re.search(rb"/MediaBox \[0 0 ([\d.]+)", (tmp_path / "a.pdf").read_bytes())
    assert float(box[1]) / 72 * 25.4 == pytest.approx(85, abs=0.01)
    png = (tmp_path / "a.png").read_bytes()
    (pixels,) = struct.unpack_from(">I", png, 16)
    (per_metre,) = struct.unpack_from(">I", png, png.index(b"pHYs") + 4)
    assert round(per_metre * 0.0254) == 300
    assert 1000 * pixels / per_metre == pytest.approx(85, abs=0.1)


def test_in_greyscale_each_series_has_its_own_grey_and_dashes(chart, tmp_path):
    before = str(chart.spec)
    chart.save(tmp_path / "a.svg", font_size=9, greyscale=True)
    assert str(chart.spec) == before
    assert sizes(tmp_path / "a.svg")[1] == {9}
    paths = ElementTree.parse(tmp_path / "a.svg").iter(f"{SVG}path")
    lines = [path for path in paths if path.get("aria-roledescription") == "line mark"]
    for attribute in ("stroke", "stroke-dasharray"):
        assert len({line.get(attribute) for line in lines}) == len(SERIES)


@pytest.mark.parametrize(
    ("size", "message"),
    [
        ({"width_mm": 3.3}, "The width is 3.3. Give it in millimetres"),
        ({"width_mm": "85mm"}, "The width is '85mm'"),
        ({"font_size": float("nan")}, "The font size is nan. Give it in points"),
        ({"width_mm": 30, "font_size": 20}, "does not fit in 30 mm with text of 20 points"),
    ],
)
def test_a_bad_size_is_refused(size, message, chart, tmp_path):
    with pytest.raises(UserError, match=message):
        chart.save(tmp_path / "a.pdf", **size)
    assert not (tmp_path / "a.pdf").exists()


def test_only_picks_by_name_and_keeps_earlier_figures(finished_example, tmp_path, capsys):
    command = ["figures", str(finished_example), "--format", "svg", "--to", str(tmp_path)]
    assert main([*command, "--only", "FIELD-CONTROL"]) == 0
    assert main([*command, "--only", "simulated 2, 2013: from", "--width", "120"]) == 0
    control, site = sorted(tmp_path.glob("*.svg"))
    assert control.name == "field-control.svg"
    assert sizes(site) == (120, {8})
    captions = (tmp_path / "captions.txt").read_text(encoding="utf-8")
    assert f"{control.name}\n" in captions
    assert f"{site.name}\nSimulated 2, 2013. " in captions
    with pytest.raises(SystemExit):
        main([*command, "--only", "feild-control"])
    assert "Did you mean 'field-control'?" in capsys.readouterr().err


@pytest.mark.slow
def test_every_figure_of_the_example_fits_one_column_in_greyscale(finished_example, tmp_path):
    options = ["--width", "85", "--greyscale", "--format", "svg", "--to", str(tmp_path)]
    assert main(["figures", str(finished_example), *options]) == 0
    saved = list(tmp_path.glob("*.svg"))
    assert len(saved) == len(stored_charts(finished_example / "results"))
    for path in saved:
        assert sizes(path) == (85, {8}), path.name
        text = path.read_text(encoding="utf-8")
        paints = set(re.findall(r' (?:fill|stroke|stop-color)="([^"]+)"', text))
        grey = r"#(..?)\1\1|white|black|none|transparent|url.*"
        assert [paint for paint in paints if not re.fullmatch(grey, paint)] == [], path.name
        assert "…" not in text, path.name
