"""The field analysis: five steps for any set of sites, and four that sum a study's sites up."""

from biocontrol.comparisons.analysis import comparison_tables
from biocontrol.comparisons.design import read_design
from biocontrol.config import CONFIG_FILE, Config
from biocontrol.core.results import Results
from biocontrol.field.causes.species import collect_mummies
from biocontrol.field.overview import overview_table
from biocontrol.field.published.analysis import FittedSite, control_sites
from biocontrol.field.published.fit import fit_growths
from biocontrol.field.published.gamma import estimate_gamma
from biocontrol.field.published.mummy_rows import mummy_table
from biocontrol.field.rows import StudyFacts, site_tables, study_tables
from biocontrol.field.stings.effect import ImpactSite, estimate_impacts
from biocontrol.field.tables import OVERVIEW
from biocontrol.inputs.field.roster import RosterEntry
from biocontrol.sampling.tables import taylor_tables
from biocontrol.steps import fits
from biocontrol.steps.records import read_listing, read_periods, read_records
from biocontrol.steps.tables import Tables, named, results_under


def mummification(tables: Tables, config: Config) -> Tables:
    """Back-calculate when each collected mummy formed."""
    sites = read_records(tables)
    found = {
        key: collect_mummies(site, config.for_site(site.site).field) for key, site in sites.items()
    }
    mummies = mummy_table((sites[key], collections) for key, collections in found.items())
    return fits.collection_tables(found) | named(mummies)


def gamma(tables: Tables, config: Config) -> Tables:
    """Estimate γ(t), the share of aphids that remains."""
    collections, found = fits.read_collections(tables), {}
    for key, site in read_records(tables).items():
        settings = config.for_site(site.site).field
        if estimate := estimate_gamma(site, collections.get(key, ()), settings):
            found[key] = estimate
    return fits.gamma_tables(found)


def fit(tables: Tables, config: Config) -> Tables:
    """Fit the parasitoid-free growth curve."""
    sites = read_records(tables)
    gammas = fits.read_gammas(tables, sites)
    found = fit_growths(
        [
            (site.survey, gammas.get(key), config.for_site(site.site).field)
            for key, site in sites.items()
        ]
    )
    return fits.growth_tables(dict(zip(sites, found, strict=True)))


def impact(tables: Tables, config: Config) -> Tables:
    """Fit each field's own curve, and estimate the parasitoid's effect from stings."""
    periods, collections = read_periods(tables), fits.read_collections(tables)
    sites = {}
    for key, site in read_records(tables).items():
        settings = config.for_site(site.site).field
        sites[key] = ImpactSite(site, periods[key], collections.get(key, ()), settings)
    found = estimate_impacts(list(sites.values()), config.seed)
    return fits.impact_tables(dict(zip(sites, found, strict=True)))


def control(tables: Tables, config: Config) -> Tables:
    """Measure control by the published method, and write each site's rows of results/field."""
    sites, periods = read_records(tables), read_periods(tables)
    collections, gammas = fits.read_collections(tables), fits.read_gammas(tables, sites)
    growths, impacts = fits.read_growths(tables), fits.read_impacts(tables)
    fitted = []
    for key, site in sites.items():
        earlier = collections.get(key, ()), gammas.get(key), growths[key]
        fitted.append(FittedSite(site, periods[key], *earlier, config.field_of(site.site)))
    found = control_sites(fitted, config.seed)
    results = [(result, impacts[key]) for key, result in zip(sites, found, strict=True)]
    roster = read_listing(tables["roster"], RosterEntry)
    (facts,) = read_listing(tables["study_facts"], StudyFacts)
    return named(site_tables(results, roster, facts, config.field_of))


def field_tables(tables: Tables, config: Config) -> Tables:
    """Gather the sites' rows, and add the tables that sum them up."""
    gathered = {name: tables[name] for name in tables if name.startswith("field/")}
    return results_under("field", gathered | named(study_tables(gathered)))


def sampling(tables: Tables, config: Config) -> Tables:
    """Fit Taylor's law to the counts on single plants."""
    found = taylor_tables(tables["field/visits"], config.sampling.precision)
    return results_under("sampling", named(found))


def comparisons(tables: Tables, config: Config) -> Tables:
    """Compare the experiment's treatments, and pool control over the sites."""
    roster = read_listing(tables["study_roster"], RosterEntry)
    design = read_design(roster, config.design, CONFIG_FILE.as_posix())
    found = comparison_tables(Results.of_tables(tables), roster, design)
    return results_under("comparisons", named(found))


def overview(tables: Tables, config: Config) -> Tables:
    """Sum the survey up by season, regrowth and treatment."""
    return {OVERVIEW.path: OVERVIEW.checked(overview_table(Results.of_tables(tables)))}


SITE_STEPS = (mummification, gamma, fit, impact, control)
STUDY_STEPS = (field_tables, sampling, comparisons, overview)
