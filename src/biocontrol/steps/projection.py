"""Host and parasitoid projected together: at each site, and in the published models' own season."""

from biocontrol.config import Config
from biocontrol.projection.release import release_findings
from biocontrol.projection.rows import preference_findings, scenario_findings, standard_releases
from biocontrol.projection.settings import SiteProjectionSettings
from biocontrol.projection.site_projection import SiteModelSettings
from biocontrol.projection.site_rows import projection_tables as tabulate
from biocontrol.projection.sites import project_sites
from biocontrol.steps import fits
from biocontrol.steps.records import read_periods, read_records
from biocontrol.steps.tables import SCHEMA_OF, Tables, finding_tables, named, results_under


def projection(tables: Tables, config: Config) -> Tables:
    """Project each site's stage matrix, with and without its parasitoid."""
    sites, periods = read_records(tables), read_periods(tables)
    collections = fits.read_collections(tables)
    growths, impacts = fits.read_growths(tables), fits.read_impacts(tables)
    inputs = []
    for key, site in sites.items():
        earlier = periods[key], collections.get(key, ()), growths[key], impacts[key]
        inputs.append((site, *earlier, _site_settings(config, site.site), config.seed))
    field = {SCHEMA_OF[name]: tables[name] for name in ("field/summary", "field/causes")}
    return named(tabulate(dict(zip(sites, project_sites(inputs), strict=True)), field))


def _site_settings(config: Config, site: str) -> SiteModelSettings:
    own = config.for_site(site)
    model = {key: getattr(own.projection, key) for key in SiteProjectionSettings.model_fields}
    field = own.field
    return SiteModelSettings(
        thresholds=field.thresholds, sting=field.sting, survival=field.survival, **model
    )


def projection_tables(tables: Tables, config: Config) -> Tables:
    return results_under("projection", tables)


def scenario(tables: Tables, config: Config) -> Tables:
    """Run the two published models on their own, and try releases in the standard season."""
    given, thresholds = config.projection, config.field.thresholds
    season = scenario_findings(given.coupled, given.scenario, thresholds, config.seed)
    found = results_under(
        "projection", finding_tables(preference_findings(given.preference), season)
    )
    if (level := thresholds.injury_level) is not None:
        chance = standard_releases(given.coupled, given.scenario, given.release, level, config.seed)
        found |= finding_tables(release_findings(chance, given.release, {}))
    return found
