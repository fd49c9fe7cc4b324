"""What each field step found, as the working tables that later steps read."""

import math
from collections.abc import Mapping

import pyarrow as pa

from biocontrol.core.arrays import Floats
from biocontrol.core.estimate import Estimate
from biocontrol.core.results import Row
from biocontrol.field.curve import GrowthCurve
from biocontrol.field.density import SmoothDensity
from biocontrol.field.published.gamma import Cause, Gamma
from biocontrol.field.published.growth import CumulativeFit, Growth, GrowthFit
from biocontrol.field.published.mummification import Collections, DatedMummies
from biocontrol.field.stings.effect import Fitted, Impact
from biocontrol.field.stings.own_curve import Basis, OwnCurve
from biocontrol.inputs.field.records import SiteSeason
from biocontrol.stats.smoothing import Smooth
from biocontrol.steps.tables import Site, Tables, own_fields, site_rows, site_table

# What the table of γ keeps of its smoothed density.
SMOOTHED = ("coefficients", "response", "sampling_variance", "curve_share")


def collection_tables(found: Mapping[Site, tuple[Collections, ...]]) -> dict[str, pa.Table]:
    rows = (
        (site, own_fields(each, "dated") | own_fields(each.dated))
        for site, species in found.items()
        for each in species
    )
    return {"collections": site_table(rows)}


def read_collections(tables: Tables) -> dict[Site, tuple[Collections, ...]]:
    """A site without mummy data is absent."""

    def collections(row: Row) -> Collections:
        dated = DatedMummies(row.pop("visit"), row.pop("formed"), row.pop("count"))
        return Collections(dated=dated, **row)

    found = site_rows(tables["collections"])
    return {site: tuple(map(collections, rows)) for site, rows in found.items()}


def gamma_tables(found: Mapping[Site, Gamma]) -> dict[str, pa.Table]:
    gammas, causes = [], []
    for site, gamma in found.items():
        row = own_fields(gamma, "causes", "sprays", "density") | dict.fromkeys(SMOOTHED)
        if density := gamma.density:
            row |= {name: getattr(density, name) for name in SMOOTHED}
            row["response"] = density.response.ravel()
        gammas.append((site, row))
        causes += [(site, own_fields(cause)) for cause in gamma.causes]
    return {"gamma": site_table(gammas), "hazards": site_table(causes)}


def read_gammas(tables: Tables, sites: Mapping[Site, SiteSeason]) -> dict[Site, Gamma]:
    """A site without a known cause of death is absent."""
    hazards, gammas = site_rows(tables["hazards"]), {}
    for site, (row,) in site_rows(tables["gamma"]).items():
        survey = sites[site].survey
        smoothed = {name: row.pop(name) for name in SMOOTHED}
        if smoothed["response"] is not None:
            smoothed["response"] = smoothed["response"].reshape(-1, len(survey.time))
            row["density"] = SmoothDensity(survey.time, sprays=survey.sprays, **smoothed)
        causes = tuple(Cause(**cause) for cause in hazards[site])
        gammas[site] = Gamma(causes=causes, sprays=survey.sprays, **row)
    return gammas


def growth_tables(found: Mapping[Site, Growth]) -> dict[str, pa.Table]:
    statuses, parabolas, cumulative = [], [], []
    for site, growth in found.items():
        statuses.append((site, own_fields(growth, "fit", "cumulative")))
        if fit := growth.fit:
            parabolas.append((site, _flat(own_fields(fit, "curve") | own_fields(fit.curve))))
        if growth.cumulative:
            cumulative.append((site, _flat(own_fields(growth.cumulative))))
    return {
        "growth": site_table(statuses),
        "parabolas": site_table(parabolas),
        "cumulative_fits": site_table(cumulative),
    }


def read_growths(tables: Tables) -> dict[Site, Growth]:
    parabolas, cumulative = {}, {}
    for site, (row,) in site_rows(tables["parabolas"]).items():
        curve = GrowthCurve(row.pop("origin"), row.pop("coefficients"))
        parabolas[site] = GrowthFit(curve, square(row.pop("covariance")), **row)
    for site, (row,) in site_rows(tables["cumulative_fits"]).items():
        cumulative[site] = CumulativeFit(covariance=square(row.pop("covariance")), **row)
    return {
        site: Growth(fit=parabolas.get(site), cumulative=cumulative.get(site), **row)
        for site, (row,) in site_rows(tables["growth"]).items()
    }


def impact_tables(found: Mapping[Site, Impact]) -> dict[str, pa.Table]:
    impacts, estimates, daily, curves = [], [], [], []
    for site, impact in found.items():
        impacts.append((site, own_fields(impact, "estimates", "daily", "fitted")))
        for name, estimate in impact.estimates.items():
            estimates.append((site, {"measure": name, **own_fields(estimate)}))
        daily += [(site, {"measure": name, "values": each}) for name, each in impact.daily.items()]
        if fitted := impact.fitted:
            curve = own_fields(fitted.curve.basis) | _flat(own_fields(fitted.curve.fit))
            curves.append((site, curve | own_fields(fitted, "curve")))
    return {
        "impacts": site_table(impacts),
        "impact_estimates": site_table(estimates),
        "impact_courses": site_table(daily),
        "own_curves": site_table(curves),
    }


def read_impacts(tables: Tables) -> dict[Site, Impact]:
    estimates, daily = site_rows(tables["impact_estimates"]), site_rows(tables["impact_courses"])
    fitted = {}
    for site, (row,) in site_rows(tables["own_curves"]).items():
        fit = Smooth(row.pop("coefficients"), square(row.pop("covariance")), row.pop("roughness"))
        parameters, draws = row.pop("parameters"), row.pop("draws")
        fitted[site] = Fitted(OwnCurve(Basis(**row), fit), parameters, draws)
    return {
        site: Impact(
            estimates={each.pop("measure"): Estimate(**each) for each in estimates[site]},
            daily={each["measure"]: each["values"] for each in daily[site]},
            fitted=fitted.get(site),
            **row,
        )
        for site, (row,) in site_rows(tables["impacts"]).items()
    }


def _flat(row: Row) -> Row:
    """A covariance matrix is kept row after row."""
    return row | {"covariance": row["covariance"].ravel()}


def square(values: Floats) -> Floats:
    return values.reshape(math.isqrt(len(values)), -1)
