"""Other people's files, unedited, against their known answers."""

import pytest

from helpers import COTTON_CONFIG, analysed, checked, errors, read, real_file, values, write


@pytest.mark.parametrize(
    ("name", "month", "mean", "tolerance"),
    [
        ("eccc-daily-marieville-2012.csv", "2012-07", 21.63, 0.5),
        ("eccc-hourly-vancouver-2023-07.csv", "2023-07", 18.95, 0.01),
        ("noaa-daily-minneapolis.csv", "2012-07", 26.76, 0.5),
        ("open-meteo-minnesota-2023.csv", "2023-07", 21.58, 0.01),
        ("nasa-power-daily.csv", "2020-07", 24.26, 0.5),
        ("hobo-logger-2016.csv", "2016-07", 30.28, 0.5),
    ],
)
def test_weather(name, month, mean, tolerance):
    frame, problems = read("weather", real_file(f"weather/{name}"))
    assert errors(problems) == []
    assert frame.loc[frame["time"].str.startswith(month), "temperature"].mean() == pytest.approx(
        mean, abs=tolerance
    )


def test_monthly_and_yearly_downloads_join_up(tmp_path):
    paths = real_file("weather").glob("eccc-*")
    files = {f"raw/weather/{path.name}": path.read_bytes() for path in paths}
    files["raw/surveys/a.csv"] = (
        "site,date,aphids,mummies\nV,2023-07-25,1,0\nV,2023-08-05,1,0\nM,2013-07-01,1,0\nM,2013-08-01,1,0\n"
    )
    files["raw/sites.csv"] = "site,station\nV,Vancouver Intl A\nM,Marieville\n"
    sites, problems = checked(write(tmp_path, files))
    assert errors(problems) == []
    assert len(sites["V", 2023].records.weather.celsius) == 24 * (21 + 11) + 1


def test_cotton_runs_to_growth_curves_with_gamma_unknown(tmp_path):
    data = real_file("surveys/cotton-2004.csv").read_bytes()
    results = analysed(
        write(tmp_path, {"raw/surveys/c.csv": data, "config/config.yaml": COTTON_CONFIG})
    )
    assert len(results) == 27
    assert all(result.gamma is None for result in results.values())
    # This plot's parabola rises to over twice its highest count, so its aphid-days are withheld.
    withheld = [
        site for (site, _), each in results.items() if "cad_fitted_with" not in values(each)
    ]
    assert withheld == ["Low / Block / 2"]


def test_pea_aphid_cages(tmp_path):
    frame, problems = read(
        "surveys",
        real_file("surveys/pea-aphid-cages.csv"),
        columns={"site": ["treatment", "rep", "cage"]},
        plant_columns=["plant*_red", "plant*_green"],
        season_start="06-01",
    )
    assert errors(problems) == []
    assert (len(frame), frame["site"].nunique(), set(frame["season"])) == (821 * 16, 16, {2021})
    assert frame["aphids"].isna().sum() == 127 * 16
    assert frame["aphids"][:16].tolist() == [4] * 16
