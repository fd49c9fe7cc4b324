"""Learn from the visits so far, and look ahead from each season in progress."""

from biocontrol.field.period import declared_over
from biocontrol.field.published.control import Control
from biocontrol.field.published.gamma import Gamma
from biocontrol.field.published.growth import Growth
from biocontrol.field.published.mummification import Collections
from biocontrol.inputs.field.records import SiteSeason
from biocontrol.inputs.field.roster import RosterEntry
from biocontrol.outlook.ensemble import fit_ensemble
from biocontrol.outlook.result import Outlook
from biocontrol.outlook.rows import outlook_tables
from biocontrol.outlook.series import series_of
from biocontrol.outlook.settings import PriorSettings
from biocontrol.outlook.site import site_outlook
from biocontrol.outlook.site_settings import SiteOutlookSettings
from biocontrol.pipeline.batches import analyse_each, one_by_one
from biocontrol.pipeline.job import Job
from biocontrol.pipeline.writing import publish


def main(job: Job) -> None:
    roster, fits, controls = job.stores(roster=RosterEntry, fit=Growth, control=Control)
    latest = max((entry.season for entry in roster), default=0)
    own_settings = job.site_arguments(SiteOutlookSettings)
    in_progress = [
        control.in_progress(label.season == latest)
        and not declared_over(label.season or 0, own_settings(label.name)[0].finished_through)
        for label, control in zip(controls.labels, controls, strict=True)
    ]
    rows = [row for row, going in enumerate(in_progress) if going]

    inputs = job.stores(sites=SiteSeason, collections=tuple[Collections, ...], gamma=Gamma | None)

    def threshold(site: SiteSeason) -> float:
        return float(own_settings(site.site)[0].thresholds.economic_threshold)

    series = (
        series_of(site, None if going else growth, threshold(site))
        for site, growth, going in zip(inputs[0], fits, in_progress, strict=True)
    )
    prior = PriorSettings.model_validate(job.settings["prior"])
    ensemble = fit_ensemble(series if rows else (), prior)
    settings = job.site_arguments(SiteOutlookSettings, ensemble, job.settings["seed"])
    found = analyse_each(
        job, one_by_one(site_outlook), [*inputs, controls], settings, Outlook, rows
    )
    publish(outlook_tables(found.by_site(), ensemble), job.files("tables"))
