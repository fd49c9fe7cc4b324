from helpers import DESIGN_CONFIG, analysed, real_file, values, write


def test_triticale(tmp_path):
    data = real_file("surveys/triticale-2018.txt").read_bytes()
    study = write(tmp_path, {"raw/surveys/t.txt": data, "config/config.yaml": DESIGN_CONFIG})
    results = {site: result for (site, _), result in analysed(study).items()}
    assert len(results) == 12
    assert sum(result.records.survey.aphids.sum() for result in results.values()) == 1760
    assert sum(result.collections[0].total.sum() for result in results.values()) == 298
    assert results["I6"].growth.status == "too_few_dates"
    for site in ("S1", "S3"):
        assert "peak_density" in values(results[site])
        assert "t0" not in values(results[site])
    s4 = results["S4"].control.estimates["gamma_peak"]
    assert s4.value > 0.3
    assert s4.high - s4.low > 0.5
