"""Looking ahead from seasons in progress, and scoring that on past ones."""

from collections.abc import Iterable, Iterator

import pyarrow as pa

from biocontrol.config import Config
from biocontrol.field.period import Period, threshold_period
from biocontrol.inputs.field.records import SiteSeason
from biocontrol.outlook import rows
from biocontrol.outlook.backtest import Outcome, score
from biocontrol.outlook.economics import Economics
from biocontrol.outlook.ensemble import Ensemble, fit_ensemble
from biocontrol.outlook.prior import Prior
from biocontrol.outlook.regret import regret_rows
from biocontrol.outlook.replay import Hindcast
from biocontrol.outlook.series import series_of
from biocontrol.outlook.site import site_outlook
from biocontrol.outlook.site_settings import SiteOutlookSettings
from biocontrol.steps import fits
from biocontrol.steps.records import read_periods, read_records
from biocontrol.steps.tables import (
    Site,
    Tables,
    finding_tables,
    named,
    own_fields,
    results_under,
    rows_of,
)


def ensemble(tables: Tables, config: Config) -> Tables:
    """Fit the forecast to the whole study's visits so far."""
    if not (in_progress := _in_progress(tables)):
        return {}
    growths, series = fits.read_growths(tables), []
    for key, site in read_records(tables).items():
        threshold = config.for_site(site.site).field.thresholds.economic_threshold
        series.append(series_of(site, None if key in in_progress else growths[key], threshold))
    fitted = fit_ensemble(series, config.outlook)
    row = own_fields(fitted, "prior", "track_record") | own_fields(fitted.prior)
    row |= {name: row[name].ravel() for name in ("covariance", "support")}
    row["support_shape"] = fitted.support.shape
    track_record = pa.Table.from_pylist(list(fitted.track_record))
    return {"ensemble": pa.Table.from_pylist([row]), "track_record": track_record}


def _read_ensemble(tables: Tables) -> Ensemble:
    (row,) = rows_of(tables["ensemble"])
    mean, covariance = row.pop("mean"), fits.square(row.pop("covariance"))
    return Ensemble(
        Prior(mean, covariance, row.pop("colonisation_density"), row.pop("seasons")),
        support=row.pop("support").reshape(row.pop("support_shape")),
        track_record=tuple(tables["track_record"].to_pylist()),
        member_crps=tuple(row.pop("member_crps")),
        **row,
    )


def outlook(tables: Tables, config: Config) -> Tables:
    """Forecast each season in progress, and plan releases into it."""
    if not (in_progress := _in_progress(tables)):
        return {}
    fitted, sites = _read_ensemble(tables), read_records(tables)
    collections, gammas = fits.read_collections(tables), fits.read_gammas(tables, sites)
    impacts, found = fits.read_impacts(tables), {}
    for key, site, period in _periods(tables, config, sites):
        if key in in_progress:
            own = config.for_site(site.site)
            settings = SiteOutlookSettings.of(
                own.field,
                config.outlook.draws,
                config.as_of,
                own.projection,
                config.outlook.decision,
            )
            earlier = collections.get(key, ()), gammas.get(key), period
            wild_hazard = impacts[key].recent_hazard
            found[key] = site_outlook(site, *earlier, settings, fitted, config.seed, wild_hazard)
    plans = rows.release_plans(found, lambda site: config.projection_of(site).release)
    return named(rows.site_tables(found, fitted) | rows.ensemble_tables(fitted)) | finding_tables(
        *plans
    )


def outlook_tables(tables: Tables, config: Config) -> Tables:
    """Gather the forecasts, from the field that is most at risk."""
    if "ensemble" not in tables:
        return {}
    names = (f"outlook/{name}" for name in ("summary", "decisions", "notes", "daily"))
    ranked = rows.by_risk(tables, *names)
    ranked["outlook/decisions"] = rows.by_urgency(ranked["outlook/decisions"])
    return results_under("outlook", ranked | named(rows.ensemble_tables(_read_ensemble(tables))))


def release(tables: Tables, config: Config) -> Tables:
    """Gather the release plans of the fields in progress, and then that of the standard season."""
    return results_under("release", rows.by_risk(tables, "release/summary", "release/grid"))


def outcomes(tables: Tables, config: Config) -> list[Outcome]:
    """Each site-season as it is known now, to score the replayed forecasts by."""
    in_progress, sites = _in_progress(tables), read_records(tables)
    return [
        Outcome.of(site, period, key in in_progress)
        for key, site, period in _periods(tables, config, sites)
    ]


def hindcast_tables(hindcasts: Iterable[Hindcast]) -> Tables:
    found = []
    for each in hindcasts:
        row = own_fields(each, "site", "values", "densities")
        row["site"], row["season"], row["first_visit"] = each.site
        row |= {"measures": list(each.values), "values": list(each.values.values())}
        row["densities"] = [{"horizon": name, **scores} for name, scores in each.densities.items()]
        found.append(row)
    return {"hindcasts": pa.Table.from_pylist(found)}


def backtest(tables: Tables, config: Config) -> Tables:
    """Score the replayed forecasts."""
    hindcasts = []
    for row in tables["hindcasts"].to_pylist() if "hindcasts" in tables else []:
        site = row.pop("site"), row.pop("season"), row.pop("first_visit")
        values = dict(zip(row.pop("measures"), row.pop("values"), strict=True))
        densities = {scores.pop("horizon"): scores for scores in row.pop("densities")}
        hindcasts.append(Hindcast(site, values, densities=densities, **row))
    found = outcomes(tables, config)

    def economics_of(site: str) -> Economics | None:
        return Economics.of(config.for_site(site).field.thresholds, config.outlook.decision)

    regrets = {"outlook/backtest_decisions": regret_rows(found, hindcasts, economics_of)}
    return results_under("outlook", finding_tables(score(found, hindcasts), regrets))


def _in_progress(tables: Tables) -> set[Site]:
    summary = tables["field/summary"].select(["site", "season", "in_progress"]).to_pylist()
    return {(row["site"], row["season"]) for row in summary if row["in_progress"]}


def _periods(
    tables: Tables, config: Config, sites: dict[Site, SiteSeason]
) -> Iterator[tuple[Site, SiteSeason, Period]]:
    periods = read_periods(tables)
    for key, site in sites.items():
        crop_stage = config.for_site(site.site).field.thresholds.crop_stage
        yield key, site, threshold_period(site.survey, periods[key], crop_stage)
